//! Which texts are Solidity, and where their faults are reported.

use insta::assert_snapshot;
use instar_core::encoding::VariableIndex;
use instar_core::step::{Refusal, Stop};

use crate::support::*;

#[test]
fn declarations_and_annotations_reach_the_model() {
    let read = process(
        "<documentation>Handles one order.</documentation>
        <documentation>uint total = 5; bool private ok;</documentation>
        <userTask id='A'><documentation><![CDATA[@ Buyer @
          (uint total) : (bool _ok) -> { ok = _ok && total < 9; }]]></documentation></userTask>
        <userTask id='B'><documentation>Call the buyer (if need be) -> then wait.</documentation></userTask>
        <scriptTask id='C'><script>total += 1;</script></scriptTask>",
    );
    assert_eq!(messages(&read), "");
    let model = read.model.unwrap();
    let names: Vec<_> = model
        .root()
        .variables()
        .iter()
        .map(|variable| &variable.name)
        .collect();
    assert_eq!(names, ["total", "ok"]);
    assert_eq!(element(&model, "A").exports, [VariableIndex(0)]);
    assert_eq!(element(&model, "A").imports()[0].name, "_ok");
    assert_eq!(element(&model, "B").script, None);
    assert_eq!(
        element(&model, "C").script.as_ref().unwrap().source,
        "total += 1;"
    );
}

#[test]
fn a_conditional_event_with_an_annotation_is_refused_until_its_condition_holds() {
    let mut run = Run::new(model(
        "<documentation>bool paid;</documentation>
        <task id='Pay'><documentation>() : () -> { paid = true; }</documentation></task>
        <intermediateCatchEvent id='when'><documentation>(bool paid) : () -> {}</documentation>
          <conditionalEventDefinition><condition>paid</condition></conditionalEventDefinition>
        </intermediateCatchEvent>",
    ));
    run.step("P#begin").unwrap();
    assert!(matches!(
        run.step("when"),
        Err(Stop::Refused(Refusal::ScriptFailed(..)))
    ));
    run.step("Pay").unwrap();
    run.step("when").unwrap();
    assert_eq!(run.waiting(), "ended");
}

/// The lines and elements of a process's problems, and of its warnings.
fn places(content: &str) -> [Vec<String>; 2] {
    let read = process(content);
    let problems = read
        .model
        .err()
        .map(|problems| problems.0)
        .unwrap_or_default();
    [problems, read.warnings].map(|list| {
        let places = list
            .into_iter()
            .filter_map(|problem| Some(format!("{} {}", problem.line?, problem.element?)));
        places.collect()
    })
}

const FAULTY: &str = "<task id='A'><documentation>(see notes) : (later) -> {</documentation></task>
    <scriptTask id='S'><script>
      uint fine = 1;
      print(fine)</script></scriptTask>
    A > S if the order is large
    <task id='B'><documentation>(bool form) -> { }</documentation></task>
    <scriptTask id='G' scriptFormat='groovy'><script>println 1</script></scriptTask>";

#[test]
fn with_variables_every_fault_is_an_error_at_its_line() {
    let [problems, warnings] = places(&format!("<documentation>bool ok;</documentation>{FAULTY}"));
    assert_eq!(problems, ["2 A", "5 S", "6 A-S", "7 B"]);
    assert_eq!(warnings, ["8 G"]);
}

#[test]
fn without_variables_only_a_plain_annotation_is_an_error() {
    let [problems, warnings] = places(FAULTY);
    assert_eq!(problems, ["2 A"]);
    assert_eq!(warnings, ["5 S", "7 B", "8 G"]);
}

#[test]
fn a_sub_process_uses_the_variables_around_it_but_not_in_an_initialiser() {
    let with = |declarations: &str| {
        places(&format!(
            "<documentation>bool ok = true;</documentation>
            <subProcess id='Sub'><documentation>{declarations}</documentation><task id='A'/><task id='B'/>
            A > B if ok
            </subProcess>"
        ))
    };
    assert_eq!(with(""), [Vec::<String>::new(), Vec::new()]);
    assert_eq!(with("bool own = ok;")[0], ["3 Sub"]);
}

#[test]
fn refused_declarations_are_not_reported_again_at_each_use() {
    let [problems, warnings] = places(
        "<documentation>bool ok;
          uint8 n = 300;</documentation>
        <task id='A'><documentation>(bool ok) : () -> {}</documentation></task>",
    );
    assert_eq!((problems, warnings), (vec!["3 P".to_owned()], vec![]));
}

#[test]
fn mistyped_declarations_warn() {
    let [problems, warnings] = places("<documentation>unit total;</documentation><task id='A'/>");
    assert_eq!((problems, warnings), (vec![], vec!["2 P".to_owned()]));
}

#[test]
fn misplaced_annotations_are_not_dropped_silently() {
    let read = process(
        "<documentation>bool ok;</documentation>
        <exclusiveGateway id='g'><documentation>() : () -> { ok = true; }</documentation></exclusiveGateway>
        <scriptTask id='S'><documentation>() : (bool b) -> { ok = b; }</documentation></scriptTask>",
    );
    assert_snapshot!(messages(&read), @"
    error: m.bpmn:4: S: a script task does not wait, so it has no imports, exports or second script; remove its annotation, or make it a service task
    warning: m.bpmn:3: g: its annotation is ignored, as only tasks and waiting events have one
    ");
}
