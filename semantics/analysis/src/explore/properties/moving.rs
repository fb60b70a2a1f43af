//! Claims about cases that begin on one model and end on another.

use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::Step;
use instar_core::versions::{Request, Version};

use super::product::{Effort, Point, Product, observed};
use super::{Verification, settle, steps_of};
use crate::explore::Options;
use crate::property::{Claim, Memory, Watched};
use crate::timing;

/// A change with no guard, and one claim as it reads in either model.
pub struct Move<'a> {
    /// The old model.
    pub last: &'a Model,
    /// The new one.
    pub version: &'a Version,
    /// The claim for the old model, and that for the new.
    pub claims: [&'a Claim; 2],
}

/// A state that a running case may be in.
pub struct Past {
    /// The state, in which values may be unknown.
    pub case: Case,
    /// What the claim remembers of its history.
    pub memory: Memory,
    /// The steps that lead there, if they are known.
    pub steps: Option<Vec<Step>>,
}

impl Move<'_> {
    /// Verifies the claim for a case that moves in one of these states.
    pub fn verify(&self, pasts: &[Past], options: Options) -> Verification {
        let seed = |past: &Past| self.seed(&past.case, past.memory, past.steps.is_some());
        let seeds = Vec::from_iter(pasts.iter().map(seed));
        let confirm = |seed: usize, it: &[Request]| self.confirm(pasts[seed].steps.clone()?, it);
        settle(options, |effort| {
            Product::search(
                &self.version.model,
                self.claims[1],
                &seeds,
                effort,
                &confirm,
            )
        })
    }

    /// Verifies it for a move in any state that a case can reach, with any history that has not yet broken it.
    pub fn verify_all(&self, options: Options) -> Verification {
        let observed_last = observed(self.last, self.claims[0]);
        let mut reader = self.version.clone();
        reader.model = observed(&self.version.model, self.claims[1]);
        settle(options, |effort| {
            let listing = Effort {
                dives: false,
                ..effort
            };
            let old = Product::new(
                (self.last, &observed_last),
                self.claims[0],
                &[&reader],
                listing,
            );
            let (listed, tree) = old.explore(&[Point::START], None);
            let can_move = |(_, it): &(usize, Point)| {
                !it.case.instances.is_empty() && !it.case.has_ended() && it.memory != Memory::BROKEN
            };
            let (states, seeds): (Vec<_>, Vec<_>) = (tree.points().enumerate().filter(can_move))
                .map(|(state, it)| (state, self.seed(&it.case, it.memory, it.is_sure)))
                .unzip();
            let confirm = |seed: usize, requests: &[Request]| {
                let (_, before, _) = old.retrace(&tree, &[Point::START], states[seed])?;
                self.confirm(steps_of(&before), requests)
            };
            let mut found = Product::search(
                &self.version.model,
                self.claims[1],
                &seeds,
                effort,
                &confirm,
            );
            found.is_complete &= listed.is_complete;
            found.states += listed.states;
            found.bounds.extend(listed.bounds);
            found.bounds.sort_unstable();
            found.bounds.dedup();
            found
        })
    }

    fn seed(&self, case: &Case, memory: Memory, is_sure: bool) -> Point {
        Point {
            case: oracle::arrived(self.version, case),
            is_due: true,
            memory,
            is_sure,
        }
    }

    fn confirm(&self, before: Vec<Step>, requests: &[Request]) -> Option<(Vec<Step>, Watched)> {
        let ([old, new], model) = (self.claims, &self.version.model);
        let history = Vec::from_iter(before.iter().cloned().map(Request::Step));
        let mut run = old.follow(self.last, Watched::START, &history)?;
        (run.broken.is_none()).then_some(())?;
        run.case = oracle::arrived(self.version, &run.case);
        let run = new.follow(model, run, requests)?;
        let taken = &requests[..run.taken - before.len()];
        timing::schedule_across(self.last, &before, self.version, taken)?;
        new.is_refuted_by(model, &run).then_some((before, run))
    }
}
