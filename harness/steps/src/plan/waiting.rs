//! What has to happen before a written step that waits: the clock moves from one due timer to the next.

use alloy_primitives::Address;
use instar_analysis::search::Which;
use instar_core::oracle::{self, Timer};
use instar_core::step::{Action, DEFAULT_SENDER, Step};
use instar_core::versions::Request;
use instar_core::world::Transaction;

use super::PlannedStep;
use crate::notation::WrittenStep;
use crate::{DryRun, RunStep};

/// Whether a plan may move the clock.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Clock {
    Movable,
    /// It is a chain's own.
    Live,
}

fn timers(now: &DryRun, case: usize) -> Vec<Timer> {
    oracle::timers(now.model(case), &now.moved(case).case)
}

/// The running timer that a step names: the one in its instance, or else the first to be due.
pub(super) fn named_timer(now: &DryRun, case: usize, written: &WrittenStep) -> Option<Timer> {
    let partial = &written.partial;
    timers(now, case).into_iter().find(|timer| {
        partial.targets.iter().any(|target| target.at == timer.at)
            && !matches!(partial.which, Which::Position(other) if other != timer.instance)
    })
}

/// The next thing to do on the way to a time, or to a timer of some case that is due then.
pub(super) fn prelude(
    now: &DryRun,
    until: u64,
    wanted: Option<(usize, Timer)>,
    sender: Option<Address>,
) -> Option<PlannedStep> {
    let next = |case| Some((case, *timers(now, case).first()?));
    let all = (0..now.world.cases().len()).filter_map(next);
    let (case, timer) = all.min_by_key(|it| (it.1.due, Some(*it) != wanted))?;
    let run_step = if timer.due > until {
        return None;
    } else if timer.due > now.world.time() {
        RunStep::Wait(timer.due)
    } else if wanted == Some((case, timer)) {
        return None;
    } else {
        // Only one who has a role may decide a split that follows.
        let creator = (now.history().policy()).and_then(|it| now.world.holder(case, 0, it.creator));
        let step = Step {
            sender: sender.or(creator).unwrap_or(DEFAULT_SENDER),
            action: Action::CheckIn {
                instance: timer.instance,
                element: timer.at.element,
                inputs: Vec::new(),
            },
            decisions: Vec::new(),
        };
        RunStep::Send(Transaction::Case(case, Request::Step(step)))
    };
    Some(PlannedStep {
        is_prelude: true,
        ..PlannedStep::of(run_step)
    })
}
