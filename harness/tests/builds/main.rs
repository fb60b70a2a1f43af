//! `fuzz` and `upgrade` on builds that the pinned solc makes from patched copies of the sources.

#![cfg(test)]

mod caterpillar;
mod planted;

use std::fs;
use std::path::Path;
use std::process::Command;

use instar_differential::upgrade::{self, FindingKind, UpgradeOptions, UpgradeReport, Verdict};
use instar_lockstep::engine::Build;
use instar_models::ModelFiles;
use instar_runner::run;
use tempfile::TempDir;

const ONCHAIN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../onchain");

/// A source file, a text that it has once, and what to put there.
type Patch = (&'static str, &'static str, &'static str);

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            false => drop(fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}

/// The committed artifacts, with `contracts` compiled anew from the patched sources.
fn compile(contracts: &str, patches: &[Patch]) -> (TempDir, Build) {
    let folder = TempDir::new().unwrap();
    let (sources, out) = (folder.path().join("contracts"), folder.path().join("out"));
    copy(&Path::new(ONCHAIN).join("contracts"), &sources);
    copy(&Path::new(ONCHAIN).join("artifacts"), &out);
    for (file, old, new) in patches {
        let text = fs::read_to_string(sources.join(file)).unwrap();
        assert_eq!(text.matches(old).count(), 1, "{file} has {old:?} once");
        fs::write(sources.join(file), text.replace(old, new)).unwrap();
    }
    let mut node = Command::new("node");
    node.current_dir(ONCHAIN)
        .args(["build.js", "--only", contracts]);
    let output = node
        .arg("--sources")
        .arg(sources)
        .arg("--out")
        .arg(&out)
        .output();
    let output = output.expect("Node is installed");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    (folder, Build::from_dir(&out).unwrap())
}

fn judge(old: &Build, new: &Build, folder: &TempDir) -> UpgradeReport {
    let options = UpgradeOptions {
        models: 3,
        failures: Some(folder.path().join("findings")),
        ..UpgradeOptions::default()
    };
    let report = upgrade::upgrade(old, new, &options, &()).unwrap();
    assert!(
        report.contracts[0].changed && report.warnings.is_empty(),
        "{report:?}"
    );
    println!("{report}");
    report
}

/// There are findings of this kind alone, and the first is small and shows in `instar run` on `build`.
#[track_caller]
fn assert_findings(report: &UpgradeReport, kind: FindingKind, build: &Build) {
    assert!(report.findings.iter().all(|it| it.kind == kind));
    let fault = &report.findings[0].fault;
    assert!(fault.elements <= 5 && fault.steps.len() <= 3, "{fault}");
    let loaded = ModelFiles::new(fault.file.as_ref().unwrap())
        .load()
        .unwrap();
    let steps = Vec::from_iter(fault.steps.iter().map(|it| &it.step));
    let again = run::run(&loaded, Some(build), &steps).unwrap();
    assert_eq!(again.divergence.unwrap().aspect, fault.divergence.aspect);
}

#[test]
fn a_harmless_refactoring_is_the_same() {
    let patch = (
        "Interpreter.sol",
        "slot == ROOT ? s.root : s.instance(slot);",
        "s.instance(slot);",
    );
    let (folder, new) = compile("Interpreter", &[patch]);
    let report = judge(&Build::builtin(), &new, &folder);
    assert_eq!(report.verdict, Verdict::Same);
    assert!(report.differences.is_empty() && !report.has_finding());
    let check_in = report.gas.iter().find(|it| it.what == "check-in").unwrap();
    assert_ne!(check_in.old, Some(check_in.new));
}

#[test]
fn a_moved_slot_shows_in_the_layout_and_under_a_running_case() {
    let patch = (
        "state/Storage.sol",
        "highTokens;\n    uint256[256] running;",
        "running;\n    uint256[256] highTokens;",
    );
    let (folder, new) = compile("Interpreter,Mover,Reader,AccessControl", &[patch]);
    let report = judge(&Build::builtin(), &new, &folder);
    assert_eq!(report.verdict, Verdict::Regresses);
    let moved = "storage: _case.running moves from slot 512 to slot 256";
    assert!(
        report
            .differences
            .iter()
            .any(|it| it.breaking && it.text == moved)
    );
    assert_findings(&report, FindingKind::Swap, &Build::builtin());
}

#[test]
fn a_wrong_rule_regresses_and_its_removal_fixes() {
    let patch = (
        "rules/Firing.sol",
        "e.has(PARALLEL_GATEWAY) ? i.tokens.containsAll(pre) : i.tokens.meets(pre)",
        "i.tokens.meets(pre)",
    );
    let in_the_shortcut = (
        "Shortcut.sol",
        "!tokens.containsAll(taken)",
        "!tokens.meets(taken)",
    );
    let (folder, wrong) = compile("Interpreter", &[patch, in_the_shortcut]);
    let report = judge(&Build::builtin(), &wrong, &folder);
    assert_eq!(report.verdict, Verdict::Regresses);
    assert!(report.differences.is_empty());
    assert_findings(&report, FindingKind::Regression, &wrong);

    let report = judge(&wrong, &Build::builtin(), &folder);
    assert!(report.verdict == Verdict::Fixes && !report.has_finding());
    assert_findings(&report, FindingKind::Fix, &wrong);
}

#[test]
fn a_fault_that_needs_a_case_begun_before_the_swap_regresses() {
    // The new build sets a flag of its own at the start, and takes a case without it to have ended.
    let sets = (
        "Interpreter.sol",
        "        startCase(s, element, inputs);",
        "        s.root.head |= 1 << 231;\n        startCase(s, element, inputs);",
    );
    let needs = (
        "Interpreter.sol",
        "        checkInElement(s, i,",
        "        requireLive(s.root.head & (1 << 231) != 0);\n        checkInElement(s, i,",
    );
    let (folder, new) = compile("Interpreter", &[sets, needs]);
    let report = judge(&Build::builtin(), &new, &folder);
    assert_eq!(report.verdict, Verdict::Regresses);
    assert!(report.differences.is_empty());
    assert_findings(&report, FindingKind::Swap, &Build::builtin());
    assert_eq!(report.findings[0].fault.steps.len(), 3);
}
