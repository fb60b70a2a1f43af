//! What steps cost, and what that does not depend on.

use instar_core::access::Verb::{Nominate, Release};
use instar_core::encoding::Instances::Sequential;
use instar_core::script::Type;
use instar_core::script::time::TIME;

use crate::build::*;
use crate::run::Run;
use crate::scene::POLICY;
use crate::timers::{begin_timed, timer};

#[test]
fn typical_costs() {
    let mut run = Run::new();
    let mut costs = Vec::new();
    run.begin([node(line(&[&[TASK; 10][..], &[END]].concat()))]);
    costs.push(("register ten tasks in sequence", run.deployment.gas));
    costs.push(("create a case", run.gas));
    run.step(0, 2);
    costs.push(("check in a task", run.gas));

    let flag = [Type::Bool];
    run.begin([node_with(
        &flag,
        [
            row(&[], START, &[1]),
            row(&[1], TASK, &[2]).runs(&flag, keep(&flag)),
            row(&[2], XOR, &[3, 4]).when(true, vec![(3, variable(&Type::Bool, 0))], Some(4)),
        ],
    )]);
    run.give(2, &[word(1)]).unwrap();
    costs.push(("check in a bool, and branch on it", run.gas));

    run.begin([
        node(line(&[TASK, sub(1, Sequential(1)), TASK])),
        node(line(&[TASK, TASK])),
    ]);
    for (instance, element, what) in [
        (0, 2, "enter a first sub-process"),
        (1, 2, "check in a task of a child"),
        (1, 3, "end a child"),
    ] {
        run.step(instance, element);
        costs.push((what, run.gas));
    }

    let mut rows = line(&[TASK, TASK, TASK, TASK]);
    rows.push(timer(&[], boundary(3, true), &[3], 0, 60));
    begin_timed(&mut run, [node_with(&[TIME], rows)]);
    run.step(0, 2);
    costs.push(("check in a task, and set a timer", run.gas));
    run.evm.set_time(run.evm.time() + 60);
    run.step(0, 6);
    costs.push(("report that timer", run.gas));
    run.step(0, 4);
    costs.push(("check in another task of that model", run.gas));
    insta::assert_snapshot!(table(&costs));
}

fn table(costs: &[(&str, u64)]) -> String {
    let lines = costs.iter().map(|(what, gas)| format!("{gas:>7} {what}"));
    Vec::from_iter(lines).join("\n")
}

/// The models are those of `typical_costs`.
#[test]
fn costs_under_a_policy() {
    let (mut run, mut costs) = (Run::new(), Vec::new());
    let tasks = [node(line(&[&[TASK; 10][..], &[END]].concat()))];
    run.register_under(tasks, Some(POLICY), &[].into());
    costs.push(("register ten tasks in sequence", run.deployment.gas));
    run.start(1, &[]).unwrap();
    costs.push(("create a case", run.gas));
    run.step(0, 2);
    costs.push(("check in a task", run.gas));
    for (what, verb, role, vote) in [
        ("nominate", Nominate, 2, None),
        ("nominate, and open a ballot", Nominate, 3, None),
        ("vote, and carry it", Nominate, 3, Some(true)),
        ("release", Release, 2, None),
    ] {
        costs.push((what, run.ask_for_bob(verb, role, vote)));
    }

    let nested = [
        node(line(&[TASK, sub(1, Sequential(1)), TASK])),
        node(line(&[TASK, TASK])),
    ];
    run.register_under(nested, Some(POLICY), &[].into());
    run.start(1, &[]).unwrap();
    run.step(0, 2);
    run.step(1, 2);
    costs.push(("check in a task of a child, by a role of the root", run.gas));
    insta::assert_snapshot!(table(&costs));
}

#[test]
fn a_check_in_costs_the_same_in_a_large_model_with_many_cases() {
    let mut run = Run::new();
    let [small, large] = [3, 254].map(|size| {
        run.begin([node(line(&vec![TASK; size]))]);
        (0..size).for_each(|_| drop(run.start(1, &[])));
        run.step(0, 2);
        run.gas
    });
    assert_eq!(small, large);
}

#[test]
fn finished_children_cost_nothing() {
    let mut run = Run::new();
    run.begin([node(line(&[sub(1, Sequential(400))])), node(line(&[TASK]))]);
    let mut next = || {
        run.step(1, 2);
        run.gas
    };
    let first = next();
    assert!((0..300).all(|_| next() == first));
}
