//! Generated changes.

use std::num::NonZeroUsize;

use instar_differential::fuzz::FuzzOptions;
use instar_differential::trials;
use instar_lockstep::engine::Build;

#[test]
fn a_repair_may_leave_timers_in_an_order_that_no_run_has() {
    let options = FuzzOptions {
        seed: 1,
        shard: "1674/1674".parse().unwrap(),
        ..FuzzOptions::default()
    };
    let report = trials::run(5022, &Build::builtin(), &options, &()).unwrap();
    assert!(report.divergences.is_empty(), "{report}");
    assert_eq!(report.changes, 3);
}

#[test]
fn verdicts_guards_and_ways_out_hold_on_the_evm() {
    let options = FuzzOptions {
        jobs: NonZeroUsize::new(1),
        ..FuzzOptions::default()
    };
    let report = trials::run(45, &Build::builtin(), &options, &()).unwrap();
    assert!(report.divergences.is_empty(), "{report}");
    assert_eq!(report.changes, 45);
    for claim in [
        "safe",
        "witness",
        "guarded",
        "raced",
        "behind",
        "onward",
        "repaired",
        "operations",
    ] {
        assert!(report.claims[claim] > 0, "{report}");
    }
}
