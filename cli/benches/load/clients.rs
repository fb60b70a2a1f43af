//! Clients that each wait for one answer before their next request.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::client::{Connection, Process};

/// A request that was acknowledged: its position, its answer, and how long that took.
pub(crate) type Acknowledged = (usize, Value, Duration);

pub(crate) fn spread(mut waits: Vec<Duration>) -> String {
    waits.sort();
    let [median, slow] =
        [50, 99].map(|percent| waits[waits.len() * percent / 100].as_secs_f64() * 1e3);
    format!("median {median:.1} ms, 99th percentile {slow:.1} ms")
}

/// How long a read takes.
pub(crate) fn time_of(server: &Process, path: &str) -> Duration {
    let (began, request) = (Instant::now(), format!("GET {path}"));
    let reply =
        Connection::to(server.port).and_then(|mut it| it.send(&request, &server.headers(), ""));
    let took = began.elapsed();
    assert_eq!(reply.expect("the service answers").status, 200, "{path}");
    took
}

pub(crate) fn timed(
    title: &str,
    server: &Process,
    clients: usize,
    requests: &[(String, &str)],
) -> (Vec<Acknowledged>, f64) {
    let began = Instant::now();
    let answers = send(server, clients, requests);
    let rate = answers.len() as f64 / began.elapsed().as_secs_f64();
    assert_eq!(
        answers.len(),
        requests.len(),
        "some requests were not answered"
    );
    println!(
        "{title}: {rate:.0} a second; {}",
        spread(answers.iter().map(|it| it.2).collect())
    );
    (answers, rate)
}

pub(crate) fn send(
    server: &Process,
    clients: usize,
    requests: &[(String, &str)],
) -> Vec<Acknowledged> {
    share(
        server.port,
        &server.headers(),
        clients,
        requests,
        &AtomicUsize::new(0),
    )
}

/// Each client takes the next request once its last is answered, and stops if its connection breaks.
pub(crate) fn share(
    port: u16,
    headers: &str,
    clients: usize,
    requests: &[(String, &str)],
    taken: &AtomicUsize,
) -> Vec<Acknowledged> {
    let client = || {
        let mut connection = Connection::to(port).expect("the service listens");
        let next = || {
            let position = taken.fetch_add(1, Ordering::Relaxed);
            let ((request, body), began) = (requests.get(position)?, Instant::now());
            let reply = connection.send(request, headers, body).ok()?;
            Some((position, reply.json(success(request)), began.elapsed()))
        };
        std::iter::from_fn(next).collect::<Vec<_>>()
    };
    thread::scope(|scope| {
        let clients = Vec::from_iter((0..clients).map(|_| scope.spawn(client)));
        (clients
            .into_iter()
            .flat_map(|client| client.join().expect("no request is refused")))
        .collect()
    })
}

pub(crate) fn ask(server: &Process, request: &str, body: &str) -> Value {
    let reply =
        Connection::to(server.port).and_then(|mut it| it.send(request, &server.headers(), body));
    reply.expect("the service answers").json(success(request))
}

fn success(request: &str) -> u16 {
    if request.starts_with("POST") {
        201
    } else {
        200
    }
}

pub(crate) fn text(value: &Value) -> String {
    value.as_str().expect("it is a string").to_owned()
}
