//! Who waits, multiple instances and standard loops.

use insta::assert_snapshot;
use instar_bpmn::Options;
use instar_core::encoding::Instances;
use instar_core::step::Stop;

use crate::support::*;

#[test]
fn auto_tasks_pass_plain_send_manual_and_rule_tasks_that_have_no_data() {
    let file = process_file(
        "<documentation>bool ok;</documentation>
        <task id='plain'/><sendTask id='send'/><manualTask id='manual'/><businessRuleTask id='rule'/>
        <userTask id='user'/><serviceTask id='service'/><receiveTask id='receive'/>
        <scriptTask id='script'/><callActivity id='call' calledElement='elsewhere'/>
        <task id='data'><documentation>(bool ok) : () -> {}</documentation></task>",
    );
    let waiting = |auto_tasks| {
        let mut read = read_bytes(file.as_bytes(), Options { auto_tasks }).unwrap();
        trace(&read.processes.remove(0).model.unwrap(), "P#begin")
    };
    assert_eq!(
        waiting(false),
        ["call data manual plain receive rule send service user"]
    );
    assert_eq!(waiting(true), ["call data receive service user"]);
}

fn multiple(tag: &str, inside: &str, sequential: bool, count: &str) -> String {
    format!(
        "<{tag} id='A'>{inside}<multiInstanceLoopCharacteristics isSequential='{sequential}'>\
         <loopCardinality>{count}</loopCardinality><completionCondition/>\
         </multiInstanceLoopCharacteristics></{tag}>"
    )
}

#[test]
fn a_literal_count_is_read_in_any_language() {
    for (sequential, count, expected, warnings) in [
        (false, " 3 ", Instances::Parallel(3), 0),
        (true, "${ 3 }", Instances::Sequential(3), 0),
        (false, "=1000", Instances::Parallel(1000), 0),
        (false, "0", Instances::Parallel(0), 0),
        (true, "${items}", Instances::Sequential(1), 1),
        (false, "", Instances::Parallel(1), 1),
    ] {
        let read = process(&multiple("task", "", sequential, count));
        assert_eq!(read.warnings.len(), warnings, "{count}");
        assert_eq!(element(&read.model.unwrap(), "A").instances(), expected);
    }
}

#[test]
fn too_many_instances_are_refused() {
    assert_snapshot!(messages(&process(&multiple("task", "", true, "1001"))), @"error: m.bpmn:2: A: 1001 instances are more than the limit of 1000; lower its loopCardinality, or use a loop");
}

#[test]
fn the_warning_of_too_many_instances_begins_where_the_budget_ends() {
    for (count, outcome, warnings) in [("90", Ok(vec![]), 0), ("91", Err(Stop::OutOfBudget), 1)] {
        let read = process(&multiple("subProcess", "<task id='B'/>", false, count));
        assert_eq!(read.warnings.len(), warnings);
        assert_eq!(Run::new(read.model.unwrap()).step("P#begin"), outcome);
    }
}

#[test]
fn an_open_loop_repeats_when_the_sender_says() {
    let looping = |marker| {
        model(&format!(
            "<startEvent id='s'/><task id='A'><standardLoopCharacteristics {marker}/></task><task id='B'/>
            s > A > B"
        ))
    };
    assert_eq!(
        trace(&looping("loopMaximum='0'"), "s A@A#repeat A@A#done"),
        ["A", "A", "B"]
    );
    assert_eq!(
        trace(&looping("loopMaximum='2'"), "s A@A#repeat A"),
        ["A", "A", "B"]
    );
    assert_eq!(trace(&looping("testBefore='true'"), "s@A#done"), ["B"]);
    assert_eq!(
        trace(&looping("testBefore='true'"), "s@A#repeat A@A#done"),
        ["A", "B"]
    );
    assert_eq!(
        trace(
            &looping("testBefore='true' loopMaximum='1'"),
            "s@A#repeat A"
        ),
        ["A", "B"]
    );
}

#[test]
fn a_loop_keeps_its_condition_its_flows_and_its_boundary_events() {
    let model = model(
        "<documentation>uint n;</documentation>
        <startEvent id='s'/><task id='Again'/><task id='Done'/>
        <task id='A' default='A-Again'>
          <documentation>() : () -> { n += 1; }</documentation>
          <standardLoopCharacteristics loopMaximum='2'><loopCondition>n != 3</loopCondition></standardLoopCharacteristics>
        </task>
        <boundaryEvent id='late' attachedToRef='A'><timerEventDefinition/></boundaryEvent>
        s > A > Again > A
        late > Again
        A > Done if n == 3",
    );
    // The maximum ends the first visit, and the condition the second.
    assert_eq!(
        trace(&model, "s A A Again A"),
        ["A late", "A late", "Again", "A late", "Done"]
    );
    // After an interruption the count begins again.
    assert_eq!(
        trace(&model, "s A late Again A"),
        ["A late", "A late", "Again", "A late", "A late"]
    );
}

#[test]
fn odd_activities_run_with_a_warning() {
    let read = process(
        "<subProcess id='Empty'><documentation>To be drawn.</documentation></subProcess>
        <task id='Twice' startQuantity='2' completionQuantity='1'/>
        <callActivity id='Nobody'/>
        <task id='Many'><standardLoopCharacteristics loopMaximum='many'/></task>
        <subProcess id='Idle' triggeredByEvent='true'/>",
    );
    assert_snapshot!(messages(&read), @r#"
    warning: m.bpmn:2: Empty: this sub-process is empty, so it runs as a plain task
    warning: m.bpmn:3: Twice: its startQuantity of "2" is read as 1
    warning: m.bpmn:4: Nobody: this call activity names no process, so it runs as a task that waits
    warning: m.bpmn:5: Many: its loopMaximum of "many" is not a number that can be counted to, and is ignored
    warning: m.bpmn:6: Idle: this event sub-process is empty, so no trigger starts it
    "#);
    assert_eq!(
        trace(&read.model.unwrap(), "P#begin"),
        ["Empty Many Nobody Twice"]
    );
}
