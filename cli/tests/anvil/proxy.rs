//! A provider with limits and faults, in front of a node on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};

use serde_json::{Value, json};

pub(crate) enum Reply {
    /// The node's answer.
    Forward,
    Json(Value),
    Status(u16),
    /// A status, further header lines that each begin with a line break, and a body.
    Whole(u16, &'static str, Value),
    /// The connection is closed.
    HangUp,
}

/// A JSON-RPC error for a request.
pub(crate) fn refusal(request: &Value, code: i32, message: &str) -> Reply {
    Reply::Json(error(request, code, message))
}

pub(crate) fn error(request: &Value, code: i32, message: &str) -> Value {
    json!({ "jsonrpc": "2.0", "id": request["id"], "error": { "code": code, "message": message } })
}

/// The calls of a request, which may be a batch.
pub(crate) fn calls(request: &Value) -> &[Value] {
    request
        .as_array()
        .map_or(std::slice::from_ref(request), Vec::as_slice)
}

/// A proxy that may change the node's answer to each call, in a batch or not.
pub(crate) fn rewriting(
    node: &str,
    mut rewrite: impl FnMut(&Value, &mut Value) + Send + 'static,
) -> String {
    let url = node.to_owned();
    proxy(node, move |request| {
        let mut answers = Vec::from_iter(calls(request).iter().map(|call| post(&url, call)));
        (calls(request).iter().zip(&mut answers)).for_each(|(call, answer)| rewrite(call, answer));
        Reply::Json(if request.is_array() {
            answers.into()
        } else {
            answers.remove(0)
        })
    })
}

/// Serves until the tests end, one request at a time, and gives its URL.
pub(crate) fn proxy(node: &str, mut judge: impl FnMut(&Value) -> Reply + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
    let (url, node) = (
        format!("http://{}", listener.local_addr().expect("it is bound")),
        node.to_owned(),
    );
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let Some(request) = body(&stream) else {
                continue;
            };
            let (status, headers, answer) = match judge(&request) {
                Reply::Forward => (200, "", post(&node, &request).to_string()),
                Reply::Json(answer) => (200, "", answer.to_string()),
                Reply::Status(status) => (status, "", String::new()),
                Reply::Whole(status, headers, answer) => (status, headers, answer.to_string()),
                Reply::HangUp => continue,
            };
            // The client may have been killed.
            _ = stream.write_all(
                message(&format!("HTTP/1.1 {status} Proxied{headers}"), &answer).as_bytes(),
            );
        }
    });
    url
}

pub(crate) fn post(url: &str, request: &Value) -> Value {
    let host = url.trim_start_matches("http://");
    let mut stream = TcpStream::connect(host).expect("the node listens");
    let text = message(
        &format!("POST / HTTP/1.1\r\nhost: {host}"),
        &request.to_string(),
    );
    stream.write_all(text.as_bytes()).expect("the node reads");
    body(&stream).expect("the node answers")
}

fn message(head: &str, body: &str) -> String {
    let length = body.len();
    format!(
        "{head}\r\ncontent-type: application/json\r\ncontent-length: {length}\r\nconnection: close\r\n\r\n{body}"
    )
}

fn body(stream: &TcpStream) -> Option<Value> {
    let mut reader = BufReader::new(stream);
    let head = reader
        .by_ref()
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty());
    let lengths: Vec<u64> = head
        .filter_map(|line| {
            line.to_lowercase()
                .strip_prefix("content-length: ")?
                .parse()
                .ok()
        })
        .collect();
    serde_json::from_reader(reader.take(*lengths.first()?)).ok()
}
