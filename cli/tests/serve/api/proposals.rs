use serde_json::{Value, json};

use crate::driver::{AND, Service, XOR, column, find, refused, text};

fn apply(service: &Service, proposal: &str, sender: &str) -> Value {
    let applied = service.post(&format!("{proposal}/apply"), json!({ "sender": sender }));
    applied.json(200)
}

fn listed(service: &Service, flow: &str) -> Value {
    service.get(&format!("/i-flow/{flow}/proposals"))["items"].take()
}

pub(super) fn a_proposal_names_its_proposer_and_can_be_discarded(service: &Service) {
    let [governor, proposer, outsider] = &service.accounts();
    let flow = service.deploy(XOR);
    let propose = |sender| {
        let change = json!({ "model": { "bpmn": AND }, "sender": sender });
        service.propose(&flow, change)
    };
    let proposal = propose(proposer);
    assert_eq!(propose(outsider), proposal);
    let proposed = service.get(&proposal)["proposed"].take();
    assert_eq!(proposed["sender"], **proposer);
    assert!(text(&proposed["time"]).ends_with('Z'), "{proposed}");

    let discard =
        |sender| service.post(&format!("{proposal}/discard"), json!({ "sender": sender }));
    let approvals = format!("{proposal}/approvals");
    refused(discard(outsider), 403, "not-governor");
    service.post(&approvals, json!({})).json(200);
    refused(discard(proposer), 409, "approved");
    (service.post(&approvals, json!({ "approves": false }))).json(200);
    let gone = discard(proposer).json(200);
    assert_eq!(
        json!([gone["status"], gone["lapse"], gone["closed"]["sender"]]),
        json!(["stale", "discarded", proposer])
    );
    refused(service.post(&approvals, json!({})), 409, "stale");

    assert_eq!(propose(outsider), proposal);
    let quoted = service.get(&format!("{proposal}/cost"))["gas"].take();
    let applied = apply(service, &proposal, governor);
    let [quoted, spent] = [&quoted, &applied["gas"]].map(|it| it.as_u64().expect("it is a number"));
    // The quote leaves out the check of the version.
    assert!(quoted.abs_diff(spent) < spent / 20, "{quoted} {spent}");
    let acts = ["proposed", "closed"].map(|it| &applied["proposal"][it]["sender"]);
    assert_eq!(json!(acts), json!([outsider, governor]));
    refused(discard(governor), 409, "applied");
}

pub(super) fn governors_who_are_chosen_twice_have_two_records(service: &Service) {
    let [first, second] = &service.accounts();
    let flow = service.deploy(XOR);
    let propose = |governors| {
        let council = json!({ "council": { "governors": governors, "threshold": 1 } });
        service.propose(&flow, council)
    };
    let both = propose(json!([first, second]));
    apply(service, &both, first);
    apply(service, &propose(json!([second])), first);
    assert_eq!(propose(json!([first, second])), both);
    let statuses = || column(&listed(service, &flow), "status");
    assert_eq!(statuses(), json!(["applied", "applied", "open"]));

    assert_eq!(
        apply(service, &both, second)["proposal"]["closed"]["sender"],
        **second
    );
    assert_eq!(statuses(), json!(["applied", "applied", "applied"]));
    let numbered = |row: usize| format!("{both}?number={}", listed(service, &flow)[row]["number"]);
    assert_eq!(service.get(&numbered(0))["closed"]["sender"], **first);
    refused(service.read(&numbered(1)), 404, "not-found");
}

pub(super) fn a_raw_operation_is_listed_as_applied_or_withdrawn(service: &Service) {
    let [first, second] = &service.accounts();
    let flow = service.deploy(XOR);
    let set_join = |type_info: u32| {
        let rows = &service.get(&format!("/i-flow/{flow}"))["elementInfo"];
        let join = find(rows, "id", "Join");
        let row = json!({ "eInd": join["eInd"], "preC": join["preC"], "postC": join["postC"], "typeInfo": type_info });
        service.patch(&format!("/i-flow/element/{flow}"), row)
    };
    let (inclusive, exclusive) = (0b100_1010, 0b1_1010);
    set_join(inclusive).json(200);
    let made = &listed(service, &flow)[0];
    assert_eq!(
        json!([
            made["kind"],
            made["status"],
            made["changed"],
            made["differences"][0]
        ]),
        json!(["operation", "applied", ["Join"], "edit \"Ready to ship\""])
    );
    let origin = &service.get(&format!("/i-flow/{flow}/versions"))["items"][1]["origin"];
    assert_eq!(
        *origin,
        json!({ "applied": made["closed"], "operation": made["differences"][0], "element": "Join" })
    );

    let council = json!({ "council": { "governors": [first, second], "threshold": 2 } });
    apply(service, &service.propose(&flow, council), first);
    let digest = text(&set_join(exclusive).json(202)["digest"]);
    let waiting = format!("/i-flow/{flow}/proposals/{digest}");
    assert_eq!(service.get(&waiting)["proposed"]["sender"], **first);
    let withdrawn = service.post(
        &format!("{waiting}/approvals"),
        json!({ "approves": false }),
    );
    assert_eq!(withdrawn.json(200)["proposal"]["lapse"], "withdrawn");
    set_join(exclusive).json(202);
    assert_eq!(apply(service, &waiting, second)["version"], 3);
    assert_eq!(
        column(&listed(service, &flow), "kind"),
        json!(["operation", "governors", "operation"])
    );
}

pub(super) fn a_case_has_ways_out_and_its_repair_lapses_as_it_goes_on(service: &Service) {
    let [governor] = &service.accounts();
    let flow = service.deploy(XOR);
    let case = service.start(&flow);
    let root = service.work(&case, &["TakeOrder@Split_to_CheckStock"])["pCase"].take();
    let ways_out = format!("{case}/ways-out");
    refused(service.read(&ways_out), 409, "not-kept-back");
    let change = service.propose(&flow, json!({ "model": { "bpmn": AND } }));
    apply(service, &change, governor);
    let state = &service.get(&ways_out)["states"][0];
    assert_eq!(
        json!([state["admitted"], state["repairable"], state["waysOut"]]),
        json!([
            false,
            true,
            [
                "on the old model, \"Check stock\"; the case then moves",
                "a repair that puts the case at \"Check stock\" and \"Order parts\""
            ]
        ])
    );
    let repair = service.propose(&flow, json!({ "repair": root }));
    service.work(&case, &["CheckStock"]);
    assert_eq!(service.get(&repair)["lapse"], "case-moved");
    refused(
        service.post(&format!("{repair}/apply"), json!({})),
        409,
        "stale",
    );
}
