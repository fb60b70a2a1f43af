//! Claims about cases that begin on one model and end on another.

use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::Step;
use instar_core::versions::{Request, Version};
use instar_core::world::EPOCH;

use super::invariant::observed;
use super::product::{Effort, Product};
use super::tree::Point;
use super::{Verification, may_break, settle, steps_of};
use crate::explore::Options;
use crate::property::{Claim, Memory, Past, Watched};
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

/// A state in which a running case may move.
pub struct Departure<'a> {
    /// The state. Its values may be unknown only if its past is.
    pub case: &'a Case,
    /// What the claim remembers of its history.
    pub memory: Memory,
    /// How it came there. Without that, no breach is certain.
    pub past: Past<'a>,
}

impl Move<'_> {
    /// Verifies the claim for a case that moves in one of these states.
    pub fn verify(&self, departures: &[Departure], options: Options) -> Verification {
        let seed =
            |it: &Departure| self.seed(it.case, it.memory, !matches!(it.past, Past::Unknown));
        let seeds = Vec::from_iter(departures.iter().map(seed));
        let confirm = |seed: usize, requests: &[Request]| match departures[seed].past {
            Past::Steps(steps) => self.confirm(steps.to_vec(), requests),
            Past::CheckIns(done) => {
                let run = Watched {
                    case: seeds[seed].case.clone(),
                    memory: seeds[seed].memory,
                    done: done.to_vec(),
                    ..Watched::START
                };
                let (claim, model) = (self.claims[1], &self.version.model);
                let run = claim.follow(model, run, requests)?;
                timing::schedule_from(model, &seeds[seed].case, EPOCH, &requests[..run.taken])?;
                claim.is_refuted_by(model, &run).then(|| (Vec::new(), run))
            }
            Past::Unknown => None,
        };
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

    /// For each state and memory, whether a move there is not shown to be harmless. One search serves them all.
    pub fn suspects<'c>(
        &self,
        states: impl Iterator<Item = (&'c Case, Memory)>,
        options: Options,
    ) -> Vec<bool> {
        let arrivals = states.map(|(case, memory)| (oracle::arrived(self.version, case), memory));
        may_break(
            &self.version.model,
            self.claims[1],
            &Vec::from_iter(arrivals),
            options,
        )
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
                it.is_running() && ![Memory::BROKEN, Memory::KEPT].contains(&it.memory)
            };
            let (states, seeds): (Vec<_>, Vec<_>) = (tree.points().enumerate().filter(can_move))
                .map(|(state, it)| (state, self.seed(&it.case, it.memory, it.is_sure)))
                .unzip();
            let confirm = |seed: usize, requests: &[Request]| {
                let before = old.retrace(&tree, &[Point::START], states[seed])?;
                self.confirm(steps_of(&before.requests), requests)
            };
            let mut found = Product::search(
                &self.version.model,
                self.claims[1],
                &seeds,
                effort,
                &confirm,
            );
            found.is_complete &= listed.is_complete;
            found.cause_of_size = listed.cause_of_size.or(found.cause_of_size);
            found.states += listed.states;
            found.bounds.extend(listed.bounds);
            found.bounds.sort_unstable();
            found.bounds.dedup();
            found
        })
    }

    fn seed(&self, case: &Case, memory: Memory, is_sure: bool) -> Point {
        Point::arriving(oracle::arrived(self.version, case), memory, is_sure)
    }

    fn confirm(&self, before: Vec<Step>, requests: &[Request]) -> Option<(Vec<Step>, Watched)> {
        let ([old, new], model) = (self.claims, &self.version.model);
        let history = Vec::from_iter(before.iter().cloned().map(Request::Step));
        let mut run = old.follow(self.last, Watched::START, &history)?;
        (!old.is_broken_for_good(&run.case, run.memory)).then_some(())?;
        // An invariant that is true again can be broken again.
        if run.broken.take().is_some() {
            run.memory = Memory::START;
        }
        run.case = oracle::arrived(self.version, &run.case);
        let run = new.follow(model, run, requests)?;
        let taken = &requests[..run.taken - before.len()];
        timing::schedule_across(self.last, &before, self.version, taken)?;
        new.is_refuted_by(model, &run).then_some((before, run))
    }
}
