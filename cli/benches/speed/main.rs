//! The benchmarks. `docs/performance.md` has their method, their settings and the last figures.
//!
//! Criterion times Instar. A peer runs after it, and a table of ratios comes last.

mod commands;
mod inputs;
mod lockstep;
mod measure;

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
    commands::fuzz(&mut bench);
    commands::verify(&mut bench);
    commands::replay(&mut bench);
    lockstep::compare(&mut bench);
    bench.conclude();
}
