//! Builds whose bytecode is patched are judged, and their faults shrunk.

use std::num::NonZeroUsize;

use instar_differential::upgrade::{self, FindingKind, UpgradeOptions, UpgradeReport, Verdict};
use instar_lockstep::Aspect;
use instar_lockstep::engine::Build;
use instar_models::ModelFiles;
use instar_onchain::Part;

use crate::{misnames_a_refusal, with_code, without_a_mover};

const TWO_TASKS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/upgrade/two-tasks.bpmn");

fn options() -> UpgradeOptions {
    UpgradeOptions {
        inputs: vec![(ModelFiles::new(TWO_TASKS), None)],
        corpus: false,
        models: 0,
        ..UpgradeOptions::default()
    }
}

fn judge(old: &Build, new: &Build) -> UpgradeReport {
    upgrade::upgrade(old, new, &options(), &()).unwrap()
}

#[track_caller]
fn assert_finds(report: &UpgradeReport, kind: FindingKind, verdict: Verdict, steps: usize) {
    assert_eq!(report.verdict, verdict, "{report}");
    assert!(report.findings.iter().all(|it| it.kind == kind), "{report}");
    let fault = &report.findings[0].fault;
    assert!(fault.elements <= 4 && fault.steps.len() == steps, "{fault}");
}

#[test]
fn a_build_is_the_same_as_itself_whatever_the_number_of_jobs() {
    let with_jobs = |jobs| {
        let options = UpgradeOptions {
            jobs: NonZeroUsize::new(jobs),
            models: 2,
            ..options()
        };
        upgrade::upgrade(&Build::builtin(), &Build::builtin(), &options, &()).unwrap()
    };
    let report = with_jobs(1);
    assert!(
        report.verdict == Verdict::Same && !report.has_finding(),
        "{report}"
    );
    assert!(report.swaps > report.traces && report.steps > report.swaps && report.probes > 0);
    for what in ["register", "start", "check-in"] {
        let gas = report.gas.iter().find(|it| it.what == what).unwrap();
        assert_eq!(gas.old, Some(gas.new));
    }
    assert_eq!(report, with_jobs(2));
}

#[test]
fn a_fault_is_a_regression_a_fix_or_shared_by_which_build_has_it() {
    let (right, wrong) = (Build::builtin(), misnames_a_refusal());
    assert_finds(
        &judge(&right, &wrong),
        FindingKind::Regression,
        Verdict::Regresses,
        2,
    );

    let mended = judge(&wrong, &right);
    assert_finds(&mended, FindingKind::Fix, Verdict::Fixes, 2);
    assert!(!mended.has_finding());

    let kept = judge(&wrong, &wrong);
    assert_finds(&kept, FindingKind::Shared, Verdict::Same, 2);
    assert!(kept.has_finding());
}

#[test]
fn a_fault_in_moving_a_case_shows_in_probes_and_in_a_trace_only_after_a_swap() {
    let mut report = judge(&Build::builtin(), &without_a_mover());
    let probed = (report.findings).extract_if(.., |it| it.fault.divergence.aspect == Aspect::Probe);
    let probed = Vec::from_iter(probed.map(|it| it.kind));
    assert!(probed.contains(&FindingKind::Regression));
    assert_finds(&report, FindingKind::Swap, Verdict::Regresses, 3);
    assert!(
        report.findings[0].fault.steps[1]
            .step
            .starts_with(":upgrade=")
    );
}

#[test]
fn a_build_that_mainnet_would_not_take_regresses() {
    let report = judge(&Build::builtin(), &with_code(Part::Mover, &[0; 24_577]));
    assert_eq!((report.verdict, report.steps), (Verdict::Regresses, 0));
    let text = &report.differences[0].text;
    assert_eq!(text, "its code has 24,577 bytes, and mainnet takes 24,576");
}

#[test]
fn each_different_case_of_a_log_is_a_trace() {
    let traces = |log| {
        let options = UpgradeOptions {
            inputs: vec![(ModelFiles::new(TWO_TASKS), log)],
            ..options()
        };
        let report = upgrade::upgrade(&Build::builtin(), &Build::builtin(), &options, &());
        report.unwrap().traces
    };
    let folder = tempfile::TempDir::new().unwrap();
    let log = folder.path().join("log.csv");
    let rows = "case,activity\n1,First\n1,Second\n2,First\n2,Second\n3,Second\n";
    std::fs::write(&log, rows).unwrap();
    assert_eq!(traces(Some(log)) - traces(None), 2);
}
