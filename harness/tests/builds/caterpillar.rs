//! `--caterpillar`, on a small interpreter of ours that has the same interface.

use std::path::{Path, PathBuf};
use std::process::Command;

use instar_differential::fuzz::{self, FuzzOptions};
use instar_differential::verify::{self, VerifyOptions};
use instar_generate::Family;
use instar_lockstep::engine::Build;
use instar_models::ModelFiles;
use instar_runner::gas;
use instar_runner::replay::{self, ReplayOptions};
use tempfile::TempDir;

use crate::ONCHAIN;

fn corpus(file: &str) -> PathBuf {
    Path::new(ONCHAIN).join("../corpus").join(file)
}

#[test]
fn a_foreign_interpreter_is_driven_and_its_fault_is_found() {
    let folder = TempDir::new().unwrap();
    let mut solcjs = Command::new("node");
    solcjs.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/builds"));
    solcjs.arg(Path::new(ONCHAIN).join("node_modules/solc/solc.js"));
    solcjs
        .args(["--bin", "StandIn.sol", "--output-dir"])
        .arg(folder.path());
    assert!(solcjs.status().unwrap().success());
    let build = Build::caterpillar(folder.path()).unwrap();

    let orders = ModelFiles::new(corpus("models/order-to-cash.bpmn"))
        .load()
        .unwrap();
    let log = corpus("logs/order-to-cash.xes");
    let replayed = replay::replay(&orders, Some(&build), &log, &ReplayOptions::default(), &());
    let replayed = replayed.unwrap();
    assert!(
        replayed.transactions > 20 && replayed.divergences.is_empty(),
        "{replayed}"
    );
    let verified = verify::verify(&orders, &build, &VerifyOptions::default(), &()).unwrap();
    assert!(
        verified.complete && verified.divergences.is_empty(),
        "{verified}"
    );

    let priced = gas::measure(&corpus("gas"), &Build::builtin(), Some(&build), &()).unwrap();
    let supply = &priced.processes[0];
    let share = supply.instar.execute as f64 / supply.caterpillar.unwrap().execute as f64;
    assert!(0.0 < share && share < 1.0, "{priced}");
    assert!(priced.to_string().contains(&format!(" {share:.2}\n")));

    // This one has data.
    let credits = ModelFiles::new(corpus("models/letter-of-credit.bpmn"))
        .load()
        .unwrap();
    let options = FuzzOptions {
        models: Some(3),
        ..FuzzOptions::default()
    };
    let report = fuzz::fuzz(Some(&credits), &build, &options, &()).unwrap();
    assert!(
        report.accepted > 50 && report.divergences.is_empty(),
        "{report}"
    );

    let options = FuzzOptions {
        models: Some(200),
        failures: Some(folder.path().join("failures")),
        generate: instar_generate::Options {
            events: false,
            sub_processes: false,
            ..instar_generate::Options::of(Family::Sound)
        },
        ..FuzzOptions::default()
    };
    let report = fuzz::fuzz(None, &build, &options, &()).unwrap();
    assert!(!report.divergences.is_empty(), "{report}");
    for fault in &report.divergences {
        let words = shlex::split(&fault.divergence.reproduce).unwrap();
        let file = words.iter().find(|word| word.ends_with(".bpmn")).unwrap();
        let model = ModelFiles::new(file).load().unwrap().model;
        let has_inclusive_join = !model.root().inclusive_joins().is_empty();
        assert!(has_inclusive_join && fault.elements <= 6, "{fault}");
    }

    let options = FuzzOptions {
        models: Some(8),
        ..FuzzOptions::default()
    };
    let report = fuzz::fuzz(None, &build, &options, &()).unwrap();
    assert!(report.skipped > 0, "{report}");
}
