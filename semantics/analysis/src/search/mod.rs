//! Finds transactions for a trace that says what was done but not what was decided.
//!
//! A log names tasks. It leaves out the decisions at open splits, and often inputs, senders and catch
//! events too. [`Planner`] searches for them, and calls the oracle for every move that it tries.
//!
//! Trying every decision as its split is reached costs 2^k for k optional branches. So the search
//! runs on a copy of the model in which splits wait (`deferred`), makes a decision only when
//! something depends on it (`relevance`), and works out the real transactions afterwards (`derive`).
//! Waiting changes when tokens meet, which matters in a model with collisions. So a plan counts only
//! once the oracle has run it on the real model, and a trace with no plan is searched again without
//! deferring, if that is cheap.

mod deferred;
mod derive;
mod explorer;
mod inputs;
mod locator;
mod moves;
mod partial_step;
mod passes;
mod relevance;
mod route;
mod successors;
mod timed;

pub(crate) use inputs::neighbours;
pub use inputs::{Candidates, Known};
pub use locator::{Locator, Lost, Whereabouts};
pub use moves::{with_all_decisions, with_all_decisions_at};
pub use partial_step::{Inputs, PartialStep, Target, Which};

use instar_core::encoding::{ElementRef, Kind, Model, Trigger};
use instar_core::step::{Step, Stop};
use rustc_hash::FxHashSet;

use self::explorer::{Explorer, Limits};
use crate::course::Course;

/// Enough to find a plan in any model that people draw.
const THOROUGH: Limits = Limits {
    per_expansion: 100_000,
    per_trace: 1_000_000,
};

/// Little enough to spend on every trace that does not fit.
const SECOND_OPINION: Limits = Limits {
    per_expansion: 2_000,
    per_trace: 10_000,
};

/// The transactions for as much of a trace as the model allows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    /// Steps that the oracle accepts, in order.
    pub steps: Vec<Step>,
    /// How far they get.
    pub fit: Fit,
}

/// How far a [`Plan`] gets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fit {
    /// All the way.
    Fits,
    /// The steps take the partial steps before this one, and nothing takes this one.
    Stops {
        /// Its position among the partial steps.
        wish: usize,
        /// The nearest step to it, and why the oracle stops that. A partial step with no target has none.
        attempt: Option<(Step, Stop)>,
        /// What could have been checked in there, under any decisions.
        possible: Vec<ElementRef>,
    },
    /// The steps take every partial step, but the case cannot then end.
    Unfinished {
        /// What could be checked in next, under any decisions.
        possible: Vec<ElementRef>,
    },
    /// The search reached its limit without an answer. There are no steps.
    Undecided,
}

impl Fit {
    /// Equal for two verdicts that stop at the same place.
    fn progress(&self) -> (std::mem::Discriminant<Self>, Option<usize>) {
        let partial = match self {
            Self::Stops { wish: partial, .. } => Some(*partial),
            _ => None,
        };
        (std::mem::discriminant(self), partial)
    }
}

/// Whether a trace is a whole case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// The case must end after it.
    Whole,
    /// The case may go on after it.
    Prefix,
}

/// Plans traces of one model. It remembers what it has explored, which changes its speed and never its answers.
pub struct Planner<'m> {
    deferring: Explorer<'m>,
    second_opinion: Explorer<'m>,
    exhaustive: Explorer<'m>,
    /// Whether the model throws an error anywhere.
    may_fail: bool,
    /// One that takes no step in which the case fails, once that has been needed.
    unfailing: Option<Box<Self>>,
}

impl<'m> Planner<'m> {
    /// A planner that may check in the `silent` catch events wherever that helps.
    pub fn new(model: &'m Model, silent: impl IntoIterator<Item = ElementRef>) -> Self {
        Self::with(model, silent.into_iter().collect(), true)
    }

    fn with(model: &'m Model, silent: FxHashSet<ElementRef>, allows_failure: bool) -> Self {
        let explorers = [
            Explorer::deferring(model, silent.clone(), THOROUGH),
            Explorer::eager(model, silent.clone(), SECOND_OPINION),
            Explorer::eager(model, silent, THOROUGH),
        ];
        let [deferring, second_opinion, exhaustive] = explorers.map(|mut explorer| {
            explorer.allows_failure = allows_failure;
            explorer
        });
        let throws_an_error = |kind| {
            matches!(
                kind,
                Kind::Throw {
                    trigger: Trigger::Error,
                    ..
                }
            )
        };
        Self {
            deferring,
            second_opinion,
            exhaustive,
            may_fail: model.elements().any(|(_, row)| throws_an_error(row.kind)),
            unfailing: None,
        }
    }

    /// As [`Self::plan`], for the events of a log.
    ///
    /// These may also name what the model passes by itself, such as a gateway. A plan in which the
    /// case fails of an error is given only if no other is found.
    #[doc(hidden)]
    pub fn plan_log(&mut self, partials: &[&PartialStep], extent: Extent) -> Plan {
        let (model, plan) = (self.deferring.real, self.plan_with_passes(partials, extent));
        let fails = |plan: &Plan| Course::of(model, &plan.steps).failure.is_some();
        if !self.may_fail || plan.fit != Fit::Fits || !fails(&plan) {
            return plan;
        }
        let unfailing = || Box::new(Self::with(model, self.deferring.silent.clone(), false));
        let other =
            (self.unfailing.get_or_insert_with(unfailing)).plan_with_passes(partials, extent);
        if other.fit == Fit::Fits { other } else { plan }
    }

    /// Finds steps that take the partial steps in order. The first partial step is for the start.
    ///
    /// Of the plans that get furthest it prefers defaults, first branches and older instances.
    pub fn plan(&mut self, partials: &[&PartialStep], extent: Extent) -> Plan {
        // Deferring can change the order in which instances are made.
        let names_a_position = partials
            .iter()
            .any(|partial| matches!(partial.which, Which::Position(_)));
        let first = (!names_a_position).then(|| self.deferring.plan(partials, extent));
        let plan = match first.flatten() {
            Some(plan) if plan.fit == Fit::Fits => Some(plan),
            Some(plan) => Some(match self.second_opinion.plan(partials, extent) {
                Some(other) if other.fit.progress() != plan.fit.progress() => other,
                _ => plan,
            }),
            None => self.exhaustive.plan(partials, extent),
        };
        plan.unwrap_or(Plan {
            steps: Vec::new(),
            fit: Fit::Undecided,
        })
    }
}
