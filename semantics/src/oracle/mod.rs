//! The reference interpreter: sections 3 to 6, 8 and 9 of `SPEC.md`, rule for rule and in the same order.
//!
//! It is written to be read beside the specification. Search and caching live outside and call it.

mod actions;
mod activities;
mod changes;
mod enabled;
mod events;
mod firing;
mod governing;
mod machine;
mod moving;
mod roles;
mod rule;
mod tokens;

pub use changes::change;
pub use enabled::{Waiting, check_out, waiting};
pub use governing::transact;
pub use moving::{arrived, is_due, moved, request, wake};
pub use rule::Rule;

pub(crate) use activities::MAX_INSTANCES;
pub(crate) use machine::{Decide, Given, Job, Machine, cost};
pub(crate) use moving::run_request;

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
/// A start makes a new case whatever it is given, and leaves [`Case::NONE`] if it fails.
pub fn step(model: &Model, case: &Case, step: &Step) -> Transition {
    let before = if step.action.is_start() {
        &Case::NONE
    } else {
        case
    };
    let mut machine = Machine::new(model, before, step.sender, Given::new(&step.decisions));
    let result = machine.step(&step.action);
    machine.conclude(result, before)
}

impl Machine<'_, Given<'_>> {
    /// A step that stopped leaves the case as it was before.
    fn conclude(mut self, result: Result<(), Stop>, before: &Case) -> Transition {
        let rules = std::mem::take(&mut self.rules);
        let splits = self.decisions.splits.iter().map(|(_, at)| *at).collect();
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
