//! How `run` reads its steps.

use instar_models::LoadedModel;
use instar_runner::run::run;

use crate::support::{agreed, process};

fn order() -> LoadedModel {
    process(
        "<documentation>string note; int8 level;</documentation>
        <userTask id='A' name='Check (twice) @ desk'>
            <documentation>() : (string _note, int8 _level) -> { note = _note; level = _level; }</documentation>
        </userTask>
        <sequenceFlow id='ok' name='yes' sourceRef='ask' targetRef='B'/>
        <sequenceFlow id='bad' name='no' sourceRef='ask' targetRef='C'/>
        <userTask id='B' name='Tell'/><userTask id='C' name='Tell'/>
        <subProcess id='Sub'>
            userTask: X Y
            exclusiveGateway: inner
            <sequenceFlow id='x' name='yes' sourceRef='inner' targetRef='X'/>
            inner > Y
        </subProcess>
        startEvent: start
        userTask: D
        exclusiveGateway: ask
        start > A > ask
        C > D > Sub",
    )
}

fn spelt(steps: &[&str]) -> Vec<String> {
    let report = run(&order(), None, steps).expect("the steps are read");
    report
        .states
        .into_iter()
        .skip(1)
        .map(|state| state.step)
        .collect()
}

#[test]
fn a_name_may_hold_brackets_and_a_string_commas() {
    let step = r#"Check (twice) @ desk("a, \"b\")", -3)@no"#;
    assert_eq!(spelt(&[step]), [r#"A("a, \"b\")",-3)@bad"#]);
}

#[test]
fn decisions_that_are_left_out_let_the_later_steps_go_on() {
    assert_eq!(spelt(&["A(x,0)"]), [r#"A("x",0)@ok"#]);
    assert_eq!(
        spelt(&["A(x,0)", "tell", "D", "Y"]),
        [r#"A("x",0)@bad"#, "C", "D@inner-Y", "Y"]
    );
    assert_eq!(
        agreed(&order(), "A(x,0) Tell D").states[1].picked,
        [r#""no" at the exclusive split after "Check (twice) @ desk""#]
    );
}

#[test]
fn a_step_may_name_its_sender() {
    let loaded = process(
        "<documentation>address owner = msg.sender;</documentation>
        <userTask id='A'><documentation>() : () -> { require(msg.sender == owner); }</documentation></userTask>
        startEvent: start
        start > A",
    );
    let other = "0x2222222222222222222222222222222222222222";
    assert!(agreed(&loaded, &format!("{other}:start {other}:A")).states[1].ended);
    let stopped = agreed(&loaded, &format!("{other}:A")).stopped;
    assert_eq!(stopped.map(|stopped| stopped.reason), Some("script-failed"));
}

#[test]
fn a_step_that_cannot_be_read_says_what_to_do() {
    let complaint = |steps: &[&str]| {
        let error = run(&order(), None, steps)
            .expect_err("bad input")
            .to_string();
        error
            .split_once("model.bpmn: ")
            .expect("it names the file")
            .1
            .to_owned()
    };
    let steps: [&[&str]; 9] = [
        &["Tel"],
        &["Zebra"],
        &["A"],
        &["A(x,200)"],
        &["A(x,0"],
        &["A[first](x,0)"],
        &["A(x,0)@maybe"],
        &["A(x,0)@yes"],
        &["A(x,0)@x"],
    ];
    insta::assert_snapshot!(steps.map(complaint).join("\n"));
}
