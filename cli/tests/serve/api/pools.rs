//! Collaborations and choreographies.

use serde_json::{Value, json};

use crate::driver::{Service, column, find, refused, text};

const PROCURE: &str = include_str!("../../../../corpus/models/procure-to-pay.bpmn");

const CHOREOGRAPHY: &str = r#"<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL">
  <choreography id="Quoting">
    <participant id="B" name="Buyer"/><participant id="S" name="Seller"/>
    <messageFlow id="Asking" sourceRef="B" targetRef="S"/><messageFlow id="Offering" sourceRef="S" targetRef="B"/>
    <startEvent id="Begin"/>
    <choreographyTask id="Ask" initiatingParticipantRef="B">
      <participantRef>B</participantRef><participantRef>S</participantRef><messageFlowRef>Asking</messageFlowRef>
    </choreographyTask>
    <choreographyTask id="Offer" initiatingParticipantRef="S">
      <participantRef>S</participantRef><participantRef>B</participantRef><messageFlowRef>Offering</messageFlowRef>
    </choreographyTask>
    <endEvent id="End"/>
    <sequenceFlow id="a" sourceRef="Begin" targetRef="Ask"/>
    <sequenceFlow id="b" sourceRef="Ask" targetRef="Offer"/>
    <sequenceFlow id="c" sourceRef="Offer" targetRef="End"/>
  </choreography>
</definitions>"#;

/// Deploys a model under a policy, and gives the path of a case with these parties.
fn start(service: &Service, bpmn: &str, policy: &str, parties: Value) -> String {
    let source = json!({ "bpmn": bpmn, "policy": policy, "inferInputs": true, "strict": true });
    let flow = text(&service.post("/interpreter/models", source).json(201)["iFlow"]["address"]);
    let started = service.post(
        &format!("/i-flow/p-cases/{flow}"),
        json!({ "parties": parties }),
    );
    format!("/i-data/{}", text(&started.json(201)["pCase"]))
}

/// Has the holder of a task's role do it, and gives that role.
fn perform(service: &Service, case: &str, task: &str, inputs: Value) -> Value {
    let state = service.get(case);
    let names = ["instances", "waiting", "timers"].map(|list| column(&state[list], "name"));
    assert!(!json!(names).to_string().contains('#'), "{names:?}");
    let item = find(&state["workItems"], "id", task);
    let step = json!({ "sender": item["actor"], "inputParameters": inputs });
    service.patch(&text(&item["href"]), step).json(200);
    item["role"].clone()
}

pub(super) fn a_collaboration_runs_as_one_case(service: &Service) {
    let checked = service
        .post(
            "/interpreter/checks",
            json!({ "bpmn": PROCURE, "inferInputs": true }),
        )
        .json(200);
    assert_eq!(
        json!([checked["verdict"], checked["processes"][0]["id"]]),
        json!(["sound", "ProcureToPay"])
    );

    let [_, supplier, other] = service.accounts();
    let policy = "{ Buyer is case-creator; Buyer nominates Supplier; Buyer nominates Approver; Buyer nominates Carrier; Buyer nominates Bank }";
    let parties = [
        ("Supplier", &supplier),
        ("Carrier", &other),
        ("Bank", &other),
    ];
    let parties = parties.map(|(role, actor)| json!({ "role": role, "actor": actor }));
    let case = start(service, PROCURE, policy, json!(parties));
    let work = |tasks: &str| {
        Value::from_iter(
            tasks
                .split(' ')
                .map(|it| perform(service, &case, it, json!([]))),
        )
    };
    perform(
        service,
        &case,
        "ListItems",
        json!([["bolt"], ["3"], ["19.99"]]),
    );
    work("SendOrder");
    assert_eq!(
        column(&service.get(&case)["timers"], "id"),
        json!(["Daily", "Deadline"])
    );
    refused(
        service.patch(&service.href(&case, "ConfirmOrder"), json!({})),
        403,
        "not-performer",
    );
    let wait = |how_long: &str| service.post("/clock", json!({ "wait": how_long })).status == 200;
    if wait("PT25H") {
        assert_eq!(work("Remind"), json!(["Supplier"]));
    }
    assert_eq!(
        work("ConfirmOrder HandOver Deliver SendInvoice"),
        json!(["Supplier", "Supplier", "Carrier", "Supplier"])
    );
    assert_eq!(
        column(&service.get(&case)["timers"], "id"),
        json!(["PaymentTerm"])
    );

    // On a node, this is as far as a test can wait.
    if wait("P30D") {
        work("PayInvoice Transfer");
        perform(service, &case, "AssessGoods", json!([true]));
        perform(service, &case, "Judge", json!([true]));
        assert_eq!(work("Refund"), json!(["Bank"]));
        assert_eq!(service.get(&case)["status"], "ended");
    }
}

pub(super) fn a_choreography_gives_each_task_to_its_initiator(service: &Service) {
    let [_, seller] = service.accounts();
    let policy = "{ Buyer is case-creator; Buyer nominates Seller }";
    let case = start(
        service,
        CHOREOGRAPHY,
        policy,
        json!([{ "role": "Seller", "actor": seller }]),
    );
    assert_eq!(
        ["Ask", "Offer"].map(|it| perform(service, &case, it, json!([]))),
        ["Buyer", "Seller"]
    );
    assert_eq!(service.get(&case)["status"], "ended");
}
