//! Generated changes.

use std::num::NonZeroUsize;

use instar_harness::change::trials;
use instar_harness::engine::Build;
use instar_harness::fuzz::FuzzOptions;

#[test]
fn every_claim_is_put_to_the_test_and_holds() {
    let options = FuzzOptions {
        jobs: NonZeroUsize::new(1),
        ..FuzzOptions::default()
    };
    let report = trials::run(60, &Build::builtin(), &options, &()).unwrap();
    assert!(report.divergences.is_empty(), "{report}");
    assert_eq!(report.changes, 60);
    let untested = report.claims.iter().filter(|(_, times)| **times == 0);
    assert_eq!(
        Vec::from_iter(untested.map(|(name, _)| *name)),
        ["open"],
        "{report}"
    );
}
