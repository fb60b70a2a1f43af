//! What a proposal does, in words and for drawing.

use alloy_primitives::Address;
use instar_client::ledger::{Entry, Motion, Proposed, Publication, Sources};
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::versions::{Change, Request, Versioned};
use instar_core::world::Transaction;
use instar_models::describe;
use instar_onchain::{Contracts, Shared};
use instar_review::change::Comparison;

use super::ModelClient;
use crate::failure::Result;
use crate::schemas::{Account, Hash, RepairSummary};
use crate::store::{ProposalKind, Summary};
use crate::view::marking;

impl Summary {
    fn add(&mut self, comparison: Comparison) {
        self.differences.extend(comparison.differences);
        let changed = Vec::from_iter(comparison.changed);
        self.changed = [comparison.added, comparison.removed, changed].concat();
    }

    fn publishes(&mut self, publication: &Publication, model: Hash) {
        let migration = &publication.migration;
        (self.kind, self.model_hash) = (ProposalKind::Model, Some(model));
        self.admission = Some((&publication.manifest.admission).into());
        self.migration = (*migration != Default::default()).then(|| migration.into());
    }
}

impl ModelClient<'_> {
    fn empty_summary(&self, base_version: usize) -> Summary {
        Summary {
            kind: ProposalKind::Operation,
            base_version,
            base_model_hash: self.model.view.model_hash(base_version),
            model_hash: None,
            admission: None,
            migration: None,
            differences: Vec::new(),
            changed: Vec::new(),
            council: None,
            repair: None,
            proposed: None,
            properties: Vec::new(),
        }
    }

    /// That of a proposal on the last version.
    pub(super) fn summary_of(&mut self, proposed: &Proposed) -> Result<Summary> {
        let history = self.model.history();
        let mut summary = self.empty_summary(history.latest());
        if let Motion::Edit(operation) = &proposed.motion {
            let mut next = history.clone();
            let (_, made) = oracle::change(&mut next, operation);
            made.map_err(|refusal| self.model.view.refusal(refusal))?;
            (summary.differences).push(in_words(operation, history.last(), next.last()));
        }
        summary.add(self.model.ledger.review(&proposed.motion)?.comparison());
        if let Some(publication) = proposed.motion.publication() {
            let own = &publication.manifest.sources;
            let policy = self.model.view.version(history.latest()).policy.clone();
            let with_files = match own.files.is_empty() {
                true => self.model.ledger.sources(history.latest()),
                false => own,
            };
            let hash = self.store.add_model(&Sources {
                policy: own.policy.clone().or(policy),
                ..with_files.clone()
            })?;
            summary.publishes(&publication, Hash(hash));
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
                (summary.differences).push(repair_in_words(*case));
            }
            _ => {}
        }
        Ok(summary)
    }

    /// That of one which was enacted on a version before this service knew of it.
    pub(super) fn summary_of_enacted(&self, entry: &Entry, base: usize) -> Result<Summary> {
        let (ledger, history) = (&self.model.ledger, self.model.history());
        let mut summary = self.empty_summary(base);
        match &entry.transaction {
            Transaction::Governors(_, council) => {
                (summary.kind, summary.council) = (ProposalKind::Governors, Some(council.into()));
            }
            Transaction::Change(_, change) => {
                match ledger.publication(entry.version) {
                    Some(it) => summary.publishes(it, self.model.view.model_hash(entry.version)),
                    None => {
                        let [old, new] = [base, entry.version].map(|it| history.model(it));
                        summary.differences.push(in_words(change, old, new));
                    }
                }
                match change {
                    Change::Upgrade(_) => summary.kind = ProposalKind::Upgrade,
                    // Nothing runs a node before it is linked.
                    Change::AddNode => {}
                    _ => summary.add(ledger.changes_of(entry.version)?),
                }
            }
            _ => {
                summary.kind = ProposalKind::Repair;
                (summary.differences).extend(entry.case.map(repair_in_words));
            }
        }
        Ok(summary)
    }
}

fn repair_in_words(case: usize) -> String {
    format!("move the tokens of case {}", case + 1)
}

/// A change that leads from one model to another.
pub(super) fn in_words(change: &Change, old: &Model, new: &Model) -> String {
    let name = |at| describe::element(new, at);
    match *change {
        Change::SetElement(at, _) if old.element(at).is_none() => format!("add {}", name(at)),
        Change::SetElement(at, _) => format!("edit {}", name(at)),
        Change::Link { at, child, .. } => format!("link {} to {}", name(at), new[child].label()),
        Change::Unlink(at) => format!("unlink {}", name(at)),
        Change::AddNode => "add an empty sub-process".to_owned(),
        Change::SetFactory(node, factory) => {
            format!("give {} the factory at {factory}", new[node].label())
        }
        Change::Publish(_) => "publish a model".to_owned(),
        Change::Upgrade(interpreter) => format!("run the interpreter at {interpreter}"),
    }
}
