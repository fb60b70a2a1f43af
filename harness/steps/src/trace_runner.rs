//! Takes one trace after another in lockstep, without repeating the steps that they begin with in common.

use instar_core::encoding::ElementRef;
use instar_core::state::Case;
use instar_core::step::Emitted;
use instar_lockstep::engine::Engine;
use instar_lockstep::{Lockstep, Mismatch};

use crate::RunStep;

/// A step of the trace that was last followed.
pub struct Taken {
    /// The step.
    pub step: RunStep,
    /// The element that it started at or checked in, unless it was stopped.
    pub done: Option<ElementRef>,
    /// What it cost, unless the oracle ran alone.
    pub gas: Option<u64>,
    /// Whether it merged tokens.
    pub has_collision: bool,
    /// The saved state just after it.
    saved: usize,
}

/// A lockstep, and the states along the last trace that it took.
pub struct TraceRunner {
    /// Both sides, at the end of that trace.
    pub lockstep: Lockstep<Box<dyn Engine>>,
    /// The saved state in which there is no case.
    empty: usize,
    taken: Vec<Taken>,
}

impl TraceRunner {
    /// Takes a lockstep in which there is no case.
    pub fn new(mut lockstep: Lockstep<Box<dyn Engine>>) -> Self {
        Self {
            empty: lockstep.save(),
            lockstep,
            taken: Vec::new(),
        }
    }

    /// Brings both sides to the end of `steps`, or says at which of them they part.
    pub fn follow(&mut self, steps: &[RunStep]) -> Result<(), (usize, Box<Mismatch>)> {
        let pairs = self.taken.iter().zip(steps);
        let shared = pairs
            .take_while(|(taken, step)| taken.step == **step)
            .count();
        self.taken.truncate(shared);
        self.come_back();
        let no_case = Case::NONE;
        for (index, step) in steps.iter().enumerate().skip(shared) {
            let first = self.lockstep.world().cases().first();
            let element = step.element(first.map_or(&no_case, |first| &first.case));
            let agreed = step
                .take(&mut self.lockstep)
                .map_err(|mismatch| (index, mismatch))?;
            let mut log = agreed.transition.outcome.iter().flatten();
            self.taken.push(Taken {
                step: step.clone(),
                done: element.filter(|_| agreed.transition.outcome.is_ok()),
                gas: agreed.gas,
                has_collision: log.any(|entry| matches!(entry, Emitted::Collision { .. })),
                saved: self.lockstep.save(),
            });
        }
        Ok(())
    }

    /// Undoes any steps taken since the last trace was followed.
    pub fn come_back(&mut self) {
        (self.lockstep).restore(self.taken.last().map_or(self.empty, |taken| taken.saved));
    }

    /// Makes the next trace share nothing.
    pub fn forget(&mut self) {
        self.taken.clear();
    }

    /// The steps of the last trace on which the two sides agreed.
    pub fn taken(&self) -> impl Iterator<Item = &Taken> {
        self.taken.iter()
    }
}
