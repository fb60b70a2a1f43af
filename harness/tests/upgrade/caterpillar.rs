//! What can be tested of `--caterpillar` with no compiler. `tests/builds` has an interpreter to drive.

use instar_differential::fuzz::{self, FuzzOptions};
use instar_lockstep::engine::Build;
use instar_models::ModelFiles;
use instar_runner::run;
use tempfile::TempDir;

use crate::corpus;

#[test]
fn instar_has_none_of_the_defects_that_were_found_in_caterpillar() {
    let options = FuzzOptions {
        models: Some(0),
        failures: Some(corpus("caterpillar")),
        ..FuzzOptions::default()
    };
    let report = fuzz::fuzz(None, &Build::builtin(), &options, &()).unwrap();
    assert!(
        report.replayed >= 10 && report.divergences.is_empty(),
        "{report}"
    );
}

#[test]
fn a_model_that_it_cannot_encode_is_refused_by_the_element() {
    let model = |name| ModelFiles::new(corpus(name)).load().unwrap().model;
    instar_onchain::caterpillar::check(&model("models/order-to-cash.bpmn")).unwrap();
    let error = instar_onchain::caterpillar::check(&model("models/tender.bpmn")).unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("Caterpillar has no encoding for \""),
        "{error}"
    );
}

#[test]
fn other_contracts_are_bad_input_and_no_divergence() {
    let folder = TempDir::new().unwrap();
    let missing = Build::caterpillar(folder.path()).unwrap_err().to_string();
    assert!(
        missing.contains("no code for the contract BPMNInterpreter"),
        "{missing}"
    );

    for name in ["BPMNInterpreter.bin", "IFlowImpl.bin"] {
        std::fs::write(folder.path().join(name), "00").unwrap();
    }
    let loaded = ModelFiles::new(corpus("models/order-to-cash.bpmn"))
        .load()
        .unwrap();
    let build = Build::caterpillar(folder.path()).unwrap();
    let error = run::run(&loaded, Some(&build), &[""; 0])
        .unwrap_err()
        .to_string();
    assert!(error.starts_with("these contracts do not run"), "{error}");
}
