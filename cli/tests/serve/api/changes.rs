use serde_json::json;

use crate::driver::{AND, Service, XOR, column, find, refused, text};

pub(super) fn a_guarded_change_keeps_unsafe_cases_back(service: &Service) {
    let flow = service.deploy(XOR);
    let [early, inside] = [(); 2].map(|()| service.start(&flow));
    let rival = service.propose(
        &flow,
        json!({ "model": { "bpmn": AND }, "admission": "new-cases" }),
    );
    let proposal = service.propose(&flow, json!({ "model": { "bpmn": AND } }));
    assert_eq!(
        service.get(&proposal)["changed"].as_array().map(Vec::len),
        Some(2)
    );
    assert_eq!(
        service.get(&format!("{proposal}/impact"))["verdict"],
        "safe"
    );

    // The guard also covers a case that moves on after it was made.
    let before = service.work(&inside, &["TakeOrder@Split_to_CheckStock"]);
    let impact = service.get(&format!("{proposal}/impact"));
    assert_eq!(
        json!([impact["safe"], impact["unsafe"], impact["running"]]),
        json!([1, 1, 2])
    );
    let harmed = find(&impact["states"], "verdict", "unsafe");
    assert_eq!(harmed["cases"], json!([before["pCase"]]));
    assert_eq!(harmed["tokens"], json!(["Split_to_CheckStock"]));
    assert_eq!(harmed["kinds"], json!(["deadlock"]));
    assert_eq!(column(&impact["states"], "admitted"), json!([false, true]));

    let applied = service
        .post(&format!("{proposal}/apply"), json!({}))
        .json(200);
    assert_eq!(
        (&applied["version"], &applied["proposal"]["status"]),
        (&json!(2), &json!("applied"))
    );
    refused(
        service.post(&format!("{proposal}/apply"), json!({})),
        409,
        "applied",
    );
    refused(
        service.post(&format!("{rival}/apply"), json!({})),
        409,
        "stale",
    );
    let proposals = service.get(&format!("/i-flow/{flow}/proposals"));
    assert_eq!(
        column(&proposals["items"], "status"),
        json!(["stale", "applied"])
    );
    let versions = &service.get(&format!("/i-flow/{flow}/versions"))["items"];
    assert_eq!(
        column(versions, "modelHash"),
        json!([before["modelHash"], applied["proposal"]["modelHash"]])
    );
    assert_eq!(versions[1]["admission"], "guarded");

    assert_eq!(service.get(&inside)["behind"], true);
    assert_eq!(service.work(&inside, &["CheckStock"])["version"], 2);
    assert_eq!(
        service.work(&inside, &["Ship", "Invoice"])["status"],
        "ended"
    );
    let both = ["TakeOrder", "CheckStock", "OrderParts", "Ship", "Invoice"];
    assert_eq!(service.work(&early, &both)["status"], "ended");
}

pub(super) fn a_verdict_warns_of_a_task_that_a_case_would_skip(service: &Service) {
    let flow = service.deploy(XOR);
    service.start(&flow);
    service.work(
        &service.start(&flow),
        &["TakeOrder@Split_to_CheckStock", "CheckStock"],
    );
    let proposal = service.propose(&flow, json!({ "model": { "bpmn": AND } }));
    let states = &service.get(&format!("{proposal}/impact"))["states"];
    let warnings = |task: &str| {
        let mut states = states.as_array().expect("it is a list").iter();
        states
            .find(|it| text(&it["waiting"]).contains(task))
            .map(|it| it["warnings"].clone())
    };
    assert_eq!(warnings("Take order"), Some(json!([])));
    assert_eq!(
        warnings("Ship"),
        Some(json!(["case 2 would skip \"Order parts\""]))
    );
}

pub(super) fn a_forced_change_says_whom_it_harms(service: &Service) {
    let flow = service.deploy(XOR);
    let case = service.start(&flow);
    service.work(&case, &["TakeOrder@Split_to_CheckStock"]);
    let apply = service.propose(
        &flow,
        json!({ "model": { "bpmn": AND }, "admission": "raw" }),
    ) + "/apply";
    let failure = refused(service.post(&apply, json!({})), 409, "inconsistent");
    assert_eq!(failure["impact"]["unsafe"], 1);
    service.post(&apply, json!({ "force": true })).json(200);
    assert_eq!(service.work(&case, &["CheckStock"])["status"], "stuck");
}

pub(super) fn a_case_resumes_after_a_change(service: &Service) {
    let flow = service.deploy(XOR);
    let case = service.start(&flow);
    let resume = |body| service.post(&format!("{case}/resume"), body);
    refused(resume(json!({})), 409, "not-due");
    let automatic = XOR.replacen("bpmn:userTask", "bpmn:scriptTask", 2);
    let proposal = service.propose(&flow, json!({ "model": { "bpmn": automatic } }));
    service
        .post(&format!("{proposal}/apply"), json!({}))
        .json(200);
    assert_eq!(service.get(&case)["status"], "due");
    let work = || {
        column(
            &service.get(&format!("/worklist?iFlow={flow}"))["items"],
            "id",
        )
    };
    assert_eq!(work(), json!([]));
    assert_eq!(
        refused(resume(json!({})), 422, "decision-missing")["split"]["id"],
        "Split"
    );
    resume(json!({ "decisions": [["Split_to_OrderParts"]] })).json(200);
    assert_eq!(work(), json!(["OrderParts"]));
}

pub(super) fn governors_approve_before_one_applies(service: &Service) {
    let [first, second, outsider] = &service.accounts();
    let flow = service.deploy(XOR);
    let proposals = format!("/i-flow/{flow}/proposals");
    let council = |threshold: u8| json!({ "council": { "governors": [first, second], "threshold": threshold } });
    refused(service.post(&proposals, council(3)), 422, "malformed");
    refused(service.post(&proposals, json!({})), 400, "bad-request");
    service
        .post(&(service.propose(&flow, council(2)) + "/apply"), json!({}))
        .json(200);
    assert_eq!(
        service.get(&format!("/i-flow/{flow}/governors"))["governors"],
        json!([first, second])
    );

    let proposal = service.propose(&flow, json!({ "model": { "bpmn": AND } }));
    let apply =
        |sender: &str| service.post(&format!("{proposal}/apply"), json!({ "sender": sender }));
    let approve = |sender: &str, approves: bool| {
        service.post(
            &format!("{proposal}/approvals"),
            json!({ "sender": sender, "approves": approves }),
        )
    };
    refused(apply(first), 409, "unapproved");
    refused(approve(outsider, true), 403, "not-governor");
    assert_eq!(
        approve(second, true).json(200)["proposal"]["approvals"],
        json!([second])
    );
    assert_eq!(
        approve(second, false).json(200)["proposal"]["approvals"],
        json!([])
    );
    refused(apply(first), 409, "unapproved");
    approve(second, true).json(200);
    assert_eq!(approve(first, true).json(200)["version"], 1);
    refused(apply(outsider), 403, "not-governor");
    assert_eq!(apply(first).json(200)["version"], 2);

    let waiting = service.post("/i-flow", json!({ "root": flow })).json(202);
    let operation = format!("{proposals}/{}", text(&waiting["digest"]));
    assert_eq!(service.get(&operation)["kind"], "operation");
    let applied = service.post(&format!("{operation}/apply"), json!({ "sender": second }));
    assert_eq!(applied.json(200)["version"], 3);
}

pub(super) fn a_case_that_is_kept_back_is_repaired(service: &Service) {
    let flow = service.deploy(XOR);
    let case = service.start(&flow);
    let root = service.work(&case, &["TakeOrder@Split_to_CheckStock"])["pCase"].take();
    let proposals = format!("/i-flow/{flow}/proposals");
    refused(
        service.post(&proposals, json!({ "repair": root })),
        409,
        "not-kept-back",
    );
    let change = service.propose(&flow, json!({ "model": { "bpmn": AND } }));
    service
        .post(&format!("{change}/apply"), json!({}))
        .json(200);
    assert_eq!(service.get(&case)["behind"], true);

    let proposal = service.propose(&flow, json!({ "repair": root }));
    let repair = service.get(&proposal)["repair"].take();
    let [before, after] = ["before", "after"]
        .map(|it| json!([repair[it]["version"], column(&repair[it]["waiting"], "id")]));
    assert_eq!(before, json!([1, ["CheckStock"]]));
    assert_eq!(after, json!([2, ["CheckStock", "OrderParts"]]));
    assert_eq!(service.get(&case)["version"], 1);
    service
        .post(&format!("{proposal}/apply"), json!({}))
        .json(200);
    assert_eq!(service.get(&case)["tokens"], repair["after"]["tokens"]);
    let ended = service.work(&case, &["CheckStock", "OrderParts", "Ship", "Invoice"]);
    assert_eq!(ended["status"], "ended");
}

pub(super) fn a_model_takes_another_interpreter(service: &Service) {
    let flow = service.deploy(XOR);
    let case = service.start(&flow);
    let (proposals, [stranger]) = (format!("/i-flow/{flow}/proposals"), service.accounts());
    refused(
        service.post(&proposals, json!({ "interpreter": stranger })),
        422,
        "malformed",
    );
    let interpreter = service.post("/interpreter", json!({})).json(201)["contract"].take();
    let proposal = service.propose(&flow, json!({ "interpreter": interpreter }));
    let shown = service.get(&proposal);
    assert_eq!(shown["kind"], "upgrade");
    assert!(
        shown["differences"]
            .to_string()
            .contains("are this release's own"),
        "{shown}"
    );
    service
        .post(&format!("{proposal}/apply"), json!({}))
        .json(200);
    assert_eq!(
        service.get(&format!("/i-flow/{flow}"))["interpreterAddress"],
        interpreter
    );
    assert_eq!(
        service.work(&case, &["TakeOrder@Split_to_CheckStock"])["version"],
        2
    );
}
