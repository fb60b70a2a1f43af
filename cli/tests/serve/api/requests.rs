use serde_json::json;

use crate::driver::{AND, CLAIM, Service, XOR, find, if_match, refused, text};

pub(super) fn a_repeated_write_is_done_once(service: &Service) {
    let flow = service.deploy(XOR);
    let start = |key: &str, body| {
        service.write(
            &format!("POST /i-flow/p-cases/{flow}"),
            &format!("Idempotency-Key: {key}\r\n"),
            body,
        )
    };
    let first = start("order-1", json!({})).json(201);
    let case = format!("/i-data/{}", text(&first["pCase"]));
    service.work(&case, &["TakeOrder@Split_to_CheckStock"]);
    assert_eq!(start("order-1", json!({})).json(201), first);
    refused(
        start("order-1", json!({ "key": "other" })),
        422,
        "key-reused",
    );
    refused(start(&"k".repeat(256), json!({})), 400, "bad-request");

    let at_once = std::thread::scope(|scope| {
        let clients = [(); 4].map(|()| scope.spawn(|| start("order-2", json!({})).json(201)));
        clients.map(|client| client.join().expect("no start is refused"))
    });
    assert!(at_once.iter().all(|it| *it == at_once[0]));
    assert_eq!(service.get(&format!("/i-flow/p-cases/{flow}"))["total"], 2);

    // By itself, this would now be refused as applied.
    let apply = format!(
        "POST {}/apply",
        service.propose(&flow, json!({ "model": { "bpmn": AND } }))
    );
    let [applied, again] = [(); 2].map(|()| {
        service
            .write(&apply, "Idempotency-Key: v2\r\n", json!({}))
            .json(200)
    });
    assert_eq!(applied, again);
}

pub(super) fn a_write_can_be_polled(service: &Service) {
    let added = service.submit("POST /interpreter/models", "", json!({ "bpmn": XOR }));
    let flow = text(&service.outcome(&added, 201)["iFlow"]["address"]);
    let (start, key) = (
        format!("POST /i-flow/p-cases/{flow}"),
        "Idempotency-Key: polled\r\n",
    );
    let href = service.submit(&start, key, json!({}));
    assert_eq!(service.submit(&start, key, json!({})), href);
    assert_eq!(
        service.outcome(&href, 201),
        service.write(&start, key, json!({})).json(201)
    );
    let wrong = service.write(
        &start,
        "Prefer: respond-async\r\n",
        json!({ "start": "Nowhere" }),
    );
    refused(wrong, 422, "not-a-start");
    refused(
        service.read(&format!("/requests/{:032}", 1)),
        404,
        "not-found",
    );
}

pub(super) fn a_stale_form_changes_nothing(service: &Service) {
    let flow = service.deploy(XOR);
    let case = service.start(&flow);
    let href = service.href(&case, "TakeOrder");
    let (form, decided) = (
        service.read(&href),
        json!({ "decisions": [["Split_to_CheckStock"]] }),
    );
    assert_eq!(form.header("etag"), form.json(200)["etag"].as_str());
    let (form, model) = (form.json(200), service.get(&format!("/i-flow/{flow}")));

    let change = service.propose(
        &flow,
        json!({ "model": { "bpmn": XOR.replace("Take order", "Take it") } }),
    );
    service
        .post(&format!("{change}/apply"), json!({}))
        .json(200);
    let check_in = |seen, body| service.write(&format!("PATCH {href}"), &if_match(seen), body);
    refused(check_in(&form, decided.clone()), 412, "moved-on");
    let start = |seen| {
        service.write(
            &format!("POST /i-flow/p-cases/{flow}"),
            &if_match(seen),
            json!({}),
        )
    };
    refused(start(&model), 412, "moved-on");
    let model = service.get(&format!("/i-flow/{flow}"));
    assert_eq!(start(&model).json(201)["state"]["version"], 2);

    let form = service.get(&href);
    assert_ne!(
        check_in(&form, decided.clone()).json(200)["state"]["etag"],
        form["etag"]
    );
    refused(check_in(&form, decided), 412, "moved-on");

    // Two cases at one task differ in their data alone.
    let flow = service.deploy(CLAIM);
    let [small, large] = ["100", "90000"].map(|amount| {
        let case = service.start(&flow);
        let inputs = json!({ "inputParameters": [amount, "", "Small", false] });
        service
            .patch(&service.href(&case, "Enter"), inputs)
            .json(200);
        service.get(&service.href(&case, "Review"))
    });
    let approve = |seen| {
        service.write(
            &format!("PATCH {}", text(&large["href"])),
            &if_match(seen),
            json!({ "decisions": [["yes"]] }),
        )
    };
    refused(approve(&small), 412, "moved-on");
    assert_eq!(approve(&large).json(200)["state"]["status"], "ended");
}

pub(super) fn a_stale_edit_changes_nothing(service: &Service) {
    let flow = service.deploy(XOR);
    let shown = service.get(&format!("/i-flow/{flow}"));
    let ship = find(&shown["elementInfo"], "id", "Ship");
    let row = json!({ "eInd": ship["eInd"], "preC": ship["preC"], "postC": ship["postC"], "typeInfo": ship["typeInfo"] });
    let edit = || {
        service.write(
            &format!("PATCH /i-flow/element/{flow}"),
            &if_match(&shown),
            row.clone(),
        )
    };
    assert_eq!(edit().json(200)["version"], 2);
    refused(edit(), 412, "moved-on");

    let [us, them] = service.accounts();
    let path = service.propose(&flow, json!({ "model": { "bpmn": AND } }));
    let proposal = service.get(&path);
    let council = service.propose(
        &flow,
        json!({ "council": { "governors": [us, them], "threshold": 1 } }),
    );
    service
        .post(&format!("{council}/apply"), json!({}))
        .json(200);
    for action in ["approvals", "apply"] {
        refused(
            service.write(
                &format!("POST {path}/{action}"),
                &if_match(&proposal),
                json!({}),
            ),
            412,
            "moved-on",
        );
    }
}

pub(super) fn nothing_in_a_request_is_ignored(service: &Service) {
    let flow = service.deploy(XOR);
    let failure = refused(
        service.read(&format!("/i-flow/p-cases/{flow}?state=ended")),
        400,
        "bad-request",
    );
    assert!(text(&failure["message"]).contains("\"state\""), "{failure}");
    refused(service.read("/service?limit=1"), 400, "bad-request");
    refused(
        service.post("/clock?unsigned=true", json!({ "wait": "P1D" })),
        400,
        "bad-request",
    );
    let model = json!({ "bpmn": XOR });
    refused(
        service.write("POST /interpreter/models", "If-Match: \"1\"\r\n", model),
        400,
        "bad-request",
    );
    let unquoted = service.write(
        &format!("POST /i-flow/p-cases/{flow}"),
        "If-Match: 1\r\n",
        json!({}),
    );
    refused(unquoted, 400, "bad-request");
}
