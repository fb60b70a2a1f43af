//! `instar serve` under load, with a kill in the middle. `docs/operating.md` has the method.
//!
//! It fails if a check-in is refused, or if one that was acknowledged is lost or done twice.

#[path = "../../tests/serve/driver/client.rs"]
mod client;
mod clients;
mod node;
#[path = "../../tests/anvil/proxy.rs"]
#[expect(dead_code, reason = "only `support` uses it")]
mod proxy;
mod search;
#[path = "../../tests/anvil/support.rs"]
#[expect(dead_code, reason = "it only starts a node")]
mod support;

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;

use self::client::{Process, command};
use self::clients::{Acknowledged, ask, send, share, text, timed};

const CLIENTS: usize = 32;
/// Unless an argument gives another number.
const CASES: usize = 10_000;

const MODEL: &str = include_str!("../../../corpus/changes/xor-to-and.old.bpmn");

/// The tasks of every case, in order.
const TASKS: [&str; 4] = ["TakeOrder", "CheckStock", "Ship", "Invoice"];

struct Bench {
    server: Process,
    clients: usize,
    flow: String,
    /// The index of each of the tasks.
    elements: [String; 4],
    cases: Vec<String>,
}

fn main() {
    // Cargo adds `--bench` to the arguments.
    let wanted = std::env::args().skip(1).find_map(|word| word.parse().ok());
    let is_asked = |part: &str| std::env::args().any(|word| word == part);
    if is_asked("node") {
        node::run(wanted);
    } else if is_asked("search") {
        search::run(wanted);
    } else {
        embedded(wanted);
    }
}

fn folder() -> TempDir {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).expect("there is room")
}

fn embedded(wanted: Option<usize>) {
    let cases = wanted.unwrap_or(CASES).max(10 * CLIENTS);
    let few_cases = cases / 10;
    let (small, large) = (folder(), folder());
    let few = Bench::new(
        Process::spawn(&mut command(small.path())),
        CLIENTS,
        few_cases,
    )
    .round(0);
    let mut bench = Bench::new(Process::spawn(&mut command(large.path())), CLIENTS, cases);
    let many = bench.round(0);
    println!(
        "rate with {cases} cases over that with {few_cases}: {:.2}",
        many / few
    );
    bench.round(1);

    let acknowledged = bench.until_killed(2);
    let began = Instant::now();
    bench.server = Process::spawn(&mut command(large.path()));
    println!("restart: {:.1} s", began.elapsed().as_secs_f64());
    let waiting = bench.waiting();
    let is_done = |case: usize| waiting[&bench.cases[case]] == TASKS[3];
    let lost = acknowledged
        .iter()
        .filter(|(case, ..)| !is_done(*case))
        .count();
    let (done, rest): (Vec<_>, Vec<_>) = (0..cases).partition(|case| is_done(*case));
    let (acknowledged, done) = (acknowledged.len(), done.len());
    println!("kill -9: {acknowledged} acknowledged, {done} stored, {lost} lost");
    assert!(lost == 0 && done <= acknowledged + CLIENTS && !rest.is_empty());

    let requests: Vec<_> = rest
        .into_iter()
        .map(|case| bench.check_in(case, 2))
        .collect();
    assert_eq!(
        send(&bench.server, CLIENTS, &requests).len(),
        requests.len()
    );
    bench.round(3);
    let ended = ask(
        &bench.server,
        &format!("GET /i-flow/p-cases/{}?status=ended", bench.flow),
        "",
    );
    let service = ask(&bench.server, "GET /service", "");
    assert_eq!(
        (&ended["total"], &service["divergences"]),
        (&json!(cases), &json!([]))
    );
    // One for the model, and for each case its start, its end, and each task as it is ready and done.
    assert_eq!(service["lastEvent"], 1 + cases * (2 * TASKS.len() + 2));
    println!("all {cases} cases ended, with each check-in done once and no divergence");
}

impl Bench {
    fn new(server: Process, clients: usize, cases: usize) -> Self {
        let added = ask(
            &server,
            "POST /interpreter/models",
            &json!({ "bpmn": MODEL }).to_string(),
        );
        let flow = text(&added["iFlow"]["address"]);
        let ids = added["toRegister"]
            .as_array()
            .expect("the elements are listed");
        let index = |task| {
            ids.iter()
                .position(|id| id == task)
                .expect("the model has the task")
        };
        let starts = vec![(format!("POST /i-flow/p-cases/{flow}"), "{}"); cases];
        let (started, _) = timed(&format!("{cases} cases, start"), &server, clients, &starts);
        Self {
            elements: TASKS.map(|task| index(task).to_string()),
            cases: started
                .iter()
                .map(|(_, step, _)| text(&step["pCase"]))
                .collect(),
            server,
            clients,
            flow,
        }
    }

    fn check_in(&self, case: usize, task: usize) -> (String, &'static str) {
        let body = match task {
            0 => r#"{"decisions": [["Split_to_CheckStock"]]}"#,
            _ => "{}",
        };
        (
            format!(
                "PATCH /i-data/{}/i-flow/{}",
                self.cases[case], self.elements[task]
            ),
            body,
        )
    }

    fn requests(&self, task: usize) -> Vec<(String, &'static str)> {
        (0..self.cases.len())
            .map(|case| self.check_in(case, task))
            .collect()
    }

    /// Checks in one task of every case, and gives the rate.
    fn round(&self, task: usize) -> f64 {
        let title = format!("{} cases, {}", self.cases.len(), TASKS[task]);
        timed(&title, &self.server, self.clients, &self.requests(task)).1
    }

    /// The same, with the service killed half way, while the clients go on sending.
    fn until_killed(&mut self, task: usize) -> Vec<Acknowledged> {
        let (requests, taken) = (self.requests(task), AtomicUsize::new(0));
        let (port, headers) = (self.server.port, self.server.headers());
        thread::scope(|scope| {
            let clients = scope.spawn(|| share(port, &headers, CLIENTS, &requests, &taken));
            while taken.load(Ordering::Relaxed) < requests.len() / 2 && !clients.is_finished() {
                thread::sleep(Duration::from_millis(1));
            }
            self.server.kill();
            clients.join().expect("no check-in is refused")
        })
    }

    /// The task that waits in each case.
    fn waiting(&self) -> HashMap<String, Value> {
        let mut waiting = HashMap::new();
        for offset in (0..self.cases.len()).step_by(1000) {
            let page = ask(
                &self.server,
                &format!("GET /worklist?offset={offset}&limit=1000"),
                "",
            );
            let items = page["items"].as_array().expect("a page has items").iter();
            waiting.extend(items.map(|item| (text(&item["case"]), item["id"].clone())));
        }
        waiting
    }
}
