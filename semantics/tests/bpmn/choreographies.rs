//! A choreography runs as a process.

use instar_bpmn::{Options, Process};

use crate::sketch::sketch;
use crate::support::{messages, read, read_bytes, splits, trace};

/// A task between the buyer and the seller, with the id of its reply if it has one.
fn task(id: &str, [from, to]: [&str; 2], reply: Option<&str>, attributes: &str) -> String {
    let messages = [(format!("{id}-sent"), from, to)].into_iter();
    let messages = messages
        .chain(reply.map(|it| (it.to_owned(), to, from)))
        .rev();
    let (flows, references): (String, String) = messages
        .map(|(id, from, to)| {
            (
                format!("<messageFlow id='{id}' sourceRef='{from}' targetRef='{to}'/>"),
                format!("<messageFlowRef>{id}</messageFlowRef>"),
            )
        })
        .unzip();
    format!(
        "{flows}<choreographyTask id='{id}' initiatingParticipantRef='{from}' {attributes}>{references}</choreographyTask>"
    )
}

fn choreography(content: &str) -> String {
    format!(
        "<choreography id='C'><participant id='b' name='Buyer'/><participant id='s' name='Seller'/>
         startEvent: start
         {content}
         </choreography>"
    )
}

fn roles(process: &Process) -> Vec<String> {
    let mut roles = Vec::from_iter(
        process
            .performers
            .iter()
            .map(|((_, id), role)| format!("{id} {role}")),
    );
    roles.sort();
    roles
}

#[test]
fn each_message_is_a_task_of_its_sender() {
    let tasks =
        task("Order", ["b", "s"], Some("Confirm"), "") + &task("Ship", ["s", "b"], None, "");
    let process = read(&sketch(&choreography(&format!(
        "{tasks}\nstart > Order > Ship"
    ))));
    assert_eq!(
        (messages(&process), process.assumptions.len()),
        (String::new(), 0)
    );
    assert_eq!(
        roles(&process),
        ["Confirm Seller", "Order Buyer", "Ship Seller"]
    );
    let states = trace(&process.model.unwrap(), "start Order Confirm Ship");
    assert_eq!(states, ["Order", "Confirm", "Ship", "ended"]);
}

#[test]
fn a_loop_goes_over_both_messages() {
    let task = task("Ask", ["b", "s"], Some("Answer"), "loopType='Standard'");
    let model = read(&sketch(&choreography(&format!("{task}\nstart > Ask"))))
        .model
        .unwrap();
    let states = trace(
        &model,
        "start Ask Answer@Ask#loop#repeat Ask Answer@Ask#loop#done",
    );
    assert_eq!(states, ["Ask", "Answer", "Ask", "Answer", "ended"]);
}

#[test]
fn a_choreography_can_be_inside_another_or_be_called() {
    let outer = choreography(&format!(
        "<subChoreography id='S'><participantRef>b</participantRef>{}</subChoreography>
         <callChoreography id='Call' calledChoreographyRef='Payment'/>
         start > S > Call",
        task("Order", ["b", "s"], None, "")
    ));
    let called = format!(
        "<choreography id='Payment'>{}</choreography>",
        task("Bill", ["s", "b"], None, "")
    );
    let process = read(&sketch(&(outer + &called)));
    assert_eq!(roles(&process), ["Bill Seller", "Order Buyer"]);
    assert_eq!(
        trace(&process.model.unwrap(), "start Order Bill"),
        ["Order", "Bill", "ended"]
    );
}

#[test]
fn a_condition_on_what_is_not_declared_leaves_the_split_open() {
    let tasks = task("Ship", ["s", "b"], None, "") + &task("Decline", ["s", "b"], None, "");
    let content = format!(
        "{tasks}<exclusiveGateway id='x' default='x-Decline'/>
         <sequenceFlow id='x-Ship' sourceRef='x' targetRef='Ship'>
           <conditionExpression language='Solidity'>stock==true</conditionExpression></sequenceFlow>
         start > x > Decline"
    );
    let process = read(&sketch(&choreography(&content)));
    assert!(splits(&process).contains("(open"));
    assert!(
        process.assumptions[0]
            .text
            .contains("nothing gives `stock`")
    );
    let declared = format!("<documentation>bool stock = true;</documentation>{content}");
    let model = read(&sketch(&choreography(&declared))).model.unwrap();
    assert_eq!(trace(&model, "start"), ["Ship"]);
}

#[test]
fn beside_a_process_it_runs_when_it_is_named() {
    let file = sketch(&(choreography("") + "<process id='P'><task id='A'/></process>"));
    let definitions = read_bytes(file.as_bytes(), Options::default()).unwrap();
    assert_eq!(definitions.select(None).unwrap().label.id, "P");
    assert!(definitions.select(Some("C")).unwrap().model.is_ok());
}
