//! Tokens, a reverse proxy, and clients that never finish.

use std::io::{Read, Write};

use serde_json::{Value, json};

use crate::driver::client::{Connection, Reply, command};
use crate::driver::{Service, XOR, refused, text};
use crate::serve;
use crate::storage::complaint;

const READER: &str = "a-token-that-only-reads";
const CLERK: &str = "a-token-for-the-clerk";

fn ask(service: &Service, request: &str, token: &str, body: Value) -> Reply {
    let headers = format!(
        "Host: localhost\r\nAuthorization: Bearer {token}\r\nContent-Type: application/json\r\n"
    );
    service.raw(request, &headers, &body.to_string())
}

#[test]
fn a_token_acts_only_as_its_account_or_only_reads() {
    let (data, clerk) = (
        tempfile::tempdir().unwrap(),
        format!("0x{}", "a1".repeat(20)),
    );
    let mut command = command(data.path());
    command.env("INSTAR_READ_TOKEN", READER);
    let keyless = format!("0x{:040}={CLERK}", 1);
    assert!(complaint(command.env("INSTAR_ACCOUNT_TOKENS", keyless)).contains("no key to sign"));
    assert!(
        complaint(command.env("INSTAR_ACCOUNT_TOKENS", format!("{clerk}={READER}")))
            .contains("the same")
    );
    let service = Service::spawn(command.env("INSTAR_ACCOUNT_TOKENS", format!("{clerk}={CLERK}")));
    let ([operator], flow) = (service.accounts(), service.deploy(XOR));
    let start = format!("POST /i-flow/p-cases/{flow}");

    let started = ask(&service, &start, CLERK, json!({})).json(201);
    let history = service.get(&format!("/i-data/{}/history", text(&started["pCase"])));
    assert_eq!(history["items"][0]["sender"], clerk);
    refused(
        ask(&service, &start, CLERK, json!({ "sender": operator })),
        403,
        "unknown-sender",
    );
    refused(
        ask(&service, "POST /clock", CLERK, json!({ "wait": "P1D" })),
        403,
        "not-operator",
    );
    let model = json!({ "bpmn": XOR, "deploy": false });
    for (request, body) in [
        (start.as_str(), json!({})),
        ("POST /interpreter/models", model),
        ("POST /vendor/bpmn-js", json!({})),
    ] {
        refused(ask(&service, request, READER, body), 403, "read-only");
    }
    let unsigned = ask(
        &service,
        &format!("{start}?unsigned=true"),
        READER,
        json!({ "sender": clerk }),
    )
    .json(200);
    assert_eq!(
        json!([
            unsigned["transactions"][0]["from"],
            unsigned["transactions"][0]["to"]
        ]),
        json!([clerk, flow])
    );
    assert_eq!(service.get("/worklist")["total"], 1);

    // One token's keys are not another's.
    let keyed = |token| {
        let headers =
            format!("Host: localhost\r\nAuthorization: Bearer {token}\r\nIdempotency-Key: 1\r\n");
        service.raw(&start, &headers, "").json(201)["pCase"].take()
    };
    assert_ne!(keyed(CLERK), keyed(&service.process.token));
}

#[test]
fn behind_a_proxy_reads_need_a_token() {
    let data = tempfile::tempdir().unwrap();
    let with_path = complaint(command(data.path()).arg("--public-url=https://erp.example/instar"));
    assert!(with_path.contains("with no path"), "{with_path}");
    let mut command = command(data.path());
    let service = Service::spawn(
        command
            .arg("--public-url=https://erp.example")
            .env("INSTAR_READ_TOKEN", READER),
    );
    for path in ["/service", "/worklist", "/events", "/metrics"] {
        refused(service.read(path), 401, "no-token");
    }
    for path in ["/", "/health", "/panels/main.js"] {
        assert_eq!(service.read(path).status, 200);
    }
    let from = |host: &str, origin: &str| {
        let headers =
            format!("Host: {host}\r\nOrigin: {origin}\r\nAuthorization: Bearer {READER}\r\n");
        service.raw("GET /worklist", &headers, "")
    };
    from("erp.example", "https://erp.example").json(200);
    from("127.0.0.1:7070", "https://erp.example").json(200);
    refused(
        from("erp.example", "http://erp.example"),
        403,
        "other-origin",
    );
    refused(
        from("other.example", "https://erp.example"),
        403,
        "other-host",
    );
}

#[test]
fn a_request_that_is_half_sent_is_given_up() {
    let (service, _data) = serve();
    let head = format!(
        "POST /interpreter/checks HTTP/1.1\r\n{}",
        service.process.headers()
    );
    let [in_head, in_body] =
        [head.clone(), format!("{head}Content-Length: 9\r\n\r\n{{")].map(|sent| {
            let mut stream = Connection::to(service.process.port)
                .unwrap()
                .stream
                .into_inner();
            stream.write_all(sent.as_bytes()).unwrap();
            stream
        });
    let [in_head, in_body] = [in_head, in_body].map(|mut stream| {
        let mut answer = String::new();
        stream.read_to_string(&mut answer).map(|_| answer).unwrap()
    });
    assert!(!in_head.contains(" 200 "), "{in_head}");
    assert!(in_body.starts_with("HTTP/1.1 408"), "{in_body}");
}
