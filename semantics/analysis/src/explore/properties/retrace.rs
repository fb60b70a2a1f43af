//! Turns a suspect state of a product into a run that the oracle has followed, or tells why it cannot.

use instar_core::encoding::ElementRef;
use instar_core::versions::Request;

use super::product::{Confirm, Product};
use super::tree::{Point, Tree};
use super::{Breach, QUICK_LOOK, Verification};
use crate::explore::Cause;
use crate::property::Memory;

/// The way from a seed to a state.
pub(super) struct Way {
    /// The position of the seed.
    seed: usize,
    pub(super) requests: Vec<Request>,
    /// The state, with its instances by age.
    end: Point,
    /// What its first guess is about.
    guess: Option<Cause>,
}

impl Product<'_> {
    pub(super) fn retrace(&self, tree: &Tree, seeds: &[Point], state: usize) -> Option<Way> {
        let (seed, states) = tree.way_to(state);
        let end = seeds[seed].clone();
        let mut way = Way {
            seed,
            requests: Vec::new(),
            guess: (!end.is_sure)
                .then(|| Cause::of_doubt(self.stepper.model, &end.case))
                .flatten(),
            end,
        };
        for state in states {
            let next = self.successors(&way.end, &mut Tree::new(), None).points;
            let is_it = |it: &Point| it.pack(&self.stepper.packer) == tree.store.get(state);
            let (request, after) = next.into_iter().find(|(_, it)| is_it(it))?;
            if way.end.is_sure && !after.is_sure {
                way.guess = self.guessed(&[&way.end, &after], request.as_ref());
            }
            way.requests.extend(request);
            way.end = after;
        }
        Some(way)
    }

    /// The variables that are unknown around a step with a guess in it, or else its inputs.
    fn guessed(&self, around: &[&Point], request: Option<&Request>) -> Option<Cause> {
        let of_variables = |it: &&Point| Cause::of_doubt(self.stepper.model, &it.case);
        let element = || -> Option<ElementRef> {
            match request? {
                Request::Step(step) => step.action.element(&around[0].case),
                _ => None,
            }
        };
        (around.iter().rev().find_map(of_variables)).or_else(|| element().map(Cause::UnknownInputs))
    }

    pub(super) fn try_breach(
        &self,
        (tree, seeds, state): (&Tree, &[Point], usize),
        is_sure: bool,
        confirm: Confirm,
        found: &mut Verification,
    ) {
        let Some(Way {
            seed,
            mut requests,
            end,
            guess,
        }) = self.retrace(tree, seeds, state)
        else {
            return found.has_doubt = true;
        };
        let failures = self.successors(&end, &mut Tree::new(), None).failures;
        let failure = failures.into_iter().find(|it| it.1 || !is_sure);
        let unsure = failure.as_ref().filter(|(_, is_sure)| !is_sure);
        let guess = guess.or_else(|| self.guessed(&[&end], Some(&unsure?.0)));
        requests.extend(failure.map(|(request, _)| request));
        let length = requests.len();
        if !self.effort.dives && !tree.is_cut {
            found.fewest.get_or_insert(length);
        }
        found.breach = confirm(seed, &requests).map(|(before, run)| Breach {
            before,
            requests,
            run,
            length,
        });
        found.has_doubt |= found.breach.is_none();
        found.cause_of_doubt = found.cause_of_doubt.take().or(guess);
    }

    /// Makes a whole run of one that has broken an invariant, if a way on is near.
    pub(super) fn lead_to_end(&mut self, breach: &mut Breach) {
        let (model, claim, run) = (self.stepper.model, self.claim, &breach.run);
        if run.case.has_ended() || model.has_timers() {
            return;
        }
        let seed = Point {
            case: run.case.clone(),
            memory: Memory::BROKEN,
            ..Point::START
        };
        (self.goes_to_end, self.effort.dives) = (true, true);
        self.effort.options.max_states = self.effort.options.max_states.min(QUICK_LOOK);
        let confirm = |_, rest: &[Request]| {
            let run = claim.follow(model, run.clone(), rest)?;
            run.case.has_ended().then(|| (Vec::new(), run))
        };
        if let Some(rest) = self.explore(&[seed], Some(&confirm)).0.breach {
            breach.requests.extend(rest.requests);
            breach.run = rest.run;
        }
    }
}
