//! A service under test, and what its users do most.

pub(crate) mod client;

use std::io::BufRead;
use std::process::Command;
use std::sync::Mutex;
use std::time::Duration;

use serde_json::{Value, json};

use self::client::{Connection, Process, Reply};

pub(crate) const XOR: &str = include_str!("../../../../corpus/changes/xor-to-and.old.bpmn");
pub(crate) const AND: &str = include_str!("../../../../corpus/changes/xor-to-and.new.bpmn");
pub(crate) const CLAIM: &str = include_str!("../api/claim.bpmn");
pub(crate) const DEADLINE: &str = include_str!("../api/deadline.bpmn");

pub(crate) struct Service {
    pub(crate) process: Process,
    /// Each request that has succeeded.
    pub(crate) served: Mutex<Vec<String>>,
}

pub(crate) struct Events(Connection);

#[track_caller]
pub(crate) fn text(value: &Value) -> String {
    value.as_str().expect("it is a string").to_owned()
}

/// One field of each item of a list.
#[track_caller]
pub(crate) fn column(list: &Value, field: &str) -> Value {
    let items = list.as_array().expect("it is a list").iter();
    items.map(|item| item[field].clone()).collect()
}

/// The first item of a list that has this value in this field.
#[track_caller]
pub(crate) fn find(list: &Value, field: &str, value: &str) -> Value {
    let mut items = list.as_array().expect("it is a list").iter();
    let found = items.find(|item| item[field] == value);
    found
        .unwrap_or_else(|| panic!("no {field} is {value} in {list}"))
        .clone()
}

/// Waits for what another thread or party is to do.
#[track_caller]
pub(crate) fn eventually<T>(mut look: impl FnMut() -> Option<T>) -> T {
    let found = (0..3000).find_map(|_| {
        look().or_else(|| {
            std::thread::sleep(Duration::from_millis(20));
            None
        })
    });
    found.expect("it comes to pass")
}

/// The header that names the `etag` of something.
#[track_caller]
pub(crate) fn if_match(seen: &Value) -> String {
    format!("If-Match: {}\r\n", text(&seen["etag"]))
}

/// Expects a failure.
#[track_caller]
pub(crate) fn refused(reply: Reply, status: u16, error: &str) -> Value {
    let failure = reply.json(status);
    assert_eq!(failure["error"], error, "{failure}");
    assert_ne!(text(&failure["message"]), "");
    failure
}

impl Service {
    pub(crate) fn spawn(command: &mut Command) -> Self {
        Self {
            process: Process::spawn(command),
            served: Mutex::default(),
        }
    }

    pub(crate) fn raw(&self, request: &str, headers: &str, body: &str) -> Reply {
        self.exchange(request, headers, body).1
    }

    fn exchange(&self, request: &str, headers: &str, body: &str) -> (Connection, Reply) {
        let mut connection = Connection::to(self.process.port).expect("the service listens");
        let reply = connection
            .send(request, headers, body)
            .expect("the service answers");
        if reply.status < 300 {
            self.served
                .lock()
                .expect("no holder panics")
                .push(request.to_owned());
        }
        (connection, reply)
    }

    pub(crate) fn read(&self, path: &str) -> Reply {
        self.raw(&format!("GET {path}"), "Host: localhost\r\n", "")
    }

    #[track_caller]
    pub(crate) fn get(&self, path: &str) -> Value {
        self.read(path).json(200)
    }

    pub(crate) fn post(&self, path: &str, body: Value) -> Reply {
        self.raw(
            &format!("POST {path}"),
            &self.process.headers(),
            &body.to_string(),
        )
    }

    pub(crate) fn patch(&self, path: &str, body: Value) -> Reply {
        self.raw(
            &format!("PATCH {path}"),
            &self.process.headers(),
            &body.to_string(),
        )
    }

    /// A write with further header lines, each with its line break.
    pub(crate) fn write(&self, request: &str, headers: &str, body: Value) -> Reply {
        self.raw(
            request,
            &(self.process.headers() + headers),
            &body.to_string(),
        )
    }

    /// Has a write accepted, and gives the path at which to poll.
    #[track_caller]
    pub(crate) fn submit(&self, request: &str, headers: &str, body: Value) -> String {
        let reply = self.write(
            request,
            &format!("Prefer: respond-async\r\n{headers}"),
            body,
        );
        let href = text(&reply.json(202)["href"]);
        assert_eq!(reply.header("location"), Some(href.as_str()));
        href
    }

    /// The JSON with which such a write ends.
    #[track_caller]
    pub(crate) fn outcome(&self, href: &str, status: u16) -> Value {
        let mut polled = eventually(|| Some(self.get(href)).filter(|it| it["done"] == true));
        assert_eq!(polled["status"], status, "{polled}");
        polled["body"].take()
    }

    pub(crate) fn accounts<const N: usize>(&self) -> [String; N] {
        let service = self.get("/service");
        std::array::from_fn(|position| text(&service["accounts"][position]))
    }

    /// Gives the root IFlow.
    #[track_caller]
    pub(crate) fn deploy(&self, bpmn: &str) -> String {
        let added = self.post("/interpreter/models", json!({ "bpmn": bpmn }));
        text(&added.json(201)["iFlow"]["address"])
    }

    /// Gives the path of the case.
    #[track_caller]
    pub(crate) fn start(&self, flow: &str) -> String {
        let started = self.post(&format!("/i-flow/p-cases/{flow}"), json!({}));
        format!("/i-data/{}", text(&started.json(201)["pCase"]))
    }

    /// Where to check a waiting task out and in.
    #[track_caller]
    pub(crate) fn href(&self, case: &str, task: &str) -> String {
        text(&find(&self.get(case)["workItems"], "id", task)["href"])
    }

    /// Checks in tasks, each written as `Task` or `Task@Flow`, and gives the state afterwards.
    #[track_caller]
    pub(crate) fn work(&self, case: &str, steps: &[&str]) -> Value {
        for step in steps {
            let mut words = step.split('@');
            let href = self.href(case, words.next().unwrap_or_default());
            let decisions: Vec<_> = words.map(|flow| [flow]).collect();
            self.patch(&href, json!({ "decisions": decisions }))
                .json(200);
        }
        self.get(case)
    }

    /// Gives the path of the proposal.
    #[track_caller]
    pub(crate) fn propose(&self, flow: &str, body: Value) -> String {
        let path = format!("/i-flow/{flow}/proposals");
        format!(
            "{path}/{}",
            text(&self.post(&path, body).json(201)["digest"])
        )
    }

    pub(crate) fn listen(&self, query: &str, headers: &str) -> Events {
        let headers = format!("Host: localhost\r\n{headers}");
        let (connection, reply) = self.exchange(&format!("GET /events{query}"), &headers, "");
        assert_eq!(reply.header("content-type"), Some("text/event-stream"));
        Events(connection)
    }
}

impl Events {
    /// The next line that begins so, without its beginning.
    pub(crate) fn field(&mut self, name: &str) -> String {
        // The service sends a comment every 15 seconds, so that a silent stream never times out.
        let lines = (&mut self.0.stream).lines().take(40);
        let mut lines = lines.map(|line| line.expect("the stream goes on"));
        let found = lines.find_map(|line| Some(line.strip_prefix(name)?.trim().to_owned()));
        found.expect("an event comes")
    }

    pub(crate) fn next(&mut self) -> Value {
        let id = self.field("id:");
        let event: Value = serde_json::from_str(&self.field("data:")).expect("an event is JSON");
        assert!(event["id"].as_u64() >= id.parse().ok());
        event
    }
}
