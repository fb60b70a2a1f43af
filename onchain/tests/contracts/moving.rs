//! "Moving" in `SPEC.md`: admissions, guards, arrival values, waking and resuming.

use alloy_primitives::{B128, U256, keccak256};
use instar_core::encoding::Instances::{self, One, Parallel, Sequential};
use instar_core::encoding::{
    Code, Element, ElementIndex, Elements, Kind, NodeIndex, NodeParts, SubProcessKind, Trigger,
    VariableIndex,
};
use instar_core::script::{Type, Value, encode_values};
use instar_core::step::{Emitted, Refusal};
use instar_core::versions::Admission::{self, Guarded, NewCasesOnly, Raw};
use instar_core::versions::{Arrival, Fingerprint, Guard, NodeGuard, Version};
use instar_onchain::check_out;

use crate::build::*;
use crate::run::{Run, refused, version};

crate::scenarios![
    a_case_moves_with_its_next_step_unless_that_is_refused,
    no_case_passes_a_version_for_new_cases_only,
    a_barred_case_moves_once_it_is_past_the_bar,
    a_listed_state_is_admitted_by_its_fingerprint,
    variables_stay_and_new_ones_are_zero_or_arrive,
    the_wake_comes_first_and_takes_the_first_decisions,
    a_check_in_is_refused_if_the_wake_ends_its_instance,
    a_case_moves_as_far_as_the_tolls_allow,
    an_unlinked_sub_process_is_not_entered_but_runs_on,
    the_last_finish_cancels_what_a_changed_row_left_running,
];

pub(crate) fn barring(node: u16, barred: &[u8]) -> Guard {
    let own = NodeGuard {
        barred_arcs: arcs(barred),
        ..NodeGuard::default()
    };
    Guard {
        nodes: [(NodeIndex(node), own)].into(),
        ..Guard::default()
    }
}

pub(crate) fn elements(indexes: &[u8]) -> Elements {
    indexes.iter().copied().map(ElementIndex).collect()
}

pub(crate) fn fingerprint(words: &[U256]) -> Fingerprint {
    let bytes: Vec<u8> = words.iter().flat_map(U256::to_be_bytes::<32>).collect();
    Fingerprint(B128::from_slice(&keccak256(bytes)[..16]))
}

pub(crate) fn arriving(nodes: Vec<NodeParts>, values: &[(u16, u8, U256)]) -> Version {
    let arrival = |&(node, variable, value)| Arrival {
        node: NodeIndex(node),
        variable: VariableIndex(variable),
        value,
    };
    Version {
        arrivals: values.iter().map(arrival).collect(),
        ..version(nodes, Raw)
    }
}

pub(crate) fn unlinked(instances: Instances) -> Kind {
    Kind::Unlinked {
        kind: SubProcessKind::Embedded,
        instances,
    }
}

fn a_case_moves_with_its_next_step_unless_that_is_refused(run: &mut Run) {
    run.begin([node(line(&[TASK, TASK]))]);
    assert_eq!(run.resume(&[]), refused(Refusal::NotDue));
    let mut rows = line(&[TASK, TASK]);
    rows[1].post = arcs(&[2, 200]);
    run.publish([node(rows.clone())], Raw);
    assert_eq!(run.attempt(0, 3), refused(Refusal::NotEnabled(at(0, 3))));
    assert_eq!(run.versions(), (1, 2));
    assert_eq!(run.step(0, 2), "2 200");
    assert_eq!(run.versions(), (2, 2));

    rows.push(row(&[200], END, &[]));
    run.publish([node(rows.clone())], Raw);
    assert_eq!(run.step(0, 3), "");
    run.publish([node(rows)], Raw);
    assert_eq!(run.resume(&[]), refused(Refusal::Ended));
    assert_eq!(run.attempt(0, 3), refused(Refusal::Ended));
    assert_eq!(run.versions(), (3, 3));
}

fn no_case_passes_a_version_for_new_cases_only(run: &mut Run) {
    let nodes = [node(line(&[TASK, TASK]))];
    run.begin(nodes.clone());
    for admission in [Raw, NewCasesOnly, Raw] {
        run.publish(nodes.clone(), admission);
    }
    assert_eq!(run.resume(&[]), Ok(vec![]));
    assert_eq!(run.versions(), (2, 2));
    assert_eq!(run.resume(&[]), refused(Refusal::NotDue));
    assert_eq!(run.start(1, &[]), Ok(vec![]));
    assert_eq!(run.versions(), (4, 4));
}

fn a_barred_case_moves_once_it_is_past_the_bar(run: &mut Run) {
    let nodes = [
        node(line(&[TASK, sub(1, One), task(true, Parallel(1)), TASK])),
        node(line(&[TASK, TASK])),
    ];
    run.begin(nodes.clone());
    let mut running = Guard::default();
    running
        .nodes
        .entry(NodeIndex(0))
        .or_default()
        .barred_elements = elements(&[3, 4]);
    let guards = [barring(0, &[1, 200]), barring(1, &[1]), running];
    for guard in guards {
        run.publish(nodes.clone(), Guarded(guard));
    }
    assert_eq!(run.versions(), (1, 1));
    for (instance, element, versions) in [
        (0, 2, (1, 2)),
        (1, 2, (2, 3)),
        (1, 3, (3, 3)),
        (0, 4, (3, 4)),
    ] {
        run.step(instance, element);
        assert_eq!(run.versions(), versions);
    }
}

fn a_listed_state_is_admitted_by_its_fingerprint(run: &mut Run) {
    let types = [Type::Int(8), Type::Bool, Type::Bytes(2)];
    let mut rows = line(&[TASK, sub(2, One)]);
    rows[1] = rows[1].clone().runs(&types, keep(&types));
    let nodes = [
        node([
            row(&[], START, &[1, 2]),
            row(&[1], sub(1, Parallel(2)), &[]),
        ]),
        node_with(&types, rows),
        node(line(&[TASK])),
    ];
    let (minus_one, two_bytes) = (U256::MAX, U256::from(0xabcd) << 240);
    let n = |numbers: &[u8]| numbers.iter().map(|n| U256::from(*n)).collect::<Vec<_>>();
    // The grandchild is the youngest instance, and still comes before the second child.
    let listed = fingerprint(
        &[
            n(&[0, 0, 0, 1 << 2, 1 << 2, 2]),
            n(&[1, 1, 2, 0, 1 << 3, 1]),
            vec![minus_one, two_bytes],
            n(&[2, 2, 3, 1 << 1, 0]),
            n(&[1, 1, 2, 1 << 1, 0, 0, 0]),
        ]
        .concat(),
    );
    let mut guard = barring(0, &[2]);
    guard.nodes.entry(NodeIndex(1)).or_default().observed =
        [0, 2].map(VariableIndex).into_iter().collect();
    guard.listed = (0..4000).map(|k| fingerprint(&[U256::from(k)])).collect();
    guard.listed.insert(listed);

    run.register(nodes.clone());
    let cases =
        [(minus_one, 0, 2), (minus_one, 1, 2), (U256::ONE, 0, 1)].map(|(number, flag, goes)| {
            assert_eq!(run.start(1, &[]), Ok(vec![]));
            let inputs = encode_values(&[Value::Word(number), word(flag), Value::Word(two_bytes)]);
            assert_eq!(run.send(1, 2, &inputs, &[]), Ok(vec![]));
            (run.root, goes)
        });
    run.publish(nodes, Guarded(guard));
    for (root, goes) in cases {
        run.root = root;
        assert_eq!(run.versions(), (1, goes));
    }
}

#[test]
fn a_fingerprint_is_found_at_every_place_in_the_list() {
    let nodes = [node(line(&[TASK]))];
    let own = fingerprint(&[0, 0, 0, 2, 0].map(U256::from));
    let near = |offset: i128| {
        let number = u128::from_be_bytes(own.0.0).wrapping_add_signed(offset);
        Fingerprint(number.into())
    };
    let mut run = Run::new();
    for (before, after) in [
        (0, 0),
        (0, 1),
        (1, 0),
        (1499, 1),
        (1500, 0),
        (0, 1500),
        (3001, 7),
    ] {
        for listed in [false, true] {
            let mut guard = barring(0, &[1]);
            guard.listed = (-before..=after)
                .filter(|n| listed || *n != 0)
                .map(near)
                .collect();
            run.begin(nodes.clone());
            run.publish(nodes.clone(), Guarded(guard));
            assert_eq!(
                run.versions().1,
                1 + usize::from(listed),
                "{before} {after}"
            );
        }
    }
}

fn variables_stay_and_new_ones_are_zero_or_arrive(run: &mut Run) {
    let old = [Type::Bool, UINT, Type::String];
    let added = [
        Type::Int(8),
        Type::Bytes(2),
        Type::Address,
        Type::String,
        UINT,
    ];
    let all = [&old[..], &added].concat();
    let nodes = |types: &[Type], exports: &[u8]| {
        let mut rows = line(&[TASK, TASK]);
        rows[1] = rows[1].clone().runs(&old, keep(&old));
        rows[2] = rows[2].clone().exporting(exports);
        vec![node(line(&[sub(1, Parallel(2))])), node_with(types, rows)]
    };
    run.begin(nodes(&old, &[]));
    let given = [word(1), word(7), text("kept")];
    assert_eq!(run.send(1, 2, &encode_values(&given), &[]), Ok(vec![]));

    let (minus_two, two_bytes) = (-U256::from(2), U256::from(0xabcd) << 240);
    let mut observing = Guard::default();
    observing
        .nodes
        .entry(NodeIndex(1))
        .or_default()
        .observed
        .insert(VariableIndex(1));
    // The first hop reads a word of variables, and the second adds more of them.
    run.publish_version(arriving(nodes(&old, &[]), &[(1, 1, U256::from(8))]));
    let values = [
        (1, 3, U256::ONE),
        (1, 3, minus_two),
        (1, 4, two_bytes),
        (1, 7, U256::MAX),
    ];
    run.publish_version(Version {
        admission: Guarded(observing),
        ..arriving(nodes(&all, &[3, 1, 2]), &values)
    });

    let child = run.accounts()[1];
    let exports = encode_values(&[Value::Word(minus_two), word(8), text("kept")]);
    assert_eq!(
        check_out(&mut run.evm, child, ElementIndex(3)),
        Ok(Ok(exports))
    );
    assert_eq!(run.case().instances[1].variables, given);

    assert_eq!(run.resume(&[]), Ok(vec![]));
    let new = [minus_two, two_bytes, U256::ZERO].map(Value::Word);
    let new = [&new[..], &[text(""), Value::Word(U256::MAX)]].concat();
    for (position, old) in [
        (1, [word(1), word(8), text("kept")]),
        (2, [word(0), word(8), text("")]),
    ] {
        assert_eq!(
            run.case().instances[position].variables,
            [&old[..], &new].concat()
        );
    }
}

fn the_wake_comes_first_and_takes_the_first_decisions(run: &mut Run) {
    let rows = |second: Element| {
        let last = row(&[2], TASK, &[5, 6]).open(true, &[5, 6], None);
        node([row(&[], START, &[1, 2]), second, last])
    };
    let code = Code::of("woken");
    let thrower = row(&[1], throw(Trigger::Message, code), &[3, 4]).open(true, &[3, 4], None);
    run.begin([rows(row(&[1], TASK, &[3, 4]))]);
    let first = run.root;
    assert_eq!(run.start(1, &[]), Ok(vec![]));
    run.publish([rows(thrower)], Raw);

    let woken = Ok(vec![Emitted::Message(code)]);
    assert_eq!(run.resume(&[]), refused(Refusal::DecisionMissing(at(0, 2))));
    let both = [arcs(&[4]), arcs(&[5])];
    assert_eq!(run.resume(&both), refused(Refusal::DecisionLeftOver));
    assert_eq!(run.resume(&both[..1]), woken);
    assert_eq!(run.show(), "2 4");
    run.root = first;
    assert_eq!(run.send(0, 3, &[], &both), woken);
    assert_eq!(run.show(), "4 5");
}

fn a_check_in_is_refused_if_the_wake_ends_its_instance(run: &mut Run) {
    // The second child takes the seat of the first, and is another instance all the same.
    let nodes = |kind| {
        let child = [
            row(&[], START, &[2]),
            row(&[1], kind, &[]),
            row(&[2], TASK, &[1]),
        ];
        [node(line(&[sub(1, Sequential(2))])), node(child)]
    };
    run.begin(nodes(TASK));
    run.step(1, 3);
    run.publish(nodes(AUTO), Raw);
    assert_eq!(run.attempt(1, 3), refused(Refusal::Ended));
    assert_eq!(run.resume(&[]), Ok(vec![]));
    assert_eq!(run.show(), "2*1 | 0.2: 2");

    run.begin([node(line(&[TASK]))]);
    run.publish([node(line(&[AUTO]))], Raw);
    assert_eq!(run.attempt(0, 2), refused(Refusal::Ended));

    let join = |kind| [node([row(&[], START, &[1]), row(&[1, 2], kind, &[3])])];
    run.begin(join(AND));
    run.publish(join(OR), Raw);
    assert_eq!(run.resume(&[]), Ok(vec![]));
    assert_eq!(run.show(), "3");
}

fn a_case_moves_as_far_as_the_tolls_allow(run: &mut Run) {
    // Each toll is 30 + 3 · 15 + 2 · 25 · 18 = 975, so six come to 5,850. Two more of 75 make 6,000.
    let nodes = vec![
        node(line(&[sub(1, Parallel(2))])),
        node_with(&[const { Type::Bool }; 18], line(&[TASK])),
    ];
    run.begin(nodes.clone());
    for _ in 0..6 {
        run.publish_version(arriving(nodes.clone(), &[(1, 0, U256::ONE)]));
    }
    for _ in 0..3 {
        run.publish(nodes.clone(), Admission::Raw);
    }
    assert_eq!(run.versions(), (1, 9));
    run.step(1, 2);
    assert_eq!(run.versions(), (9, 10));
}

fn an_unlinked_sub_process_is_not_entered_but_runs_on(run: &mut Run) {
    let nodes = |kind| [node(line(&[TASK, kind, TASK])), node(line(&[TASK]))];
    run.begin(nodes(sub(1, Sequential(2))));
    let before = run.root;
    assert_eq!(run.start(1, &[]), Ok(vec![]));
    run.step(0, 2);
    run.publish(nodes(unlinked(Sequential(2))), Raw);
    assert_eq!(run.step(1, 2), "3*1");
    run.root = before;
    assert_eq!(run.attempt(0, 2), refused(Refusal::Unlinked(at(0, 3))));
}

fn the_last_finish_cancels_what_a_changed_row_left_running(run: &mut Run) {
    let nodes = |second| {
        [
            node([row(&[], START, &[1, 3]), second]),
            node(line(&[TASK])),
        ]
    };
    run.begin(nodes(row(&[1], sub(1, Parallel(2)), &[2])));
    let other = run.root;
    assert_eq!(run.start(1, &[]), Ok(vec![]));
    run.publish(nodes(row(&[1], task(true, Parallel(2)), &[2])), Raw);
    assert_eq!(run.step(0, 2), "3 2*1 | 0.2: 1 | 0.2: 1");
    assert_eq!(run.step(0, 2), "2 3");

    run.root = other;
    run.publish(nodes(row(&[], Kind::Vacant, &[])), Raw);
    assert_eq!(run.attempt(0, 2), refused(Refusal::NotWaiting(at(0, 2))));
    assert_eq!(run.step(1, 2), "3 2*1 | 0.2: 1");
    assert_eq!(run.step(1, 2), "3");
}
