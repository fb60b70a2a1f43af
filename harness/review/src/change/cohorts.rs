//! Holds a claim against running cases, once for all those that are in the same states and remember the same.

use instar_analysis::change::{Hazards, Past};
use instar_analysis::explore::{Departure, Move, Options, Verification};
use instar_analysis::property::{Claim, Memory};
use instar_core::encoding::ElementRef;
use instar_core::state::Case;
use instar_core::step::Step;

/// As many states of the new model as a verdict on soundness explores.
pub(super) const OPTIONS: Options = Options {
    max_states: 200_000,
    reduce: true,
    keep_values: false,
};

/// Running cases that a claim cannot tell apart.
pub(super) struct Cohort {
    pub(super) ids: Vec<String>,
    pub(super) memory: Memory,
    /// The states that they may be in. Values may be unknown.
    pub(super) states: Vec<Case>,
    /// Whether those are all.
    pub(super) is_complete: bool,
}

/// A state that one case of a cohort is in, or may well be, and how it came there.
pub(super) struct Example {
    pub(super) case: Case,
    pub(super) steps: Option<Vec<Step>>,
    pub(super) done: Vec<ElementRef>,
}

/// What a move would do to a claim.
pub(super) enum Standing {
    Kept,
    BrokenAlready,
    /// With the state of a case whose steps are not known.
    Searched(Box<Verification>, Option<Case>),
    /// Why nothing can be said.
    Untold(&'static str),
}

/// The ids of some cases, and their standing.
pub(super) type Standings = Vec<(Vec<String>, Standing)>;

/// `examples` is asked only about the cohorts, by position, that one search for all does not clear.
pub(super) fn standings(
    (moving, hazards): (&Move, &Hazards),
    cohorts: Vec<Cohort>,
    mut examples: impl FnMut(usize) -> Vec<Example>,
) -> Standings {
    let all = cohorts
        .iter()
        .flat_map(|it| it.states.iter().map(|case| (case, it.memory)));
    let mut suspects = moving.suspects(all, OPTIONS).into_iter();
    let mut standing = |number: usize, cohort: &Cohort| {
        let is_suspect = suspects
            .by_ref()
            .take(cohort.states.len())
            .filter(|it| *it)
            .count()
            > 0;
        let memory = cohort.memory;
        if memory == Memory::BROKEN {
            return Standing::BrokenAlready;
        } else if !is_suspect && cohort.is_complete {
            return Standing::Kept;
        }
        let examples = examples(number);
        let real = examples.iter().map(|Example { case, steps, done }| {
            let past = steps.as_deref().map_or(Past::CheckIns(done), Past::Steps);
            Departure { case, memory, past }
        });
        let past = Past::Unknown;
        let others = (cohort.states.iter()).map(|case| Departure { case, memory, past });
        let found = moving.verify(&Vec::from_iter(real.chain(others)), OPTIONS);
        // Values that a log leaves out are still those of some run.
        let is_of_data = !matches!(moving.claims[1], Claim::Trace(_));
        match found.breach {
            None if is_of_data && hazards.is_clear => Standing::Kept,
            None if !cohort.is_complete => {
                Standing::Untold("the states that some may be in are too many to tell")
            }
            _ => Standing::Searched(
                Box::new(found),
                examples.into_iter().next().map(|it| it.case),
            ),
        }
    };
    let judged =
        |(number, cohort): (usize, &Cohort)| (cohort.ids.clone(), standing(number, cohort));
    cohorts.iter().enumerate().map(judged).collect()
}
