//! Wide models stay small, and the cases in which order matters are noticed.

use instar_analysis::explore::{self, Options};

use crate::{drawing, judge, summary};

/// A parallel block, in whose branch `#` stands for its number.
fn wide(branches: usize, branch: &str, rest: &str) -> String {
    let branches = (0..branches).map(|number| branch.replace('#', &number.to_string()) + "\n");
    format!(
        "start > andSplit \n {} {rest}",
        branches.collect::<String>()
    )
}

const TASK: &str = "andSplit > A# > andJoin";
const CHOICE: &str = "andSplit > xor# > A# > xorMerge# > andJoin \n xor# > xorMerge#";
const END: &str = "andJoin > end";
const FEW: Options = Options {
    max_states: 1_000,
    reduce: true,
    keep_values: false,
};

#[test]
fn a_hundred_branches_take_a_few_states_each() {
    let inner = |body: &str| format!("andSplit > A# > S# > andJoin \n S# {{ \n {body} \n }}");
    for (branches, branch) in [
        (100, TASK.to_owned()),
        (50, CHOICE.to_owned()),
        (60, "andSplit > A# > xor# > andJoin \n xor# > A#".to_owned()),
        (
            80,
            inner("start# > and# > B# > andEnd# > end# \n and# > C# > andEnd#"),
        ),
        (
            40,
            "andSplit > S# > andJoin \n S# { \n start# > xor# > B# \n xor# > C# \n }".to_owned(),
        ),
        (
            50,
            "andSplit > A# > xor# > andJoin \n late# on A# timer \n late# > xor#".to_owned(),
        ),
    ] {
        assert_eq!(
            summary(&drawing::model(&wide(branches, &branch, END)), FEW),
            "sound",
            "{branch}"
        );
    }
}

#[test]
fn a_wide_block_stays_small_in_a_loop_before_a_terminate_and_under_a_timer() {
    let block = wide(
        100,
        TASK,
        "andJoin > xor > stop \n stop throws terminate \n xor > xorAgain > andSplit",
    );
    let block = block.replace("start > andSplit", "start > xorAgain");
    let drawing =
        format!("start0 > S > end0 \n late on S timer \n late > end1 \n S {{ \n {block} \n }}");
    assert_eq!(summary(&drawing::model(&drawing), FEW), "sound");
}

#[test]
fn many_instances_of_one_sub_process_stay_small() {
    let drawing = "start > S > end \n S x30 { \n start2 > A > B > C > end2 \n }";
    assert_eq!(summary(&drawing::model(drawing), FEW), "sound");
}

#[test]
fn a_fault_in_one_of_many_branches_is_found() {
    for (flaw, expected) in [
        (
            "andSplit > xorX > X > andJoin \n xorX > endX",
            "unsound deadlock",
        ),
        (
            "andSplit > xorX > X > andJoin \n xorX > xorY > Y > xorY",
            "unsound livelock",
        ),
        (
            "andSplit > S > andJoin \n S { \n startS > andS > X > Z \n andS > Y > Z \n }",
            "unsound collision",
        ),
    ] {
        for (branches, branch) in [(100, TASK), (40, CHOICE)] {
            let model = drawing::model(&wide(branches, branch, &format!("{flaw} \n {END}")));
            assert_eq!(summary(&model, FEW), expected);
            assert!(explore::check(&model, FEW).is_complete, "{flaw}");
        }
    }
}

#[test]
fn a_collision_among_branches_that_cannot_be_reduced_is_still_found() {
    let model = drawing::model(&wide(80, "andSplit > A# > B# > xor", "xor > C > end"));
    assert!(summary(&model, FEW).starts_with("unsound collision"));
}

#[test]
fn a_branch_that_loops_for_ever_does_not_hide_another() {
    let drawing = "start > and > xor > A > xor \n and > B > S \n S { \n startS > andS > X > Z \n andS > Y > Z \n }";
    assert_eq!(judge(drawing), "unsound livelock collision");
}

#[test]
fn branches_that_share_a_variable_are_tried_in_both_orders() {
    let drawing = "var bool x; \n A: () : () -> { x = false; } \n B: () : () -> { x = true; } \n C: () : () -> { require(x); }
        start > and1 > A > and2 > C > end \n and1 > B > and2";
    assert_eq!(judge(drawing), "unsound deadlock");
}

#[test]
fn it_matters_who_comes_last_if_the_join_is_refused() {
    let drawing = "var bool x; \n script: require(x); \n start > and1 > A > and2 > script > end \n and1 > B > xor > and2 \n xor > B";
    assert_eq!(
        judge(drawing),
        "unsound deadlock livelock -and2 -end -script"
    );
}

#[test]
fn witnesses_are_shortest_under_reduction_too() {
    let model = drawing::model(
        "start > and > A > B > C > end \n and > S \n S { \n startS > X > andS > Z \n andS > Z \n }",
    );
    let soundness = explore::check(&model, Options::default());
    assert!(soundness.is_reduced && soundness.findings[0].is_shortest);
    assert_eq!(soundness.findings[0].witness.steps.len(), 3);
}
