//! Each kind of fault, in plain flow and through sub-processes and events.

use std::sync::Arc;

use instar_analysis::interrupt::interruptible;

use crate::judge;

#[test]
fn a_parallel_join_after_a_choice_is_a_deadlock() {
    assert_eq!(
        judge("start > xor > A > and > end \n xor > B > and"),
        "unsound deadlock -and -end"
    );
}

#[test]
fn a_merge_after_a_parallel_split_is_a_collision_where_the_first_token_waits() {
    let split = "start > and > A > xor \n and > B > xor \n";
    assert_eq!(
        judge(&format!("{split} xor > C > end")),
        "unsound collision"
    );
    assert_eq!(judge(&format!("{split} xor > end")), "sound");
}

#[test]
fn a_loop_is_a_livelock_only_without_an_exit() {
    assert_eq!(
        judge("start > xor1 > A > xor2 > end \n xor2 > xor1"),
        "sound"
    );
    assert_eq!(
        judge("start > xor1 > end \n xor1 > xor2 > A > xor2"),
        "unsound livelock"
    );
}

#[test]
fn a_loop_whose_exit_leads_to_a_deadlock_is_no_livelock() {
    let drawing = "start > xor1 > A > xor2 > xor1 \n xor2 > wait > end \n wait catches signal";
    assert_eq!(judge(drawing), "unsound deadlock -end -wait");
}

#[test]
fn a_silent_loop_is_a_livelock_only_without_an_exit() {
    assert_eq!(
        judge("start > A > xor1 > xor2 > end \n xor2 > xor3 > xor1"),
        "sound"
    );
    assert_eq!(
        judge("start > A > xor1 > xor2 > xor1"),
        "unsound livelock -A -xor1 -xor2"
    );
    assert_eq!(
        judge("start > A > xor1 > xor2 > xor1 \n xor2 > xor1"),
        "unsound livelock -A -xor1 -xor2"
    );
    assert_eq!(
        judge("start > xor0 > end \n xor0 > xor1 > xor2 > xor1"),
        "unsound livelock -xor1 -xor2"
    );
}

#[test]
fn a_silent_loop_through_a_sub_process_ends() {
    assert_eq!(
        judge(
            "start > xor1 > S > xor2 > end \n xor2 > xor1 \n S { \n start2 > xor3 > end2 \n xor3 > end3 \n }"
        ),
        "sound"
    );
}

#[test]
fn a_collision_in_a_later_round_of_a_silent_loop_is_found() {
    assert_eq!(
        judge("start > xor1 > and > xor2 > end \n xor2 > xor1 \n and > A > end2"),
        "unsound collision"
    );
}

#[test]
fn a_fault_in_a_sub_process_is_found_unless_an_event_can_cancel_it() {
    let stuck = "start > S > end \n S x2 { \n start2 > xor > A > end2 \n xor > wait \n wait catches signal \n } \n";
    assert_eq!(judge(stuck), "unsound deadlock -wait");
    assert_eq!(
        judge(&format!("{stuck} late on S timer \n late > end3")),
        "sound -wait"
    );
    assert_eq!(
        judge(&format!("{stuck} late beside S timer \n late > end3")),
        "unsound livelock -wait"
    );
}

#[test]
fn entering_what_still_runs_is_a_collision() {
    let sub = "start > and > A > S > end \n and > B > S \n S { \n start2 > C > end2 \n }";
    assert_eq!(judge(sub), "unsound collision");
}

#[test]
fn an_event_sub_process_runs_once_for_each_trigger() {
    let handler = |how| {
        format!(
            "start > A > end \n H handler {{ \n start2 {how} message \n start2 > B > end2 \n }}"
        )
    };
    assert_eq!(judge(&handler("joins")), "sound");
    assert_eq!(judge(&handler("begins")), "sound");
}

#[test]
fn a_signal_that_can_come_too_early_is_a_deadlock() {
    let branches = "start > and > A > shout > end1 \n shout throws signal \n hear catches signal \n hear > end2 \n";
    assert_eq!(judge(&format!("{branches} and > hear")), "sound");
    assert_eq!(
        judge(&format!("{branches} and > B > hear")),
        "unsound deadlock"
    );
}

#[test]
fn an_error_that_bypasses_a_join_is_a_deadlock() {
    let drawing =
        "start > and1 > A > and2 > end \n and1 > S > and2 \n caught on S error \n caught > end3
        S { \n start2 > B > xor > end2 \n xor > fail \n fail throws error \n }";
    assert_eq!(judge(drawing), "unsound deadlock");
}

#[test]
fn terminate_clears_a_loop_that_has_no_exit() {
    assert_eq!(
        judge("start > and > xor > A > xor \n and > B > stop \n stop throws terminate"),
        "sound"
    );
}

#[test]
fn dead_elements_leave_the_verdict_alone() {
    let drawing = "start > S > end \n S { \n start2 > A > end2 \n } \n caught on S escalation \n caught > Repair > end";
    assert_eq!(judge(drawing), "sound -Repair -caught");
}

#[test]
fn a_multi_instance_task_runs_on_while_another_branch_moves() {
    let file = crate::drawing::xml("start > and1 > A > B > and2 > end\nand1 > M > and2").replace(
        "<userTask id='M'>",
        "<userTask id='M'><multiInstanceLoopCharacteristics><loopCardinality>2</loopCardinality></multiInstanceLoopCharacteristics>",
    );
    let model = crate::drawing::read(&file);
    assert!(model.elements().any(|(_, row)| row.is_multiple()));
    for reduce in [true, false] {
        let options = instar_analysis::explore::Options {
            reduce,
            ..Default::default()
        };
        assert_eq!(crate::summary(&model, options), "sound");
    }
}

#[test]
fn a_search_that_is_interrupted_gives_up_and_its_verdict_is_withheld() {
    let (flows, mut verdict) = (
        "start > xor > A > and > end \n xor > B > and",
        String::new(),
    );
    let given = interruptible(&Arc::new(true.into()), || verdict = judge(flows));
    assert_eq!((given, verdict.as_str()), (None, "unknown"));
    assert_eq!(
        interruptible(&Arc::default(), || judge(flows)),
        Some(judge(flows))
    );
}
