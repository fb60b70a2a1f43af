//! All that bears on behaviour is executed or is an assumption, and what is odd gets a warning.

use instar_bpmn::Assumption;

use crate::sketch::sketch;
use crate::support::{file, messages, process, process_file, read};

const ENGINES: &str =
    "xmlns:c='http://camunda.org/schema/1.0/bpmn' xmlns:z='http://camunda.org/schema/zeebe/1.0'";

/// `element kind` for each assumption of a file.
fn assumed(file: &str) -> Vec<String> {
    let process = read(&file.replacen("<definitions", &format!("<definitions {ENGINES}"), 1));
    assert!(process.model.is_ok(), "{}", messages(&process));
    (process.assumptions.iter())
        .map(|it| format!("{} {}", it.element, it.kind))
        .collect()
}

/// Those of a process that goes through this element `X`.
fn around(element: &str) -> Vec<String> {
    assumed(&process_file(&format!(
        "<startEvent id='s'/>{element}<userTask id='B'/>\ns > X > B"
    )))
}

fn extended(extension: &str) -> String {
    format!("<serviceTask id='X'><extensionElements>{extension}</extensionElements></serviceTask>")
}

#[test]
fn what_the_standard_has_and_the_model_does_not_do_is_assumed() {
    let timer = "<timerEventDefinition><timeCycle>0 0 9 * * ?</timeCycle></timerEventDefinition>";
    for (element, kind) in [
        (
            &*format!("<intermediateCatchEvent id='X'>{timer}</intermediateCatchEvent>"),
            "timer",
        ),
        ("<receiveTask id='X' instantiate='true'/>", "event"),
        (
            "<intermediateCatchEvent id='X' parallelMultiple='true'><messageEventDefinition/></intermediateCatchEvent>",
            "event",
        ),
        (
            "<eventBasedGateway id='X' eventGatewayType='Parallel'/>",
            "gateway",
        ),
        ("<task id='X' startQuantity='2'/>", "repetition"),
        (
            "<scriptTask id='X' scriptFormat='groovy'><script>println 1</script></scriptTask>",
            "script",
        ),
        (
            "<userTask id='X'><potentialOwner><resourceRef>clerk</resourceRef></potentialOwner></userTask>",
            "assignment",
        ),
        ("<callActivity id='X' calledElement='Elsewhere'/>", "call"),
    ] {
        assert_eq!(around(element), [format!("X {kind}")], "{element}");
    }
    let terminate = "<task id='A'/><endEvent id='X'><terminateEventDefinition c:terminateAll='true'/></endEvent>\nA > X";
    assert_eq!(assumed(&process_file(terminate)), ["X event"]);
}

#[test]
fn so_is_what_the_engines_add_and_any_name_of_theirs_that_is_not_known() {
    for (element, kind) in [
        (extended("<c:in source='a' target='b'/>"), "mapping"),
        (extended("<c:out variables='all'/>"), "mapping"),
        (
            extended(
                "<c:inputOutput><c:inputParameter name='a'>1</c:inputParameter></c:inputOutput>",
            ),
            "mapping",
        ),
        (
            extended("<z:ioMapping><z:input source='=a' target='b'/></z:ioMapping>"),
            "mapping",
        ),
        (
            extended("<z:script expression='=now()' resultVariable='a'/>"),
            "script",
        ),
        (
            extended(
                "<z:taskHeaders><z:header key='resultExpression' value='=response.body'/></z:taskHeaders>",
            ),
            "mapping",
        ),
        (extended("<z:calledDecision decisionId='d'/>"), "decision"),
        (
            extended("<c:executionListener event='start' class='K'/>"),
            "listener",
        ),
        (
            extended("<c:formData><c:formField id='a'/></c:formData>"),
            "form",
        ),
        (extended("<z:inventedTomorrow/>"), "extension"),
        (
            "<userTask id='X' c:assignee='kim'/>".to_owned(),
            "assignment",
        ),
        (
            "<userTask id='X' c:inventedTomorrow='yes'/>".to_owned(),
            "extension",
        ),
    ] {
        assert_eq!(around(&element), [format!("X {kind}")], "{element}");
    }
}

#[test]
fn what_has_no_bearing_is_not() {
    for element in [
        "<serviceTask id='X' c:asyncBefore='true' c:type='external' c:topic='t'/>".to_owned(),
        "<receiveTask id='X' instantiate='false' startQuantity='1'/>".to_owned(),
        extended("<z:taskHeaders><z:header key='resultExpression' value=''/></z:taskHeaders>"),
        extended(
            "<z:taskDefinition type='t'/><c:properties/><c:inputOutput/><c:in businessKey='k'/>",
        ),
    ] {
        assert_eq!(around(&element), [""; 0], "{element}");
    }
}

#[test]
fn a_condition_of_an_engine_is_assumed_even_on_a_lone_flow() {
    for condition in ["${amount gt 5}", "=amount in [1..5]"] {
        let lone = format!("<task id='A'/><task id='B'/>\nA > B if {condition}");
        let process = process(&lone);
        assert_eq!(assumed(&process_file(&lone)), ["A condition"]);
        assert!(process.assumptions[0].text.contains(condition));
    }
}

#[test]
fn a_message_from_a_black_box_is_a_check_in_as_drawn() {
    let pools =
        "<collaboration id='C'><participant id='Us' processRef='P'/><participant id='Them'/>
        <messageFlow id='order' sourceRef='Them' targetRef='A'/></collaboration>
        <process id='P'><receiveTask id='A'/></process>";
    assert_eq!(assumed(&file(pools)), [""; 0]);
}

#[test]
fn what_is_odd_gets_a_warning() {
    let declares = |text: &str| format!("<documentation>{text}</documentation>");
    let inner = format!(
        "<subProcess id='S'>{}<task id='A'/></subProcess>",
        declares("bool paid;")
    );
    let split = "<exclusiveGateway id='g'/><task id='A'/><task id='B'/>\ng > B\ng > A if";
    for (content, warning) in [
        (
            "<startEvent id='s'/><task id='A'/><task id='Loose'/>\ns > A".to_owned(),
            "Loose: no flow leads to this",
        ),
        (declares("bool paid;") + &inner, "hides"),
        (
            format!("{}{split} paid", declares("bool paid;")),
            "paid is read and never set",
        ),
        (format!("{split} amount &gt; 5"), "amount"),
    ] {
        let messages = messages(&process(&content));
        assert!(
            messages.starts_with("warning") && messages.contains(warning),
            "{content}: {messages}"
        );
    }
}

#[test]
fn no_hidden_variable_is_given_as_a_cause() {
    let repeated = "<userTask id='X'><multiInstanceLoopCharacteristics><extensionElements>
        <z:loopCharacteristics inputCollection='=items' outputCollection='all' outputElement='=1'/>
        </extensionElements></multiInstanceLoopCharacteristics></userTask>";
    let process = read(&sketch(&format!("<process id='P'>{repeated}</process>")));
    assert_eq!(process.assumptions.len(), 3);
    for Assumption { text, .. } in process.assumptions {
        assert!(
            text.contains("nothing gives `items`") && !text.contains('#'),
            "{text}"
        );
    }
}
