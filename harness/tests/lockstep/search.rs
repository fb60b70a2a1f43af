//! The search that puts decisions off, against one that tries everything.

use instar_analysis::search::{Extent, Fit, PartialStep, Planner, with_all_decisions};
use instar_core::encoding::{ElementRef, Kind, Model};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Step};
use instar_core::versions::{History, Request, Versioned};
use instar_generate::{Family, Options, Unstructured};
use rustc_hash::FxHashSet;

const LIMIT: usize = 60;

type States = FxHashSet<Case>;

/// Every state that one of these actions can lead to; nothing if there are too many.
fn after(model: &Model, states: &States, actions: impl Fn(&Case) -> Vec<Action>) -> Option<States> {
    let history = History::new(model.clone(), None);
    let mut next = States::default();
    for (case, action) in states
        .iter()
        .flat_map(|case| actions(case).into_iter().map(move |action| (case, action)))
    {
        let before = Versioned {
            version: 1,
            case: case.clone(),
        };
        let step = Step {
            sender: DEFAULT_SENDER,
            action,
            decisions: Vec::new(),
        };
        for request in with_all_decisions(&history, &before, &Request::Step(step), LIMIT)? {
            let (_, transition) = oracle::request(&history, &before, &request);
            next.extend(transition.outcome.is_ok().then_some(transition.case));
        }
    }
    (next.len() <= LIMIT).then_some(next)
}

fn check_ins(model: &Model, case: &Case, of: &[ElementRef]) -> Vec<Action> {
    let waiting = oracle::waiting(model, case)
        .into_iter()
        .filter(|waiting| of.contains(&waiting.at));
    waiting
        .map(|w| Action::CheckIn {
            instance: w.instance,
            element: w.at.element,
            inputs: Vec::new(),
        })
        .collect()
}

fn with_silent_events(model: &Model, mut states: States, silent: &[ElementRef]) -> Option<States> {
    loop {
        let before = states.len();
        states.extend(after(model, &states, |case| {
            check_ins(model, case, silent)
        })?);
        match states.len() {
            many if many > LIMIT => return None,
            same if same == before => return Some(states),
            _ => {}
        }
    }
}

/// How many of the start, the tasks and the ending can be had, by brute force.
fn furthest(model: &Model, tasks: &[ElementRef], silent: &[ElementRef]) -> Option<usize> {
    let starts = |_: &Case| model.root().start_events().map(Action::Start).collect();
    let mut states = after(model, &States::from_iter([Case::NONE]), starts)?;
    for (done, task) in tasks.iter().enumerate() {
        if states.is_empty() {
            return Some(done);
        }
        states = after(model, &with_silent_events(model, states, silent)?, |case| {
            check_ins(model, case, &[*task])
        })?;
    }
    let has_run = !states.is_empty();
    let can_end = with_silent_events(model, states, silent)?
        .iter()
        .any(Case::has_ended);
    Some(tasks.len() + usize::from(has_run) + usize::from(can_end))
}

/// The tasks of a generated case, and the same with one left out, doubled or moved.
fn traces(u: &mut Unstructured<'_>, model: &Model, silent: &[ElementRef]) -> Vec<Vec<ElementRef>> {
    let (mut case, mut done) = (Case::NONE, Vec::new());
    for step in instar_generate::trace(u, model, 16)
        .into_iter()
        .filter(|step| step.case == 0)
        .map(|step| step.step)
    {
        let transition = oracle::step(model, &case, &step);
        match step.action {
            _ if transition.outcome.is_err() => continue,
            Action::Start(_) if !case.instances.is_empty() => continue,
            Action::Start(_) => {}
            Action::CheckIn {
                instance, element, ..
            } => done.push(ElementRef {
                node: case.instances[instance].node,
                element,
            }),
        }
        case = transition.case;
    }
    done.retain(|at| !silent.contains(at));
    let mut traces = vec![done; 4];
    if let Ok(at) = u.choose_index(traces[0].len()) {
        let task = traces[1].remove(at);
        traces[2].insert(at, task);
        traces[3].swap(at, at / 2);
    }
    traces
}

#[test]
fn the_planner_gets_exactly_as_far_as_brute_force() {
    let models = 400;
    let (mut fitting, mut unfit) = (0, 0);
    for number in 0..models {
        let bytes = instar_generate::seeded(11, number);
        let u = &mut Unstructured::new(&bytes);
        let family = [Family::Sound, Family::Unstructured][usize::from(number % 2 == 0)];
        let model = instar_generate::model(
            u,
            &Options {
                data: false,
                size: 20,
                ..Options::of(family)
            },
        );
        let events = model
            .elements()
            .filter(|(_, row)| row.waits() && matches!(row.kind, Kind::Catch(_)));
        let silent: Vec<ElementRef> = events
            .map(|(at, _)| at)
            .filter(|_| number % 4 < 2)
            .collect();
        let mut planner = Planner::new(&model, silent.clone());
        for tasks in traces(u, &model, &silent) {
            let Some(expected) = furthest(&model, &tasks, &silent) else {
                continue;
            };
            let mut partials = vec![PartialStep::any_start(&model, DEFAULT_SENDER)];
            partials.extend(
                tasks
                    .iter()
                    .map(|at| PartialStep::any_of([*at], DEFAULT_SENDER)),
            );
            let got = match planner
                .plan(&partials.iter().collect::<Vec<_>>(), Extent::Whole)
                .fit
            {
                Fit::Fits => Some(partials.len() + 1),
                Fit::Unfinished { .. } => Some(partials.len()),
                Fit::Stops { wish: partial, .. } => Some(partial),
                Fit::Undecided => None,
            };
            assert_eq!(got, Some(expected), "model {number}, tasks {tasks:?}");
            *if expected > partials.len() {
                &mut fitting
            } else {
                &mut unfit
            } += 1;
        }
    }
    assert!(
        fitting > models / 2 && unfit > models / 2,
        "{fitting} fit and {unfit} do not"
    );
}
