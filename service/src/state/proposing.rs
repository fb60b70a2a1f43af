//! Proposals: keeping this party's, and learning of others'.

use alloy_primitives::{Address, B256};
use instar_client::ledger::{Motion, Proposed, Publication, Sources};
use instar_core::oracle;
use instar_core::step::Refusal;
use instar_core::versions::{Change, Request, Versioned};
use instar_core::world::Transaction;
use instar_onchain::{Contracts, Shared};

use super::ModelClient;
use crate::failure::{Failure, Result};
use crate::schemas::{Account, Hash, RepairSummary};
use crate::store::{Draft, ProposalKind, Summary};
use crate::view::marking;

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
        if draft.summary.base_version != self.model.history().latest() {
            return Err(stale());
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
        proposed.filter(|it| it.digest == digest).ok_or_else(stale)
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
            base_model_hash: self.model.view.model_hash(history.latest()),
            model_hash: None,
            admission: None,
            migration: None,
            differences: Vec::new(),
            changed: Vec::new(),
            council: None,
            repair: None,
        };
        let publication = proposed.motion.publication();
        if let Motion::Edit(operation) = &proposed.motion {
            let (_, made) = oracle::change(&mut history.clone(), operation);
            made.map_err(|refusal| self.model.view.refusal(refusal))?;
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
            let (own, policy) = (
                &manifest.sources,
                self.model.view.version(history.latest()).policy.clone(),
            );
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
                let (build, old) = (
                    Contracts::builtin(),
                    self.model.ledger.platform().interpreter,
                );
                let mut is_own = true;
                for (contract, address) in [
                    (Shared::Interpreter, parts.interpreter),
                    (Shared::Mover, parts.mover),
                    (Shared::Reader, parts.reader),
                    (Shared::AccessControl, parts.access),
                ] {
                    is_own &= build.is_at(self.node, contract, address)?;
                }
                let whose = match is_own {
                    true => "they are this release's own, and leave every case as it is",
                    false => "they are NOT this release's own, and could do anything to any case",
                };
                summary.differences.extend([
                    format!("run the interpreter at {}", parts.interpreter),
                    format!(
                        "its contracts take the place of those at {old} for all cases; {whose}"
                    ),
                ]);
            }
            Motion::Repair {
                case,
                repair,
                decisions,
            } => {
                let (view, record) = (&self.model.view, &self.model.view.cases[*case]);
                let request = Request::Repair {
                    sender: Address::ZERO,
                    repair: repair.clone(),
                    decisions: decisions.clone(),
                };
                let (version, after) = oracle::request(history, record.recorded(), &request);
                (summary.kind, summary.repair) = (
                    ProposalKind::Repair,
                    after.outcome.is_ok().then(|| RepairSummary {
                        p_case: Account(record.root()),
                        case_number: case + 1,
                        before: marking(view, &record.now),
                        after: marking(
                            view,
                            &Versioned {
                                version,
                                case: after.case,
                            },
                        ),
                    }),
                );
                (summary.differences).push(format!("move the tokens of case {}", case + 1));
            }
            _ => {}
        }
        let draft = Draft {
            digest: proposed.digest,
            is_applied: false,
            summary,
            manifest: match proposed.motion {
                Motion::Upgrade(_) | Motion::Repair { .. } => Some(proposed.call()),
                _ => publication.map(|it| it.encode()),
            },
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
