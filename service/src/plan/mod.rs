//! The transactions of one write, and what is to be said once they are mined.
//!
//! A plan is data, so that a service that is killed can take it up again.

mod answers;
mod purpose;

pub(crate) use answers::{AddedModel, Decided, Edited, Proposal, RoleChanged, Step, Unsigned};
pub(crate) use purpose::{Installation, Purpose};

use std::collections::VecDeque;

use alloy_primitives::{Address, B256};
use instar_core::world::Transaction;
use instar_onchain::{Call, Exit, Receipt};
use serde::{Deserialize, Serialize};

use crate::failure::{Answer, Failure, Result};
use crate::schemas::Tag;
use crate::state::{Deployed, State};

#[derive(Serialize, Deserialize)]
pub(crate) struct Plan {
    /// Those that are not mined yet.
    calls: VecDeque<Call>,
    /// The gas of each that is.
    gas: Vec<u64>,
    purpose: Purpose,
    /// The root IFlow of its model, unless it makes one.
    flow: Option<Address>,
    /// The tag that its sender named, and the root of the case if that is a case's.
    seen: Option<(Tag, Option<Address>)>,
    /// What its one call is to the oracle, and how many entries the ledger had.
    #[serde(skip)]
    transaction: Option<(Transaction, usize)>,
}

/// A call that has succeeded.
pub(crate) struct Landed {
    /// Unless the node does not tell.
    pub(crate) hash: Option<B256>,
    pub(crate) block: u64,
    pub(crate) receipt: Receipt,
}

impl Plan {
    /// One for no model that exists.
    pub(crate) fn new(calls: impl IntoIterator<Item = Call>, purpose: Purpose) -> Self {
        Self {
            calls: calls.into_iter().collect(),
            gas: Vec::new(),
            purpose,
            flow: None,
            seen: None,
            transaction: None,
        }
    }

    pub(crate) fn on(
        model: &Deployed,
        calls: impl IntoIterator<Item = Call>,
        purpose: Purpose,
    ) -> Self {
        Self {
            flow: Some(model.flow()),
            ..Self::new(calls, purpose)
        }
    }

    /// One of a transaction that is no proposal.
    pub(crate) fn of(
        model: &Deployed,
        transaction: Transaction,
        call: Call,
        purpose: Purpose,
    ) -> Self {
        Self {
            transaction: Some((transaction, model.ledger.entries().len())),
            ..Self::on(model, [call], purpose)
        }
    }

    /// The same from a sender who has named this tag, of the case with this root or else of the model.
    pub(crate) fn seeing(self, tag: Option<Tag>, root: Option<Address>) -> Self {
        let seen = tag.map(|tag| (tag, root));
        Self { seen, ..self }
    }

    pub(crate) fn flow(&self) -> Option<Address> {
        self.flow
    }

    pub(crate) fn next_call(&self) -> Option<&Call> {
        self.calls.front()
    }

    pub(crate) fn has_begun(&self) -> bool {
        !self.gas.is_empty()
    }

    /// Its calls, provided that the oracle would take them.
    pub(crate) fn unsigned(&self, state: &mut State) -> Result<Answer> {
        if let (Some(flow), Some((transaction, _))) = (self.flow, &self.transaction) {
            let model = state.at_root(flow)?.model;
            let outcome = model.ledger.predict(transaction).outcome;
            outcome.map_err(|stop| model.refusal(transaction, stop))?;
        }
        let digest = match self.purpose {
            Purpose::Decision { digest } | Purpose::Edit { digest, .. } => Some(digest),
            _ => None,
        };
        Ok(Answer::ok(&Unsigned::new(
            state.node().chain_id(),
            digest,
            self.calls.iter(),
        )))
    }

    /// Takes in that its next call has succeeded, and gives the answer if that was the last.
    pub(crate) fn advance(&mut self, state: &mut State, landed: &Landed) -> Result<Option<Answer>> {
        let sender = self.calls.pop_front().map(|it| it.from);
        self.gas.push(landed.receipt.gas);
        self.prepare_next(state, landed)?;
        let last = sender.map(|sender| (sender, landed));
        self.calls
            .is_empty()
            .then(|| self.answer(state, last))
            .transpose()
    }

    /// Why its next call would fail in this way, or with no `exit` why it has failed in a block.
    pub(crate) fn refusal(&self, state: &mut State, exit: Option<Exit>) -> Result<Failure> {
        let unexplained = |exit: Option<Exit>| match exit.map(Exit::output) {
            Some(Err(error)) => error.into(),
            _ => Failure::conflict(
                "overtaken",
                "the transaction was mined and failed, most likely because another came first; it cost gas, and changed nothing",
            ),
        };
        let Some(flow) = self.flow else {
            return Ok(unexplained(exit));
        };
        let is_clock_still = state.is_embedded();
        let mut client = state.at_root(flow)?;
        client.sync()?;
        let model = &mut *client.model;
        if let Some((tag, root)) = &self.seen {
            let case = root.and_then(|root| model.view.case_at(root));
            if *tag != case.map_or_else(|| model.view.tag(), |it| it.tag()) {
                return Ok(Failure::moved_on());
            }
        }
        let Some(stop) = exit.as_ref().and_then(Exit::stop) else {
            return Ok(unexplained(exit));
        };
        let is_unchanged = |it: &&(Transaction, usize)| it.1 == model.ledger.entries().len();
        let Some((transaction, _)) = self.transaction.as_ref().filter(is_unchanged) else {
            return Ok(Failure::stopped(model.history().last(), stop));
        };
        // A refusal leaves no log, and can be judged only if nothing else has happened, and time cannot have told.
        if is_clock_still || !model.ledger.is_timed() {
            model.ledger.compare_outcome(transaction, &Err(stop));
        }
        let failure = model.refusal(transaction, stop);
        client.take_in().map(|()| failure)
    }

    /// Takes in that it has failed.
    pub(crate) fn abandon(&self, state: &mut State, failure: &Failure) {
        // It is no trouble that another party has reported a timer first.
        if let Purpose::Report { root } = self.purpose
            && state.own_report(root).is_some()
        {
            state.postpone_timer(root, failure.message.clone());
        }
    }
}
