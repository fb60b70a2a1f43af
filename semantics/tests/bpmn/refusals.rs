//! What cannot run is refused by name, all at once.

use insta::assert_snapshot;

use crate::support::*;

#[test]
fn unsupported_elements() {
    let file = process_file(
        "<complexGateway id='complex'/>
        <adHocSubProcess id='adHoc'/>
        <transaction id='transaction'>
          <endEvent id='cancel'><cancelEventDefinition/></endEvent></transaction>
        <boundaryEvent id='undo' attachedToRef='transaction'><compensateEventDefinition/></boundaryEvent>
        <task id='Refund' isForCompensation='true'/>
        <choreographyTask id='dance'/>
        <task id='Vote'><multiInstanceLoopCharacteristics><loopCardinality>3</loopCardinality>
          <completionCondition>enough</completionCondition></multiInstanceLoopCharacteristics></task>
        <magicTask id='magic'/>
        complex > adHoc > transaction > magic",
    );
    assert_snapshot!(read(&file).model.unwrap_err(), @"
    m.bpmn:2: complex: complex gateways are not supported; use an inclusive, exclusive or parallel gateway
    m.bpmn:3: adHoc: ad-hoc sub-processes are not supported; use a sub-process with an inclusive gateway
    m.bpmn:8: dance: choreography activities in a process are not supported; use tasks and message events
    m.bpmn:11: magic: <magicTask> is not an element that a process can run; remove it, or use a task, gateway or event
    ");
    assert_snapshot!(first_edition(&file).model.unwrap_err(), @"
    m.bpmn:2: complex: complex gateways are not supported; use an inclusive, exclusive or parallel gateway
    m.bpmn:3: adHoc: ad-hoc sub-processes are not supported; use a sub-process with an inclusive gateway
    m.bpmn:4: transaction: transactions are not supported; use a sub-process with an error boundary event
    m.bpmn:5: cancel: cancel events are not supported; use an error event
    m.bpmn:6: undo: compensation is not supported; draw the undoing as ordinary tasks
    m.bpmn:7: Refund: compensation is not supported; draw the undoing as ordinary tasks
    m.bpmn:8: dance: choreographies are not supported; use tasks and message events
    m.bpmn:11: magic: <magicTask> is not an element that a process can run; remove it, or use a task, gateway or event
    ");
}

#[test]
fn broken_structure() {
    let read = process(
        "<task id='A'/><subProcess id='S'><task id='B'/></subProcess>
        <task id='A'/>
        <sequenceFlow id='loose' sourceRef='A'/>
        A > Nowhere
        A > B
        <boundaryEvent id='adrift' attachedToRef='B'><timerEventDefinition/></boundaryEvent>
        <intermediateThrowEvent id='link'><linkEventDefinition name='x'/></intermediateThrowEvent>
        <task id='A#start'/><sequenceFlow id='S#start' sourceRef='A#start' targetRef='link'/>",
    );
    assert_snapshot!(messages(&read), @r#"
    error: m.bpmn:1: P: two of its parts have the id "S#start"; give each its own, with no `#`
    error: m.bpmn:3: A: this id is also used on line 2; give each element its own
    error: m.bpmn:4: loose: this flow has no target; connect the flow or delete it
    error: m.bpmn:5: A-Nowhere: the target "Nowhere" of this flow is not an activity, gateway or event of its process; connect the flow or delete it
    error: m.bpmn:6: A-B: this flow from A to B crosses the border of a sub-process; connect it to the sub-process itself
    error: m.bpmn:7: adrift: this boundary event is attached to "B", which is not in its process or sub-process; attach it to an activity or delete it
    error: m.bpmn:8: link: this link has no catching end in its process or sub-process; give the same link name to it and to one catching link event
    "#);
}

#[test]
fn triggers_that_bpmn_forbids() {
    for (event, triggers) in [
        ("startEvent", "error escalation terminate link"),
        ("intermediateCatchEvent", "error escalation terminate"),
        ("boundaryEvent", "terminate link"),
        (
            "intermediateThrowEvent",
            "error terminate timer conditional",
        ),
        ("endEvent", "timer conditional link"),
    ] {
        for trigger in triggers.split(' ') {
            let read = process(&format!(
                "<task id='A'/><{event} id='e' attachedToRef='A'><{trigger}EventDefinition/></{event}>"
            ));
            let expected = format!("error: m.bpmn:2: e: BPMN allows no {trigger} trigger on ");
            assert!(messages(&read).starts_with(&expected), "{event} {trigger}");
        }
    }
}

#[test]
fn a_scope_holds_255_elements_and_255_arcs() {
    let tasks = |count| {
        (0..count)
            .map(|n| format!("<task id='T{n}'/>"))
            .collect::<String>()
    };
    assert_eq!(model(&tasks(254)).root().elements().count(), 255);
    let flows = |count| {
        let flows: String = (0..count)
            .map(|n| format!("<sequenceFlow id='f{n}' sourceRef='s' targetRef='A'/>"))
            .collect();
        format!("<startEvent id='s'/><task id='A'/>{flows}")
    };
    assert_eq!(model(&flows(255)).root().arcs().count(), 255);
    let refused = [tasks(255), tasks(5000), flows(256)].map(|content| messages(&process(&content)));
    assert_snapshot!(refused.concat(), @"
    error: m.bpmn:1: P: it needs 256 elements, and one process or sub-process holds at most 255; move a part of it into a sub-process
    error: m.bpmn:1: P: it needs 5000 elements, and one process or sub-process holds at most 255; move a part of it into a sub-process
    error: m.bpmn:1: P: it needs 256 arcs, and one process or sub-process holds at most 255; move a part of it into a sub-process
    ");
}

#[test]
fn a_message_cannot_drive_the_terminal() {
    let read = process("<complexGateway id='a&#x1b;[2J&#10;&#x202e;b'/>");
    assert!(messages(&read).starts_with(r"error: m.bpmn:2: a\u{1b}[2J\n\u{202e}b: complex"));
}
