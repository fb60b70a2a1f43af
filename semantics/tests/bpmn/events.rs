//! Triggers, codes, links and event sub-processes.

use insta::assert_snapshot;
use instar_core::encoding::{Catch, Code, Kind};
use instar_core::step::Emitted;

use crate::support::*;

/// The code of a boundary event with this definition, in a file where `thrown` is thrown.
fn caught_code(definition: &str) -> Code {
    let read = read(&file(&format!(
        "<error id='coded' name='Other' errorCode='E1'/><error id='thrown' name='No stock'/><error id='idle' name='Idle'/>
        <signal id='named' name=' Go \n on'/><signal id='nameless'/>
        <signalEventDefinition id='shared' signalRef='named'/>
        <process id='P'>
          <subProcess id='S'><endEvent id='e'><errorEventDefinition errorRef='thrown'/></endEvent></subProcess>
          <boundaryEvent id='b' name='Own' attachedToRef='tns:S'>{definition}</boundaryEvent>
        </process>"
    )));
    match element(&read.model.expect("a process that can run"), "b").kind {
        Kind::Catch(Catch { code, .. }) => code,
        other => panic!("{other:?}"),
    }
}

#[test]
fn errors_match_by_code_and_signals_by_name() {
    for (definition, code) in [
        (
            "<errorEventDefinition errorRef='tns:coded'/>",
            Code::of("E1"),
        ),
        (
            "<errorEventDefinition errorRef='thrown'/>",
            Code::of("No stock"),
        ),
        ("<errorEventDefinition errorRef='E2'/>", Code::of("E2")),
        ("<errorEventDefinition errorRef='idle'/>", Code::NONE),
        ("<errorEventDefinition/>", Code::NONE),
        (
            "<signalEventDefinition signalRef='named'/>",
            Code::of("Go on"),
        ),
        (
            "<signalEventDefinition signalRef='nameless'/>",
            Code::of("nameless"),
        ),
        ("<signalEventDefinition/>", Code::of("Own")),
        (
            "<eventDefinitionRef>shared</eventDefinitionRef>",
            Code::of("Go on"),
        ),
    ] {
        assert_eq!(caught_code(definition), code, "{definition}");
    }
}

#[test]
fn an_event_with_several_triggers_throws_them_all_and_terminates_last() {
    let mut run = Run::new(model(
        "<task id='A'/><task id='B'/>
        <endEvent id='e' name='Over'><terminateEventDefinition/><messageEventDefinition/></endEvent>
        A > e",
    ));
    run.step("P#begin").unwrap();
    assert_eq!(run.step("A"), Ok(vec![Emitted::Message(Code::of("Over"))]));
    assert_eq!(run.waiting(), "ended");
}

#[test]
fn odd_catch_events_run_with_a_warning() {
    let read = process(
        "<task id='A'/><scriptTask id='S'/>
        <boundaryEvent id='failed' attachedToRef='A' cancelActivity='false'><errorEventDefinition/></boundaryEvent>
        <boundaryEvent id='never' attachedToRef='S'><timerEventDefinition/></boundaryEvent>
        <intermediateCatchEvent id='blank'/>
        <intermediateCatchEvent id='either'><timerEventDefinition/><signalEventDefinition/></intermediateCatchEvent>
        <intermediateCatchEvent id='unheard'><signalEventDefinition/></intermediateCatchEvent>",
    );
    assert_snapshot!(messages(&read), @"
    warning: m.bpmn:3: failed: an error always interrupts, so this event is read as interrupting
    warning: m.bpmn:4: never: the task S does not wait, so this boundary event never occurs
    warning: m.bpmn:5: blank: this catch event has no trigger, so it waits for a check-in
    warning: m.bpmn:6: either: this catch event has several triggers, and occurs on a check-in or on its first signal
    warning: m.bpmn:7: unheard: nothing in this process or its callees throws this signal, so it never occurs; use a message event for what comes from outside
    ");
    assert_eq!(
        trace(&read.model.unwrap(), "P#begin failed"),
        ["A blank either failed", "blank either"]
    );
}

#[test]
fn an_event_sub_process_is_started_under_the_id_of_its_start_event() {
    let model = model(
        "<task id='A'/>
        <subProcess id='H' triggeredByEvent='true'>
          <startEvent id='ask' isInterrupting='false'><messageEventDefinition/></startEvent>
          <startEvent id='stop' isInterrupting='false'><timerEventDefinition/></startEvent>
          <task id='Answer'/><task id='Close'/>
          ask > Answer
          stop > Close
        </subProcess>",
    );
    assert_eq!(
        trace(&model, "P#begin ask"),
        ["A ask stop", "A Answer ask stop"]
    );
    assert_eq!(
        trace(&model, "P#begin stop A Close"),
        ["A ask stop", "A Close ask stop", "Close ask stop", "ended"]
    );
    assert!(matches!(
        element(&model, "stop#started").kind,
        Kind::Start(_)
    ));
}

#[test]
fn an_event_sub_process_with_no_start_event_is_started_by_a_check_in() {
    let read = process(
        "<task id='A'/><subProcess id='H' triggeredByEvent='true'><task id='B'/></subProcess>",
    );
    assert_eq!(read.warnings.len(), 1);
    assert_eq!(
        trace(&read.model.unwrap(), "P#begin H#trigger"),
        ["A H#trigger", "A B H#trigger"]
    );
}

#[test]
fn links_pair_by_link_name_then_by_reference_then_by_event_name() {
    for (throw, expected) in [
        ("name='Second'><linkEventDefinition name='one'/>", "A"),
        (
            "name='First'><linkEventDefinition><target>d2</target></linkEventDefinition>",
            "B",
        ),
        ("name='First'><linkEventDefinition/>", "A"),
        ("><linkEventDefinition/>", "B"),
    ] {
        let model = model(&format!(
            "<startEvent id='s'/><task id='A'/><task id='B'/>
            <intermediateThrowEvent id='t' {throw}</intermediateThrowEvent>
            <intermediateCatchEvent id='c1' name='First'><linkEventDefinition name='one'/></intermediateCatchEvent>
            <intermediateCatchEvent id='c2' name='Second'><linkEventDefinition id='d2'/></intermediateCatchEvent>
            s > t
            c1 > A
            c2 > B"
        ));
        assert_eq!(trace(&model, "s"), [expected], "{throw}");
    }
}

#[test]
fn the_start_events_of_an_event_sub_process_all_interrupt_if_one_does() {
    let read = process(
        "<task id='A'/>
        <subProcess id='H' triggeredByEvent='true'><task id='B'/>
          <startEvent id='ask' isInterrupting='false'><messageEventDefinition/></startEvent>
          <startEvent id='stop'><timerEventDefinition/></startEvent>
          ask > B
          stop > B
        </subProcess>",
    );
    assert_eq!(read.warnings.len(), 1);
    assert_eq!(
        trace(&read.model.unwrap(), "P#begin ask"),
        ["A ask stop", "B"]
    );
}

#[test]
fn a_catcher_that_may_be_misspelt_lets_no_task_fail() {
    let can_fail = |end: &str| {
        let model = model(&format!(
            "<subProcess id='S'><task id='A'/><endEvent id='e'>{end}</endEvent>
              A > e
            </subProcess>
            <boundaryEvent id='b' attachedToRef='S'><errorEventDefinition errorRef='DECLINE'/></boundaryEvent>"
        ));
        (model.elements()).any(|(_, row)| row.label.id == "A!DECLINE")
    };
    assert!(can_fail(""));
    assert!(!can_fail("<errorEventDefinition errorRef='DECLINED'/>"));
}
