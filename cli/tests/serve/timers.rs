//! The service reports timers as the embedded chain's clock moves.

use serde_json::{Value, json};

use crate::driver::client::command;
use crate::driver::{DEADLINE, Service, column, refused, text};
use crate::serve;

fn wait(service: &Service, how_long: &str) -> Value {
    service
        .post("/clock", json!({ "wait": how_long }))
        .json(200)
}

#[test]
fn timers_are_reported_on_the_way_and_outlast_a_restart() {
    let (mut service, data) = serve();
    let flow = service.deploy(DEADLINE);
    let [late, confirmed] = [(); 2].map(|()| service.start(&flow));
    assert_eq!(wait(&service, "PT25H")["reported"], 2);
    service.work(&confirmed, &["Confirm"]);
    let confirm = service.href(&late, "Confirm");
    let waited = wait(&service, "P3D");
    assert_eq!(waited["reported"], 2, "a reminder, and the deadline");
    assert_eq!(
        column(&service.get(&late)["workItems"], "id"),
        json!(["Cancel"])
    );
    refused(service.patch(&confirm, json!({})), 409, "not-enabled");
    let withdrawn = service.get("/events/log?kind=task-withdrawn")["items"].take();
    assert_eq!(
        column(&withdrawn, "message"),
        json!([r#"case 1: "Confirm" was withdrawn"#])
    );

    let paths = [&late, &confirmed, "/events/log", "/service"];
    let before = paths.map(|path| service.get(path));
    service.process.kill();
    let service = Service::spawn(&mut command(data.path()));
    assert_eq!(paths.map(|path| service.get(path)), before);
    assert_eq!(before[3]["divergences"], json!([]));
    assert!(text(&service.get("/clock")["time"]) >= text(&waited["time"]));

    // This one needs a decision, which is a party's to make.
    assert_eq!(wait(&service, "P30D")["reported"], 0);
    let term = service.get(&confirmed)["timers"][0].take();
    assert_eq!(
        json!([term["id"], term["reportable"]]),
        json!(["Term", true])
    );
    let href = format!("{confirmed}/i-flow/{}", term["eInd"]);
    assert_eq!(service.get(&href)["split"]["id"], "Content");
    let step = service
        .patch(&href, json!({ "decisions": [["Yes"]] }))
        .json(200);
    assert_eq!(column(&step["state"]["workItems"], "id"), json!(["Pay"]));
}

#[test]
fn timers_that_were_left_are_reported_before_a_step() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::spawn(command(data.path()).arg("--leave-timers"));
    let case = service.start(&service.deploy(DEADLINE));
    assert_eq!(wait(&service, "PT25H")["reported"], 0);
    assert_eq!(
        column(&service.get(&case)["timers"], "reportable"),
        json!([true, false])
    );
    let dry = service.patch(&service.href(&case, "Confirm"), json!({ "dryRun": true }));
    let why = text(&refused(dry, 409, "not-enabled")["message"]);
    assert!(why.contains("has to be reported before"), "{why}");

    assert_eq!(
        column(&service.work(&case, &["Confirm"])["timers"], "id"),
        json!(["Term"])
    );
    let events = service.get("/events/log").to_string();
    assert_eq!(events.matches("was due, and has been reported").count(), 1);
}
