//! The time of the chain, and the timers that the service reports.

use std::time::{Duration, Instant, SystemTime};

use alloy_primitives::Address;
use instar_core::encoding::ElementIndex;
use instar_core::world::Transaction;

use super::{Deployed, ModelClient, State};
use crate::failure::{Failure, Result};

/// The setting that says how many seconds the embedded chain is ahead of the wall clock.
pub(super) const CLOCK_OFFSET: &str = "clock-offset";

/// The most timers that are reported for one request.
const MAX_REPORTS: usize = 1_000;
/// How long it reports timers by itself before it turns to requests.
const LONGEST_ROUND: Duration = Duration::from_millis(100);
/// How long it leaves timers alone after one could not be sent.
const PAUSE: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(super) struct Clock {
    pub(super) offset: u64,
    /// Whether timers are reported only before a step.
    pub(super) leaves_timers: bool,
    /// Why one could not be reported the last time, and when that was.
    pub(super) trouble: Option<(String, Instant)>,
}

fn wall_clock() -> u64 {
    (SystemTime::UNIX_EPOCH.elapsed()).map_or(0, |since| since.as_secs())
}

impl State {
    /// The time at which the chain would take a step now.
    pub(crate) fn time(&mut self) -> Result<u64> {
        Ok(self.backend.node().time()?)
    }

    /// Brings the clocks up to date, and reports timers that have fallen due. It fails only if the store does.
    pub(crate) fn tick(&mut self) -> Result<()> {
        let is_resting = (self.clock.trouble.as_ref()).is_some_and(|(_, at)| at.elapsed() < PAUSE);
        if self.is_embedded() {
            self.set_clock(wall_clock() + self.clock.offset)?;
        }
        if is_resting
            || self.outage.is_some()
            || !self.deployed.iter().any(|it| it.ledger.is_timed())
        {
            return Ok(());
        }
        let why = Failure::if_any(self.report_for_a_while())?;
        self.clock.trouble = why.map(|why| (why, Instant::now()));
        Ok(())
    }

    fn report_for_a_while(&mut self) -> Result<()> {
        let (began, now) = (Instant::now(), self.tell_time()?);
        while began.elapsed() < LONGEST_ROUND && self.report_next(now)?.is_some() {}
        Ok(())
    }

    /// Moves the embedded chain's clock forward, from one due timer to the next. Tells how many it reported.
    pub(crate) fn advance_clock(&mut self, until: u64) -> Result<usize> {
        self.clock.offset = until.saturating_sub(wall_clock());
        self.store.set(CLOCK_OFFSET, &self.clock.offset)?;
        let mut reported = 0;
        while reported < MAX_REPORTS
            && let Some(is_done) = self.report_next(until)?
        {
            reported += usize::from(is_done);
        }
        self.set_clock(until)?;
        Ok(reported)
    }

    /// The embedded chain's clock stays where it is if that is later.
    fn set_clock(&mut self, time: u64) -> Result<()> {
        self.backend.node().move_clock(time)?;
        self.tell_time().map(drop)
    }

    fn tell_time(&mut self) -> Result<u64> {
        let now = self.time()?;
        (self.deployed.iter_mut()).for_each(|model| model.ledger.set_present(now));
        Ok(now)
    }

    /// Takes up the first timer of all that is due by then, if there is one, and tells whether it reported that.
    fn report_next(&mut self, until: u64) -> Result<Option<bool>> {
        let first =
            |(position, model): (usize, &Deployed)| Some((model.work.first_timer()?, position));
        let first = self.deployed.iter().enumerate().filter_map(first).min();
        let Some(((due, case), position)) =
            first.filter(|it| it.0.0 <= until && !self.clock.leaves_timers)
        else {
            return Ok(None);
        };
        if self.is_embedded() {
            self.set_clock(due)?;
        }
        let ledger = &self.deployed[position].ledger;
        let Some(report) = self
            .reporter(position, case)
            .and_then(|sender| ledger.due_report(case, sender))
        else {
            self.deployed[position].work.leave_timer(case);
            return Ok(Some(false));
        };
        self.client(position).report(case, &report)?;
        Ok(Some(true))
    }

    /// One of its accounts that has acted in the case. On a node, strangers must not be able to spend its gas.
    fn reporter(&self, position: usize, case: usize) -> Option<Address> {
        let entries = self.deployed[position].ledger.entries_of(case);
        let mut senders = entries.map(|entry| entry.transaction.sender());
        senders.find(|sender| self.accounts.contains(sender))
    }
}

impl ModelClient<'_> {
    /// Reports the due timers of a case that need no decision, up to one that a step names as an instance and an element.
    pub(crate) fn report_timers(
        &mut self,
        case: usize,
        sender: Address,
        named: (Address, ElementIndex),
    ) -> Result<()> {
        for _ in 0..MAX_REPORTS {
            let ledger = &self.model.ledger;
            let Some((timer, report)) = ledger.due_timer(case).zip(ledger.due_report(case, sender))
            else {
                break;
            };
            if (self.instances(case)?[timer.instance], timer.at.element) == named {
                break;
            }
            self.report(case, &report)?;
        }
        Ok(())
    }

    /// It is no failure that another party has reported the timer first.
    fn report(&mut self, case: usize, transaction: &Transaction) -> Result<()> {
        let timer = self.model.ledger.due_timer(case);
        match self.send(transaction) {
            Err(failure)
                if failure.is_of_the_store() || self.model.ledger.due_timer(case) == timer =>
            {
                Err(failure)
            }
            _ => Ok(()),
        }
    }
}
