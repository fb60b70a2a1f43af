//! Where processes and sub-processes begin.

use insta::assert_snapshot;

use crate::support::*;

#[test]
fn an_activity_with_no_incoming_flow_starts_with_any_start_event_and_a_gateway_does_not() {
    let read = process(
        "<startEvent id='s1'/><startEvent id='s2'><messageEventDefinition/></startEvent>
        <task id='A'/><task id='B'/><task id='Loose'/><parallelGateway id='g'/><task id='C'/>
        s1 > A
        s2 > B
        g > C",
    );
    assert_snapshot!(messages(&read), @"
    warning: m.bpmn:3: Loose: no flow leads to this activity, so it starts with its scope as the standard says, although Camunda would never start it; connect it or delete it
    warning: m.bpmn:3: g: no flow leads to this element, so it never runs
    ");
    let model = read.model.unwrap();
    assert_eq!(trace(&model, "s1"), ["A Loose"]);
    assert_eq!(trace(&model, "s2"), ["B Loose"]);
}

#[test]
fn with_no_start_event_gateways_and_events_start_too() {
    let model = model(
        "<parallelGateway id='g'/><task id='A'/>
        <intermediateCatchEvent id='m'><messageEventDefinition/></intermediateCatchEvent>
        g > A",
    );
    assert_eq!(trace(&model, "P#begin A m"), ["A m", "m", "ended"]);
}

#[test]
fn a_sub_process_chooses_among_its_start_events_with_no_trigger() {
    let read = process(
        "<subProcess id='S'><task id='A'/><task id='B'/><task id='C'/>
          <startEvent id='a'/><startEvent id='b'/>
          <startEvent id='c'><timerEventDefinition/></startEvent>
          a > A
          b > B
          c > C
        </subProcess>",
    );
    assert_snapshot!(messages(&read), @"
    warning: m.bpmn:2: S: it has several start events, so the step that enters it chooses one
    warning: m.bpmn:4: c: a sub-process starts when a token reaches it, so the trigger of this start event is ignored; to wait for it, use a catch event or an event sub-process
    ");
    let model = read.model.unwrap();
    assert_eq!(element(&model, "S#entry").post.len(), 2);
    assert_eq!(trace(&model, "P#begin@b#chosen"), ["B"]);
}

#[test]
fn a_token_passes_through_an_end_event_and_a_start_event_without_starting_anything_again() {
    let read = process(
        "<startEvent id='s'/><task id='A'/><endEvent id='e'/><task id='Loose'/>
        s > A > e > s",
    );
    assert_snapshot!(messages(&read), @"
    warning: m.bpmn:2: Loose: no flow leads to this activity, so it starts with its scope as the standard says, although Camunda would never start it; connect it or delete it
    warning: m.bpmn:3: e-s: this flow leads into a start event, and its token passes straight through
    warning: m.bpmn:3: e-s: this flow leaves an end event, and is followed as if it left any other element
    ");
    assert_eq!(
        trace(&read.model.unwrap(), "s Loose A"),
        ["A Loose", "A", "A"]
    );
}

#[test]
fn a_flow_written_outside_the_scope_of_its_ends_belongs_to_them() {
    let read = process("<subProcess id='S'><task id='A'/><task id='B'/></subProcess>\nA > B");
    assert_eq!(read.warnings.len(), 1);
    assert_eq!(trace(&read.model.unwrap(), "P#begin A"), ["A", "B"]);
}

#[test]
fn flows_into_what_only_a_trigger_should_start_are_followed() {
    let read = process(
        "<task id='A'/><task id='B'/><task id='After'/>
        <boundaryEvent id='late' attachedToRef='B'><timerEventDefinition/></boundaryEvent>
        <boundaryEvent id='adrift'><timerEventDefinition/></boundaryEvent>
        <subProcess id='H' triggeredByEvent='true'><task id='Inner'/>
          <startEvent id='ask'><messageEventDefinition/></startEvent></subProcess>
        A > late > H > After",
    );
    assert_snapshot!(messages(&read), @"
    warning: m.bpmn:4: adrift: this boundary event is on no task, call activity or ordinary sub-process, so it never occurs; attach it to one
    warning: m.bpmn:5: Inner: no flow leads to this activity, so it starts with its scope as the standard says, although Camunda would never start it; connect it or delete it
    warning: m.bpmn:7: A-late: this flow leads into a boundary event, and its token does not wait for the trigger
    warning: m.bpmn:7: H-After: this flow leaves an event sub-process, and is followed as if it left any other element
    warning: m.bpmn:7: late-H: this flow leads into an event sub-process, and its token runs that as an ordinary sub-process
    ");
    let model = read.model.unwrap();
    assert_eq!(
        trace(&model, "P#begin A Inner"),
        ["A B ask late", "B Inner ask late", "After B ask late"]
    );
    assert_eq!(
        trace(&model, "P#begin late"),
        ["A B ask late", "A Inner ask"]
    );
}
