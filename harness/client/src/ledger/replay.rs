//! Replays what the chain has logged through the oracle.

use std::sync::Arc;

use alloy_primitives::Bytes;
use instar_core::access::Approval;
use instar_core::encoding::{ElementRef, NodeIndex};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::Step;
use instar_core::versions::{Change, Request};
use instar_core::world::Transaction;
use instar_models::describe;
use instar_onchain::{Block, DecodedProposal, EthereumNode, Event, LoggedAction};

use super::versions::{announced, unmade, verified};
use super::{Discrepancy, Entry, Halt, Ledger, Publication, VersionRecord};

impl Ledger {
    /// The events were read up to a block. `known` are publications that need not be fetched.
    pub(super) fn apply_all(
        &mut self,
        node: &mut dyn EthereumNode,
        events: &[Event],
        read_to: Block,
        known: &[Arc<Publication>],
    ) -> Result<(), Halt> {
        for (done, event) in events.iter().enumerate() {
            self.set_clock_for(node, &events[done..], read_to)?;
            self.apply(node, event, known)?;
        }
        Ok(())
    }

    fn apply(
        &mut self,
        node: &mut dyn EthereumNode,
        event: &Event,
        known: &[Arc<Publication>],
    ) -> Result<(), Halt> {
        self.blocks_of_events.push(event.block);
        let (mut publication, mut weight) = (None, self.records[self.records.len() - 1].weight);
        let transaction = match &event.deed {
            LoggedAction::Case(root, _, request) if request.is_start() => {
                if self.numbers.contains_key(root) {
                    return Err(Halt::Lost(format!("the case at {root} was started twice")));
                }
                Transaction::Case(self.roots.len(), request.clone())
            }
            LoggedAction::Case(root, creation_number, request) => match self.case_at(*root) {
                Some(case) => self
                    .at_creation_number(Transaction::Case(case, request.clone()), *creation_number),
                // The oracle refused its start, which has been noted.
                None => return Ok(()),
            },
            LoggedAction::Role(root, creation_number, request) => match self.case_at(*root) {
                Some(case) => {
                    self.at_creation_number(Transaction::Role(case, *request), *creation_number)
                }
                None => return Ok(()),
            },
            LoggedAction::Governors(sender, council) => {
                Transaction::Governors(*sender, council.clone())
            }
            &LoggedAction::Approval(sender, proposal, approves) => {
                let version = self.world.history().latest();
                Transaction::Approve(Approval {
                    sender,
                    version,
                    proposal,
                    approves,
                })
            }
            LoggedAction::Version {
                sender,
                number,
                operation: Some(operation),
                ..
            } => {
                weight = self.following.weigh(weight, self.sources(*number))?;
                Transaction::Change(*sender, self.operation(*number, operation)?)
            }
            LoggedAction::Version {
                sender,
                number,
                source,
                ..
            } => {
                let governors = &self.world.council().governors;
                let found =
                    announced(node, self.announcements, governors, known, *number, *source)?;
                weight = self.following.weigh(weight, &found.manifest.sources)?;
                if found.manifest.sources.files.is_empty() {
                    weight = self.following.weigh(weight, self.sources(*number))?;
                }
                let version = found
                    .version(Some(self))
                    .map_err(|error| unmade(*number, &error))?;
                publication = Some(found);
                Transaction::Change(*sender, Change::Publish(Arc::new(version)))
            }
        };

        let (case, element) = (
            self.world.case_of(&transaction),
            self.element_of(&transaction),
        );
        let (splits, standings, course) = match self.following.keeps_details {
            true => (
                self.splits(&transaction),
                self.standings(&transaction),
                self.course(&transaction),
            ),
            false => Default::default(),
        };
        let (mut version, transition) =
            oracle::transact(&mut self.world, &transaction, event.digest);
        let model = self.world.history().model(version);
        if transition.outcome.as_ref() != Ok(&event.log) {
            let [chain, oracle] = [&Ok(event.log.clone()), &transition.outcome]
                .map(|it| describe::outcome(model, it).join("; "));
            let what = format!(
                "transaction {} is \"{chain}\" on the chain, but \"{oracle}\" in the oracle",
                event.hash
            );
            let case = case.filter(|case| *case < self.world.cases().len());
            self.discrepancies.push(Discrepancy {
                case,
                block: event.block,
                what,
            });
        }
        if let LoggedAction::Version { number, .. } = event.deed {
            let history = self.world.history();
            let (Some(last), Some(new), true) = (
                history.version(version),
                history.version(number),
                number == version + 1,
            ) else {
                return Err(Halt::Lost(format!(
                    "the specification does not allow the change that made version {number}"
                )));
            };
            let (wiring, edition) = verified(node, self.site, number, last, new)?;
            self.is_timed |= new.model.is_timed();
            self.world.set_edition(edition);
            self.records.push(VersionRecord {
                publication,
                wiring,
                weight,
            });
            version = number;
        }
        if let LoggedAction::Case(root, ..) = event.deed
            && self.world.cases().len() > self.roots.len()
        {
            self.numbers.insert(root, self.roots.len());
            self.roots.push(root);
            self.entries_by_case.push(Vec::new());
        }
        if transition.outcome.is_ok() {
            case.into_iter()
                .for_each(|case| self.entries_by_case[case].push(self.entries.len()));
            let Event {
                block, hash, log, ..
            } = event.clone();
            self.entries.push(Entry {
                block,
                hash,
                digest: event.digest,
                transaction,
                case,
                version,
                element,
                log,
                time: (self.block_times.get(&block).copied())
                    .filter(|_| self.following.keeps_details),
                splits,
                effects: self.effects(standings),
                course,
            });
        }
        Ok(())
    }

    /// The transaction for the instance with this creation number. If that has ended, it is for a position that none has.
    pub(super) fn at_creation_number(
        &self,
        mut transaction: Transaction,
        creation_number: u64,
    ) -> Transaction {
        if let Some((case, instance)) = instance_of(&mut transaction) {
            let births = &self.world.casts()[case].births;
            *instance = births
                .iter()
                .position(|it| *it == creation_number)
                .unwrap_or(births.len());
        }
        transaction
    }

    fn element_of(&self, transaction: &Transaction) -> Option<ElementRef> {
        let Transaction::Case(case, Request::Step(Step { action, .. })) = transaction else {
            return None;
        };
        let recorded = self.world.cases().get(*case);
        action.element(recorded.map_or(&Case::NONE, |it| &it.case))
    }

    fn operation(&self, number: usize, (node, data): &(NodeIndex, Bytes)) -> Result<Change, Halt> {
        match DecodedProposal::read(self.world.history().last(), *node, data) {
            Some(DecodedProposal::Edit(change)) => Ok(change),
            Some(DecodedProposal::Upgrade(parts)) => Ok(Change::Upgrade(parts.interpreter)),
            _ => Err(Halt::Lost(format!(
                "version {number} was made by an operation with a script or conditions that are in none of the announced files"
            ))),
        }
    }
}

/// The case of a check-in or a request about a role, and the position of its instance.
pub(super) fn instance_of(transaction: &mut Transaction) -> Option<(usize, &mut usize)> {
    match transaction {
        Transaction::Case(case, Request::Step(step)) => Some((*case, step.action.instance_mut()?)),
        Transaction::Role(case, request) => Some((*case, &mut request.instance)),
        _ => None,
    }
}
