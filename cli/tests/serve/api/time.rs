//! Timers and the clock.

use instar_core::script::time::date;
use serde_json::{Value, json};

use crate::driver::{DEADLINE, Service, column, refused, text};

fn seconds(time: &Value) -> u64 {
    date(text(time).as_bytes()).expect("it is a date")
}

pub(super) fn a_case_shows_its_timers_and_offers_none_as_a_task(service: &Service) {
    let flow = service.deploy(DEADLINE);
    let case = service.start(&flow);
    let (state, now) = (service.get(&case), seconds(&service.get("/clock")["time"]));
    let timers = &state["timers"];
    assert_eq!(column(timers, "id"), json!(["Daily", "Late"]));
    assert_eq!(column(timers, "reportable"), json!([false, false]));
    let [daily, late] = [0, 1].map(|it| seconds(&timers[it]["due"]));
    assert_eq!(late - daily, 36 * 3_600);
    assert!((daily - now).abs_diff(24 * 3_600) < 60);
    assert_eq!(column(&state["workItems"], "id"), json!(["Confirm"]));
    let work = service.get(&format!("/worklist?iFlow={flow}"));
    assert_eq!(column(&work["items"], "id"), json!(["Confirm"]));

    let early = service.patch(&format!("{case}/i-flow/{}", timers[1]["eInd"]), json!({}));
    let why = text(&refused(early, 409, "not-enabled")["message"]);
    assert!(
        why.contains(&format!("is due at {}", text(&timers[1]["due"]))),
        "{why}"
    );

    let state = service.work(&case, &["Confirm"]);
    assert_eq!(column(&state["timers"], "id"), json!(["Term"]));
    assert_eq!(
        json!([state["status"], state["waiting"]]),
        json!(["running", []])
    );
}

pub(super) fn only_the_embedded_chain_has_a_clock_to_move(service: &Service) {
    let (before, wait) = (service.get("/clock"), |it| {
        service.post("/clock", json!({ "wait": it }))
    });
    assert_eq!(
        before["movable"],
        service.get("/service")["chain"] == "embedded"
    );
    if before["movable"] == false {
        refused(wait("PT1H"), 409, "not-embedded");
        return;
    }
    let after = seconds(&wait("PT1H").json(200)["time"]);
    assert!(after >= seconds(&before["time"]) + 3_600);
    assert!(seconds(&wait("2020-01-01").json(200)["time"]) >= after);
    for bad in ["", "tomorrow", "P999999999Y"] {
        refused(wait(bad), 422, "bad-inputs");
    }
}
