//! Sending to one model, and taking in what its ledger has learnt.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ops::RangeInclusive;
use std::time::Instant;

use alloy_primitives::Address;
use alloy_sol_types::SolCall;
use instar_client::ledger::{Discrepancy, Sources};
use instar_core::step::Stop;
use instar_core::world::Transaction;
use instar_onchain::bindings::IFlow;
use instar_onchain::{EthereumNode, Exit, Sent};

use super::worklist::Worklist;
use super::{Deployed, monitor};
use crate::failure::{Failure, Result};
use crate::schemas::{Account, Hash, Receipt};
use crate::store::{Cursor, Event, EventKind, Store};

/// A model, with all that is needed to act on it.
pub(crate) struct ModelClient<'s> {
    pub(crate) node: &'s mut dyn EthereumNode,
    pub(crate) store: &'s mut Store,
    pub(crate) model: &'s mut Deployed,
    pub(super) alarms: &'s mut Vec<String>,
}

/// The answer to a query, if the contract has one.
pub(super) fn ask<C: SolCall>(
    node: &mut dyn EthereumNode,
    to: Address,
    query: &C,
) -> Result<Option<C::Return>> {
    Ok(match node.call(to, query.abi_encode().into())? {
        Exit::Returned(output) => C::abi_decode_returns(&output).ok(),
        _ => None,
    })
}

impl ModelClient<'_> {
    pub(crate) fn ask<C: SolCall>(&mut self, flow: Address, query: &C) -> Result<C::Return> {
        let missing = || Failure::not_found(format!("IFlow at {} on the chain", Account(flow)));
        ask(self.node, flow, query)?.ok_or_else(missing)
    }

    /// The contract of each instance of a case.
    pub(crate) fn instances(&mut self, case: usize) -> Result<Vec<Address>> {
        let ledger = &self.model.ledger;
        match ledger.world().cases()[case].case.instances.len() {
            1 => Ok(vec![ledger.roots()[case]]),
            count => {
                let mut addresses = ledger.instances(self.node, case)?;
                // After a divergence, the chain may have other instances than the oracle.
                addresses.resize(count, Address::ZERO);
                Ok(addresses)
            }
        }
    }

    /// Sends what is no proposal. A refusal is a failure.
    pub(crate) fn send(&mut self, transaction: &Transaction) -> Result<(Sent, Receipt)> {
        let before = self.model.ledger.block().number;
        let sent = self.model.ledger.send(self.node, transaction);
        self.settle(sent.as_ref().ok().and_then(|sent| sent.case))?;
        let sent = sent?;
        if let Err(stop) = sent.outcome {
            return Err(self.refusal(transaction, stop));
        }
        let receipt = self.receipt(transaction.sender(), before, sent.gas);
        Ok((sent, receipt))
    }

    /// Why a transaction is stopped as things stand.
    pub(crate) fn refusal(&self, transaction: &Transaction, stop: Stop) -> Failure {
        let (world, history) = (self.model.ledger.world(), self.model.history());
        let case = (world.case_of(transaction)).filter(|case| *case < world.cases().len());
        let version = case.map_or(history.latest(), |case| self.model.now(case).version);
        let mut failure = Failure::stopped(history.model(version), stop);
        failure.message = self.model.ledger.explain(transaction, stop);
        failure
    }

    /// Of the last transaction from this account after some block.
    pub(super) fn receipt(&self, sender: Address, block: u64, gas: u64) -> Receipt {
        let entries = self.model.ledger.entries().iter().rev();
        let mut later = entries.take_while(|entry| entry.block > block);
        let own = later.find(|entry| entry.transaction.sender() == sender);
        Receipt {
            transaction_hash: own.map(|entry| Hash(entry.hash)),
            gas,
        }
    }

    pub(super) fn sync(&mut self) -> Result<()> {
        let synced = self.model.ledger.sync(self.node);
        self.settle(None)?;
        self.note(synced.map(drop).map_err(Failure::from))
    }

    pub(super) fn recheck(&mut self, blocks: RangeInclusive<u64>) -> Result<()> {
        // Settling would forget that the model has to be tried again.
        let trouble = self.model.trouble.take();
        let checked = self.model.ledger.recheck(self.node, blocks);
        self.settle(None)?;
        self.model.trouble = self.model.trouble.take().or(trouble);
        self.note(checked.map_err(Failure::from))
    }

    /// Follows every action, as even one that fails may have moved the ledger on. It fails only if the store does.
    pub(super) fn settle(&mut self, compared: Option<Address>) -> Result<()> {
        self.model.trouble = None;
        let taken_in = self.take_in(compared);
        self.note(taken_in)
    }

    fn note(&mut self, result: Result<()>) -> Result<()> {
        if let Some(why) = Failure::if_any(result)? {
            self.model.trouble = Some((why, Instant::now()));
        }
        Ok(())
    }

    /// Brings the indexes and the events up to the ledger, and compares the cases that have changed,
    /// but for one that the ledger has just `compared`.
    pub(super) fn take_in(&mut self, compared: Option<Address>) -> Result<()> {
        let all = self.model.ledger.entries().len();
        let end = self.model.cursor(all).unwrap_or_default();
        self.index(end)?;
        self.find_flows()?;
        let flow = self.model.flow();
        let stored = self.store.cursor(flow)?;
        if stored != Some(end) {
            self.tell(stored, compared)?;
            self.store.set_cursor(flow, end)?;
        }
        let found = self.model.ledger.discrepancies();
        let fresh = found.get(self.model.told..).unwrap_or(found).to_vec();
        self.model.told = found.len();
        fresh.iter().try_for_each(|found| self.raise(found))
    }

    fn index(&mut self, end: Cursor) -> Result<()> {
        let model = &mut *self.model;
        if model.cursor(model.indexed.entries) != Some(model.indexed) {
            (model.work, model.indexed, model.told) = (Worklist::default(), Cursor::default(), 0);
            model.hashes.clear();
        }
        let world = model.ledger.world();
        let fresh = model.ledger.entries()[model.indexed.entries..].iter();
        let mut cases: BTreeSet<usize> = fresh.filter_map(|entry| entry.case).collect();
        if model.hashes.len() < world.history().latest() {
            cases.extend(&model.work.running);
        }
        for version in model.hashes.len() + 1..=world.history().latest() {
            let sources = Sources {
                policy: model.policy_text(version),
                ..model.ledger.sources(version).clone()
            };
            model.hashes.push(self.store.add_model(&sources)?);
        }
        cases
            .into_iter()
            .for_each(|case| model.work.update(world, case));
        model.indexed = end;
        Ok(())
    }

    fn find_flows(&mut self) -> Result<()> {
        let known = self.model.flows.len();
        let nodes = self.model.history().last().nodes().skip(known);
        for node in nodes.map(|(node, _)| node.0).collect::<Vec<_>>() {
            let flow = self.ask(self.model.flow(), &IFlow::getFlowCall { node })?;
            self.model.flows.push(flow);
        }
        Ok(())
    }

    /// All that asks the node comes first, so that a failure leaves no event to be told twice.
    fn tell(&mut self, stored: Option<Cursor>, compared: Option<Address>) -> Result<()> {
        let flow = self.model.flow();
        let mut events = Vec::new();
        let (first, told) = match stored {
            None => {
                let name = self.model.history().model(1).root().label().text();
                let message = format!("\"{name}\" was deployed");
                events.push(Event::new(EventKind::ModelDeployed, flow, message));
                (0, HashSet::new())
            }
            Some(cursor) if self.model.cursor(cursor.entries) == Some(cursor) => {
                (cursor.entries, HashSet::new())
            }
            Some(_) => {
                let message = "the chain has dropped blocks or the node had left some out, so earlier events may be undone";
                events.push(Event::new(
                    EventKind::ChainRewound,
                    flow,
                    message.to_owned(),
                ));
                (0, self.store.told_of(flow)?)
            }
        };
        self.follow_proposals(first)?;
        let ledger = &self.model.ledger;
        let fresh = || {
            let entries = ledger.entries()[first..].iter().enumerate();
            entries.filter(|(_, entry)| !told.contains(&entry.hash))
        };
        let last_of: BTreeMap<usize, usize> = fresh()
            .filter_map(|(position, entry)| Some((entry.case?, position)))
            .collect();
        let cases = last_of
            .keys()
            .filter(|case| Some(ledger.roots()[**case]) != compared);
        let found = ledger.compare(self.node, &Vec::from_iter(cases.copied()))?;
        for (position, entry) in fresh() {
            let is_last = entry.case.is_some_and(|case| last_of[&case] == position);
            events.extend(monitor::events(ledger, entry, is_last));
        }
        (events.into_iter()).try_for_each(|event| self.store.add_event(event))?;
        found.iter().try_for_each(|found| self.raise(found))
    }

    fn raise(&mut self, found: &Discrepancy) -> Result<()> {
        let (flow, message) = (self.model.flow(), found.to_string());
        if self.store.has_divergence(flow, &message)? {
            return Ok(());
        }
        (self.alarms).push(format!("in the model at {}: {message}", Account(flow)));
        let root = found
            .case
            .and_then(|case| self.model.ledger.roots().get(case));
        self.store.add_event(Event {
            p_case: root.copied().map(Account),
            case_number: found.case.map(|case| case + 1),
            ..Event::new(EventKind::Divergence, flow, message)
        })
    }
}
