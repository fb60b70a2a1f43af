//! Each kind of harm, for one case and over all states.

use instar_analysis::change::{Assessment, Limits, Safety};

use crate::sketch::paper;
use crate::support::{assess, assess_within, brief, judge, waiting};

fn survey(assessment: &Assessment) -> Vec<String> {
    let states = assessment.survey().states.into_iter();
    let line =
        |case, verdict| format!("{}: {}", waiting(assessment.last(), &case), brief(&verdict));
    let mut lines = Vec::from_iter(states.map(|state| line(state.case, state.verdict)));
    lines.sort();
    lines
}

#[test]
fn the_papers_change_deadlocks_the_cases_between_the_gateways() {
    assert_eq!(
        survey(&assess(&paper("exclusive"), &paper("parallel"))),
        [
            "A: safe",
            "B: unsafe deadlock",
            "C: unsafe deadlock",
            "D: safe",
            "E: safe"
        ]
    );
}

#[test]
fn the_reverse_change_lets_two_tokens_through() {
    let change = assess(&paper("parallel"), &paper("exclusive"));
    assert_eq!(judge(&change, "| A"), "safe");
    assert_eq!(judge(&change, "A | B C"), "unsafe collision");
}

#[test]
fn a_token_on_a_flow_that_is_gone_is_an_orphan() {
    let change = assess("s > A > B > C > e", "s > A > C > e");
    assert_eq!(
        survey(&change),
        [
            "A: safe",
            "B: unsafe orphan stuck",
            "C: unsafe orphan stuck"
        ]
    );
}

#[test]
fn a_running_sub_process_is_an_orphan_once_it_is_a_task_or_has_other_instances() {
    let with = |extra: &str| format!("{{Sub\n{extra}\ns2 > B > e2\n}}\ns > A > Sub > e");
    let twice = "<multiInstanceLoopCharacteristics><loopCardinality>2</loopCardinality></multiInstanceLoopCharacteristics>";
    for new in ["s > A > Sub > e", &with(twice)] {
        let change = assess(&with(""), new);
        assert_eq!(judge(&change, "| A"), "safe");
        assert!(judge(&change, "A | B").starts_with("unsafe orphan"));
    }
}

#[test]
fn a_case_that_is_stuck_is_told_from_one_that_can_get_stuck() {
    let leading_to = |target: &str, rest: &str| {
        format!("<sequenceFlow id='f' sourceRef='A' targetRef='{target}'/>\ns > A\n{rest}")
    };
    let change = assess(
        &leading_to("B", "B > e"),
        &leading_to("and", "s > B > and > e"),
    );
    assert_eq!(judge(&change, "| A"), "unsafe deadlock");
    assert_eq!(judge(&change, "A | B"), "unsafe deadlock stuck");
}

#[test]
fn a_loop_that_loses_its_exit_traps_fresh_cases_too() {
    let change = assess(
        "s > xor1 > A > xor2 > B > e\nxor2 > xor1",
        "s > xor1 > A > xor2 > xor1\nxor9 > B > e",
    );
    assert_eq!(judge(&change, "| A"), "unsafe livelock+");
    assert_eq!(change.fresh(), Safety::Unsafe);
}

fn asking(declarations: &str, import: &str, rest: &str) -> String {
    let name = declarations
        .trim_end_matches(';')
        .rsplit(' ')
        .next()
        .expect("a name");
    format!(
        "<documentation>{declarations}</documentation>
        <userTask id='A'><documentation>() : ({import} x) -> {{ {name} = x; }}</documentation></userTask>
        s > A > B > xor\nC > D > e\n{rest}"
    )
}

#[test]
fn a_changed_condition_harms_only_the_values_that_it_leaves_out() {
    let old = asking("bool ok;", "bool", "xor > C if ok\nxor > e2 if !ok");
    let new = asking("bool ok;", "bool", "xor > C if ok\nxor > e2 if false");
    let change = assess(&old, &new);
    assert_eq!(judge(&change, "A=true | B"), "safe");
    assert_eq!(judge(&change, "A=false | B"), "unsafe deadlock+ stuck");
}

#[test]
fn the_survey_finds_the_one_input_that_the_new_model_cannot_take() {
    let old = asking("uint n;", "uint", "xor > C");
    let new = asking("uint n;", "uint", "xor > C if n != 77\nxor > e2 if false");
    let lines = survey(&assess(&old, &new));
    assert!(
        lines.contains(&"B: unsafe deadlock+ stuck".to_owned()),
        "{lines:?}"
    );
}

#[test]
fn a_value_that_is_still_needed_may_not_be_lost_or_retyped() {
    let with = |ty: &str, name: &str| {
        let rest = format!("xor > C if {name} == 1\nxor > e2 if {name} != 1");
        asking(&format!("{ty} {name};"), ty, &rest)
    };
    for (new, harm) in [
        (with("uint8", "m"), "lost"),
        (with("uint16", "n"), "retyped"),
    ] {
        let change = assess(&with("uint8", "n"), &new);
        assert_eq!(judge(&change, "| A"), "safe");
        assert_eq!(judge(&change, "A=1 | B"), format!("unsafe {harm}-variable"));
        assert_eq!(judge(&change, "A=1 B | C"), "safe");
    }
}

fn wide(rest: &str) -> String {
    let branches: String = (0..40).map(|n| format!("and1 > T{n} > and2\n")).collect();
    format!("s > A > and1\n{branches}{rest}")
}

const FEW: Limits = Limits {
    max_states: 200,
    max_listed: 200,
};

#[test]
fn too_many_states_to_list_still_get_a_verdict_and_witnesses() {
    let old = wide("and1 > B > and2\nand2 > C > e");
    let safe = assess_within(&old, &wide("and1 > B > and2\nand2 > C > D > e"), FEW).survey();
    assert_eq!((safe.safety, safe.is_listed), (Safety::Safe, false));

    let change = assess_within(
        &old,
        &wide("and1 > B > and2\nand1 > N > and2\nand2 > C > e"),
        FEW,
    );
    let survey = change.survey();
    assert_eq!((survey.safety, survey.is_listed), (Safety::Unsafe, false));
    assert_eq!(brief(&survey.states[0].verdict), "unsafe deadlock");
    assert!(survey.states[0].steps.is_some());
    assert!(!change.guard().admits(&survey.states[0].case));
}

#[test]
fn at_a_bound_a_case_is_unknown_and_stays() {
    let counting = "<documentation>uint n;</documentation>
        <scriptTask id='Count'><script>n += 1;</script></scriptTask>
        s > A > xor1 > B > Count > xor2
        xor2 > xor1 if n != 1000000000
        xor2 > e if n == 1000000000";
    let change = assess_within("s > A > e", counting, FEW);
    assert_eq!(judge(&change, "| A"), "unknown");
}
