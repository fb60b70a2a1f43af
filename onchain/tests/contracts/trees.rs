//! Sub-processes and multiple instances.

use instar_core::encoding::Instances::{One, Parallel, Sequential};
use instar_core::encoding::{Arcs, ElementIndex};
use instar_core::step::{Emitted, Refusal};
use instar_onchain::{check_in, check_in_not_live};

use crate::build::*;
use crate::run::{ALICE, Run, refused};

crate::scenarios![
    a_parent_goes_on_when_its_last_child_ends,
    sequential_instances_follow_each_other,
    children_that_end_at_once_are_not_waited_for,
    a_multiple_task_has_a_count,
    a_running_activity_is_not_entered_again,
    age_does_not_depend_on_seats,
    an_inclusive_join_waits_for_a_running_sub_process,
];

fn a_parent_goes_on_when_its_last_child_ends(run: &mut Run) {
    let nodes = [
        node(line(&[sub(1, Parallel(3)), XOR, TASK])),
        node(line(&[TASK, TASK])),
    ];
    assert_eq!(run.begin(nodes), "2*3 | 0.2: 1 | 0.2: 1 | 0.2: 1");
    assert_eq!(run.attempt(2, 3), refused(Refusal::NotEnabled(at(1, 3))));
    assert_eq!(run.step(2, 2), "2*3 | 0.2: 1 | 0.2: 2 | 0.2: 1");
    assert_eq!(run.step(2, 3), "2*2 | 0.2: 1 | 0.2: 1");
    run.step(2, 2);
    assert_eq!(run.step(2, 3), "2*1 | 0.2: 1");
    run.step(1, 2);
    assert_eq!(run.step(1, 3), "3");
}

fn sequential_instances_follow_each_other(run: &mut Run) {
    let nodes = [
        node(line(&[sub(1, Sequential(2)), TASK])),
        node(line(&[TASK])),
    ];
    assert_eq!(run.begin(nodes), "2*2 | 0.2: 1");
    let first = run.accounts()[1];
    assert_eq!(run.step(1, 2), "2*1 | 0.2: 1");

    // The second has the seat that the first had.
    let late = check_in(&mut run.evm, first, ALICE, ElementIndex(2), &[], &[]);
    let stranger = check_in_not_live(&mut run.evm, run.root, ALICE, ElementIndex(2), &[], &[]);
    for sent in [late, stranger] {
        assert_eq!(sent.map(|sent| sent.outcome), Ok(refused(Refusal::Ended)));
    }
    assert_eq!(run.step(1, 2), "2");
}

fn children_that_end_at_once_are_not_waited_for(run: &mut Run) {
    let root = line(&[
        sub(1, Parallel(0)),
        sub(1, Sequential(3)),
        sub(1, Parallel(2)),
        TASK,
    ]);
    assert_eq!(run.begin([node(root), node(line(&[END]))]), "4");
}

fn a_multiple_task_has_a_count(run: &mut Run) {
    assert_eq!(
        run.begin([node(line(&[task(true, Sequential(2)), TASK]))]),
        "2*2"
    );
    assert_eq!(run.step(0, 2), "2*1");
    assert_eq!(run.step(0, 2), "2");
    assert_eq!(run.attempt(0, 2), refused(Refusal::NotEnabled(at(0, 2))));
}

fn a_running_activity_is_not_entered_again(run: &mut Run) {
    let root = [
        row(&[], START, &[1, 2]),
        row(&[1], sub(1, One), &[]),
        row(&[2], TASK, &[1]),
    ];
    run.begin([node(root), node(line(&[TASK]))]);
    let collision = Emitted::Collision {
        at: at(0, 2),
        arcs: Arcs::EMPTY,
    };
    assert_eq!(run.attempt(0, 3), Ok(vec![collision]));
    assert_eq!(run.show(), "2*1 | 0.2: 1");
}

fn age_does_not_depend_on_seats(run: &mut Run) {
    let root = [
        row(&[], START, &[1, 2]),
        row(&[1], sub(1, One), &[1]),
        row(&[2], sub(2, One), &[]),
    ];
    let nodes = [node(root), node(line(&[TASK])), node(line(&[sub(1, One)]))];
    assert_eq!(run.begin(nodes), "2*1 3*1 | 0.2: 1 | 0.3: 2*1 | 2.2: 1");
    assert_eq!(run.step(1, 2), "2*1 3*1 | 0.3: 2*1 | 1.2: 1 | 0.2: 1");
    assert_eq!(run.step(2, 2), "2*1 | 0.2: 1");
}

fn an_inclusive_join_waits_for_a_running_sub_process(run: &mut Run) {
    let root = [
        row(&[], START, &[1, 2]),
        row(&[1], sub(1, One), &[3]),
        row(&[2, 3], OR, &[4]),
    ];
    assert_eq!(
        run.begin([node(root), node(line(&[TASK]))]),
        "2 2*1 | 0.2: 1"
    );
    assert_eq!(run.step(1, 2), "4");
}
