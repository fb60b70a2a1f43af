//! Faults that need a change of model or a vote are found, shrunk, saved and shown again.

use alloy_primitives::B256;
use alloy_sol_types::SolEvent;
use instar_differential::fuzz::{self, ContractFault, EvmTestbed, FuzzOptions};
use instar_lockstep::engine::Build;
use instar_models::ModelFiles;
use instar_onchain::bindings::{IData, IFlow};
use instar_onchain::{Contracts, Part};
use instar_runner::run;

/// A build that logs an event under a topic that differs in one bit.
fn mislogging(topic: B256) -> Build {
    logging_as(topic, topic ^ B256::with_last_byte(1))
}

fn logging_as(topic: B256, other: B256) -> Build {
    let mut contracts = Contracts::builtin();
    for &part in Part::ALL {
        let mut code = contracts.code(part).to_vec();
        if let Some(at) = code.windows(32).position(|word| word == topic) {
            code[at..][..32].copy_from_slice(&other[..]);
            contracts = contracts.with_code(part, &code);
        }
    }
    assert_ne!(contracts, Contracts::builtin());
    contracts.into()
}

/// Also checks that the saved command and the saved record show it, and only in that build.
fn shrunk(build: &Build) -> ContractFault {
    let folder = tempfile::tempdir().unwrap();
    let testbed = &mut EvmTestbed::new(build).unwrap();
    let options = instar_generate::Options {
        size: 8,
        limits: false,
        data: false,
        ..Default::default()
    };
    let failure = fuzz::first_divergence(testbed, 0, &options, 50_000).failure;
    let fault = fuzz::shrink_and_save(testbed, failure.unwrap(), folder.path()).unwrap();

    let words = shlex::split(&fault.divergence.reproduce).unwrap();
    assert_eq!(words[..2], ["instar", "run"]);
    assert!(words[2].ends_with(".bpmn"), "{fault}");
    let policy = words[3].strip_prefix("--policy=");
    let files = ModelFiles {
        policy: policy.map(Into::into),
        ..ModelFiles::new(&words[2])
    };
    let (loaded, steps) = (
        files.load().unwrap(),
        &words[3 + usize::from(policy.is_some())..],
    );
    let options = FuzzOptions {
        models: Some(0),
        failures: Some(folder.path().to_owned()),
        ..FuzzOptions::default()
    };
    for (build, is_faulty) in [(build, true), (&Build::builtin(), false)] {
        let report = run::run(&loaded, Some(build), steps).unwrap();
        assert_eq!(report.divergence.is_some(), is_faulty, "{fault}\n{report}");
        let report = fuzz::fuzz(None, build, &options, &()).unwrap();
        assert_eq!(
            (report.replayed, report.divergences.len()),
            (1, usize::from(is_faulty))
        );
    }
    fault
}

#[test]
fn a_fault_in_resuming_shrinks_to_a_start_a_change_and_a_resume() {
    let fault = shrunk(&mislogging(IData::Resumed::SIGNATURE_HASH));
    assert!(fault.steps.len() == 3 && fault.elements <= 6, "{fault}");
    assert!(fault.divergence.step.contains(":resume"), "{fault}");
}

#[test]
fn a_fault_in_voting_shrinks_to_a_few_requests() {
    let fault = shrunk(&mislogging(IData::RoleVoted::SIGNATURE_HASH));
    assert!(fault.steps.len() <= 5 && fault.elements <= 6, "{fault}");
    assert!(fault.to_string().contains("logged no vote"), "{fault}");
}

#[test]
fn a_model_that_is_too_large_for_the_papers_operations_is_no_divergence() {
    let is_too_large = |number: &u64| {
        let bytes = instar_generate::seeded(1, *number - 1);
        let u = &mut instar_generate::Unstructured::new(&bytes);
        let model = instar_generate::any_model(u, &FuzzOptions::default().generate);
        !instar_onchain::has_room_for_operations(&model)
    };
    let number = (1..5_000).find(is_too_large).unwrap();
    let options = FuzzOptions {
        seed: 1,
        models: Some(number),
        shard: format!("{number}/{number}").parse().unwrap(),
        ..FuzzOptions::default()
    };
    let report = fuzz::fuzz(None, &Build::builtin(), &options, &()).unwrap();
    assert_eq!((report.models, report.failed_models), (1, 0));
}

#[test]
fn a_move_that_is_not_logged_is_found() {
    // An event that may stand in any step's log, so that only its absence shows.
    let enacted = IFlow::Enacted::SIGNATURE_HASH;
    let fault = shrunk(&logging_as(IData::CaseMoved::SIGNATURE_HASH, enacted));
    assert!(fault.to_string().contains("by its log"), "{fault}");
    assert!(fault.steps.len() <= 3 && fault.elements <= 6, "{fault}");
}
