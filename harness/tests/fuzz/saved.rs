//! Failures on disk.

use std::cell::Cell;
use std::fs;
use std::path::Path;

use instar_core::encoding::{Code, Kind, Model};
use instar_core::oracle::{Rule, Transition};
use instar_core::step::{Emitted, Step};
use instar_differential::fuzz::{self, FuzzOptions};
use instar_generate::Options;
use instar_lockstep::engine::Build;
use instar_models::ModelFiles;
use instar_onchain::{Contracts, Part};
use instar_runner::run;

use crate::faults::{in_rule, run_mutant};
use crate::for_all;

fn spoil(transition: &mut Transition) {
    if let Ok(log) = &mut transition.outcome {
        log.push(Emitted::Message(Code::NONE));
    }
}

fn replay(build: &Build, folder: &Path) -> Result<fuzz::FuzzReport, instar_models::Error> {
    let options = FuzzOptions {
        models: Some(0),
        failures: Some(folder.to_owned()),
        ..FuzzOptions::default()
    };
    fuzz::fuzz(None, build, &options, &())
}

#[test]
fn every_spelt_step_reads_back_as_the_same_step() {
    for_all(150, |u| {
        let model = instar_generate::model(u, &Options::default());
        let trace = instar_generate::trace(u, &model, 30);
        let spelt = fuzz::spell_trace(&model, &trace);
        assert_eq!(
            fuzz::read_trace(&model, &spelt).unwrap(),
            trace,
            "{spelt:?}"
        );
    });
}

#[test]
fn spelt_steps_keep_their_times() {
    let waits = Cell::new(0);
    for_all(60, |u| {
        let model = instar_generate::timed_model(u, &Options::default());
        let trace = instar_generate::timed_trace(u, &model, 30);
        let spelt = fuzz::spell_timed(&model, &trace);
        assert_eq!(fuzz::read_timed(&model, &spelt).unwrap(), trace);
        let has_waits = spelt.len() > trace.len();
        assert_eq!(fuzz::read_trace(&model, &spelt).is_err(), has_waits);
        waits.set(waits.get() + spelt.len() - trace.len());
    });
    assert!(waits.get() > 50, "{waits:?}");
}

#[test]
fn the_saved_command_shows_a_fault_in_the_bytecode() {
    // The interpreter logs a message under a topic that differs in one bit.
    let topic = alloy_primitives::keccak256("MessageSent(bytes32)");
    let mut code = Contracts::builtin().code(Part::Interpreter).to_vec();
    let at = code.windows(32).position(|word| word == topic).unwrap();
    code[at] ^= 1;
    let build = Build::from(Contracts::builtin().with_code(Part::Interpreter, &code));
    let folder = tempfile::tempdir().unwrap();
    let options = FuzzOptions {
        models: Some(12),
        failures: Some(folder.path().to_owned()),
        ..FuzzOptions::default()
    };

    let report = fuzz::fuzz(None, &build, &options, &()).unwrap();
    let [fault] = &report.divergences[..] else {
        panic!("{report}");
    };
    assert_eq!((fault.steps.len(), fault.elements), (1, 2));
    let record = fs::read_to_string(fault.record.as_ref().unwrap()).unwrap();
    let record: serde_json::Value = serde_json::from_str(&record).unwrap();
    let words = shlex::split(record["command"].as_str().unwrap()).unwrap();
    assert_eq!(words[..2], ["instar", "run"]);
    let loaded = ModelFiles::new(&words[2]).load().unwrap();
    let shown = |build| {
        run::run(&loaded, Some(build), &words[3..])
            .unwrap()
            .divergence
    };
    assert_eq!(
        serde_json::json!(shown(&build)),
        serde_json::json!(fault.divergence)
    );
    let builtin = Build::builtin();
    assert_eq!(shown(&builtin), None);

    let again = replay(&build, folder.path()).unwrap();
    assert_eq!(again.divergences[0].divergence, fault.divergence);
    let mended = replay(&builtin, folder.path()).unwrap();
    assert_eq!((mended.replayed, mended.divergences.len()), (1, 0));
}

#[test]
fn a_fault_that_is_saved_is_not_saved_again() {
    let (bug, folder) = (in_rule(Rule::JoinAll), tempfile::tempdir().unwrap());
    let first = run_mutant(&bug, 1, 12, Some(folder.path()));
    let second = run_mutant(&bug, 2, 12, Some(folder.path()));
    assert!(second.failed_models > 0);
    assert_eq!(second.divergences[0].file, first.divergences[0].file);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn no_folder_is_made_when_nothing_fails() {
    let parent = tempfile::tempdir().unwrap();
    run_mutant(
        &|_, _, _, _| {},
        0,
        3,
        Some(&parent.path().join("failures")),
    );
    assert_eq!(fs::read_dir(parent.path()).unwrap().count(), 0);
}

#[test]
fn a_failure_that_needs_two_cases_keeps_them() {
    let second_case = |_: &Model, step: &Step, cases, transition: &mut Transition| {
        if step.action.is_start() && cases == 1 {
            spoil(transition);
        }
    };
    let folder = tempfile::tempdir().unwrap();
    run_mutant(&second_case, 0, 3, Some(folder.path()));
    let report = run_mutant(&second_case, 0, 0, Some(folder.path()));
    let fault = &report.divergences[0];
    assert_eq!(Vec::from_iter(fault.steps.iter().map(|it| it.case)), [0, 1]);
    let words = shlex::split(&fault.divergence.reproduce).unwrap();
    let loaded = ModelFiles::new(&words[2]).load().unwrap();
    let states = run::run(&loaded, None, &words[3..]).unwrap().states;
    assert_eq!(Vec::from_iter(states.iter().map(|it| it.case)), [1, 2]);
}

#[test]
fn a_failure_that_no_bpmn_gives_is_saved_as_rows_that_run() {
    let link_that_chooses = |model: &Model, _: &Step, _, transition: &mut Transition| {
        let mut rows = model.elements().map(|(_, row)| row);
        if rows.any(|row| row.kind == Kind::Link && row.open_choice().is_some()) {
            spoil(transition);
        }
    };
    let folder = tempfile::tempdir().unwrap();
    let report = run_mutant(&link_that_chooses, 0, 400, Some(folder.path()));
    let fault = &report.divergences[0];
    let file = fault.file.as_ref().unwrap();
    assert_eq!(file.extension().unwrap(), "iflow");
    let loaded = ModelFiles::new(file).load().unwrap();
    let steps = Vec::from_iter(fault.steps.iter().map(|it| &it.step));
    assert_eq!(
        run::run(&loaded, Some(&Build::builtin()), &steps)
            .unwrap()
            .states
            .len(),
        1
    );
    let again = run_mutant(&link_that_chooses, 0, 0, Some(folder.path()));
    assert_eq!(again.divergences[0].divergence, fault.divergence);
}

#[test]
fn a_damaged_or_later_record_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("notes.json"), "not a record").unwrap();
    for (content, cause) in [
        ("{", "restore or remove it"),
        ("{\"format\": 2}", "has format 2"),
    ] {
        fs::write(folder.path().join("a.failure.json"), content).unwrap();
        let message = replay(&Build::builtin(), folder.path())
            .unwrap_err()
            .to_string();
        assert!(
            message.contains("a.failure.json") && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn no_failure_in_the_corpus_has_come_back() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../corpus/failures");
    let report = replay(&Build::builtin(), &folder).unwrap();
    assert!(report.replayed > 0);
    assert_eq!(report.divergences, []);
}
