//! Failures that a released `fuzz` or `upgrade` saved are replayed.

use std::collections::BTreeSet;
use std::fs;

use alloy_primitives::{hex, keccak256};
use serde_json::Value;

use crate::released::{read_json, unpack};
use crate::{folder, instar, project};

/// The errors and the event that the contracts got wrong when the failures were saved.
const SPOILT: [&str; 4] = [
    "NotPerformer(uint256,uint256)",
    "NotDue()",
    "NoBranch(uint256,uint256)",
    "Enacted(address,bytes32)",
];

#[test]
fn released_failures_pass_on_the_contracts_and_fail_again_where_the_faults_are_put_back() {
    let (saved, faulty) = (folder(&[]), folder(&[]));
    unpack("failures", saved.path());
    for entry in project().join("onchain/released/0.1.0").read_dir().unwrap() {
        let path = entry.unwrap().path();
        if let Ok(artifact) = fs::read_to_string(&path) {
            let spoil =
                |text: String, name| text.replace(&hex::encode(&keccak256(name)[..4]), "00000000");
            let spoilt = SPOILT.into_iter().fold(artifact, spoil);
            fs::write(faulty.path().join(path.file_name().unwrap()), spoilt).unwrap();
        }
    }
    let paths = saved
        .path()
        .read_dir()
        .unwrap()
        .map(|it| it.unwrap().path());
    let last_steps: BTreeSet<String> = paths
        .filter(|path| path.to_string_lossy().ends_with(".failure.json"))
        .map(|path| {
            read_json(&path)["steps"]
                .as_array()
                .unwrap()
                .last()
                .unwrap()["step"]
                .to_string()
        })
        .collect();
    assert!(last_steps.contains("\":upgrade=builtin\""));

    let diverging_steps = |flags: &[&str]| -> BTreeSet<String> {
        let replay = ["fuzz", "--models=0", "--failures=.", "--json"];
        let output = instar(saved.path(), &[&replay, flags].concat());
        let report: Value = serde_json::from_slice(&output.stdout)
            .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)));
        let divergences = report["divergences"].as_array().unwrap().iter();
        divergences.map(|it| it["step"].to_string()).collect()
    };
    assert_eq!(diverging_steps(&[]), BTreeSet::new());
    let contracts = format!("--contracts={}", faulty.path().display());
    assert_eq!(diverging_steps(&[&contracts]), last_steps);
}

#[test]
fn the_released_interpreter_is_said_to_lack_timers() {
    let args = ["run", "corpus/models/tender.bpmn", "--contracts", "0.1.0"];
    let text = crate::printed(&crate::instar(project(), &args));
    assert!(text.contains("the model has timers, which"), "{text}");
}
