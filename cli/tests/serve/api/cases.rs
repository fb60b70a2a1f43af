use serde_json::json;

use crate::driver::{Service, XOR, column, find, refused, text};

pub(super) fn a_form_has_exports_imports_and_decisions(service: &Service) {
    let flow = service.deploy(include_str!("claim.bpmn"));
    let case = service.start(&flow);
    let enter = service.href(&case, "Enter");
    let input = &service.get(&enter)["input"];
    assert_eq!(
        column(input, "type"),
        json!(["uint256", "string", "Size", "bool"])
    );
    assert_eq!(input[2]["members"], json!(["Small", "Large"]));

    let send = |inputs| service.patch(&enter, json!({ "inputParameters": inputs }));
    refused(send(json!([1])), 422, "bad-inputs");
    refused(send(json!([-1, "", "Small", true])), 422, "bad-inputs");
    refused(send(json!([1e30, "", "Small", true])), 400, "bad-request");
    refused(send(json!([13, "", "Small", true])), 422, "script-failed");
    let values = json!(["9".repeat(70), "\"naïve\\n\"", "Large", true]);
    let step = send(values.clone()).json(200);
    assert!(step["gas"].as_u64() > Some(21_000));
    assert_eq!(step["state"], service.get(&case));
    assert_eq!(step["state"]["tokens"], json!(["b"]));
    refused(send(values.clone()), 409, "not-enabled");
    refused(service.read(&enter), 409, "not-enabled");
    refused(
        service.read(&format!("{case}/i-flow/200")),
        404,
        "not-waiting",
    );

    let review = service.href(&case, "Review");
    let form = service.get(&review);
    assert_eq!(step["state"]["enabled"], json!([form["eInd"]]));
    assert_eq!(column(&form["output"], "value"), values);
    assert_eq!(find(&form["split"]["branches"], "id", "yes")["name"], "Yes");
    assert_eq!(
        find(&form["split"]["branches"], "id", "no")["name"],
        "Rejected"
    );

    let decide = |decisions| service.patch(&review, json!({ "decisions": decisions }));
    assert_eq!(
        refused(decide(json!([])), 422, "decision-missing")["split"],
        form["split"]
    );
    refused(decide(json!([["maybe"]])), 422, "decision-invalid");
    refused(decide(json!([["yes", "no"]])), 422, "decision-invalid");
    refused(decide(json!([["yes"], ["no"]])), 422, "decision-left-over");
    let tried = service
        .patch(&review, json!({ "decisions": [["yes"]], "dryRun": true }))
        .json(200);
    assert_eq!(service.get(&case), step["state"]);
    let last = decide(json!([["yes"]])).json(200);
    assert_eq!(last["messages"], json!(["message: \"Paid\""]));
    assert_eq!(tried["messages"], last["messages"]);
    assert_eq!(last["state"]["status"], "ended");
    refused(decide(json!([["yes"]])), 409, "ended");
}

pub(super) fn lists_are_paged_and_filtered(service: &Service) {
    let flow = service.deploy(XOR);
    let cases = [(); 4].map(|()| service.start(&flow));
    service.work(
        &cases[1],
        &[
            "TakeOrder@Split_to_CheckStock",
            "CheckStock",
            "Ship",
            "Invoice",
        ],
    );
    service.work(&cases[2], &["TakeOrder@Split_to_OrderParts"]);
    let path = format!("/i-flow/p-cases/{flow}");
    service.post(&path, json!({ "dryRun": true })).json(200);
    refused(
        service.post(&path, json!({ "start": "Ship" })),
        422,
        "not-a-start",
    );

    let list = |query: &str| {
        let page = service.get(&format!("{path}?{query}"));
        json!([column(&page["items"], "number"), page["total"]])
    };
    assert_eq!(list(""), json!([[1, 2, 3, 4], 4]));
    assert_eq!(list("offset=1&limit=2"), json!([[2, 3], 4]));
    assert_eq!(list("offset=9"), json!([[], 4]));
    assert_eq!(
        list("status=running&order=newest&limit=2"),
        json!([[4, 3], 3])
    );
    assert_eq!(list("status=ended"), json!([[2], 1]));
    refused(
        service.read(&format!("{path}?limit=many")),
        400,
        "bad-request",
    );

    let [anyone] = service.accounts();
    let work = service.get(&format!("/worklist?iFlow={flow}&actor={anyone}&offset=1"));
    assert_eq!(
        column(&work["items"], "id"),
        json!(["OrderParts", "TakeOrder"])
    );
    assert_eq!(work["total"], 3);
}

pub(super) fn a_case_starts_with_its_data_and_its_key(service: &Service) {
    let (bpmn, form) = (
        include_str!("../../../../corpus/models/expenses.bpmn"),
        include_str!("../../../../corpus/models/expenses-claim.form"),
    );
    let policy = "{ Clerk is case-creator; Clerk nominates Auditor }";
    let model = json!({ "bpmn": bpmn, "callees": [form], "inferInputs": true, "strict": true, "policy": policy });
    let added = service.post("/interpreter/models", model).json(201);
    let stored = service.get(&format!(
        "/interpreter/models/{}",
        text(&added["modelHash"])
    ));
    assert_eq!(
        (&stored["inferInputs"], &stored["callees"]),
        (&json!(true), &json!([form]))
    );
    let flow = text(&added["iFlow"]["address"]);
    let input = &service.get(&format!("/i-flow/{flow}"))["starts"][0]["input"];
    assert_eq!(
        column(input, "type"),
        json!(["string", "string[]", "decimal(2)[]"])
    );

    let [_, auditor] = service.accounts();
    let start = |prices, role| {
        let parties = json!([{ "role": role, "actor": auditor }]);
        let body = json!({ "inputParameters": ["Oslo", ["taxi", "hotel"], prices], "key": "T-1", "parties": parties });
        service.post(&format!("/i-flow/p-cases/{flow}"), body)
    };
    refused(start(json!([20.5, 300]), "Auditor"), 400, "bad-request");
    refused(start(json!(["20.505", 300]), "Auditor"), 422, "bad-inputs");
    refused(start(json!([20, 300]), "Boss"), 422, "bad-inputs");
    let uneven = refused(start(json!([300]), "Auditor"), 422, "script-failed");
    assert!(text(&uneven["message"]).ends_with("\"each row needs every field\""));
    let state = &start(json!(["20.50", 300]), "Auditor").json(201)["state"];
    assert_eq!(
        (&state["key"], &state["waiting"][0]["id"]),
        (&json!("T-1"), &json!("Review"))
    );
    let variables = &state["instances"][0]["variables"];
    assert_eq!(
        find(variables, "name", "receipts[].price")["value"],
        json!(["20.5", "300"])
    );
    assert!(!column(variables, "name").to_string().contains('#'));
    let again = refused(start(json!([1, 2]), "Auditor"), 409, "stale");
    assert_eq!(again["message"], "another case has the key \"T-1\"");
}
