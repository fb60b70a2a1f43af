//! What must hold of every model, checked on generated ones. `INSTAR_CHECK_MODELS` sets how many of each family.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use instar_analysis::decisions::decisions_at;
use instar_analysis::explore::{
    FlowFault, OCCURRENCES_TRIED, Options, Seed, Space, StateId, Verdict, Witness,
};
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Emitted, Refusal, Step, Stop};
use instar_generate::{Family, Unstructured};

use crate::{blocks, drawing};

const FAMILIES: [Option<Family>; 4] = [
    Some(Family::Sound),
    Some(Family::Unstructured),
    Some(Family::Rows),
    None,
];

/// Calls `property` on models of each family and on flawed blocks, and counts those that it could judge.
pub(crate) fn for_models(has_data: bool, usual: u64, mut property: impl FnMut(&Model) -> bool) {
    let number = |name| std::env::var(name).ok().and_then(|text| text.parse().ok());
    let (count, seed) = (
        number("INSTAR_CHECK_MODELS").unwrap_or(usual),
        number("INSTAR_CHECK_SEED").unwrap_or(5),
    );
    let mut failures = Vec::new();
    for family in FAMILIES {
        let mut judged = 0;
        for number in 0..count {
            let bytes = instar_generate::seeded(seed, number);
            let u = &mut Unstructured::new(&bytes);
            let drawn = family.is_none().then(|| blocks::draw(u));
            let options = instar_generate::Options {
                family,
                data: has_data,
                limits: false,
                ..Default::default()
            };
            let model = drawn
                .as_deref()
                .map_or_else(|| instar_generate::model(u, &options), drawing::model);
            match catch_unwind(AssertUnwindSafe(|| property(&model))) {
                Ok(is_judged) => judged += u64::from(is_judged),
                Err(_) => failures.push(format!(
                    "model {number} of {family:?}\n{}",
                    drawn.unwrap_or_default()
                )),
            }
        }
        println!("{family:?}: {judged} of {count} judged");
        assert!(judged * 4 > count);
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn explore(model: &Model, reduce: bool, max_states: usize) -> Space<'_> {
    Space::explore(
        model,
        &[Seed::START],
        Options {
            reduce,
            max_states,
            keep_values: false,
        },
    )
}

/// Runs a witness on the oracle, and looks for the fault where it ends.
pub(crate) fn assert_real(model: &Model, fault: FlowFault, witness: &Witness) {
    if !witness.is_certain {
        return;
    }
    let (mut case, mut log) = (Case::NONE, Vec::new());
    for step in &witness.steps {
        let transition = oracle::step(model, &case, step);
        (log, case) = (
            transition.outcome.expect("a witness is accepted"),
            transition.case,
        );
    }
    if fault == FlowFault::Collision {
        assert!(
            log.iter()
                .any(|entry| matches!(entry, Emitted::Collision { .. }))
        );
        return;
    }
    let options = Options {
        reduce: false,
        max_states: 300,
        keep_values: false,
    };
    let from_there = Space::explore(model, &[Seed::at(case)], options);
    let outlook = from_there.outlook(from_there.seed(0));
    assert!(
        outlook.is_stuck || fault == FlowFault::Livelock,
        "{witness:?}"
    );
    assert!(
        outlook.certain.contains(&fault) || outlook.is_bounded,
        "{witness:?}"
    );
}

#[test]
fn the_reduction_changes_no_verdict_fault_or_dead_element() {
    let (mut reduced, mut faulty) = (0, 0);
    for_models(true, 50, |model| {
        let full = explore(model, false, 1_000);
        if !full.is_complete() {
            return false;
        }
        let less = explore(model, true, 4_000);
        let [expected, found] = [&full, &less].map(|space| space.outlook(space.seed(0)));

        if !expected.possible.is_empty() {
            // With fewer states there is more room for samples, which may settle the doubt.
            assert!(expected.certain.is_empty() || found.verdict() != Verdict::Sound);
            return false;
        }
        assert_eq!(
            found.verdict(),
            expected.verdict(),
            "{found:?} {expected:?}"
        );
        assert_eq!(found.certain, expected.certain);
        assert!(
            model
                .elements()
                .all(|(at, _)| less.runs(at) == full.runs(at))
        );
        for space in [&full, &less] {
            for fault in FlowFault::ALL {
                space
                    .witness(0, fault)
                    .inspect(|witness| assert_real(model, fault, witness));
            }
        }
        reduced += usize::from(less.is_reduced());
        faulty += usize::from(less.is_reduced() && found.verdict() == Verdict::Unsound);
        true
    });
    println!("{reduced} were reduced, {faulty} of them unsound");
    assert!(faulty > 0);
}

/// Holds what a reduced search is sure of against the full one. Tells whether it left anything out to settle a model.
fn reduces_rightly(model: &Model, full: &Space, max_states: usize) -> bool {
    let less = explore(model, true, max_states);
    let [expected, found] = [full, &less].map(|space| space.outlook(space.seed(0)));
    let may_be = [&expected.certain[..], &expected.possible].concat();
    assert!(found.certain.iter().all(|fault| may_be.contains(fault)));
    let is_settled = less.is_complete() && found.possible.is_empty();
    if is_settled {
        assert!(expected.certain.iter().all(|it| found.certain.contains(it)));
        assert!(
            (model.elements()).all(|(at, _)| less.runs(at) || !full.runs(at) || full.has_guesses())
        );
    }
    is_settled && less.is_reduced()
}

#[test]
fn forgetting_values_makes_no_wrong_verdict() {
    let mut forgetful = 0;
    for_models(true, 50, |model| {
        let (full, reduced) = (explore(model, false, 1_000), explore(model, true, 1_000));
        // With one state too few, only forgetting gets to the end.
        let too_few = reduced.states().len() - 1;
        forgetful += usize::from(full.is_complete() && reduces_rightly(model, &full, too_few));
        full.is_complete()
    });
    assert!(forgetful > 0);
}

#[test]
fn free_steps_change_no_verdict_among_timers_and_pools() {
    let count =
        std::env::var("INSTAR_CHECK_MODELS").map_or(150, |it| it.parse().expect("a number"));
    let mut reduced = 0;
    for number in 0..count {
        let bytes = instar_generate::seeded(5, number);
        let options = instar_generate::Options {
            data: number % 4 == 0,
            limits: false,
            ..Default::default()
        };
        let model = instar_generate::timed_model(&mut Unstructured::new(&bytes), &options);
        let full = explore(&model, false, 500);
        let is_right = || full.is_complete() && reduces_rightly(&model, &full, 2_000);
        let is_reduced =
            catch_unwind(AssertUnwindSafe(is_right)).unwrap_or_else(|_| panic!("model {number}"));
        reduced += usize::from(is_reduced && model.has_timers());
    }
    println!("{reduced} with timers were reduced");
    assert!(reduced > 0);
}

/// The steps of a case by the plain oracle, each with its result. None if decisions go on and on.
fn successors(
    model: &Model,
    case: &Case,
    inputs: &mut impl FnMut(oracle::Waiting) -> Vec<u8>,
) -> Option<Vec<(Case, bool)>> {
    let starts = model
        .root()
        .start_events()
        .filter(|_| *case == Case::NONE)
        .map(Action::Start);
    let check_ins = oracle::waiting(model, case)
        .into_iter()
        .map(|waiting| Action::CheckIn {
            instance: waiting.instance,
            element: waiting.at.element,
            inputs: inputs(waiting),
        });
    let step = |action| Step {
        sender: DEFAULT_SENDER,
        action,
        decisions: Vec::new(),
    };
    let mut pending: Vec<Step> = starts.chain(check_ins).map(step).collect();
    let mut found = Vec::new();
    while let Some(step) = pending.pop() {
        let transition = oracle::step(model, case, &step);
        match transition.outcome {
            Ok(log) => found.push((
                transition.case,
                log.iter()
                    .any(|entry| matches!(entry, Emitted::Collision { .. })),
            )),
            Err(Stop::Refused(Refusal::DecisionMissing(_)))
                if step.decisions.len() > 5 || found.len() > 500 =>
            {
                return None;
            }
            Err(Stop::Refused(Refusal::DecisionMissing(at))) => {
                pending.extend(decisions_at(&model[at]).map(|decision| Step {
                    decisions: [&step.decisions[..], &[decision]].concat(),
                    ..step.clone()
                }))
            }
            Err(_) => {}
        }
    }
    Some(found)
}

/// A case as text in which the age of siblings does not show.
fn ageless(case: &Case, position: usize) -> String {
    let Some(instance) = case.instances.get(position) else {
        return String::new();
    };
    let under = |(child, other): (usize, &instar_core::state::Instance)| {
        let parent = other.parent.filter(|parent| parent.instance == position)?;
        Some(format!("{:?}{}", parent.element, ageless(case, child)))
    };
    let mut children: Vec<String> = case
        .instances
        .iter()
        .enumerate()
        .filter_map(under)
        .collect();
    children.sort();
    format!("({:?} {:?} {children:?})", instance.tokens, instance.counts)
}

#[test]
fn without_data_the_edges_are_the_steps_of_the_plain_oracle() {
    for_models(false, 60, |model| {
        let space = explore(model, false, 200);
        if !space.is_complete() || model.elements().any(|(_, row)| row.script.is_some()) {
            return false;
        }
        let mut collides = false;
        for state in space.states() {
            let Some(expected) = successors(model, &space.case(state), &mut |_| Vec::new()) else {
                return false;
            };
            let is_at_the_bound = |instance: &instar_core::state::Instance| {
                let mut counts = instance.counts.iter();
                counts.any(|(e, count)| {
                    model[instance.node][*e].is_multiple_handler() && *count >= OCCURRENCES_TRIED
                })
            };
            if expected
                .iter()
                .flat_map(|(case, _)| &case.instances)
                .any(is_at_the_bound)
            {
                return false;
            }
            collides |= expected.iter().any(|(_, collides)| *collides);
            let found: HashSet<_> = space
                .successors(state)
                .map(|next| ageless(&space.case(next), 0))
                .collect();
            assert_eq!(
                found,
                expected.iter().map(|(case, _)| ageless(case, 0)).collect()
            );
        }
        assert_eq!(
            space
                .outlook(space.seed(0))
                .certain
                .contains(&FlowFault::Collision),
            collides
        );
        true
    });
}

#[test]
fn real_inputs_lead_nowhere_that_the_abstraction_does_not() {
    for_models(true, 25, |model| {
        let space = explore(model, false, 300);
        if !space.is_complete() {
            return false;
        }
        let is_sound = space.outlook(space.seed(0)).verdict() == Verdict::Sound;
        let bytes = instar_generate::seeded(1, 1);
        let u = &mut Unstructured::new(&bytes);
        let mut inputs = |waiting: oracle::Waiting| {
            let imports = model[waiting.at].imports().iter();
            let values =
                Vec::from_iter(imports.map(|import| instar_generate::script::value(u, &import.ty)));
            instar_core::script::encode_values(&values)
        };
        let (mut case, mut states): (Case, HashSet<StateId>) = (Case::NONE, [space.seed(0)].into());
        for turn in 0..20 {
            let next = successors(model, &case, &mut inputs).unwrap_or_default();
            let Some((after, collides)) = next.get(turn * 7 % next.len().max(1)).cloned() else {
                break;
            };
            states = states
                .iter()
                .flat_map(|state| space.successors(*state))
                .collect();
            states.retain(|state| ageless(&space.case(*state), 0) == ageless(&after, 0));
            assert!(!states.is_empty());
            assert!(!(is_sound && collides));
            case = after;
            if is_sound {
                let options = Options {
                    max_states: 300,
                    ..Options::default()
                };
                let from_there = Space::explore(model, &[Seed::at(case.clone())], options);
                assert_eq!(from_there.outlook(from_there.seed(0)).certain, []);
            }
        }
        true
    });
}
