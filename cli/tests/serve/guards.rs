//! Who is answered, what is taken, and the panels' files.

use serde_json::json;

use crate::driver::refused;
use crate::serve;

#[test]
fn every_write_needs_the_token() {
    let (service, _data) = serve();
    let api = service.get("/openapi.json");
    let mut writes = 0;
    for (path, operations) in api["paths"].as_object().unwrap() {
        for method in operations
            .as_object()
            .unwrap()
            .keys()
            .filter(|it| *it != "get")
        {
            let request = format!("{} {}", method.to_uppercase(), path.replace(['{', '}'], ""));
            for token in ["", "Authorization: Bearer 0123456789abcdef\r\n"] {
                let reply = service.raw(&request, &format!("Host: localhost\r\n{token}"), "");
                refused(reply, 401, "no-token");
            }
            writes += 1;
        }
    }
    assert!(writes >= 8, "the paper alone has 8");
    assert_eq!(service.get("/service")["interpreter"], json!(null));
    assert_ne!(service.process.token, serve().0.process.token);
}

#[test]
fn other_hosts_and_origins_are_refused() {
    let (service, _data) = serve();
    for host in [
        "example.test",
        "localhost.example.test",
        "127.0.0.1:1@example.test",
        "",
    ] {
        refused(
            service.raw("GET /", &format!("Host: {host}\r\n"), ""),
            403,
            "other-host",
        );
    }
    let from = |origin: &str| {
        let headers = format!("{}Origin: {origin}\r\n", service.process.headers());
        service.raw("POST /interpreter/checks", &headers, r#"{"bpmn": ""}"#)
    };
    for origin in ["http://example.test", "http://127.0.0.1:1", "null"] {
        refused(from(origin), 403, "other-origin");
    }
    from(&format!("http://127.0.0.1:{}", service.process.port)).json(200);
}

#[test]
fn a_bad_request_gets_json_and_the_right_status() {
    let (service, _data) = serve();
    let headers = service.process.headers();
    let check = |headers: &str, body: &str| service.raw("POST /interpreter/checks", headers, body);
    for body in [
        "{",
        "[\"\"]",
        "{}",
        r#"{"bpmn": 1}"#,
        r#"{"bpmn": "", "bpnm": ""}"#,
    ] {
        refused(check(&headers, body), 400, "bad-request");
    }
    refused(
        check(&headers.replace("json", "xml"), "<a/>"),
        415,
        "not-json",
    );
    let body = r#"{"bpmn": ""}"#;
    let largest = " ".repeat((8 << 20) - body.len()) + body;
    check(&headers, &largest).json(200);
    refused(check(&headers, &format!(" {largest}")), 413, "too-large");
    refused(service.read("/i-data/0x12"), 400, "bad-request");
    refused(service.read("/nowhere"), 404, "not-found");
    refused(
        service.raw("DELETE /i-flow", &headers, ""),
        405,
        "wrong-method",
    );
}

#[test]
fn the_panels_are_served_and_cannot_be_framed() {
    let (service, _data) = serve();
    let page = service.read("/");
    assert_eq!(
        page.header("content-type"),
        Some("text/html; charset=utf-8")
    );
    assert!(
        page.header("content-security-policy")
            .unwrap()
            .contains("frame-ancestors 'none'")
    );
    assert_eq!(service.read("/panels/main.js").status, 200);
}
