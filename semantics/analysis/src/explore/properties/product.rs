//! Explores the states of a model, each with what a claim remembers.

use std::collections::VecDeque;

use instar_core::encoding::Model;
use instar_core::state::Case;
use instar_core::step::Step;
use instar_core::versions::{Request, Version};

use super::invariant::{fails, observed};
use super::tree::{Point, Tree};
use super::{Verification, ample};
use crate::explore::data::{Arithmetic, Data, Sampling};
use crate::explore::outcomes::Outcomes;
use crate::explore::reduce::Reducer;
use crate::explore::refine::shown;
use crate::explore::run::{Attempt, Origin};
use crate::explore::stepper::{Offer, Stepper};
use crate::explore::witness::request;
use crate::explore::{Cause, Options};
use crate::liveness::{Liveness, read_by_expr};
use crate::property::{Claim, Memory, Watched, is_over};

/// How many explored breaches are followed in the oracle, of those with a guess in them and of those with none.
const BREACHES_TRIED: usize = 16;

/// How to search.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub(super) options: Options,
    pub(super) sampling: Sampling,
    /// Whether to go depth first, which gets to the end of a wide model but finds no shortest run.
    pub(super) dives: bool,
    /// Whether sums and the order of unknown numbers are followed.
    pub(super) is_linear: bool,
    /// Whether the variables that the claim does not read are unknown again after every step.
    pub(super) forgets: bool,
}

impl Effort {
    /// With unknown values alone, breadth first, up to so many states.
    pub(super) fn plain(options: Options, most: usize) -> Self {
        Self {
            options: Options {
                max_states: options.max_states.min(most),
                ..options
            },
            sampling: Sampling::None,
            dives: false,
            is_linear: false,
            forgets: false,
        }
    }
}

/// Follows requests from the seed at a position in the oracle. If they refute the claim, it gives the steps that
/// came before the seed, and the run.
pub(super) type Confirm<'a> = &'a dyn Fn(usize, &[Request]) -> Option<(Vec<Step>, Watched)>;

pub(super) struct Product<'a> {
    pub(super) claim: &'a Claim,
    pub(super) stepper: Stepper<'a>,
    /// What to forget, if the stepper keeps all values for an invariant's sake.
    liveness: Option<Liveness>,
    pub(super) reducer: Option<Reducer<'a>>,
    pub(super) effort: Effort,
    /// Whether a breach is followed to the end of its case, as that of a constraint always is.
    pub(super) goes_to_end: bool,
}

/// What can come after a state.
#[derive(Default)]
pub(super) struct Successors {
    pub(super) points: Vec<(Option<Request>, Point)>,
    /// The steps that fail an `assert`, each with whether it surely does.
    pub(super) failures: Vec<(Request, bool)>,
}

impl<'a> Product<'a> {
    /// `observed` is the model as [`observed`] gives it. The `readers` are later versions that will look at the values.
    pub(super) fn new(
        (model, observed): (&'a Model, &'a Model),
        claim: &'a Claim,
        readers: &[&Version],
        effort: Effort,
    ) -> Self {
        let model = match claim {
            Claim::Assertions(assertions) => &assertions.model,
            _ => model,
        };
        let is_read_later = !readers.is_empty();
        let liveness = match claim {
            Claim::Invariant(test) if !is_read_later => {
                let mut liveness = Liveness::of(model);
                liveness.keep(&[read_by_expr(&test.expr)]);
                Some(liveness)
            }
            _ => None,
        };
        let options = Options {
            keep_values: is_read_later || liveness.is_some(),
            ..effort.options
        };
        let mut data = Data::new(observed, is_read_later, readers, effort.sampling);
        if effort.is_linear {
            data.arithmetic = Arithmetic::of(observed);
        }
        let goes_to_end = matches!(claim, Claim::Trace(_));
        let can_reduce = options.reduce && matches!(claim, Claim::Trace(_) | Claim::Staffed(_));
        let mut stepper = Stepper::new(model, options, data);
        stepper.noted = claim.automatic(model);
        if effort.forgets {
            stepper.forgotten = shown(model);
            if let Claim::Invariant(test) = claim {
                stepper.forgotten[0] -= read_by_expr(&test.expr);
            }
        }
        // Any step may run an automatic task, so none is sure to go unseen.
        let mut reducer = (can_reduce && !is_read_later && stepper.noted.is_empty())
            .then(|| Reducer::new(model))
            .flatten();
        (reducer.iter_mut()).for_each(|it| it.distrust.deferral = true);
        Self {
            claim,
            stepper,
            liveness,
            reducer,
            effort,
            goes_to_end,
        }
    }

    /// Looks for a breach from the seeds.
    pub(super) fn search(
        model: &Model,
        claim: &Claim,
        seeds: &[Point],
        effort: Effort,
        confirm: Confirm,
    ) -> Verification {
        let observed = observed(model, claim);
        let mut product = Product::new((model, &observed), claim, &[], effort);
        let mut found = loop {
            let (found, tree) = product.explore(seeds, Some(confirm));
            if !(product.reducer.as_mut()).is_some_and(|it| tree.watch.correct(it)) {
                break found;
            }
        };
        if let (Some(breach), Claim::Invariant(_)) = (&mut found.breach, claim) {
            product.lead_to_end(breach);
        }
        found
    }

    /// Explores until a breach is confirmed. With nothing to confirm one, it lists every state.
    pub(super) fn explore(
        &self,
        seeds: &[Point],
        confirm: Option<Confirm>,
    ) -> (Verification, Tree) {
        let (mut tree, mut found) = (Tree::new(), Verification::default());
        let (mut pending, mut tried) = (VecDeque::new(), [0, 0]);
        for (position, seed) in seeds.iter().enumerate() {
            if let Ok(state) = tree.add(&self.stepper.packer, seed, None) {
                tree.seeds.push(position);
                pending.push_back(state);
            }
        }
        let most = self.effort.options.max_states.saturating_add(seeds.len());
        while found.breach.is_none()
            && let Some(state) = pending.pop_front()
        {
            if tree.is_over(most) {
                tree.is_cut = true;
                break;
            }
            let point = tree.point(state);
            let next = self.successors(&point, &mut tree, self.reducer.as_ref());
            if let Some((is_sure, confirm)) = self.suspicion(&point, &next).zip(confirm) {
                let tried = &mut tried[usize::from(is_sure)];
                *tried += 1;
                if *tried <= BREACHES_TRIED {
                    self.try_breach((&tree, seeds, state), is_sure, confirm, &mut found);
                }
            }
            // A dive takes the first successor first.
            let mut added = Vec::from_iter(
                (next.points.iter())
                    .filter(|(_, it)| it.memory != Memory::KEPT || confirm.is_none())
                    .filter_map(|(_, it)| tree.add(&self.stepper.packer, it, Some(state)).ok()),
            );
            if self.effort.dives {
                added.reverse();
                added.into_iter().for_each(|it| pending.push_front(it));
            } else {
                pending.extend(added);
            }
        }
        found.is_complete = !tree.is_cut;
        if tree.is_cut {
            let latest = tree.points().rev().map(|it| it.case);
            found.cause_of_size = Cause::of_number(self.stepper.model, latest);
        }
        found.is_reduced = tree.watch.has_reduced;
        found.states = tree.store.len();
        found.bounds = tree.bounds.iter().copied().collect();
        (found, tree)
    }

    /// Whether the claim may be refuted here, and if so whether that needs no guess.
    pub(super) fn suspicion(&self, point: &Point, next: &Successors) -> Option<bool> {
        let is_refuted = match self.claim {
            _ if self.goes_to_end => {
                !point.is_due && is_over(&point.case) && self.claim.is_broken_at_end(point.memory)
            }
            Claim::Assertions(_) => {
                let is_sure = next.failures.iter().map(|(_, is_sure)| *is_sure).max();
                return Some(is_sure? && point.is_sure);
            }
            Claim::Staffed(_) => {
                next.points.is_empty()
                    && (self.stepper.offers(&point.case, point.is_due).iter())
                        .any(|offer| self.is_barred(&point.case, offer))
            }
            _ => point.memory == Memory::BROKEN,
        };
        is_refuted.then_some(point.is_sure)
    }

    fn is_barred(&self, case: &Case, offer: &Offer) -> bool {
        matches!((self.claim, offer), (Claim::Staffed(it), Offer::At(i, at)) if it.bar(case, *i, *at))
    }

    pub(super) fn successors(
        &self,
        point: &Point,
        tree: &mut Tree,
        reducer: Option<&Reducer>,
    ) -> Successors {
        let (case, mut next) = (&point.case, Successors::default());
        if point.memory == Memory::BROKEN && !self.goes_to_end {
            return next;
        }
        let mut offers = self.stepper.offers(case, point.is_due);
        offers.retain(|offer| !self.is_barred(case, offer));
        if let Claim::Trace(constraint) = self.claim {
            offers.sort_by_key(|it| !matches!(it, Offer::At(_, at) if constraint.names(*at)));
        }
        let mut take = |offer: &Offer, tree: &mut Tree| {
            let mut surely_moves = false;
            for (attempt, outcomes) in self.stepper.attempt(case, offer, &|_, _, _| false) {
                (reducer.iter()).for_each(|it| tree.watch.see(it, case, offer, &outcomes));
                surely_moves |= outcomes.is_surely_accepted();
                tree.work += outcomes.work;
                tree.is_cut |= outcomes.is_cut;
                tree.bounds.extend(&outcomes.bounds);
                self.note(point, &attempt, outcomes, &mut next);
            }
            surely_moves
        };
        let mut rest = Vec::from_iter(0..offers.len());
        if let Some(reducer) = reducer.filter(|_| offers.len() > 1) {
            let threads = reducer.threads(&case.instances);
            for own in ample::sets(self.stepper.model, self.claim, point, &threads, &offers) {
                rest.retain(|it| !own.contains(it));
                if own.iter().filter(|it| take(&offers[**it], tree)).count() > 0 {
                    if !std::mem::take(&mut rest).is_empty() {
                        tree.watch.rely_on(&threads);
                    }
                    break;
                }
            }
        }
        rest.into_iter().for_each(|it| _ = take(&offers[it], tree));
        next
    }

    fn note(&self, point: &Point, attempt: &Attempt, outcomes: Outcomes, next: &mut Successors) {
        let model = self.stepper.model;
        let memory = match &attempt.origin {
            Origin::Action(action) if !action.is_start() => (action.element(&point.case))
                .map_or(point.memory, |at| self.claim.after(model, point.memory, at)),
            _ => point.memory,
        };
        if let Claim::Assertions(assertions) = self.claim {
            let failures = (outcomes.stopped.iter()).filter(|(_, it)| assertions.is_failure(*it));
            (next.failures).extend(
                failures.filter_map(|(path, _)| Some((request(attempt, path)?, path.is_sure))),
            );
        }
        for accepted in outcomes.accepted {
            let mut after = Point {
                case: accepted.case,
                is_due: false,
                memory: (accepted.passed.iter())
                    .fold(memory, |it, at| self.claim.after(model, it, *at)),
                is_sure: point.is_sure && accepted.path.is_sure,
            };
            (self.liveness.iter()).for_each(|it| it.forget_dead(model, &mut after.case));
            let request = request(attempt, &accepted.path);
            if let (Claim::Invariant(test), false) = (self.claim, self.goes_to_end)
                && let Some(is_sure) = fails(&self.stepper, test, &after.case, attempt)
            {
                let broken = Point {
                    memory: Memory::BROKEN,
                    is_sure: is_sure && after.is_sure,
                    ..after.clone()
                };
                next.points.push((request.clone(), broken));
                if is_sure {
                    continue;
                }
            }
            next.points.push((request, after));
        }
    }
}
