//! The states that are explored with timers, against those of a clock that ticks second by second.

use std::collections::{BTreeSet, HashSet};

use alloy_primitives::U256;
use instar_analysis::change::Control;
use instar_analysis::explore::{Options, Seed, Space};
use instar_analysis::timing::schedule;
use instar_bpmn::Source;
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::script::Value;
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Step};
use instar_generate::{Choose, Unstructured, seeded};

use crate::shorthand::process_file;

const NOW: u64 = 1_000;

fn timer(u: &mut Unstructured, repeats: &str) -> String {
    let (tag, seconds) = match repeats {
        "" => ("timeDuration", u.below(6)),
        _ => ("timeCycle", 1 + u.below(3)),
    };
    format!("<timerEventDefinition><{tag}>{repeats}PT{seconds}S</{tag}></timerEventDefinition>")
}

/// Tasks and timers in sequence, with timers on them that may lead back.
fn branch(u: &mut Unstructured, name: &str, depth: usize) -> String {
    let (mut xml, length) = (String::new(), 1 + u.below(3));
    for n in 0..length {
        let id = format!("{name}{n}");
        xml += &match u.below(4) {
            0 => format!(
                "<intermediateCatchEvent id='{id}'>{}</intermediateCatchEvent>\n",
                timer(u, "")
            ),
            kind => {
                let inside =
                    (kind == 1 && depth > 0).then(|| branch(u, &format!("{id}_"), depth - 1));
                let own = inside.map_or(format!("<task id='{id}'/>"), |it| {
                    format!("<subProcess id='{id}'>\n{it}</subProcess>")
                });
                let (repeats, interrupts) =
                    u.pick(&[("", true), ("", true), ("", false), ("R2/", false)]);
                let next = match interrupts {
                    true if u.one_in(3) => format!("{id}t > {name}{}", u.below(n + 1)),
                    true => format!("<task id='{id}x'/>\n{id}t > {id}x"),
                    false => format!("<endEvent id='{id}x'/>\n{id}t > {id}x"),
                };
                let attached = format!("attachedToRef='{id}' cancelActivity='{interrupts}'");
                format!(
                    "{own}<boundaryEvent id='{id}t' {attached}>{}</boundaryEvent>\n{next}\n",
                    timer(u, repeats)
                )
            }
        };
        let before = n
            .checked_sub(1)
            .map_or(format!("{name}s"), |it| format!("{name}{it}"));
        xml += &format!("{before} > {id}\n");
    }
    xml + &format!("<parallelGateway id='{name}s'/>\n")
}

/// Every state that the oracle can reach, with its due times moved so that it is always `NOW`.
fn ticking(model: &Model) -> BTreeSet<Control> {
    let take = |case: &Case, action| {
        let (sender, decisions) = (DEFAULT_SENDER, Vec::new());
        let step = Step {
            sender,
            action,
            decisions,
        };
        let transition = oracle::step_at(model, case, &step, NOW);
        transition.outcome.is_ok().then_some(transition.case)
    };
    let start = Action::Start(model.root().start_events().next().expect("a start"));
    let (mut pending, mut seen) = (Vec::from_iter(take(&Case::NONE, start)), HashSet::new());
    while let Some(case) = pending.pop() {
        if !seen.insert(case.clone()) {
            continue;
        }
        pending.extend(oracle::waiting(model, &case).into_iter().filter_map(|it| {
            let (instance, element, inputs) = (it.instance, it.at.element, Vec::new());
            take(
                &case,
                Action::CheckIn {
                    instance,
                    element,
                    inputs,
                },
            )
        }));
        let (timers, mut later) = (oracle::timers(model, &case), case);
        if timers.iter().all(|it| it.due > NOW) {
            for it in timers {
                let variable = model[it.at.node].timer(it.at.element).expect("a timer");
                later.instances[it.instance].variables[usize::from(variable.0)] =
                    Value::Word(U256::from(it.due - 1));
            }
            pending.push(later);
        }
    }
    seen.iter().map(Control::of).collect()
}

/// `INSTAR_CHECK_MODELS` sets how many.
#[test]
fn zones_have_exactly_the_states_of_a_ticking_clock_and_each_has_its_times() {
    let count =
        std::env::var("INSTAR_CHECK_MODELS").map_or(25, |it| it.parse().expect("it is there"));
    let mut narrowed = 0;
    for number in 0..count {
        let bytes = seeded(17, number);
        let u = &mut Unstructured::new(&bytes);
        let xml = process_file(&(branch(u, "a", 1) + &branch(u, "b", 0)));
        let (name, bytes) = ("model.bpmn", xml.as_bytes());
        let read =
            instar_bpmn::read(&[Source { name, bytes }], Default::default()).expect("it is there");
        let model = read.processes[0].model.as_ref().expect("it is there");
        let space = Space::explore(model, &[Seed::START], Options::default());
        let started = || space.states().skip(1);
        let explored = BTreeSet::from_iter(started().map(|it| Control::of(&space.case(it))));
        assert_eq!(explored, ticking(model), "{xml}");
        for state in started().step_by(7) {
            assert!(
                schedule(model, &space.trace(state).1.steps).is_some(),
                "{xml}"
            );
        }
        let is_held_back = |state| {
            oracle::waiting(model, &space.case(state)).len() > space.successors(state).count()
        };
        narrowed += u64::from(started().any(is_held_back));
    }
    assert!(narrowed * 4 > count, "{narrowed}");
}
