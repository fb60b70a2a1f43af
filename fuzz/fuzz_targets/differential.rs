//! A generated model and its traces agree on the oracle and the contracts.

#![no_main]

use std::path::Path;

use instar_differential::fuzz::{self, EvmTestbed};
use instar_fuzz::{mirror, random, seed};
use instar_lockstep::engine::Build;

libfuzzer_sys::fuzz_target!(init: seed("differential", seeds()), |bytes: &[u8]| {
    let (search, branches) = fuzz::one(bytes);
    mirror(&Vec::from_iter(branches.taken()));
    if let Some(failure) = search.failure {
        let mut testbed = EvmTestbed::new(&Build::builtin()).expect("the built-in contracts deploy");
        let fault = fuzz::shrink_and_save(&mut testbed, failure, Path::new("instar-failures"));
        panic!("{}", fault.expect("the failure can be saved").divergence);
    }
});

/// Short inputs give short traces, and so more runs.
fn seeds() -> impl Iterator<Item = Vec<u8>> {
    random(64).map(|bytes| bytes[..1024].to_vec())
}
