use serde_json::{Value, json};

use super::roles::{MODEL, POLICY};
use crate::driver::{Service, XOR, column, refused, text};

pub(super) fn a_stream_resumes_where_it_was_cut(service: &Service) {
    let flow = service.deploy(XOR);
    let before = service.listen("", "").field("id:");
    assert_eq!(before, service.get("/service")["lastEvent"].to_string());

    let mut stream = service.listen("", "");
    let case = service.start(&flow);
    let started = stream.next();
    assert_eq!(started["kind"], "case-started");
    assert_eq!(started["pCase"], service.get(&case)["pCase"]);
    drop(stream);
    service.work(
        &case,
        &[
            "TakeOrder@Split_to_CheckStock",
            "CheckStock",
            "Ship",
            "Invoice",
        ],
    );

    let mut stream = service.listen("?after=0", &format!("Last-Event-ID: {}\r\n", started["id"]));
    let missed = json!([(); 9].map(|()| stream.next()));
    let told = |event: &Value| format!("{} {}", text(&event["kind"]), event["element"]["id"]);
    let mut expected = Vec::from_iter(
        ["TakeOrder", "CheckStock", "Ship", "Invoice"]
            .iter()
            .flat_map(|task| {
                [
                    format!("task-ready {task:?}"),
                    format!("checked-in {task:?}"),
                ]
            }),
    );
    expected.push("case-ended null".to_owned());
    assert_eq!(
        Vec::from_iter(missed.as_array().expect("it is a list").iter().map(told)),
        expected
    );
    assert_eq!(
        service.get(&format!("/events/log?offset={}", started["id"]))["items"],
        missed
    );
    assert_eq!(
        service.listen(&format!("?after={before}"), "").next(),
        started
    );
    let garbled = service.raw("GET /events", "Host: localhost\r\nLast-Event-ID: x\r\n", "");
    refused(garbled, 400, "bad-request");
}

pub(super) fn events_tell_each_actor_of_its_tasks_and_roles(service: &Service) {
    let [buyer, seller] = &service.accounts();
    let added = service.post(
        "/interpreter/models",
        json!({ "bpmn": MODEL, "policy": POLICY }),
    );
    let flow = text(&added.json(201)["iFlow"]["address"]);
    let mut stream = service.listen(&format!("?iFlow={flow}&actor={seller}"), "");
    let body = json!({ "parties": [{ "role": "Seller", "actor": seller }] });
    let root = text(
        &service
            .post(&format!("/i-flow/p-cases/{flow}"), body)
            .json(201)["pCase"],
    );
    service.start(&flow);
    service.work(&format!("/i-data/{root}"), &["OrderGoods"]);

    let [bound, ready] = [(); 2].map(|()| stream.next());
    assert_eq!(
        json!([bound["kind"], bound["role"], bound["actor"]]),
        json!(["role-bound", "Seller", seller])
    );
    assert_eq!(
        json!([
            ready["kind"],
            ready["element"]["id"],
            ready["actor"],
            ready["sender"]
        ]),
        json!(["task-ready", "AcceptOrder", seller, buyer])
    );
    assert!(text(&ready["time"]).ends_with('Z'), "{ready}");

    let log = service.get(&format!(
        "/events/log?pCase={root}&kind=task-ready&order=newest&limit=1"
    ));
    assert_eq!((&log["total"], &log["items"]), (&json!(2), &json!([ready])));
    let own = service.get(&format!(
        "/events/log?iFlow={flow}&actor={buyer}&kind=task-ready"
    ));
    assert_eq!(column(&own["items"], "caseNumber"), json!([1, 2]));

    let cases = |query: &str| {
        column(
            &service.get(&format!("/i-flow/p-cases/{flow}?{query}"))["items"],
            "number",
        )
    };
    assert_eq!(cases(&format!("holder={seller}")), json!([1]));
    assert_eq!(cases(&format!("holder={buyer}&role=Buyer")), json!([1, 2]));
    assert_eq!(cases(&format!("holder={buyer}&role=Seller")), json!([]));
}

pub(super) fn health_and_metrics_follow_the_cases(service: &Service) {
    let flow = service.deploy(XOR);
    let before = service.get("/health")["block"].as_u64();
    service.start(&flow);
    assert!(service.get("/health")["block"].as_u64() > before);
    let metrics = service.read("/metrics").text;
    for line in [
        &format!("instar_cases{{model=\"{flow}\",status=\"running\"}} 1"),
        "instar_node_up 1",
        "instar_divergences_total 0",
    ] {
        assert!(metrics.lines().any(|it| it == line), "{metrics}");
    }
    assert!(
        metrics.contains(r#"instar_request_seconds_count{operation="start_case",status="201"} "#)
    );
}
