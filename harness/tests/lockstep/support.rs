//! Models on disk, and runs of them as text.

use std::path::{Path, PathBuf};

use instar_lockstep::engine::Build;
use instar_models::{LoadedModel, ModelFiles};
use instar_runner::replay::{ReplayOptions, ReplayReport, replay};
use instar_runner::run::{RunReport, run};
use tempfile::TempDir;

use crate::shorthand::process_file;

pub(crate) fn corpus(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../corpus")
        .join(path)
}

pub(crate) fn corpus_model(name: &str) -> LoadedModel {
    let path = corpus(&format!("models/{name}.bpmn"));
    ModelFiles::new(path)
        .load()
        .expect("a corpus model is read")
}

pub(crate) fn with_file<T>(name: &str, content: &str, use_it: impl FnOnce(&Path) -> T) -> T {
    let folder = TempDir::new().expect("a temporary folder");
    let path = folder.path().join(name);
    std::fs::write(&path, content).expect("the file is written");
    use_it(&path)
}

pub(crate) fn file(content: &str) -> LoadedModel {
    with_file("model.bpmn", content, |path| ModelFiles::new(path).load())
        .expect("the model is read")
}

/// A process in the shorthand, in which a line `tag: a b` stands for elements with no content.
pub(crate) fn process(content: &str) -> LoadedModel {
    let expand = |line: &str| match line.trim().split_once(": ") {
        Some((tag, ids)) if tag.chars().all(char::is_alphabetic) => ids
            .split(' ')
            .map(|id| format!("<{tag} id='{id}'/>"))
            .collect(),
        _ => line.to_owned(),
    };
    file(&process_file(
        &content.lines().map(expand).collect::<Vec<_>>().join("\n"),
    ))
}

/// Runs steps that are separated by spaces, and insists that the contracts agree.
pub(crate) fn agreed(loaded: &LoadedModel, steps: &str) -> RunReport {
    let steps: Vec<&str> = steps.split_whitespace().collect();
    let report = run(loaded, Some(&Build::builtin()), &steps).expect("the steps are read");
    assert!(report.divergence.is_none(), "{report}");
    report
}

/// The states of each run, without gas, which has snapshots of its own.
pub(crate) fn states(loaded: &LoadedModel, runs: &[&str]) -> String {
    let text = |steps: &&str| {
        let mut report = agreed(loaded, steps);
        report.gas = None;
        report.states.iter_mut().for_each(|state| state.gas = None);
        format!("# run {steps}").trim_end().to_owned() + &format!("\n{report}")
    };
    runs.iter().map(text).collect::<Vec<_>>().join("\n")
}

pub(crate) fn replay_file(
    loaded: &LoadedModel,
    build: Option<&Build>,
    log: &Path,
    jobs: usize,
) -> ReplayReport {
    let options = ReplayOptions {
        jobs: jobs.try_into().ok(),
        ..ReplayOptions::default()
    };
    replay(loaded, build, log, &options, &()).expect("the log is read")
}

pub(crate) fn replay_csv(
    loaded: &LoadedModel,
    build: Option<&Build>,
    csv: &str,
    jobs: usize,
) -> ReplayReport {
    with_file("log.csv", csv, |path| {
        replay_file(loaded, build, path, jobs)
    })
}

/// A log whose cases are numbered from 0, each with activities that are separated by spaces.
pub(crate) fn csv(traces: &[impl AsRef<str>]) -> String {
    let rows = traces.iter().enumerate().flat_map(|(case, trace)| {
        (trace.as_ref().split_whitespace()).map(move |activity| format!("{case},{activity}\n"))
    });
    "Case ID,Activity\n".to_owned() + &rows.collect::<String>()
}
