//! A database that a released binary made opens, and goes on.

use serde_json::json;

use crate::driver::client::command;
use crate::driver::{Service, find, text};
use crate::released::unpack;
use crate::released_answers::assert_same_answers;

#[test]
fn a_released_database_answers_as_it_did_and_its_cases_run_to_their_end() {
    let data = tempfile::tempdir().unwrap();
    unpack("service", data.path());
    let service = Service::spawn(&mut command(data.path()));
    assert_same_answers(data.path(), |path| service.get(path));

    let flow = text(&service.get("/i-flow")["items"][0]["iFlow"]);
    let cases = service.get(&format!("/i-flow/p-cases/{flow}"));
    let [kept_back, moving] =
        [0, 1].map(|case| format!("/i-data/{}", text(&cases["items"][case]["pCase"])));
    assert_eq!(service.get(&kept_back)["behind"], true);
    let [_, supplier] = service.accounts();
    let vote = json!({ "action": "nominate", "role": "Supplier", "actor": supplier, "vote": true, "sender": supplier });
    service.post(&format!("{moving}/roles"), vote).json(200);
    for (case, first) in [
        (kept_back, "CheckStock"),
        (moving, "Approve Accept CheckStock OrderParts"),
    ] {
        for task in first.split(' ').chain(["Inspect", "Due", "Pay", "Paid"]) {
            let item = find(&service.get(&case)["workItems"], "id", task);
            let signed = json!({ "sender": item["actor"] });
            service.patch(&text(&item["href"]), signed).json(200);
        }
        assert_eq!(service.get(&case)["status"], "ended");
    }

    let proposals = format!("/i-flow/{flow}/proposals");
    let open = find(&service.get(&proposals)["items"], "status", "open");
    let apply = format!("{proposals}/{}/apply", text(&open["digest"]));
    assert_eq!(service.post(&apply, json!({})).json(200)["version"], 3);
    // The release kept neither who proposed nor who applied. The chain tells who made a version.
    let [governor] = service.accounts();
    let [then, now] = [0, 1].map(|row| service.get(&proposals)["items"][row].take());
    assert_eq!(
        json!([
            then["status"],
            then["proposed"],
            then["closed"],
            now["closed"]["sender"]
        ]),
        json!(["applied", null, null, governor])
    );
    let versions = service.get(&format!("/i-flow/{flow}/versions"));
    assert_eq!(
        versions["items"][1]["origin"]["applied"]["sender"],
        governor
    );
    assert_eq!(service.get("/service")["divergences"], json!([]));
}
