//! Proposals: keeping this party's, and learning of others'.

use alloy_primitives::{Address, B256};
use instar_client::ledger::{Entry, Motion, Proposed, Publication};
use instar_core::step::Refusal;
use instar_core::world::Transaction;
use serde::Serialize;
use utoipa::ToSchema;

use super::ModelClient;
use crate::failure::{Failure, Result};
use crate::schemas::Act;
use crate::store::Draft;
use crate::view::{ModelView, marking};

/// Why a proposal can no longer be applied: it was discarded here, it is known only by approvals and has lost them
/// all, another version came first, or the case that it would repair has gone on.
#[derive(Clone, Copy, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Lapse {
    Discarded,
    Withdrawn,
    Overtaken,
    CaseMoved,
}

impl Lapse {
    /// There is none for one that is open or applied.
    pub(crate) fn of(draft: &Draft, model: &ModelView) -> Option<Self> {
        let stands = draft.is_held || model.approvers(draft.digest).next().is_some();
        let has_moved = draft.summary.repair.as_ref().is_some_and(|repair| {
            let now = (model.case_at(repair.p_case.0)).map(|it| marking(model, &it.now));
            now.is_none_or(|it| {
                (it.version, &it.tokens) != (repair.before.version, &repair.before.tokens)
            })
        });
        if draft.is_applied {
            None
        } else if !stands && draft.closed.is_some() {
            Some(Self::Discarded)
        } else if draft.summary.base_version != model.history.latest() {
            Some(Self::Overtaken)
        } else if !stands {
            Some(Self::Withdrawn)
        } else {
            has_moved.then_some(Self::CaseMoved)
        }
    }

    fn failure(self) -> Failure {
        let why = match self {
            Self::Discarded => "the proposal has been discarded",
            Self::Withdrawn => "the proposal has lost all its approvals",
            Self::Overtaken => "another version came first",
            Self::CaseMoved => "the case has gone on since",
        };
        Failure::conflict("stale", format!("{why}; propose it again"))
    }
}

fn applied() -> Failure {
    Failure::conflict("applied", "the proposal has been applied")
}

impl ModelClient<'_> {
    /// Keeps a proposal, and sends nothing. One that is open already keeps its proposer and its properties.
    pub(crate) fn propose(
        &mut self,
        motion: Motion,
        act: Act,
        properties: &[String],
    ) -> Result<Proposed> {
        let proposed = self.model.ledger.propose(self.node, motion)?;
        let mut draft = self.draft_of(&proposed, Some(act))?;
        let earlier = self.unapplied(proposed.digest)?;
        let number = earlier.as_ref().map(|it| it.0);
        if let Some((_, open)) = earlier.filter(|it| Lapse::of(&it.1, &self.model.view).is_none()) {
            (draft.summary.proposed, draft.summary.properties) =
                (open.summary.proposed, open.summary.properties);
        }
        for property in properties {
            if !draft.summary.properties.contains(property) {
                draft.summary.properties.push(property.clone());
            }
        }
        draft.is_held = true;
        self.store.put_draft(self.model.flow(), number, &draft)?;
        Ok(proposed)
    }

    /// Closes a proposal that is not on the chain.
    pub(crate) fn discard(&self, digest: B256, act: Act) -> Result<()> {
        let (flow, view) = (self.model.flow(), &self.model.view);
        let number = self.store.last_round(flow, digest)?;
        let mut draft = self.store.numbered_draft(number)?;
        let proposer = draft.summary.proposed.as_ref().and_then(|it| it.sender);
        let governs = (act.sender).is_some_and(|it| view.council.governors.contains(&it.0));
        if draft.is_applied {
            return Err(applied());
        } else if !governs && act.sender != proposer {
            let message = "only a governor, or whoever proposed it, may discard a proposal";
            return Err(Failure::forbidden("not-governor", message));
        } else if view.approvers(digest).next().is_some() {
            let message = "the proposal has approvals on the chain, which their governors must withdraw first";
            return Err(Failure::conflict("approved", message));
        }
        (draft.is_held, draft.closed) = (false, draft.closed.or(Some(act)));
        self.store.put_draft(flow, Some(number), &draft)
    }

    /// A proposal that is still open.
    pub(crate) fn recall(&mut self, digest: B256) -> Result<Proposed> {
        let draft = self.store.draft(self.model.flow(), digest)?;
        match Lapse::of(&draft, &self.model.view) {
            None if draft.is_applied => return Err(applied()),
            // The chain refuses such a repair by itself, and its approvals can still be withdrawn.
            None | Some(Lapse::CaseMoved) => {}
            Some(lapse) => return Err(lapse.failure()),
        }
        let ledger = &self.model.ledger;
        let publish = (draft.manifest.as_deref().and_then(Publication::decode)).map(Motion::from);
        let governors = (draft.summary.council.as_ref()).map(|it| Motion::Governors(it.into()));
        let proposed = match (publish.or(governors), &draft.manifest) {
            (Some(motion), _) => Some(ledger.propose_again(self.node, motion)?),
            (_, Some(call)) => ledger.read_call(self.node, call)?,
            // An operation is kept only once it has been approved, and so announced.
            _ => (ledger.pending(self.node)?.into_iter())
                .find(|it| it.digest == digest)
                .and_then(|it| it.proposed),
        };
        (proposed.filter(|it| it.digest == digest)).ok_or_else(|| Lapse::Overtaken.failure())
    }

    pub(crate) fn require_governor(&self, sender: Address) -> Result<()> {
        match self.model.view.council.governors.contains(&sender) {
            true => Ok(()),
            false => Err(self.model.view.refusal(Refusal::NotGovernor)),
        }
    }

    /// Whether enough governors agree to a proposal, if this one does.
    pub(crate) fn completes(&self, sender: Address, digest: B256) -> bool {
        let others = self
            .model
            .view
            .approvers(digest)
            .filter(|it| **it != sender);
        others.count() + 1 >= usize::from(self.model.view.council.threshold)
    }

    /// Records what the ledger's entries from `first` on have enacted, and keeps what others have approved in them.
    pub(super) fn follow_proposals(&mut self, first: usize) -> Result<()> {
        let (ledger, flow) = (&self.model.ledger, self.model.flow());
        let fresh = &ledger.entries()[first..];
        if first == 0 {
            self.store.forget_enactments(flow)?;
        }
        let makes_version = |it: &Entry| matches!(it.transaction, Transaction::Change(..));
        let mut base =
            self.model.history().latest() - fresh.iter().filter(|it| makes_version(it)).count();
        for (position, entry) in (first..).zip(fresh) {
            if entry.transaction.is_governed() {
                // What cannot be put into words is not listed, and does not stop the rest.
                Failure::if_any(self.record_enactment(position, base))?;
            }
            base += usize::from(makes_version(entry));
        }
        if first == 0 || fresh.iter().any(|it| it.transaction.is_governed()) {
            self.store.forget_superseded(flow)?;
        }
        if (fresh.iter()).any(|entry| matches!(entry.transaction, Transaction::Approve(_))) {
            for proposed in (ledger.pending(self.node)?.into_iter()).filter_map(|it| it.proposed) {
                // Nor is what the oracle would refuse.
                Failure::if_any(self.learn(&proposed))?;
            }
        }
        Ok(())
    }

    /// The entry at this position has enacted a proposal on the version `base`.
    fn record_enactment(&self, position: usize, base: usize) -> Result<()> {
        let (entries, flow) = (self.model.ledger.entries(), self.model.flow());
        let entry = &entries[position];
        let number = self.store.unapplied(flow, entry.digest, base)?;
        let mut draft = match number {
            Some(number) => self.store.numbered_draft(number)?,
            None => {
                let mut summary = self.summary_of_enacted(entry, base)?;
                let first = first_approval(&entries[..position], entry.digest);
                summary.proposed = Some(first.unwrap_or(entry).into());
                Draft::new(entry.digest, summary, None)
            }
        };
        (draft.is_applied, draft.closed) = (true, Some(entry.into()));
        self.store.put_draft(flow, number, &draft)
    }

    /// Keeps a proposal that has approvals, unless it is kept.
    fn learn(&mut self, proposed: &Proposed) -> Result<()> {
        let earlier = self.unapplied(proposed.digest)?;
        if (earlier.as_ref()).is_some_and(|it| it.1.summary.base_version == proposed.version) {
            return Ok(());
        }
        let first = first_approval(self.model.ledger.entries(), proposed.digest).map(Act::from);
        let draft = self.draft_of(proposed, first)?;
        (self.store).put_draft(self.model.flow(), earlier.map(|it| it.0), &draft)
    }

    /// The last proposal with a digest and its number, unless that is applied.
    fn unapplied(&self, digest: B256) -> Result<Option<(u64, Draft)>> {
        let Some(number) = self.store.rounds(self.model.flow(), digest)?.pop() else {
            return Ok(None);
        };
        let draft = self.store.numbered_draft(number)?;
        Ok((!draft.is_applied).then_some((number, draft)))
    }

    fn draft_of(&mut self, proposed: &Proposed, act: Option<Act>) -> Result<Draft> {
        let mut summary = self.summary_of(proposed)?;
        summary.proposed = act;
        let manifest = match &proposed.motion {
            Motion::Upgrade(_) | Motion::Repair { .. } => Some(proposed.call()),
            motion => motion.publication().map(|it| it.encode()),
        };
        Ok(Draft::new(proposed.digest, summary, manifest))
    }
}

/// The first approval of a digest since its approvals were last cleared.
fn first_approval(entries: &[Entry], digest: B256) -> Option<&Entry> {
    let clears = |it: &Entry| {
        (it.digest == digest && it.transaction.is_governed())
            || matches!(
                it.transaction,
                Transaction::Change(..) | Transaction::Governors(..)
            )
    };
    let approves = |it: &&Entry| matches!(&it.transaction, Transaction::Approve(own) if own.proposal == digest && own.approves);
    let since = entries.iter().rposition(clears).map_or(0, |it| it + 1);
    entries[since..].iter().find(approves)
}
