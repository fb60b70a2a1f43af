//! The generator, the fuzzer, the shrinker, and the invariants of `SPEC.md`.

#![cfg(test)]

mod faults;
mod generator;
mod governed;
mod invariants;
mod mutants;
mod rows;
mod runs;
mod saved;
mod time;

use instar_generate::Unstructured;
use proptest::prelude::any;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// Checks a property on `cases` strings of bytes, which are the same on every run.
fn for_all(cases: u32, property: impl Fn(&mut Unstructured<'_>)) {
    let mut runner = TestRunner::new(Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        // A smaller seed gives no smaller model.
        max_shrink_iters: 0,
        ..Config::default()
    });
    let result = runner.run(&any::<u64>(), |seed| {
        property(&mut Unstructured::new(&instar_generate::seeded(seed, 0)));
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
}
