//! Gateways, and conditional and default flows.

use insta::assert_snapshot;

use crate::support::*;

const TARGETS: &str = "<startEvent id='s'/><task id='A'/><task id='B'/><task id='C'/>\ns > g";
const VARIABLES: &str = "<documentation>bool x = true; bool y = true;</documentation>";

/// How the element `g` splits, if its flows to `A`, `B` and `C` have these conditions.
fn split(g: &str, [a, b, c]: [&str; 3]) -> String {
    splits(&process(&format!(
        "{g}{TARGETS}\ng > A if {a}\ng > B if {b}\ng > C if {c}"
    )))
}

fn with_data(g: &str, conditions: [&str; 3]) -> String {
    split(&format!("{VARIABLES}{g}"), conditions)
}

#[test]
fn an_open_split_says_why_it_is_open() {
    let open = [
        "",
        "the order is large",
        "true",
        "${large}",
        "= amount > 5",
        "bpmn:getDataObject('x')",
    ]
    .map(|condition| {
        split(
            "<exclusiveGateway id='g' default='g-C'/>",
            ["", condition, ""],
        )
    });
    assert_snapshot!(open.concat(), @"
    g: one of g-A, g-B (open: it has no conditions); else g-C
    g: one of g-A, g-B (open: its conditions are prose, or name no declared variable); else g-C
    g: one of g-A, g-B (open: its conditions are prose, or name no declared variable); else g-C
    g: one of g-A, g-B (open: its conditions are in JUEL); else g-C
    g: one of g-A, g-B (open: its conditions are in FEEL); else g-C
    g: one of g-A, g-B (open: its conditions are in XPath); else g-C
    ");
}

#[test]
fn exclusive_gateways() {
    let g = "<exclusiveGateway id='g'/>";
    let cases = [
        with_data(g, ["x", "y", "!x"]),
        with_data(g, ["x", "", "y"]),
        with_data(g, ["x", "", ""]),
        with_data(
            "<exclusiveGateway id='g' default='g-A'/>",
            ["never read", "x", "y"],
        ),
        with_data("<exclusiveGateway id='g' default='s-g'/>", ["x", "y", "!x"]),
    ];
    assert_snapshot!(cases.join("\n"), @r#"
    g: one of g-A if x, g-B if y, g-C if !x

    g: one of g-A if x, g-C if y; else g-B
    warning: m.bpmn:2: g: one of its flows has no condition, and is read as its default; mark that flow as the default

    g: one of g-A, g-B, g-C (open: only some of its flows have a condition that can be evaluated)
    warning: m.bpmn:2: g: only some of its flows have a condition that can be evaluated, so none is evaluated and the sender decides; give one to every flow but the default

    g: one of g-B if x, g-C if y; else g-A

    g: one of g-A if x, g-B if y, g-C if !x
    warning: m.bpmn:2: g: its default "s-g" is not a flow that leaves it, and is ignored
    "#);
}

#[test]
fn inclusive_and_parallel_gateways() {
    let cases = [
        split("<inclusiveGateway id='g'/>", ["urgent", "", ""]),
        with_data("<inclusiveGateway id='g' default='g-C'/>", ["x", "", ""]),
        split("<parallelGateway id='g'/>", ["urgent", "", ""]),
    ];
    assert_snapshot!(cases.join("\n"), @"
    g: any of g-A, g-B, g-C (open: its conditions are prose, or name no declared variable)

    g: any of g-A if x; else g-C; always g-B

    g: always g-A; always g-B; always g-C
    warning: m.bpmn:2: g: the conditions on the flows out of a parallel gateway are ignored
    ");
}

#[test]
fn flows_out_of_a_task() {
    let cases = [
        split("<task id='g'/>", ["", "", ""]),
        split("<task id='g'/>", ["urgent", "", "large"]),
        split("<task id='g' default='g-C'/>", ["", "", ""]),
        with_data("<task id='g' default='g-C'/>", ["x", "", ""]),
    ];
    assert_snapshot!(cases.concat(), @"
    g: always g-A; always g-B; always g-C
    g: any of g-A, g-C (open: its conditions are prose, or name no declared variable); always g-B
    g: any of g-A, g-B (open: it has no conditions); else g-C
    g: any of g-A if x; else g-C; always g-B
    ");
}

#[test]
fn a_lone_flow_is_a_choice_only_if_its_condition_is_solidity() {
    let lone = |data| {
        splits(&process(&format!(
            "{data}<task id='A'/><task id='B'/>\nA > B if x"
        )))
    };
    assert_eq!(lone(""), "");
    assert_eq!(lone(VARIABLES), "A: any of A-B if x\n");
}

#[test]
fn without_variables_a_condition_counts_if_it_reads_the_sender_or_says_solidity() {
    let read = process(
        "<startEvent id='s'/><exclusiveGateway id='g'/><task id='A'/><task id='B'/>
        s > g
        g > A if msg.sender != address(0)
        <sequenceFlow id='rest' sourceRef='g' targetRef='B'><conditionExpression language='Solidity'>true</conditionExpression></sequenceFlow>",
    );
    assert_eq!(
        splits(&read),
        "g: one of g-A if msg.sender != address(0), rest if true\n"
    );
}

#[test]
fn branches_follow_the_outgoing_list_and_then_the_file() {
    let g = "<exclusiveGateway id='g'><outgoing>tns:g-C</outgoing><outgoing>s-g</outgoing></exclusiveGateway>";
    assert_eq!(
        split(g, ["", "", ""]),
        "g: one of g-C, g-A, g-B (open: it has no conditions)\n"
    );
}

#[test]
fn the_first_event_after_an_event_based_gateway_withdraws_the_others() {
    let model = model(
        "<startEvent id='s'/><eventBasedGateway id='g'/><receiveTask id='Reply'/><task id='Remind'/>
        <intermediateCatchEvent id='late'><timerEventDefinition/></intermediateCatchEvent>
        s > g > Reply
        g > late > Remind > Reply",
    );
    assert_eq!(trace(&model, "s Reply"), ["Reply late", "ended"]);
    assert_eq!(
        trace(&model, "s late Remind"),
        ["Reply late", "Remind", "Reply"]
    );
    let arcs: Vec<_> = model
        .root()
        .arcs()
        .map(|(_, arc)| arc.id.as_str())
        .collect();
    assert_eq!(arcs, ["Remind-Reply", "g#waiting", "late-Remind", "s-g"]);
}

#[test]
fn an_event_based_gateway_before_something_that_does_not_wait_is_an_open_choice() {
    let read = process(
        "<startEvent id='s'/><eventBasedGateway id='g'/><receiveTask id='Reply'/><endEvent id='e'/>
        s > g > Reply
        g > e",
    );
    assert_snapshot!(splits(&read), @"
    g: one of g-Reply, g-e (open: e is not a catch event or a single waiting task)
    warning: m.bpmn:2: g: e is not a catch event or a single waiting task, so this event-based gateway is read as an exclusive one
    ");
}
