//! Proposals: keeping this party's, learning of others', and approving them.

use alloy_primitives::{Address, B256};
use instar_client::ledger::{Decision, Ledger, Motion, Proposed, Publication, Sources};
use instar_core::access::Approval;
use instar_core::oracle;
use instar_core::step::Refusal;
use instar_core::versions::Change;
use instar_core::world::Transaction;
use instar_onchain::EthereumNode;

use super::ModelClient;
use crate::failure::{Failure, Result};
use crate::schemas::{Hash, Receipt};
use crate::store::{Draft, ProposalKind, Summary};

impl ModelClient<'_> {
    /// Keeps a proposal, and sends nothing.
    pub(crate) fn propose(&mut self, motion: Motion) -> Result<Proposed> {
        let proposed = self.model.ledger.propose(self.node, motion)?;
        self.keep(&proposed)?;
        Ok(proposed)
    }

    /// A proposal that is still open.
    pub(crate) fn recall(&mut self, digest: B256) -> Result<Proposed> {
        let draft = self.store.draft(self.model.flow(), digest)?;
        if draft.is_applied {
            return Err(Failure::conflict(
                "applied",
                "the proposal has been applied",
            ));
        }
        let stale = || {
            let message = "another version came first, or the operation has lost all its approvals; propose it again";
            Failure::conflict("stale", message)
        };
        if self.is_stale(&draft) {
            return Err(stale());
        }
        let ledger = &self.model.ledger;
        let publish = (draft.manifest.as_deref().and_then(Publication::decode)).map(Motion::from);
        let governors = (draft.summary.council.as_ref()).map(|it| Motion::Governors(it.into()));
        let proposed = match publish.or(governors) {
            Some(motion) => Some(ledger.propose_again(self.node, motion)?),
            // The other kinds are kept only once they have been approved, and so announced.
            None => (ledger.pending(self.node)?.into_iter())
                .find(|it| it.digest == digest)
                .and_then(|it| it.proposed),
        };
        proposed.filter(|it| it.digest == digest).ok_or_else(stale)
    }

    pub(crate) fn is_stale(&self, draft: &Draft) -> bool {
        draft.summary.base_version != self.model.history().latest()
    }

    pub(crate) fn approvers(&self, digest: B256) -> Vec<Address> {
        let approvers = self.model.ledger.world().approvals().get(&digest);
        approvers.into_iter().flatten().copied().collect()
    }

    pub(crate) fn require_governor(&self, sender: Address) -> Result<()> {
        match self
            .model
            .ledger
            .world()
            .council()
            .governors
            .contains(&sender)
        {
            true => Ok(()),
            false => Err(self.model.refusal(Refusal::NotGovernor)),
        }
    }

    /// Whether enough governors agree to a proposal, if this one does.
    pub(crate) fn completes(&self, sender: Address, digest: B256) -> bool {
        let others = self
            .approvers(digest)
            .into_iter()
            .filter(|it| *it != sender);
        others.count() + 1 >= usize::from(self.model.ledger.world().council().threshold)
    }

    /// Gives or withdraws an approval, and enacts nothing.
    pub(crate) fn approve(
        &mut self,
        sender: Address,
        digest: B256,
        approves: bool,
    ) -> Result<Receipt> {
        self.require_governor(sender)?;
        let proposed = self.recall(digest)?;
        if approves {
            let decided = self.deciding(sender, |ledger, node| {
                ledger.approve_only(node, sender, &proposed)
            });
            return Ok(decided?.0);
        }
        let withdrawal = Transaction::Approve(Approval {
            sender,
            version: proposed.version,
            proposal: digest,
            approves,
        });
        Ok(self.send(&withdrawal)?.1)
    }

    /// Enacts a proposal if this governor completes the threshold, and else approves it. Tells whether it was enacted.
    pub(crate) fn support(
        &mut self,
        sender: Address,
        proposed: &Proposed,
    ) -> Result<(Receipt, bool)> {
        self.deciding(sender, |ledger, node| {
            ledger.approve(node, sender, proposed)
        })
    }

    fn deciding(
        &mut self,
        sender: Address,
        decide: impl FnOnce(
            &mut Ledger,
            &mut dyn EthereumNode,
        ) -> std::result::Result<Decision, instar_models::Error>,
    ) -> Result<(Receipt, bool)> {
        let before = self.model.ledger.block().number;
        let decision = decide(&mut self.model.ledger, self.node);
        self.settle(None)?;
        match decision? {
            Decision::Enacted { gas } => Ok((self.receipt(sender, before, gas), true)),
            Decision::Approved { gas, .. } => Ok((self.receipt(sender, before, gas), false)),
            Decision::Refused(stop) => Err(Failure::stopped(self.model.history().last(), stop)),
        }
    }

    /// Marks what the ledger's entries from `first` on have enacted, and keeps what others have approved in them.
    pub(super) fn follow_proposals(&mut self, first: usize) -> Result<()> {
        let (ledger, flow) = (&self.model.ledger, self.model.flow());
        let fresh = &ledger.entries()[first..];
        if first == 0 {
            self.store.forget_enactments(flow)?;
        }
        for entry in fresh.iter().filter(|entry| entry.transaction.is_governed()) {
            self.store.set_applied(flow, entry.digest)?;
        }
        if fresh
            .iter()
            .any(|entry| matches!(entry.transaction, Transaction::Approve(_)))
        {
            for proposed in ledger
                .pending(self.node)?
                .into_iter()
                .filter_map(|it| it.proposed)
            {
                // What the oracle would refuse is not listed, and does not stop the rest.
                Failure::if_any(self.keep(&proposed))?;
            }
        }
        Ok(())
    }

    fn keep(&mut self, proposed: &Proposed) -> Result<()> {
        let history = self.model.history();
        let mut summary = Summary {
            kind: ProposalKind::Operation,
            base_version: history.latest(),
            base_model_hash: self.model.model_hash(history.latest()),
            model_hash: None,
            admission: None,
            migration: None,
            differences: Vec::new(),
            changed: Vec::new(),
            council: None,
        };
        let publication = proposed.motion.publication();
        if let Motion::Edit(operation) = &proposed.motion {
            let (_, made) = oracle::change(&mut history.clone(), operation);
            made.map_err(|refusal| self.model.refusal(refusal))?;
            summary.differences.push(in_words(operation));
        }
        let comparison = self.model.ledger.review(&proposed.motion)?.comparison();
        summary.differences.extend(comparison.differences);
        summary.changed = [
            comparison.added,
            comparison.removed,
            Vec::from_iter(comparison.changed),
        ]
        .concat();
        if let Some(Publication {
            manifest,
            migration,
            ..
        }) = &publication
        {
            let (own, policy) = (&manifest.sources, self.model.policy_text(history.latest()));
            let with_files = match own.files.is_empty() {
                true => self.model.ledger.sources(history.latest()),
                false => own,
            };
            let hash = self.store.add_model(&Sources {
                policy: own.policy.clone().or(policy),
                ..with_files.clone()
            })?;
            (summary.kind, summary.model_hash) = (ProposalKind::Model, Some(Hash(hash)));
            summary.admission = Some((&manifest.admission).into());
            summary.migration = (*migration != Default::default()).then(|| migration.into());
        }
        match &proposed.motion {
            Motion::Governors(council) => {
                (summary.kind, summary.council) = (ProposalKind::Governors, Some(council.into()));
            }
            Motion::Upgrade(parts) => {
                summary.kind = ProposalKind::Upgrade;
                (summary.differences).push(format!("run the interpreter at {}", parts.interpreter));
            }
            Motion::Repair { case, .. } => {
                summary.kind = ProposalKind::Repair;
                (summary.differences).push(format!("move the tokens of case {}", case + 1));
            }
            _ => {}
        }
        let draft = Draft {
            digest: proposed.digest,
            is_applied: false,
            summary,
            manifest: publication.map(|it| it.encode()),
        };
        self.store.add_draft(self.model.flow(), &draft)
    }
}

fn in_words(operation: &Change) -> String {
    let (name, at) = match operation {
        Change::SetElement(at, _) => ("setElement", at),
        Change::Link { at, .. } => ("linkSubprocess", at),
        Change::Unlink(at) => ("unlinkSubprocess", at),
        Change::AddNode => return "addNode".to_owned(),
        Change::SetFactory(node, factory) => {
            return format!("setFactory {factory} in node {}", node.0);
        }
        Change::Publish(_) => return "publish".to_owned(),
        Change::Upgrade(interpreter) => return format!("upgrade {interpreter}"),
    };
    format!("{name} {} in node {}", at.element.0, at.node.0)
}
