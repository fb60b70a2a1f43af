//! Searches for a run that breaks a claim.
//!
//! `product` explores the states of a model, each with what the claim remembers of the way there. `ample` leaves out
//! orders of steps that the claim cannot tell apart. A run counts as a breach only once the oracle has followed it
//! on real values, in `retrace`, so no guess, bound or reduction can make one up. `moving` asks the same of cases that
//! change model, and `hazards` finds the states in which they must not.

mod ample;
mod hazards;
mod invariant;
mod moving;
mod product;
mod retrace;
mod tree;

pub(crate) use hazards::{Prospect, Stage, may_break, prospects};
pub use moving::{Departure, Move};

use instar_core::encoding::Model;
use instar_core::step::Step;
use instar_core::versions::Request;

use self::product::{Effort, Product};
use self::tree::Point;
use super::data::Sampling;
use super::{Bound, Cause, Options};
use crate::property::{Claim, Watched};
use crate::timing;

/// The most states before a dive into a space that may be too large, and of that dive.
const QUICK_LOOK: usize = 20_000;
/// The most states of a first look, and of one with sums followed or values forgotten.
const FIRST_LOOK: usize = 4_000;
/// The most states spent on settling a doubt with sample values.
const SAMPLED_STATES: usize = 20_000;
const SAMPLED_DIVE: usize = 2_000;

/// What a search has shown of a claim. It holds if there is no breach, no doubt, and the search is complete.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verification {
    /// A run that breaks it.
    pub breach: Option<Breach>,
    /// Whether an explored run breaks it which rests on a guess or a bound, and was not borne out.
    pub has_doubt: bool,
    /// Whether the search ended before its bound.
    pub is_complete: bool,
    /// Whether it left orders of steps out.
    pub is_reduced: bool,
    /// How many states it explored.
    pub states: usize,
    /// The bounds that some explored step came up against.
    pub bounds: Vec<Bound>,
    /// What the first guess of a run in doubt is about.
    pub cause_of_doubt: Option<Cause>,
    /// What makes the states too many.
    pub cause_of_size: Option<Cause>,
    /// The fewest steps that a breach can have, if that is known.
    fewest: Option<usize>,
}

/// A run that breaks a claim.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Breach {
    /// The steps on the old model, if the case moves.
    pub before: Vec<Step>,
    /// The rest. The last is refused if it fails an `assert`.
    pub requests: Vec<Request>,
    /// Where they lead.
    pub run: Watched,
    /// How many of `requests` it takes to refute the claim.
    length: usize,
}

impl Verification {
    /// Whether every run was covered, and none breaks the claim.
    pub fn holds(&self) -> bool {
        self.breach.is_none() && !self.has_doubt && self.is_complete
    }

    /// Whether it is known that no run refutes the claim in fewer steps than the breach.
    pub fn is_shortest(&self) -> bool {
        (self.breach.as_ref()).is_some_and(|it| Some(it.length) == self.fewest)
    }
}

/// Verifies a claim for the cases that start on a model.
pub fn verify(model: &Model, claim: &Claim, options: Options) -> Verification {
    if let Claim::Assertions(assertions) = claim
        && assertions.is_empty()
    {
        return Verification {
            is_complete: true,
            ..Verification::default()
        };
    }
    let confirm = |_, requests: &[Request]| {
        let run = claim.follow(model, Watched::START, requests)?;
        let steps = steps_of(&requests[..run.taken]);
        (claim.is_refuted_by(model, &run) && timing::schedule(model, &steps).is_some())
            .then(|| (Vec::new(), run))
    };
    settle(options, |effort| {
        Product::search(model, claim, &[Point::START], effort, &confirm)
    })
}

/// The steps among some requests.
pub fn steps_of(requests: &[Request]) -> Vec<Step> {
    let step = |request: &Request| match request {
        Request::Step(step) => Some(step.clone()),
        _ => None,
    };
    requests.iter().filter_map(step).collect()
}

/// Begins with unknown values alone, and knows less or more of them only while the result is open.
fn settle(options: Options, search: impl Fn(Effort) -> Verification) -> Verification {
    let effort = |sampling, most: usize, dives| Effort {
        sampling,
        dives,
        ..Effort::plain(options, most)
    };
    let is_open = |found: &Verification| found.breach.is_none() && !found.is_complete;
    let mut best = search(effort(Sampling::None, FIRST_LOOK, false));
    // Both of these stand for all real runs, so they can show that it holds.
    for (forgets, is_linear) in [(false, true), (true, false), (true, true)] {
        if best.breach.is_none()
            && (if forgets {
                !best.is_complete
            } else {
                best.has_doubt
            })
        {
            let next = search(Effort {
                is_linear,
                forgets,
                ..effort(Sampling::None, FIRST_LOOK, false)
            });
            if next.holds() {
                return next;
            }
        }
    }
    if is_open(&best) && options.max_states > FIRST_LOOK {
        best = search(effort(Sampling::None, QUICK_LOOK, false));
    }
    if is_open(&best) {
        let deep = search(effort(Sampling::None, QUICK_LOOK, true));
        (best.breach, best.has_doubt) = (deep.breach, best.has_doubt || deep.has_doubt);
        best.cause_of_doubt = best.cause_of_doubt.or(deep.cause_of_doubt);
    }
    let needs_values = |best: &Verification| best.has_doubt && !best.is_shortest();
    if is_open(&best) && !best.has_doubt && options.max_states > QUICK_LOOK {
        best = search(effort(Sampling::None, usize::MAX, false));
    }
    for (sampling, dives) in [
        (Sampling::Zero, false),
        (Sampling::Many, false),
        (Sampling::Many, true),
    ] {
        if !needs_values(&best) || (dives && best.breach.is_some()) {
            break;
        }
        let most = if dives { SAMPLED_DIVE } else { SAMPLED_STATES };
        let next = search(effort(sampling, most, dives));
        if next.holds() && best.breach.is_none() {
            return next;
        }
        let breaches = best.breach.take().into_iter().chain(next.breach);
        best.breach = breaches.min_by_key(|it| it.length);
    }
    best
}
