//! Runs of the fuzzer on the built-in contracts.

use std::num::NonZeroUsize;

use instar_differential::fuzz::{self, EvmTestbed, FuzzOptions, FuzzReport, Shard};
use instar_lockstep::engine::Build;
use instar_models::ModelFiles;

fn run(models: u64, jobs: usize, shard: &str) -> FuzzReport {
    let options = FuzzOptions {
        models: Some(models),
        jobs: NonZeroUsize::new(jobs),
        shard: shard.parse().unwrap(),
        ..FuzzOptions::default()
    };
    fuzz::fuzz(None, &Build::builtin(), &options, &()).unwrap()
}

#[test]
fn a_short_run_fires_every_rule_with_no_divergence() {
    let report = run(300, 2, "1/1");
    assert_eq!(report.divergences, []);
    let unfired = report.rules.iter().filter(|(_, times)| **times == 0);
    assert_eq!(Vec::from_iter(unfired), []);
    assert!(report.features.values().all(|steps| *steps > 0), "{report}");
    assert!(report.probes > 1_000, "{report}");
    assert!(report.accepted > report.refused && report.refused > report.steps / 10);

    let branches = report.branches.unwrap();
    assert_eq!(
        branches.taken, branches.reachable_taken,
        "a step went where none can"
    );
    assert!(branches.reachable_taken * 100 > branches.reachable * 85);
}

/// A probe of this one picks a row whose script is longer than an operation takes.
#[test]
fn a_row_that_no_call_can_carry_is_no_divergence() {
    let options = FuzzOptions {
        seed: 3,
        models: Some(145_989),
        shard: "145989/145989".parse().unwrap(),
        ..FuzzOptions::default()
    };
    let report = fuzz::fuzz(None, &Build::builtin(), &options, &()).unwrap();
    assert_eq!((report.models, &report.divergences[..]), (1, &[][..]));
    assert!(report.probes > 0);
}

#[test]
fn one_seed_gives_one_result_at_any_number_of_jobs() {
    // The last of these are steered.
    assert_eq!(run(44, 1, "1/1"), run(44, 2, "1/1"));
}

#[test]
fn shards_share_the_models_out() {
    let (whole, parts) = (
        run(7, 1, "1/1"),
        ["1/3", "2/3", "3/3"].map(|it| run(7, 1, it)),
    );
    assert_eq!(parts.each_ref().map(|part| part.models), [3, 2, 2]);
    assert_eq!(
        parts.iter().map(|part| part.steps).sum::<u64>(),
        whole.steps
    );
    for wrong in ["0/3", "4/3", "1/0", "2", "a/b"] {
        assert!(wrong.parse::<Shard>().is_err(), "{wrong}");
    }
}

#[test]
fn a_time_is_seconds_or_has_units() {
    let seconds = |text| fuzz::parse_time(text).ok().map(|time| time.as_secs());
    assert_eq!(
        ["90", "90s", "10m", "1h30m"].map(seconds),
        [90, 90, 600, 5400].map(Some)
    );
    assert_eq!(["-1", "-1s", "soon", "1e99"].map(seconds), [None; 4]);
}

#[test]
fn a_given_model_gets_all_the_traces() {
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../corpus/models/paper-fig1.bpmn"
    );
    let loaded = ModelFiles::new(path).load().unwrap();
    let options = FuzzOptions {
        models: Some(3),
        ..FuzzOptions::default()
    };
    let report = fuzz::fuzz(Some(&loaded), &Build::builtin(), &options, &()).unwrap();
    assert_eq!(report.divergences, []);
    assert!(report.rules["end-case"] > 0);
    assert_eq!(report.rules["join-inclusive"], 0);
}

#[test]
fn an_input_for_libfuzzer_yields_the_branches_that_it_alone_took() {
    let taken = |bytes: &[u8]| {
        let (search, branches) = fuzz::one(bytes);
        assert!(search.failure.is_none() && search.steps > 0);
        Vec::from_iter(branches.taken())
    };
    let (nothing, rich) = (taken(&[]), taken(&instar_generate::seeded(0, 1)));
    assert!(nothing.contains(&true) && nothing != rich);
    assert_eq!(taken(&[]), nothing);
}

#[test]
fn a_search_that_finds_nothing_stops_after_its_steps() {
    let mut testbed = EvmTestbed::new(&Build::builtin()).unwrap();
    let search = fuzz::first_divergence(&mut testbed, 0, &instar_generate::Options::default(), 200);
    assert!(search.failure.is_none());
    assert_eq!(search.steps, run(search.models, 1, "1/1").steps);
    assert!(run(search.models - 1, 1, "1/1").steps < 200 && search.steps >= 200);
}
