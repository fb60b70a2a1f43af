use serde_json::json;

use crate::driver::{Service, column, find, refused, text};

pub(super) const MODEL: &str = include_str!("../../../../corpus/models/consignment.bpmn");
const INVOICED: &str = include_str!("../../../../corpus/models/consignment-invoiced.bpmn");
pub(super) const POLICY: &str = include_str!("../../../../corpus/models/consignment.policy");

pub(super) fn roles_decide_who_works(service: &Service) {
    let [buyer, seller, carrier] = &service.accounts();
    let added = service.post(
        "/interpreter/models",
        json!({ "bpmn": MODEL, "policy": POLICY }),
    );
    let flow = text(&added.json(201)["iFlow"]["address"]);
    assert_eq!(
        service.get(&format!("/i-flow/{flow}/governors"))["policy"],
        POLICY
    );
    let case = service.start(&flow);
    let work_of = |actor: &str| {
        column(
            &service.get(&format!("/worklist?iFlow={flow}&actor={actor}"))["items"],
            "id",
        )
    };
    let check_in =
        |task, sender: &str| service.patch(&service.href(&case, task), json!({ "sender": sender }));
    let nominate = |instance: &str, sender: &str, role: &str, actor: &str, vote: Option<bool>| {
        let body = json!({ "action": "nominate", "role": role, "actor": actor, "vote": vote, "sender": sender });
        service.post(&format!("{instance}/roles"), body)
    };

    assert_eq!(
        (work_of(buyer), work_of(seller)),
        (json!(["OrderGoods"]), json!([]))
    );
    refused(check_in("OrderGoods", seller), 403, "not-performer");
    refused(
        check_in("OrderGoods", &format!("0x{:040}", 7)),
        403,
        "unknown-sender",
    );
    check_in("OrderGoods", buyer).json(200);
    assert_eq!((work_of(buyer), work_of(seller)), (json!([]), json!([])));
    refused(
        nominate(&case, buyer, "Baker", seller, None),
        422,
        "unknown-role",
    );
    refused(
        nominate(&case, carrier, "Seller", seller, None),
        403,
        "not-permitted",
    );
    nominate(&case, buyer, "Seller", seller, None).json(200);
    assert_eq!(work_of(seller), json!(["AcceptOrder"]));
    check_in("AcceptOrder", seller).json(200);

    let asked = nominate(&case, seller, "Carrier", carrier, None).json(200);
    assert_eq!(
        find(&asked["roles"], "role", "Carrier")["state"],
        "nominated"
    );
    assert_eq!(work_of(carrier), json!([]));
    nominate(&case, buyer, "Carrier", carrier, Some(true)).json(200);
    let state = check_in("CollectGoods", carrier).json(200)["state"].clone();
    assert_eq!(
        (&state["running"], &state["enabled"]),
        (&json!(["Handover"]), &json!([]))
    );

    let handover = format!("/i-data/{}", text(&state["instances"][1]["pCase"]));
    assert_eq!(
        service.get(&handover)["enabled"],
        json!([state["workItems"][0]["eInd"]])
    );
    let inherited = find(
        &service.get(&format!("{handover}/roles"))["roles"],
        "role",
        "Carrier",
    );
    assert_eq!(
        (&inherited["actor"], &inherited["holder"]),
        (&json!(null), &json!(carrier))
    );
    check_in("UnloadGoods", carrier).json(200);

    // The policy stays, and gives the new task to its lane.
    let proposal = service.propose(&flow, json!({ "model": { "bpmn": INVOICED } }));
    service
        .post(&format!("{proposal}/apply"), json!({}))
        .json(200);
    nominate(&handover, carrier, "Witness", seller, None).json(200);
    check_in("SignReceipt", seller).json(200);
    refused(service.read(&handover), 409, "ended");
    assert_eq!(work_of(seller), json!(["SendInvoice"]));

    let policy = POLICY.replace(
        "Seller releases Carrier",
        "Buyer releases Seller; Seller releases Carrier",
    );
    let proposal = service.propose(&flow, json!({ "policy": policy }));
    assert_eq!(
        service.get(&proposal)["differences"],
        json!([concat!(
            "changed the policy\n",
            "  - Seller releases Carrier endorsed-by Buyer or Carrier\n",
            "  + Buyer releases Seller; Seller releases Carrier endorsed-by Buyer or Carrier"
        )])
    );
    service
        .post(&format!("{proposal}/apply"), json!({}))
        .json(200);
    let release = json!({ "action": "release", "role": "Seller", "actor": seller });
    service.post(&format!("{case}/roles"), release).json(200);
    assert_eq!(work_of(seller), json!([]));
}
