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

use criterion::Criterion;

use self::measure::Bench;

fn main() {
    if lockstep::is_child() {
        return;
    }
    let criterion = Criterion::default().sample_size(10).configure_from_args();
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
