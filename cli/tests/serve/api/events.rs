use serde_json::json;

use crate::driver::{Service, XOR, column, refused};

pub(super) fn a_stream_resumes_where_it_was_cut(service: &Service) {
    let flow = service.deploy(XOR);
    let before = service.listen("", "").field("id:");
    assert_eq!(before, service.get("/service")["lastEvent"].to_string());

    let mut stream = service.listen("", "");
    let case = service.start(&flow);
    let started = stream.next();
    assert_eq!(started["kind"], "case-started");
    assert_eq!(started["pCase"], service.get(&case)["pCase"]);
    drop(stream);
    service.work(
        &case,
        &[
            "TakeOrder@Split_to_CheckStock",
            "CheckStock",
            "Ship",
            "Invoice",
        ],
    );

    let mut stream = service.listen("?after=0", &format!("Last-Event-ID: {}\r\n", started["id"]));
    let missed = json!([(); 5].map(|()| stream.next()));
    let tasks = column(&column(&missed, "element"), "id");
    assert_eq!(
        tasks,
        json!(["TakeOrder", "CheckStock", "Ship", "Invoice", null])
    );
    assert_eq!(missed[4]["kind"], "case-ended");
    assert_eq!(
        service.get(&format!("/events/log?offset={}", started["id"]))["items"],
        missed
    );
    assert_eq!(
        service.listen(&format!("?after={before}"), "").next(),
        started
    );
    let garbled = service.raw("GET /events", "Host: localhost\r\nLast-Event-ID: x\r\n", "");
    refused(garbled, 400, "bad-request");
}
