//! The time of each step of a timed model, and the timers of its cases.

use std::collections::BTreeSet;

use alloy_primitives::Address;
use instar_core::oracle::{self, Timer};
use instar_core::step::{Action, Step};
use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_models::{Error, describe};
use instar_onchain::{Block, EthereumNode, Event, Fork, LoggedAction, Rewind};

use super::{Halt, Ledger};

impl Ledger {
    /// Sets the oracle's clock for the first of these events, which were read up to a block.
    /// If it has to ask for that time, it asks for theirs too.
    pub(super) fn set_clock_for(
        &mut self,
        node: &mut dyn EthereumNode,
        events: &[Event],
        read_to: Block,
    ) -> Result<(), Halt> {
        let (is_timed, keeps_details) = (self.is_timed, self.following.keeps_details);
        let needs_time =
            |it: &&Event| keeps_details || (is_timed && matches!(it.deed, LoggedAction::Case(..)));
        let Some(first) = events.first().filter(needs_time) else {
            return Ok(());
        };
        if !self.block_times.contains_key(&first.block) {
            let blocks = BTreeSet::from_iter(events.iter().filter(needs_time).map(|it| it.block));
            let blocks = Vec::from_iter(
                blocks
                    .into_iter()
                    .filter(|it| !self.block_times.contains_key(it)),
            );
            let times = node.block_times(&blocks)?;
            // A block that took the place of one of these may have another time.
            if times.len() != blocks.len() || node.block_hash(read_to.number)? != Some(read_to.hash)
            {
                return Err(Halt::Failed(Error::new(
                    "the chain was reorganised while the times of its blocks were being read; try again",
                )));
            }
            self.block_times.extend(blocks.into_iter().zip(times));
        }
        self.world.set_time(self.block_times[&first.block]);
        Ok(())
    }

    /// Sets the oracle's clock to the chain's present time.
    pub(super) fn read_clock(&mut self, node: &mut dyn EthereumNode) -> Result<(), Halt> {
        if self.is_timed {
            self.set_present(node.time()?);
        } else if let Ok(time) = node.time_of(self.block.number) {
            // Only a change to a timed model can need it, and the node has just told it.
            self.world.set_time(time);
        }
        Ok(())
    }

    /// Whether time bears on any of its versions.
    #[doc(hidden)]
    pub fn is_timed(&self) -> bool {
        self.is_timed
    }

    /// Tells it the time between two syncs.
    #[doc(hidden)]
    pub fn set_present(&mut self, time: u64) {
        let last_step = self.block_times.last_key_value().map_or(0, |(_, it)| *it);
        self.world.set_time(time.max(last_step));
    }

    /// The running timers of a case as its next step will find it, the next first.
    #[doc(hidden)]
    pub fn timers(&self, case: usize) -> Vec<Timer> {
        let history = self.world.history();
        let recorded = self.world.cases().get(case).filter(|_| self.is_timed);
        let now = recorded.map(|it| oracle::moved(history, it));
        now.map_or(Vec::new(), |it| {
            oracle::timers(history.model(it.version), &it.case)
        })
    }

    /// A line for each of those.
    pub(crate) fn timers_in_words(&self, case: usize) -> Vec<String> {
        let now = oracle::moved(self.world.history(), &self.world.cases()[case]);
        describe::timers(
            self.world.history().model(now.version),
            &now.case,
            self.world.time(),
        )
    }

    /// The next timer of a case, if it is due.
    #[doc(hidden)]
    pub fn due_timer(&self, case: usize) -> Option<Timer> {
        (self.timers(case).first().copied()).filter(|it| it.due <= self.world.time())
    }

    /// The check-in of that, if it would be done with no decision.
    #[doc(hidden)]
    pub fn due_report(&self, case: usize, sender: Address) -> Option<Transaction> {
        let timer = self.due_timer(case)?;
        let step = Step {
            sender,
            action: Action::CheckIn {
                instance: timer.instance,
                element: timer.at.element,
                inputs: Vec::new(),
            },
            decisions: Vec::new(),
        };
        Some(Transaction::Case(case, Request::Step(step)))
            .filter(|it| self.predict(it).outcome.is_ok())
    }

    /// The node at its block and its present time.
    pub(crate) fn fork<N: EthereumNode>(&self, node: N) -> Fork<N> {
        let mut fork = Fork::new(node, self.block.number);
        fork.set_time(self.world.time());
        fork
    }
}
