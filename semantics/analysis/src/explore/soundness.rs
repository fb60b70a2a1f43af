//! The verdict on a whole model.

use std::cell::LazyCell;

use instar_core::encoding::{ElementRef, Model};

use super::build::Breadth;
use super::data::Sampling;
use super::{Bound, Cause, FlowFault, Options, Seed, Space, Verdict, Witness};
use crate::course::Course;

/// The most states spent on finding shorter witnesses, or on probing a space that is too large.
const SECOND_LOOK: usize = 20_000;

/// What can go wrong in a case of a model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Soundness {
    /// The verdict. Dead elements do not count towards it.
    pub verdict: Verdict,
    /// One for each kind of fault that was not ruled out or beyond the bound.
    pub findings: Vec<Finding>,
    /// The elements that run in no case. None are named unless every state was explored.
    pub dead: Vec<ElementRef>,
    /// The errors that can go uncaught. They do not count towards the verdict either.
    pub uncaught: Vec<UncaughtError>,
    /// How many states were explored, that before the start included.
    pub states: usize,
    /// Whether the exploration ended before its bound.
    pub is_complete: bool,
    /// Whether the reduction left any state out.
    pub is_reduced: bool,
    /// Whether some condition or script was followed each way, because it depends on an unknown value.
    pub has_guesses: bool,
    /// The bounds that some explored step came up against.
    pub bounds: Vec<Bound>,
    /// What stands in the way, if the verdict is unknown.
    #[doc(hidden)]
    pub cause: Option<Cause>,
}

/// A fault, and how to get there.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// Its kind.
    pub fault: FlowFault,
    /// The steps from the start.
    pub witness: Witness,
    /// Whether no certain witness of this kind is shorter.
    pub is_shortest: bool,
}

/// An error of which a case can fail.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UncaughtError {
    /// The event that throws it.
    pub at: ElementRef,
    /// The steps from the start. It is certain if the oracle fails on them.
    pub witness: Witness,
}

/// Checks every case of a model for deadlocks, livelocks, collisions and dead elements.
pub fn check(model: &Model, options: Options) -> Soundness {
    let seeds = [Seed::START];
    let space = Space::explore(model, &seeds, options);
    let (mut findings, is_complete) = (findings_in(&space, true), space.is_complete());
    let mut look_again = |breadth| {
        let max_states = options.max_states.min(SECOND_LOOK);
        let options = Options {
            max_states,
            ..options
        };
        let other = Space::with_breadth(model, &seeds, options, breadth);
        for found in findings_in(&other, breadth == Breadth::All) {
            let rank = |f: &Finding| (!f.witness.is_certain, !f.is_shortest, f.witness.steps.len());
            match findings.iter_mut().find(|old| old.fault == found.fault) {
                Some(old) if rank(&found) < rank(old) => *old = found,
                None if found.witness.is_certain => findings.push(found),
                _ => {}
            }
        }
    };
    let outlook = space.outlook(space.seed(0));
    if space.is_reduced() && outlook.verdict() != Verdict::Sound {
        look_again(Breadth::All);
    }
    if !is_complete {
        look_again(Breadth::Probe);
    }
    findings.sort_by_key(|finding| finding.fault);
    let elements = model.elements().map(|(at, _)| at);
    let verdict = match findings.iter().any(|finding| finding.witness.is_certain) {
        true => Verdict::Unsound,
        // The fault lies in a state that only a bound has made.
        false if outlook.verdict() == Verdict::Unsound => Verdict::Unknown,
        false => outlook.verdict(),
    };
    let cause = match verdict {
        Verdict::Unknown if !is_complete => Cause::of_size(&space),
        Verdict::Unknown => {
            (findings.iter()).find_map(|it| Cause::of_doubt(model, &it.witness.case))
        }
        _ => None,
    };
    Soundness {
        verdict,
        cause,
        findings,
        dead: elements
            .filter(|at| is_complete && !space.runs(*at))
            .collect(),
        uncaught: uncaught_in(&space, model, options),
        states: space.states().len(),
        is_complete,
        is_reduced: space.is_reduced(),
        has_guesses: space.has_guesses(),
        bounds: space.graph.bounds.iter().copied().collect(),
    }
}

fn uncaught_in(space: &Space, model: &Model, options: Options) -> Vec<UncaughtError> {
    let with_values = LazyCell::new(|| {
        let max_states = options.max_states.min(SECOND_LOOK);
        let options = Options {
            max_states,
            ..options
        };
        Space::sampled(
            model,
            &[Seed::START],
            options,
            Breadth::Reduced.into(),
            Sampling::Many,
        )
    });
    let uncaught = |&at: &ElementRef| {
        let fails = |witness: &Witness| Course::of(model, &witness.steps).failure == Some(at);
        let real = (space.failing(at).find(fails)).or_else(|| with_values.failing(at).find(fails));
        let is_certain = real.is_some();
        let witness = Witness {
            is_certain,
            ..real.or_else(|| space.failing(at).next())?
        };
        Some(UncaughtError { at, witness })
    };
    space.graph.failures.keys().filter_map(uncaught).collect()
}

fn findings_in(space: &Space, is_breadth_first: bool) -> Vec<Finding> {
    let finding = |fault| {
        let witness = space.witness(0, fault)?;
        // Whether a nearer state is a livelock may depend on states beyond the bound.
        let is_shortest = is_breadth_first
            && witness.is_certain
            && !space.is_reduced()
            && (space.is_complete() || (fault != FlowFault::Livelock && !space.has_guesses()));
        Some(Finding {
            fault,
            witness,
            is_shortest,
        })
    };
    FlowFault::ALL.into_iter().filter_map(finding).collect()
}
