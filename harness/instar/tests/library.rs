//! What the examples on the front page do not show.

#![cfg(test)]

use std::fs;
use std::path::{Path, PathBuf};

use instar::{Change, Checker, EventLog, Lockstep, Model, Safety, Soundness};

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
}

fn xor_to_and(end: &str) -> PathBuf {
    project(&format!("corpus/changes/xor-to-and.{end}"))
}

#[test]
fn a_divergence_is_an_error() {
    // In this build a check-in out of turn is refused with an error that nobody knows.
    let build = tempfile::tempdir().unwrap();
    let selector = alloy_primitives::hex::encode(
        &alloy_primitives::keccak256("NotEnabled(uint256,uint256)")[..4],
    );
    for entry in project("onchain/artifacts").read_dir().unwrap().flatten() {
        if let Ok(artifact) = fs::read_to_string(entry.path()) {
            fs::write(
                build.path().join(entry.file_name()),
                artifact.replace(&selector, "00000000"),
            )
            .unwrap();
        }
    }
    let (faulty, model) = (
        Lockstep::with_contracts(build.path()).unwrap(),
        Model::load(xor_to_and("new.bpmn")).unwrap(),
    );
    assert!(faulty.run(&model, &["Ship"]).unwrap_err().is_divergence());
    let log = build.path().join("log.csv");
    fs::write(&log, "case,activity\n1,Ship\n").unwrap();
    assert!(
        faulty
            .replay(&model, &EventLog::new(&log))
            .unwrap_err()
            .is_divergence()
    );

    let replay = Lockstep::new()
        .replay(&model, &EventLog::new(&log))
        .unwrap();
    let unfit = &replay.unfit()[0];
    assert_eq!(
        (unfit.id(), unfit.event(), unfit.reason()),
        ("1", Some(1), "not-enabled")
    );
}

#[test]
fn bad_input_names_its_cause() {
    let error = Model::load("missing.bpmn").unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("missing.bpmn: cannot read it")
    );
    assert!(error.stopped().is_none() && !error.is_divergence());
}

#[test]
fn a_witness_runs_to_the_fault_that_it_shows() {
    let folder = tempfile::tempdir().unwrap();
    let text = fs::read_to_string(xor_to_and("old.bpmn")).unwrap();
    let (before, join) = text.split_once(r#"exclusiveGateway id="Join""#).unwrap();
    let join = join.replacen("/bpmn:exclusiveGateway", "/bpmn:parallelGateway", 1);
    let path = folder.path().join("stuck.bpmn");
    fs::write(&path, format!(r#"{before}parallelGateway id="Join"{join}"#)).unwrap();

    let model = Model::load(path).unwrap();
    let check = Checker::new().check(&model);
    let finding = &check.findings()[0];
    assert_eq!(
        (check.soundness(), finding.kind()),
        (Soundness::Unsound, "deadlock")
    );
    let steps = Vec::from_iter(finding.witness().iter().map(String::as_str));
    let run = Lockstep::oracle_only().run(&model, &steps).unwrap();
    assert!(run.last().waiting().is_empty() && !run.last().has_ended());
    assert_eq!(run.last().gas(), None);
    assert_eq!(
        Checker::new().max_states(1).check(&model).soundness(),
        Soundness::Unknown
    );
}

#[test]
fn a_change_with_no_log_is_judged_in_every_state() {
    let [old, new] = ["old.bpmn", "new.bpmn"].map(|end| Model::load(xor_to_and(end)).unwrap());
    let verdict = Lockstep::new().judge(&Change::new(&old, &new)).unwrap();
    let harmed = verdict
        .states()
        .iter()
        .filter(|state| state.safety() == Safety::Unsafe);
    let mut waiting = Vec::from_iter(harmed.flat_map(|state| state.waiting()));
    waiting.sort();
    assert_eq!(waiting, ["CheckStock", "OrderParts"]);
    assert_eq!(serde_json::to_value(&verdict).unwrap()["verdict"], "unsafe");
}

#[test]
fn a_property_holds_or_has_a_witness_that_runs() {
    let model = Model::load(xor_to_and("old.bpmn")).unwrap();
    let verdict = |text| {
        Checker::new()
            .property(&model, text)
            .map(|mut it| it.remove(0))
    };
    assert!(
        verdict("Exclusive Choice[Check stock, Order parts]")
            .unwrap()
            .holds()
    );
    let witness = verdict("Existence[Order parts]")
        .unwrap()
        .witness()
        .unwrap();
    let steps = Vec::from_iter(witness.iter().map(String::as_str));
    assert!(
        Lockstep::new()
            .run(&model, &steps)
            .unwrap()
            .last()
            .has_ended()
    );
    assert!(verdict("Existence[Order part]").is_err());
}
