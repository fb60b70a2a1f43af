//! What people who work on cases are shown, offered and told.

use serde_json::{Value, json};

use super::roles::{MODEL, POLICY};
use crate::driver::{Service, XOR, column, find, refused, text};

const BIDS: &str = include_str!("bids.bpmn");

fn deploy(service: &Service, source: Value) -> String {
    text(&service.post("/interpreter/models", source).json(201)["iFlow"]["address"])
}

pub(super) fn instances_have_names_and_fields_have_labels(service: &Service) {
    let flow = deploy(service, json!({ "bpmn": BIDS, "inferInputs": true }));
    let forms = service.get(&format!("/i-flow/p-cases/{flow}/forms"));
    let fields = column(&forms["starts"][0]["input"], "form");
    assert_eq!(
        column(&fields, "label"),
        json!(["What is needed", "Needed by", "Site", "Terms", "Company"])
    );
    assert_eq!(
        (&fields[1]["control"], &fields[4]["list"]),
        (&json!("date"), &json!("Bidders"))
    );

    let inputs = json!({ "inputParameters": ["Bolts", "", "W1", [], ["Zenith", "Acme", "Orbit"]] });
    let started = service
        .post(&format!("/i-flow/p-cases/{flow}"), inputs)
        .json(201);
    let case = format!("/i-data/{}", text(&started["pCase"]));
    let tasks =
        || service.get(&format!("/worklist?iFlow={flow}&kind=task&sort=deadline"))["items"].take();
    let bid = |price: &str| {
        service.patch(
            &text(&tasks()[0]["href"]),
            json!({ "inputParameters": [price] }),
        )
    };
    assert_eq!(
        refused(bid("0.5"), 422, "script-failed")["invalid"],
        json!({ "inputs": ["price"], "message": "must be at least 1" })
    );
    bid("7").json(200);
    assert_eq!(
        tasks()[0]["turns"],
        json!([{ "id": "Collect", "name": "Collect bid", "ordinal": 2, "total": 3, "item": "Acme" }])
    );
    assert_eq!(tasks()[0]["deadline"], started["state"]["timers"][0]["due"]);

    let event = find(&service.get(&case)["workItems"], "kind", "event");
    assert_eq!(event["cancels"], json!(["Register bid"]));
    let withdraw = |body| service.patch(&text(&event["href"]), body).json(200);
    assert_eq!(
        withdraw(json!({ "dryRun": true }))["withdraws"],
        json!(["Register bid"])
    );
    assert_eq!(
        column(&withdraw(json!({}))["state"]["outcome"], "name"),
        json!(["Withdrawn"])
    );
    let history = service.get(&format!("{case}/history"))["items"].take();
    assert_eq!(column(&history, "work"), json!([null, "task", "event"]));
    assert_eq!(history[1]["turns"][0]["ordinal"], 1);
    assert_eq!(
        history[2]["withdrawn"],
        json!(["Register bid", "Register bid"])
    );
}

pub(super) fn a_form_of_camunda_7_gives_its_labels_and_rules(service: &Service) {
    let bpmn = r#"<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL" xmlns:camunda="http://camunda.org/schema/1.0/bpmn">
      <process id="Leave"><startEvent id="Asked"><extensionElements><camunda:formData>
        <camunda:formField id="from" label="First day" type="date"/>
        <camunda:formField id="days" label="Days" type="long" defaultValue="1">
          <camunda:validation><camunda:constraint name="max" config="31"/></camunda:validation></camunda:formField>
        <camunda:formField id="kind" label="${label}" type="enum"><camunda:value id="paid" name="Paid leave"/></camunda:formField>
      </camunda:formData></extensionElements></startEvent>
      <userTask id="Grant"/><sequenceFlow id="Asked_Grant" sourceRef="Asked" targetRef="Grant"/></process></definitions>"#;
    let flow = deploy(service, json!({ "bpmn": bpmn, "inferInputs": true }));
    let forms = service.get(&format!("/i-flow/p-cases/{flow}/forms"));
    let fields = column(&forms["starts"][0]["input"], "form");
    assert_eq!(column(&fields, "label"), json!(["First day", "Days", null]));
    assert_eq!(column(&fields, "control"), json!(["date", null, null]));
    assert_eq!([&fields[1]["default"], &fields[1]["below"]], ["1", "31"]);
    assert_eq!(
        fields[2]["options"],
        json!([{ "value": "paid", "label": "Paid leave" }])
    );
}

/// The view works out who may do what from the policy, so this holds it to what the oracle takes.
pub(super) fn exactly_those_who_are_entitled_may_act_on_a_role(service: &Service) {
    let accounts @ [buyer, seller, carrier] = &service.accounts();
    let flow = deploy(service, json!({ "bpmn": MODEL, "policy": POLICY }));
    let case = service.start(&flow);
    let request = |action: &str, role: &str, actor: &str, vote: Option<bool>, sender: &str| json!({ "action": action, "role": role, "actor": actor, "vote": vote, "sender": sender });
    let send = |body| service.post(&format!("{case}/roles"), body);
    let compare = |deed: &str, action: &str, vote: Option<bool>| {
        let entitled = find(&service.get(&case)["roles"], "role", "Carrier")["entitled"].take();
        let mut allowed = Vec::new();
        for sender in accounts {
            let body = request(action, "Carrier", carrier, vote, sender);
            let is_taken = service
                .post(&format!("{case}/roles?unsigned=true"), body)
                .status
                == 200;
            let mut offers = entitled.as_array().expect("it is a list").iter();
            let is_offered = offers.any(|it| it["deed"] == deed && it["account"] == *sender);
            assert_eq!(is_offered, is_taken, "{deed} by {sender}");
            allowed.push(is_taken);
        }
        allowed
    };
    let duties = |actor: &str| {
        column(
            &service.get(&format!("/worklist/roles?iFlow={flow}&actor={actor}"))["items"],
            "role",
        )
    };

    assert_eq!(
        [duties(buyer), duties(seller)],
        [json!(["Seller"]), json!([])]
    );
    assert_eq!(compare("nominate", "nominate", None), [false; 3]);
    send(request("nominate", "Seller", seller, None, buyer)).json(200);
    assert_eq!(compare("nominate", "nominate", None), [false, true, false]);
    let why = |body| refused(send(body), 403, "not-permitted")["message"].take();
    assert_eq!(
        why(request("nominate", "Carrier", carrier, None, buyer)),
        format!("only the Seller ({seller}) may nominate the Carrier. You are acting as the Buyer")
    );
    assert_eq!(
        why(request("nominate", "Carrier", buyer, None, seller)),
        "the Carrier must not be the Buyer or the Seller"
    );

    send(request("nominate", "Carrier", carrier, None, seller)).json(200);
    assert_eq!(
        [duties(buyer), duties(seller)],
        [json!(["Carrier"]), json!([])]
    );
    assert_eq!(
        compare("vote", "nominate", Some(true)),
        [true, false, false]
    );
    assert_eq!(compare("withdraw", "release", None), [false, true, true]);
    send(request("nominate", "Carrier", carrier, Some(true), buyer)).json(200);
    assert_eq!(compare("release", "release", None), [false, true, false]);
    send(request("release", "Carrier", carrier, None, seller)).json(200);
    assert_eq!(compare("vote", "release", Some(true)), [true, false, true]);
    assert_eq!(compare("withdraw", "nominate", None), [false, true, false]);
}

pub(super) fn what_cannot_be_read_is_said_in_plain_words(service: &Service) {
    let flow = service.deploy(XOR);
    let cases = format!("/i-flow/p-cases/{flow}");
    let check =
        |body: &str| service.raw("POST /interpreter/checks", &service.process.headers(), body);
    let hex = "must be an address or a hash: 0x, and 40 or 64 hexadecimal digits";
    let replies = [
        (
            check("{"),
            "the body cannot be read as JSON from line 1 column 1 on".to_owned(),
        ),
        (check("{}"), "the body lacks `bpmn`".to_owned()),
        (
            check(r#"{"bpmn": 1}"#),
            "`bpmn` must be a string".to_owned(),
        ),
        (
            check(r#"{"bpmn": "", "callees": 1}"#),
            "`callees` must be a list".to_owned(),
        ),
        (
            service.post(&cases, json!({ "sender": "0x12" })),
            format!("`sender` {hex}"),
        ),
        (
            service.post(&cases, json!({ "parties": [1] })),
            "`parties[0]` must be an object".to_owned(),
        ),
        (service.read("/worklist?actor=me"), format!("`actor` {hex}")),
        (
            service.read("/worklist?order=up"),
            "`order` must be `oldest` or `newest`".to_owned(),
        ),
        (
            service.read("/worklist?limit=many"),
            "`limit` must be a whole number, and not a negative or a huge one".to_owned(),
        ),
        (
            service.read("/i-data/0x12"),
            "an address, a hash or a number in \"/i-data/0x12\" is incomplete or mistyped"
                .to_owned(),
        ),
    ];
    let (said, expected): (Vec<_>, Vec<_>) = (replies.into_iter())
        .map(|(reply, words)| (text(&refused(reply, 400, "bad-request")["message"]), words))
        .unzip();
    assert_eq!(said, expected);
}
