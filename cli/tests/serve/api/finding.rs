use serde_json::json;

use crate::driver::{CLAIM, DEADLINE, Service, column, find, refused, text};

pub(super) fn cases_are_found_and_counted(service: &Service) {
    let flow = service.deploy(CLAIM);
    let cases = format!("/i-flow/p-cases/{flow}");
    for (key, amount) in [("PO-1", Some("100")), ("PO-12", Some("7")), ("other", None)] {
        let case = format!(
            "/i-data/{}",
            text(&service.post(&cases, json!({ "key": key })).json(201)["pCase"])
        );
        if let Some(amount) = amount {
            let inputs = json!({ "inputParameters": [amount, "a & b", "Large", true] });
            service
                .patch(&service.href(&case, "Enter"), inputs)
                .json(200);
        }
    }
    let found = |query: &str| column(&service.get(&format!("{cases}?{query}"))["items"], "number");
    for (query, numbers) in [
        ("key=PO-1", json!([1])),
        ("search=po-1", json!([1, 2])),
        ("search=3", json!([3])),
        ("number=2", json!([2])),
        ("waiting=Review&order=newest", json!([2, 1])),
        ("variable=amount&value=7", json!([2])),
        ("variable=note&value=a%20%26%20b", json!([1, 2])),
        ("variable=size&value=Small", json!([3])),
        ("variable=urgent&value=true&key=PO-12", json!([2])),
        ("version=2", json!([])),
        ("status=stuck", json!([])),
    ] {
        assert_eq!(found(query), numbers, "{query}");
    }
    for (query, status, error) in [
        ("variable=price&value=1", 404, "not-found"),
        ("variable=amount&value=many", 422, "bad-inputs"),
        ("variable=amount", 422, "bad-inputs"),
        ("waiting=Nothing", 404, "not-found"),
        ("role=Buyer", 404, "not-found"),
        ("dueBefore=soon", 422, "bad-inputs"),
    ] {
        refused(service.read(&format!("{cases}?{query}")), status, error);
    }
    let counts = service.get(&format!("{cases}/counts"));
    assert_eq!(
        json!([counts["total"], counts["running"], counts["ended"]]),
        json!([3, 3, 0])
    );
    assert_eq!(find(&counts["waiting"], "id", "Review")["cases"], 2);
    assert_eq!(counts["versions"], json!([{ "version": 1, "cases": 3 }]));
    let work = service.get(&format!("/worklist?iFlow={flow}&waiting=Review&search=12"));
    assert_eq!(column(&work["items"], "key"), json!(["PO-12"]));

    let flow = service.deploy(DEADLINE);
    let due = text(&service.get(&service.start(&flow))["timers"][0]["due"]);
    let before = |date: &str| {
        service.get(&format!("/i-flow/p-cases/{flow}?dueBefore={date}"))["total"].take()
    };
    assert_eq!([before(&due), before("9000-01-01")], [0, 1]);
}

pub(super) fn a_history_has_inputs_decisions_and_the_end(service: &Service) {
    let (case, [_, clerk]) = (service.start(&service.deploy(CLAIM)), service.accounts());
    let body = json!({ "inputParameters": ["100", "=1+1", "Large", true], "sender": clerk });
    let entered = service.patch(&service.href(&case, "Enter"), body).json(200);
    assert_eq!(
        service.get(&format!("{case}/history"))["ended"],
        json!(null)
    );
    service.work(&case, &["Review@yes"]);

    let history = service.get(&format!("{case}/history"));
    let entries = &history["items"];
    assert_eq!(
        column(entries, "kind"),
        json!(["case-started", "checked-in", "checked-in"])
    );
    assert_eq!(
        column(&column(entries, "element"), "id"),
        json!(["Filed", "Enter", "Review"])
    );
    assert_eq!(
        json!([
            entries[1]["sender"],
            entries[1]["transactionHash"],
            column(&entries[1]["inputs"], "value")
        ]),
        json!([
            clerk,
            entered["transactionHash"],
            ["100", "=1+1", "Large", true]
        ])
    );
    assert_eq!(
        entries[2]["decisions"],
        json!([{ "split": { "id": "Outcome", "name": "Pay?" }, "flows": [{ "id": "yes", "name": "Yes" }] }])
    );
    assert_eq!(
        (&history["status"], text(&history["ended"])),
        (&json!("ended"), text(&entries[2]["time"]))
    );

    let flow = text(&service.get(&case)["iFlow"]);
    service.start(&flow);
    let folder = tempfile::tempdir().expect("there is room");
    std::fs::write(folder.path().join("claim.bpmn"), CLAIM).expect("there is room");
    for format in ["xes", "csv"] {
        let log = service
            .read(&format!(
                "/i-flow/p-cases/{flow}/export?format={format}&status=ended"
            ))
            .text;
        assert!(log.contains("1+1") && !log.contains(",=1+1"), "{log}");
        std::fs::write(folder.path().join("log"), log).expect("there is room");
        let mut replay = std::process::Command::new(env!("CARGO_BIN_EXE_instar"));
        let replay =
            replay
                .env_clear()
                .current_dir(&folder)
                .args(["replay", "claim.bpmn", "log", "--json"]);
        let report: serde_json::Value =
            serde_json::from_slice(&replay.output().expect("instar starts").stdout)
                .expect("it is JSON");
        assert_eq!(
            json!([report["cases"], report["fit"]]),
            json!([1, 1]),
            "{report}"
        );
    }
}
