use serde_json::json;

use crate::driver::{Service, column, eventually, refused, text};

const MODEL: &str = r#"<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL"
    xmlns:zeebe="http://camunda.org/schema/zeebe/1.0" xmlns:c7="http://camunda.org/schema/1.0/bpmn">
  <process id="Payment">
    <documentation>uint8 amount = 7;</documentation>
    <startEvent id="Start"/>
    <serviceTask id="Charge"><extensionElements><zeebe:taskDefinition type="charge-card"/></extensionElements></serviceTask>
    <serviceTask id="Mail" c7:type="external" c7:topic="mail">
      <multiInstanceLoopCharacteristics><loopCardinality>2</loopCardinality></multiInstanceLoopCharacteristics>
    </serviceTask>
    <sequenceFlow id="a" sourceRef="Start" targetRef="Charge"/>
    <sequenceFlow id="b" sourceRef="Charge" targetRef="Mail"/>
  </process>
</definitions>"#;

pub(super) fn a_job_goes_to_one_worker_at_a_time(service: &Service) {
    let flow = service.deploy(MODEL);
    let fetch = |kind: &str, lock: &str, limit: usize| {
        let body = json!({ "type": kind, "worker": "w", "lockFor": lock, "limit": limit });
        service.post("/jobs/fetch", body).json(200)["jobs"].take()
    };
    let numbers = |jobs| column(&jobs, "caseNumber");
    for _ in 0..3 {
        service.start(&flow);
    }
    assert_eq!(fetch("Charge", "PT1H", 9), json!([]));
    let taken = fetch("charge-card", "PT1H", 2);
    assert_eq!(column(&taken, "caseNumber"), json!([1, 2]));
    assert_eq!(column(&taken[0]["variables"], "value"), json!(["7"]));
    assert_eq!(numbers(fetch("charge-card", "PT1S", 9)), json!([3]));
    let again = eventually(|| Some(fetch("charge-card", "PT1H", 9)).filter(|it| *it != json!([])));
    assert_eq!(numbers(again), json!([3]));

    let release = || {
        service
            .post("/jobs/release", json!({ "lock": taken[1]["lock"] }))
            .json(200)["released"]
            .take()
    };
    assert_eq!([release(), release()], [true, false]);
    assert_eq!(numbers(fetch("charge-card", "PT1H", 9)), json!([2]));

    service.patch(&text(&taken[0]["href"]), json!({})).json(200);
    let mails = fetch("mail", "PT1H", 9);
    assert_eq!(column(&mails, "caseNumber"), json!([1, 1]));
    service.patch(&text(&mails[0]["href"]), json!({})).json(200);
    assert_eq!(fetch("mail", "PT1H", 9), json!([]));
    let endless = json!({ "type": "mail", "worker": "w", "lockFor": "P1Y" });
    refused(service.post("/jobs/fetch", endless), 422, "bad-inputs");
}
