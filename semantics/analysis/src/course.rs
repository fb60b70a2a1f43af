//! What a list of steps runs through.

use instar_core::encoding::{ElementRef, Model};
use instar_core::oracle::machine::{Given, Machine};
use instar_core::state::Case;
use instar_core::step::Step;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub(crate) struct Course {
    pub(crate) passed: FxHashSet<ElementRef>,
    /// The event whose error nothing caught.
    pub(crate) failure: Option<ElementRef>,
}

impl Course {
    /// That of a new case, up to the first step that is stopped.
    pub(crate) fn of(model: &Model, steps: &[Step]) -> Self {
        let (mut course, mut case) = (Self::default(), Case::NONE);
        for step in steps {
            let mut machine = Machine::new(model, &case, step.sender, Given::new(&step.decisions));
            if machine.step(&step.action).is_err() {
                break;
            }
            (course.passed).extend(machine.trace().iter().filter_map(|applied| applied.at));
            course.failure = machine.failure();
            case = machine.into_case();
        }
        course
    }
}
