//! Section 7 of `SPEC.md`. Each side's own states are judged, with no comparison between the sides.

use std::cell::{Cell, RefCell};

use instar_core::encoding::{Gateway, Instances, Kind, Model};
use instar_core::oracle::{self, Rule};
use instar_core::state::{Case, Instance, Parent};
use instar_core::step::{Action, Outcome};
use instar_differential::fuzz::{EvmTestbed, Testbed};
use instar_generate::{Choose, Options, TimedStep, Unstructured};
use instar_lockstep::engine::{Build, Engine};

use crate::for_all;

const MODELS: u32 = 60;

/// One step on one side, between the states of all its cases.
#[derive(Debug, PartialEq)]
struct Observed {
    case: usize,
    time: u64,
    action: Action,
    before: Vec<Case>,
    outcome: Outcome,
    after: Vec<Case>,
}

fn observe(
    trace: &[TimedStep],
    mut take: impl FnMut(&TimedStep, &mut Vec<Case>) -> Outcome,
) -> Vec<Observed> {
    let mut cases = Vec::new();
    let observe = |sent: &TimedStep| Observed {
        case: sent.case,
        time: sent.time,
        action: sent.step.action.clone(),
        before: cases.clone(),
        outcome: take(sent, &mut cases),
        after: cases.clone(),
    };
    trace.iter().map(observe).collect()
}

fn on_the_oracle(model: &Model, trace: &[TimedStep]) -> Vec<Observed> {
    observe(trace, |sent, cases| {
        let before = cases.get(sent.case).unwrap_or(&Case::NONE).clone();
        let transition = oracle::step_at(model, &before, &sent.step, sent.time);
        match cases.get_mut(sent.case) {
            Some(case) => *case = transition.case,
            None => cases.extend(Some(transition.case).filter(|case| *case != Case::NONE)),
        }
        transition.outcome
    })
}

fn on_the_chain(engine: &mut dyn Engine, trace: &[TimedStep]) -> Vec<Observed> {
    observe(trace, |sent, cases| {
        engine.set_time(sent.time);
        let outcome = engine.step(sent.case, &sent.step).unwrap().outcome;
        *cases = (0..).map_while(|case| engine.state(case).ok()).collect();
        outcome
    })
}

fn sample(u: &mut Unstructured<'_>) -> (Model, Vec<TimedStep>) {
    let options = Options {
        limits: false,
        ..Options::default()
    };
    let model = match u.one_in(2) {
        true => instar_generate::timed_model(u, &options),
        false => instar_generate::any_model(u, &options),
    };
    let trace = instar_generate::timed_trace(u, &model, 25);
    (model, trace)
}

/// Checks every step on both sides. The property tells whether the step put it to the test, which some must.
fn after_every_step(property: impl Fn(&Model, &Observed) -> bool) {
    let testbed = RefCell::new(EvmTestbed::new(&Build::builtin()).unwrap());
    let tested = Cell::new(0);
    for_all(MODELS, |u| {
        let (model, trace) = sample(u);
        let chain = on_the_chain(testbed.borrow_mut().deploy(&model).unwrap(), &trace);
        for step in on_the_oracle(&model, &trace).iter().chain(&chain) {
            tested.set(tested.get() + usize::from(property(&model, step)));
        }
    });
    assert!(tested.get() >= 20, "only {tested:?} steps tested it");
}

fn in_every_instance(property: impl Fn(&Model, &Case, usize, &Instance) -> bool) {
    after_every_step(|model, step| {
        let Some(case) = step.after.get(step.case) else {
            return false;
        };
        let instances = case.instances.iter().enumerate();
        instances
            .filter(|(position, it)| property(model, case, *position, it))
            .count()
            > 0
    });
}

#[test]
fn a_step_that_is_refused_or_out_of_budget_changes_nothing() {
    after_every_step(|_, step| {
        assert!(step.outcome.is_ok() || step.before == step.after);
        step.outcome.is_err()
    });
}

#[test]
fn an_element_runs_exactly_when_it_has_a_count() {
    in_every_instance(|model, _, _, instance| {
        for (element, _) in model[instance.node].elements() {
            assert_eq!(
                instance.running.contains(element),
                instance.count(element) > 0
            );
        }
        !instance.running.is_empty()
    });
}

#[test]
fn a_running_sub_process_has_its_count_of_live_children_or_one_if_it_is_sequential() {
    in_every_instance(|model, case, position, instance| {
        for element in instance.running.iter() {
            let parent = Some(Parent {
                instance: position,
                element,
            });
            let children = case.instances.iter().filter(|child| child.parent == parent);
            let expected = match model[instance.node][element].kind {
                Kind::SubProcess {
                    instances: Instances::Sequential(_),
                    ..
                } => 1,
                Kind::SubProcess { .. } => instance.count(element),
                _ => 0,
            };
            assert_eq!(children.count(), usize::from(expected));
        }
        case.instances.len() > 1
    });
}

#[test]
fn a_live_instance_has_a_live_parent_that_runs_it() {
    in_every_instance(|model, case, position, instance| {
        assert_eq!(instance.parent.is_none(), position == 0);
        if let Some(Parent {
            instance: older,
            element,
        }) = instance.parent
        {
            let parent = &case.instances[..position][older];
            assert!(parent.running.contains(element));
            let kind = model[parent.node][element].kind;
            assert!(matches!(kind, Kind::SubProcess { child, .. } if child == instance.node));
        }
        position > 0
    });
}

#[test]
fn between_steps_nothing_can_fire_and_only_the_root_is_empty() {
    in_every_instance(|model, case, position, instance| {
        assert!(position == 0 || !instance.is_empty());
        for (_, row) in model[instance.node]
            .elements()
            .filter(|(_, row)| row.is_queued())
        {
            let is_held_up = row.kind == Kind::Gateway(Gateway::Parallel)
                && !instance.tokens.contains_all(row.pre);
            assert!(!row.pre.meets(instance.tokens) || is_held_up);
        }
        if position == 0 {
            // Waking a case looks at every inclusive join again.
            let woken = oracle::wake(model, case, instar_core::step::DEFAULT_SENDER, &[]);
            assert!(!woken.rules.contains(&Rule::JoinInclusive));
        }
        !instance.tokens.is_empty()
    });
}

#[test]
fn each_variable_holds_a_value_of_its_type() {
    in_every_instance(|model, _, _, instance| {
        let variables = model[instance.node].variables();
        assert_eq!(variables.len(), instance.variables.len());
        assert!((variables.iter().zip(&instance.variables)).all(|(it, value)| it.ty.holds(value)));
        !variables.is_empty()
    });
}

#[test]
fn a_timer_is_checked_in_only_when_it_is_due_and_then_nothing_else_is() {
    after_every_step(|model, step| {
        let Some(case) = step.before.get(step.case) else {
            return false;
        };
        let (Some(at), Ok(_)) = (step.action.element(case), &step.outcome) else {
            return false;
        };
        let timers = oracle::timers(model, case);
        let due = timers.iter().filter(|timer| timer.due <= step.time);
        let is_timer = model[at.node].timer(at.element).is_some();
        assert_eq!(
            due.min_by_key(|it| it.due)
                .map(|it| (Some(it.instance), it.at)),
            is_timer.then_some((step.action.instance(), at))
        );
        is_timer
    });
}

#[test]
fn a_step_changes_no_other_case() {
    after_every_step(|_, step| {
        for (other, before) in step.before.iter().enumerate() {
            assert!(other == step.case || step.after[other] == *before);
        }
        step.after.len() > 1
    });
}

/// Neither the other cases nor what the chain has been through before matter.
#[test]
fn an_outcome_depends_on_the_model_the_case_the_step_and_the_time_alone() {
    let used = RefCell::new(EvmTestbed::new(&Build::builtin()).unwrap());
    let interleaved = Cell::new(0);
    for_all(MODELS, |u| {
        let (model, trace) = sample(u);
        let among_others = on_the_chain(used.borrow_mut().deploy(&model).unwrap(), &trace);
        let Some(last) = trace.iter().map(|sent| sent.case).max() else {
            return;
        };
        let own = trace.iter().filter(|sent| sent.case == last).cloned();
        let alone = Vec::from_iter(own.map(|sent| TimedStep { case: 0, ..sent }));
        let results = |steps: Vec<Observed>, case: usize| {
            let own = steps.into_iter().filter(|step| step.case == case);
            Vec::from_iter(own.map(|step| (step.outcome, step.after.get(case).cloned())))
        };
        let mut fresh = EvmTestbed::new(&Build::builtin()).unwrap();
        let by_itself = on_the_chain(fresh.deploy(&model).unwrap(), &alone);
        assert_eq!(results(by_itself, 0), results(among_others, last));
        let oracle = on_the_oracle(&model, &trace);
        assert_eq!(
            results(on_the_oracle(&model, &alone), 0),
            results(oracle, last)
        );
        interleaved.set(interleaved.get() + usize::from(last > 0));
    });
    assert!(interleaved.get() >= 3);
}

/// The order of the flows out of one shape is part of the meaning, and is kept.
#[test]
fn reordering_the_elements_of_a_file_changes_no_verdict() {
    for_all(60, |u| {
        let original = instar_generate::diagram(u, &Options::default());
        let mut reordered = original.clone();
        reordered.processes[1..].reverse();
        reordered.for_each_scope(|scope| {
            for last in 1..scope.shapes.len() {
                scope.shapes.swap(last, u.choose_index(last + 1).unwrap());
            }
            let place = |id: &str| scope.shapes.iter().position(|shape| shape.id == id);
            scope.flows.sort_by_cached_key(|flow| place(&flow.source));
        });
        let (original, reordered) = (original.model().unwrap(), reordered.model().unwrap());
        let trace = instar_generate::timed_trace(u, &original, 25);
        assert_eq!(
            on_the_oracle(&original, &trace),
            on_the_oracle(&reordered, &trace)
        );
    });
}
