//! Check-ins on anvil with 2-second blocks, and reads meanwhile. It needs `npm ci` in `onchain/`.

use std::thread;
use std::time::Duration;

use serde_json::json;

use crate::client::{Process, command};
use crate::clients::{ask, spread, time_of};
use crate::support::DevNode;
use crate::{Bench, TASKS, folder};

/// Each waits for a block, so there have to be many.
const CLIENTS: usize = 500;
const CASES: usize = 1_500;
const BETWEEN_READS: Duration = Duration::from_millis(10);

pub(crate) fn run(cases: Option<usize>) {
    let (anvil, data) = (DevNode::anvil(&["--block-time", "2"]), folder());
    let mut command = command(data.path());
    command
        .args(["--rpc-url", &anvil.url])
        .env("ETH_PRIVATE_KEY", &anvil.keys[0]);
    let bench = Bench::new(
        Process::spawn(&mut command),
        CLIENTS,
        cases.unwrap_or(CASES),
    );
    let paths = [
        "/worklist?limit=20".to_owned(),
        format!("/i-data/{}", bench.cases[0]),
    ];
    let waits = thread::scope(|scope| {
        let writers = scope.spawn(|| (0..TASKS.len()).for_each(|task| _ = bench.round(task)));
        let reads = paths.iter().cycle().take_while(|_| !writers.is_finished());
        let read = |path: &String| {
            thread::sleep(BETWEEN_READS);
            time_of(&bench.server, path)
        };
        Vec::from_iter(reads.map(read))
    });
    println!("{} reads meanwhile: {}", waits.len(), spread(waits));
    let counts = ask(
        &bench.server,
        &format!("GET /i-flow/p-cases/{}/counts", bench.flow),
        "",
    );
    assert_eq!(counts["ended"], bench.cases.len());
    assert_eq!(
        ask(&bench.server, "GET /service", "")["divergences"],
        json!([])
    );
}
