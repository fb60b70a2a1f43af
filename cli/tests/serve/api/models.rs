use serde_json::json;

use crate::driver::{AND, Service, XOR, column, find, refused, text};

pub(super) fn the_repository_keeps_a_model_by_its_hash(service: &Service) {
    let stored = service.post(
        "/interpreter/models",
        json!({ "bpmn": XOR, "deploy": false }),
    );
    let stored = stored.json(201);
    assert_eq!(stored["iFlow"], json!(null));
    let added = service
        .post("/interpreter/models", json!({ "bpmn": XOR }))
        .json(201);
    let (hash, flow) = (text(&added["modelHash"]), text(&added["iFlow"]["address"]));
    assert_eq!(stored["modelHash"], hash);
    assert!(added["iFlow"]["gas"].as_u64() > Some(21_000));

    let model = service.get(&format!("/interpreter/models/{hash}"));
    assert_eq!(
        (&model["bpmnModel"], &model["processID"]),
        (&json!(XOR), &json!("Order"))
    );
    assert_eq!(model["iFlows"], json!([flow]));
    let contract = format!("contract {}", text(&model["iData"]["contractName"]));
    assert!(text(&model["iData"]["solidity"]).contains(&contract));
    let listed = service.get("/interpreter/models/");
    assert_eq!(column(&listed["items"], "modelHash"), json!([hash]));
    let diagram = service.read(&format!("/interpreter/models/{hash}/diagram"));
    assert!(diagram.text.contains(r#"data-id="CheckStock""#));

    let node = service.get(&format!("/i-flow/{flow}/"));
    assert_eq!(node["factoryAddress"], added["iFactory"]["address"]);
    let [ship, invoice] = ["Ship", "Invoice"].map(|id| find(&node["elementInfo"], "id", id));
    assert_eq!(
        (&ship["postC"], &ship["next"][0]),
        (&invoice["preC"], &invoice["eInd"])
    );
    let index: usize = ship["eInd"]
        .to_string()
        .parse()
        .expect("an index is a number");
    assert_eq!(added["toRegister"][index], "Ship");
    assert_eq!(added["elementNames"][index], "Ship goods");
    assert_eq!(
        find(&service.get("/i-flow")["items"], "iFlow", &flow)["modelHash"],
        hash
    );

    refused(
        service.read(&format!("/interpreter/models/0x{:064}", 0)),
        404,
        "not-found",
    );
    refused(
        service.read(&format!("/i-flow/{flow}?version=2")),
        404,
        "not-found",
    );
    refused(service.read(&format!("/i-data/{flow}")), 404, "not-found");
}

pub(super) fn a_new_interpreter_runs_later_models(service: &Service) {
    let (earlier, registry) = (
        service.deploy(XOR),
        service.get("/service")["registry"].clone(),
    );
    let created = service
        .raw("POST /interpreter", &service.process.headers(), "")
        .json(201);
    let later = service.deploy(XOR);
    let interpreter = |flow| service.get(&format!("/i-flow/{flow}"))["interpreterAddress"].clone();
    assert_eq!(interpreter(&later), created["contract"]);
    assert_ne!(interpreter(&earlier), created["contract"]);
    assert_eq!(service.get("/service")["registry"], registry);
    assert_eq!(service.get(&service.start(&later))["status"], "running");
}

pub(super) fn a_check_names_the_elements(service: &Service) {
    let check = |bpmn: &str| {
        service
            .post("/interpreter/checks", json!({ "bpmn": bpmn }))
            .json(200)
    };
    assert_eq!(check(AND)["verdict"], "sound");

    let unsound = check(&AND.replacen("bpmn:parallelGateway", "bpmn:exclusiveGateway", 2));
    assert_eq!(unsound["verdict"], "unsound");
    let blamed = find(&unsound["findings"], "kind", "deadlock")["elements"].to_string();
    assert!(blamed.contains("Join"), "{blamed}");

    let broken = XOR.replace(r#"targetRef="Ship""#, r#"targetRef="Nowhere""#);
    let invalid = check(&broken);
    assert_eq!(invalid["verdict"], "invalid");
    assert!(find(&invalid["problems"], "element", "Join_to_Ship")["line"].is_u64());
    let deployed = service.post("/interpreter/models", json!({ "bpmn": broken }));
    assert_eq!(
        refused(deployed, 422, "bad-model")["problems"],
        invalid["problems"]
    );
    let body = json!({ "bpmn": XOR, "policy": "{ nonsense" });
    refused(service.post("/interpreter/models", body), 422, "bad-model");
}

pub(super) fn text_stays_text(service: &Service) {
    let bpmn =
        (XOR.replace("UTF-8", "ISO-8859-1")).replace("Take order", "Prüfen &lt;script>'; --");
    let diagram = service.post("/interpreter/diagrams", json!({ "bpmn": bpmn }));
    assert_eq!(diagram.header("content-type"), Some("image/svg+xml"));
    assert!(diagram.text.contains("Prüfen") && !diagram.text.contains("<script"));
    let case = service.get(&service.start(&service.deploy(&bpmn)));
    assert_eq!(case["workItems"][0]["elementName"], "Prüfen <script>'; --");
    let stored = service.get(&format!("/interpreter/models/{}", text(&case["modelHash"])));
    assert_eq!(stored["bpmnModel"], bpmn);
}
