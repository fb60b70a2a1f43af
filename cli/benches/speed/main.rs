//! The benchmarks. `docs/performance.md` has their method, their settings and the last figures.
//!
//! Criterion times Instar. A peer runs after it, and a table of ratios comes last.

mod commands;
#[expect(dead_code, reason = "tests use the rest")]
#[path = "../../../harness/tests/check/drawing.rs"]
mod drawing;
mod inputs;
mod lockstep;
mod measure;
#[path = "../../../harness/tests/check/ordinary.rs"]
mod ordinary;

use std::time::Duration;

use criterion::Criterion;

use self::measure::Bench;

/// That of the command, since copies of this program are measured too.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    if lockstep::is_child() {
        return;
    }
    let criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    let mut bench = Bench::new(criterion);
    commands::check(&mut bench);
    commands::change(&mut bench);
    commands::ordinary(&mut bench);
    commands::fuzz(&mut bench);
    commands::verify(&mut bench);
    commands::replay(&mut bench);
    lockstep::compare(&mut bench);
    bench.conclude();
}
