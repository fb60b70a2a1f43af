//! The reference interpreter: sections 3 to 6, 8 and 9 of `SPEC.md`, rule for rule and in the same order.
//!
//! It is written to be read beside the specification. Search and caching live outside and call it.

pub mod machine;

mod enabled;
mod environment;
mod rule;
mod rules;
mod transaction;

pub use enabled::{Waiting, waiting};
pub use rule::Rule;
pub use rules::actions::check_out;
pub use rules::moving::{arrived, is_due, moved, request, request_at, toll, wake};
pub use rules::scripts::value_of;
pub use rules::timers::{Timer, timers};
pub use rules::versions::change;
pub use transaction::{transact, transact_under};

use self::machine::{Given, Machine};
use crate::encoding::{ElementRef, Model};
use crate::state::Case;
use crate::step::{Outcome, Step, Stop};

/// What a step did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transition {
    /// Its log, or why it changed nothing.
    pub outcome: Outcome,
    /// The case afterwards.
    pub case: Case,
    /// The rules that applied, in order, up to the one that stopped it if any did.
    pub rules: Vec<Rule>,
    /// The open splits that asked for a decision, in order.
    pub splits: Vec<ElementRef>,
}

/// Takes one step of `case`, which must be a state of `model`.
///
/// A start makes a new case whatever it is given, and leaves [`Case::NONE`] if it fails. The step has
/// no time, so any running timer may occur in it.
pub fn step(model: &Model, case: &Case, step: &Step) -> Transition {
    step_when(model, case, step, None)
}

/// The same at a time.
pub fn step_at(model: &Model, case: &Case, step: &Step, time: u64) -> Transition {
    step_when(model, case, step, Some(time))
}

fn step_when(model: &Model, case: &Case, step: &Step, time: Option<u64>) -> Transition {
    let before = if step.action.is_start() {
        &Case::NONE
    } else {
        case
    };
    let mut machine = Machine::new(model, before, step.sender, Given::new(&step.decisions));
    if let Some(time) = time {
        machine = machine.at_time(time);
    }
    let result = machine.step(&step.action);
    machine.conclude(result, before)
}

impl Machine<'_, Given<'_>> {
    /// A step that stopped leaves the case as it was before.
    fn conclude(mut self, result: Result<(), Stop>, before: &Case) -> Transition {
        let rules = self.trace.iter().map(|applied| applied.rule).collect();
        let splits = self
            .environment
            .splits()
            .iter()
            .map(|(_, at)| *at)
            .collect();
        let log = std::mem::take(&mut self.log);
        let (outcome, case) = match result {
            Ok(()) => (Ok(log), self.into_case()),
            Err(stop) => (Err(stop), before.clone()),
        };
        Transition {
            outcome,
            case,
            rules,
            splits,
        }
    }
}
