//! Events that are posted to a receiver on loopback.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use ring::hmac;
use serde_json::{Value, json};

use crate::driver::client::command;
use crate::driver::{Service, XOR, eventually};
use crate::storage::complaint;

const KEY: &[u8] = b"twenty-four bytes of key";

/// Answers the next post with this status, and gives its event if its signature holds.
fn receive(listener: &TcpListener, status: u16) -> Value {
    let mut stream = BufReader::new(listener.accept().expect("the service connects").0);
    let lines = (&mut stream)
        .lines()
        .map(|line| line.expect("the head is text"));
    let lines = Vec::from_iter(lines.take_while(|line| !line.is_empty()));
    let headers: HashMap<_, _> = lines
        .iter()
        .filter_map(|line| line.split_once(": "))
        .collect();
    let mut body = vec![0; headers["content-length"].parse().expect("it is a number")];
    stream.read_exact(&mut body).expect("the body comes");
    let answer = format!("HTTP/1.1 {status} X\r\nconnection: close\r\ncontent-length: 0\r\n\r\n");
    stream
        .get_mut()
        .write_all(answer.as_bytes())
        .expect("the service reads");

    let signed = [
        format!(
            "{}.{}.",
            headers["webhook-id"], headers["webhook-timestamp"]
        )
        .as_bytes(),
        &body,
    ]
    .concat();
    let signature = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, KEY), &signed);
    assert_eq!(
        headers["webhook-signature"],
        format!("v1,{}", STANDARD.encode(signature))
    );
    let event: Value = serde_json::from_slice(&body).expect("the body is JSON");
    assert_eq!(event["id"].to_string(), headers["webhook-id"]);
    event
}

#[test]
fn every_event_is_posted_in_order_until_it_is_taken() {
    let (data, listener) = (
        tempfile::tempdir().unwrap(),
        TcpListener::bind("127.0.0.1:0").unwrap(),
    );
    let mut command = command(data.path());
    command.arg(format!(
        "--webhook=http://{}/hidden-path",
        listener.local_addr().unwrap()
    ));
    assert!(complaint(&mut command).contains("INSTAR_WEBHOOK_SECRET"));
    command.env(
        "INSTAR_WEBHOOK_SECRET",
        format!("whsec_{}", STANDARD.encode(KEY)),
    );
    let mut service = Service::spawn(&mut command);
    service.start(&service.deploy(XOR));
    let events = service.get("/events/log")["items"].take();

    assert_eq!(receive(&listener, 500), events[0]);
    let notice = eventually(|| {
        service.get("/service")["notices"][0]
            .as_str()
            .map(str::to_owned)
    });
    assert!(
        notice.contains("status 500") && !notice.contains("hidden"),
        "{notice}"
    );
    assert_eq!(receive(&listener, 302), events[0]);
    service.process.kill();

    let service = Service::spawn(&mut command);
    assert_eq!(json!([(); 3].map(|()| receive(&listener, 204))), events);
    eventually(|| {
        service
            .read("/metrics")
            .text
            .contains("instar_webhook_lag{webhook=\"1\"} 0")
            .then_some(())
    });
    assert_eq!(service.get("/service")["notices"], json!([]));
}
