//! The time of the chain, and the timers that the service reports.

use std::time::{Duration, Instant};

use alloy_primitives::Address;
use instar_core::encoding::ElementIndex;
use instar_core::step::{Action, Step};
use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_onchain::{Call, Exit};

use super::{Deployed, State};
use crate::failure::{Failure, Result};
use crate::store::wall_clock;

/// The setting that says how many seconds the embedded chain is ahead of the wall clock.
pub(super) const CLOCK_OFFSET: &str = "clock-offset";

/// The most timers that are reported on the way as the clock is moved.
const MAX_REPORTS: usize = 1_000;
/// How long it leaves timers alone after one could not be sent.
const PAUSE: Duration = Duration::from_secs(5);
/// How often a node is asked for its time while no model needs that.
const SELDOM: Duration = Duration::from_secs(1);

pub(super) struct Clock {
    offset: u64,
    /// Whether timers are reported only before a step.
    leaves_timers: bool,
    /// When the chain would take a step, and when it said so.
    time: Option<(u64, Instant)>,
    /// Why a timer could not be reported the last time, and when that was.
    trouble: Option<(String, Instant)>,
}

impl Clock {
    pub(super) fn new(offset: u64, leaves_timers: bool) -> Self {
        Self {
            offset,
            leaves_timers,
            time: None,
            trouble: None,
        }
    }

    pub(super) fn notice(&self) -> Option<String> {
        (self.trouble.as_ref()).map(|(why, _)| format!("due timers are not reported: {why}"))
    }
}

impl State {
    /// The time at which the chain would take a step.
    pub(crate) fn time(&self) -> u64 {
        self.clock.time.map_or(0, |it| it.0)
    }

    /// Brings the clocks up to date. It fails only if the store does.
    pub(crate) fn tick(&mut self) -> Result<()> {
        if self.is_embedded() {
            return self.set_clock(wall_clock() + self.clock.offset);
        }
        let is_stale = self.clock.time.is_none_or(|(_, at)| at.elapsed() >= SELDOM);
        if self.outage().is_none()
            && (is_stale || self.deployed.iter().any(|it| it.ledger.is_timed()))
        {
            // A node that fails shows when it is followed.
            Failure::if_any(self.tell_time())?;
        }
        Ok(())
    }

    /// The embedded chain's clock stays where it is if that is later.
    fn set_clock(&mut self, time: u64) -> Result<()> {
        self.node().move_clock(time)?;
        self.tell_time()
    }

    fn tell_time(&mut self) -> Result<()> {
        let now = self.node().time()?;
        self.clock.time = Some((now, Instant::now()));
        (self.deployed.iter_mut()).for_each(|model| model.ledger.set_present(now));
        Ok(())
    }

    /// Takes up a timer that has fallen due, and gives the root IFlow and the root of its case.
    pub(crate) fn take_due_timer(&mut self) -> Option<(Address, Address)> {
        let is_resting = (self.clock.trouble.as_ref()).is_some_and(|(_, at)| at.elapsed() < PAUSE);
        if is_resting || self.outage().is_some() {
            return None;
        }
        let Some((_, position, case)) = self.take_timer(self.time()) else {
            self.clock.trouble = None;
            return None;
        };
        let model = &self.deployed[position];
        Some((model.flow(), model.view.cases[case].root()))
    }

    /// The first timer of all that is due by then: its time, the position of its model, and its case.
    fn take_timer(&mut self, until: u64) -> Option<(u64, usize, usize)> {
        let first =
            |(position, model): (usize, &Deployed)| Some((*model.timers.first()?, position));
        let ((due, case), position) = self.deployed.iter().enumerate().filter_map(first).min()?;
        (due <= until && !self.clock.leaves_timers).then_some(())?;
        self.deployed[position].timers.pop_first();
        Some((due, position, case))
    }

    /// Has the next timer of a case taken up again after a while.
    pub(crate) fn postpone_timer(&mut self, root: Address, why: String) {
        self.clock.trouble = Some((why, Instant::now()));
        for model in &mut self.deployed {
            let case = model.view.case_at(root);
            (model.timers).extend(case.and_then(|it| Some((it.timers.first()?.due, it.number))));
        }
    }

    /// The report of a case's due timer, from one of its accounts that has acted in the case.
    /// On a node, strangers must not be able to spend its gas.
    pub(crate) fn own_report(&self, root: Address) -> Option<Call> {
        let (model, case) =
            (self.deployed.iter()).find_map(|it| Some((it, it.view.case_at(root)?)))?;
        let mut senders = case.entries.iter().map(|entry| entry.transaction.sender());
        let sender = senders.find(|sender| self.accounts.contains(sender))?;
        Some(model.due_report(case.number, sender)?.1)
    }

    /// Moves the embedded chain's clock forward, from one due timer to the next. Tells how many it reported.
    pub(crate) fn advance_clock(&mut self, until: u64) -> Result<usize> {
        self.clock.offset = until.saturating_sub(wall_clock());
        self.store.set(CLOCK_OFFSET, &self.clock.offset)?;
        let mut reported = 0;
        while reported < MAX_REPORTS
            && let Some((due, position, case)) = self.take_timer(until)
        {
            self.set_clock(due)?;
            if let Some(Call { from, to, data }) =
                self.own_report(self.deployed[position].view.cases[case].root())
            {
                let exit = self.node().send(from, to, data)?.exit;
                reported += usize::from(matches!(exit, Exit::Returned(_)));
                self.client(position).require_sync()?;
            }
        }
        self.set_clock(until)?;
        Ok(reported)
    }
}

impl Deployed {
    /// The next timer of a case if that is due and needs no decision: its element, and its check-in.
    pub(crate) fn due_report(&self, case: usize, sender: Address) -> Option<(ElementIndex, Call)> {
        let Transaction::Case(_, Request::Step(Step { action, .. })) =
            self.ledger.due_report(case, sender)?
        else {
            return None;
        };
        let Action::CheckIn {
            instance, element, ..
        } = action
        else {
            return None;
        };
        let to = *self.view.cases.get(case)?.addresses.get(instance)?;
        Some((element, Call::check_in(sender, to, element, &[], &[])))
    }
}
