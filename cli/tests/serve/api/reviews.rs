use serde_json::json;

use crate::driver::{AND, DEADLINE, Service, XOR, column, find, refused, text};

const CONSIGNMENT: &str = include_str!("../../../../corpus/models/consignment.bpmn");
const POLICY: &str = include_str!("../../../../corpus/models/consignment.policy");

pub(super) fn a_model_tells_its_assumptions_and_a_case_that_it_failed(service: &Service) {
    let cron = DEADLINE.replace("R/P1D", "0 0 9 * * ?");
    let checked = service
        .post("/interpreter/checks", json!({ "bpmn": cron }))
        .json(200);
    assert_eq!(checked["assumptions"][0]["kind"], "timer");
    let add = |strict| {
        service.post(
            "/interpreter/models",
            json!({ "bpmn": cron, "deploy": false, "strict": strict }),
        )
    };
    assert_eq!(
        refused(add(true), 422, "bad-model")["problems"][0]["element"],
        "Daily"
    );
    let added = add(false).json(201);
    let stored = service.get(&format!(
        "/interpreter/models/{}",
        text(&added["modelHash"])
    ));
    assert_eq!(
        [&added["assumptions"], &stored["assumptions"]],
        [&checked["assumptions"]; 2]
    );

    let failing = XOR.replace(
        "</bpmn:endEvent>",
        "<bpmn:errorEventDefinition/></bpmn:endEvent>",
    );
    let case = service.start(&service.deploy(&failing));
    assert_eq!(service.get(&case)["failed"], json!(null));
    let state = service.work(
        &case,
        &[
            "TakeOrder@Split_to_CheckStock",
            "CheckStock",
            "Ship",
            "Invoice",
        ],
    );
    assert!(
        state["status"] == "ended" && state["failed"].is_string(),
        "{state}"
    );
}

pub(super) fn a_proposal_shows_who_may_do_what(service: &Service) {
    let added = service
        .post(
            "/interpreter/models",
            json!({ "bpmn": CONSIGNMENT, "policy": POLICY }),
        )
        .json(201);
    let flow = text(&added["iFlow"]["address"]);
    service.start(&flow);
    let (collect, accept) = (
        "<bpmn:flowNodeRef>CollectGoods</bpmn:flowNodeRef>",
        "<bpmn:flowNodeRef>AcceptOrder",
    );
    let moved = CONSIGNMENT
        .replace(collect, "")
        .replace(accept, &format!("{collect}{accept}"));
    let proposal = service.propose(&flow, json!({ "model": { "bpmn": moved } }));
    let shown = service.get(&proposal);
    assert_eq!(
        json!([shown["differences"], shown["changed"]]),
        json!([
            ["who may do \"Collect goods\": \"Carrier\" before, \"Seller\" now"],
            ["CollectGoods"]
        ])
    );
    assert_eq!(
        service.get(&format!("{proposal}/impact"))["policy"],
        json!({ "reached": 1, "unreached": 0 })
    );
}

pub(super) fn a_case_is_carried_over_as_the_proposal_says(service: &Service) {
    let flow = service.deploy(XOR);
    let case = service.start(&flow);
    service.work(&case, &["TakeOrder@Split_to_CheckStock"]);
    let model = json!({ "bpmn": XOR.replace("CheckStock", "CountStock") });
    let plain = service.propose(&flow, json!({ "model": model }));
    assert_eq!(
        service.get(&format!("{plain}/impact"))["states"][0]["withdrawn"],
        json!(["CheckStock"])
    );

    let mapped = |new: &str| json!({ "model": model, "migration": { "follow": "tasks", "map": { "CheckStock": new } } });
    let failure = service
        .post(&format!("/i-flow/{flow}/proposals"), mapped("Nothing"))
        .json(422);
    assert!(text(&failure["message"]).contains("Nothing"), "{failure}");
    let proposal = service.propose(&flow, mapped("CountStock"));
    assert_eq!(
        service.get(&proposal)["migration"]["map"],
        json!({ "CheckStock": "CountStock" })
    );
    service
        .post(&format!("{proposal}/apply"), json!({}))
        .json(200);
    assert_eq!(service.work(&case, &["CountStock"])["version"], 2);
}

pub(super) fn a_raw_change_does_not_strand_a_case_on_an_older_version(service: &Service) {
    let flow = service.deploy(XOR);
    service.work(&service.start(&flow), &["TakeOrder@Split_to_CheckStock"]);
    let guarded = service.propose(&flow, json!({ "model": { "bpmn": AND } }));
    service
        .post(&format!("{guarded}/apply"), json!({}))
        .json(200);

    let raw =
        json!({ "model": { "bpmn": AND.replace("Join_to_Ship", "Another") }, "admission": "raw" });
    let apply = service.propose(&flow, raw) + "/apply";
    let impact = &refused(service.post(&apply, json!({})), 409, "inconsistent")["impact"];
    assert_eq!(
        json!([
            impact["behind"],
            impact["unsafe"],
            impact["held"][0]["heldBy"]
        ]),
        json!([1, 1, "guard"])
    );
}

pub(super) fn a_check_and_a_change_keep_properties(service: &Service) {
    let check = |properties| {
        service.post(
            "/interpreter/checks",
            json!({ "bpmn": AND, "properties": properties }),
        )
    };
    let checked = check(json!([
        "Absence2[Ship]",
        "Precedence[Check stock, Order parts]"
    ]))
    .json(200);
    assert_eq!(
        column(&checked["properties"], "verdict"),
        json!(["holds", "violated"])
    );
    assert_eq!(checked["properties"][1]["witness"][2], "OrderParts");
    refused(check(json!(["rules.decl"])), 400, "bad-request");
    refused(check(json!(["Absence[Pay]"])), 422, "impossible");

    let flow = service.deploy(AND);
    let [_, shipped] = [(); 2].map(|()| service.start(&flow));
    service.work(&shipped, &["TakeOrder", "CheckStock", "OrderParts", "Ship"]);
    let swapped = AND
        .replace(
            r#"sourceRef="Join" targetRef="Ship""#,
            r#"sourceRef="Join" targetRef="Invoice""#,
        )
        .replace(
            r#"sourceRef="Ship" targetRef="Invoice""#,
            r#"sourceRef="Invoice" targetRef="Ship""#,
        )
        .replace(
            r#"sourceRef="Invoice" targetRef="Done""#,
            r#"sourceRef="Ship" targetRef="Done""#,
        );
    let propose = |properties| {
        service.propose(
            &flow,
            json!({ "model": { "bpmn": swapped }, "properties": properties }),
        )
    };
    let [careless, careful] = [json!([]), json!(["Absence2[Ship]"])].map(propose);
    for (proposal, guard) in [
        (&careless, "lets that case move"),
        (&careful, "keeps a case back"),
    ] {
        let impact = service.get(&format!("{proposal}/impact?properties=Absence2%5BShip%5D"));
        let kept = &impact["properties"][0];
        assert_eq!(
            json!([impact["verdict"], kept["caseNumbers"]]),
            json!(["unsafe", [2]])
        );
        assert!(text(&kept["guard"][0]).contains(guard), "{kept}");
    }
    let unasked = &service.get(&format!("{careful}/impact"))["states"];
    let kept_back = find(unasked, "waiting", "\"Send invoice\"");
    assert_eq!(kept_back["keptBackFor"], json!(["Absence2[Ship]"]));
    service
        .post(&format!("{careful}/apply"), json!({}))
        .json(200);
    let held = &service.get(&format!("{shipped}/ways-out"))["states"][0];
    assert_eq!(held["keptBackFor"], kept_back["keptBackFor"]);
    let ended = service.work(&shipped, &["Invoice"]);
    assert_eq!(
        json!([ended["status"], ended["version"]]),
        json!(["ended", 1])
    );
}
