//! Tasks that a case would skip or repeat, and the ways out for one that is kept back.

use instar_analysis::change::{Assessment, Past};

use crate::sketch::paper;
use crate::support::{assess, case, element, ids, waiting};

/// What would be skipped, and what repeated.
fn caveats(change: &Assessment, text: &str) -> [String; 2] {
    let done = text.split_whitespace().take_while(|word| *word != "|");
    let done = Vec::from_iter(done.map(|id| element(change.last(), id)));
    let found = change.caveats(&case(change.last(), text).0, &done);
    [found.skipped, found.repeated].map(|tasks| ids(&change.aligned().model, tasks))
}

/// Where the proposed steps lead, and where the proposed marking does.
fn ways_out(change: &Assessment, text: &str) -> [Option<String>; 2] {
    let (case, steps) = case(change.last(), text);
    let way_out = change.way_out(&case, Some(&steps));
    [
        (way_out.steps).map(|onward| waiting(change.last(), &onward.case)),
        (way_out.repair).map(|proposal| waiting(&change.aligned().model, &proposal.case)),
    ]
}

fn both(onward: &str, repair: &str) -> [Option<String>; 2] {
    [onward, repair].map(|text| Some(text.to_owned()))
}

#[test]
fn a_new_task_is_skipped_only_by_those_who_are_past_it() {
    let change = assess("s > A > B > C > e", "s > A > N > B > C > e");
    assert_eq!(caveats(&change, "| A"), ["", ""]);
    assert_eq!(caveats(&change, "A B | C"), ["N", ""]);
    let optional = assess("s > A > B > C > e", "s > A > xor > N > B > C > e\nxor > B");
    assert_eq!(caveats(&optional, "A B | C"), ["", ""]);
}

#[test]
fn a_branch_that_is_no_longer_optional_is_skipped() {
    let change = assess(&paper("exclusive"), &paper("parallel"));
    assert_eq!(caveats(&change, "A B | D"), ["C", ""]);
}

#[test]
fn a_task_that_moves_ahead_is_repeated_but_one_in_an_old_loop_is_not() {
    let change = assess("s > A > B > C > e", "s > B > C > A > e");
    assert_eq!(caveats(&change, "A B | C"), ["", "A"]);
    let looping = "s > xor1 > A > B > xor2 > e\nxor2 > xor1";
    assert_eq!(caveats(&assess(looping, looping), "A | B"), ["", ""]);
}

#[test]
fn a_case_between_the_papers_gateways_may_pass_the_join_or_get_the_other_token() {
    let change = assess(&paper("exclusive"), &paper("parallel"));
    assert_eq!(ways_out(&change, "A | B"), both("D", "B C"));
    assert_eq!(ways_out(&change, "A B | D"), [None, None]);
}

#[test]
fn a_repair_agrees_with_what_the_case_has_done() {
    let change = assess(
        "s > A > B > C > D > e",
        "s > A > and1 > B > and2 > D > e\nand1 > C > and2",
    );
    assert_eq!(ways_out(&change, "A | B"), both("", "B C"));
    assert_eq!(ways_out(&change, "A B | C"), both("", "C"));
    let (state, _) = case(change.last(), "A B | C");
    let done = ["A", "B"].map(|id| element(change.last(), id));
    for past in [Past::CheckIns(&done), Past::Unknown] {
        let proposal = change.repair(&state, past).unwrap();
        assert_eq!(waiting(&change.aligned().model, &proposal.case), "C");
    }
}

#[test]
fn a_past_that_the_new_model_forbids_gets_no_repair() {
    let change = assess("s > A > B > C > D > e", "s > B > A > C > D > e");
    assert_eq!(ways_out(&change, "A B | C"), [Some("D".to_owned()), None]);
}

#[test]
fn a_repair_cancels_a_sub_process_that_is_gone() {
    let change = assess(
        "{Sub\ns2 > B > e2\n}\ns > A > Sub > C > D > e",
        "s > A > C > D > e",
    );
    assert_eq!(ways_out(&change, "A | B"), both("D", "C"));
}
