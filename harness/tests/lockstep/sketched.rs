//! Runs of sketched files, in few words.

use instar_models::{LoadedModel, ModelFiles};

use crate::support::{agreed, with_file};

pub(crate) fn load(file: &str) -> LoadedModel {
    with_file("m.bpmn", file, |path| {
        ModelFiles::new(path).infer_inputs(true).load()
    })
    .expect("it is read")
}

/// The tasks that wait at the start and after each step.
pub(crate) fn waiting(loaded: &LoadedModel, steps: &str) -> String {
    let report = agreed(loaded, steps);
    let states = report.states.iter().map(|state| {
        let mut tasks = state.waiting.clone();
        tasks.sort();
        if state.ended {
            "ended".to_owned()
        } else {
            tasks.join(" ")
        }
    });
    let refusal = report.stopped.iter().map(|_| "refused".to_owned());
    Vec::from_iter(states.chain(refusal)).join(" | ")
}

pub(crate) fn last(loaded: &LoadedModel, steps: &str) -> String {
    let states = waiting(loaded, steps);
    states.rsplit(" | ").next().unwrap_or_default().to_owned()
}

/// The element and the kind of each assumption.
pub(crate) fn assumed(loaded: &LoadedModel) -> String {
    let all = loaded.assumptions.iter();
    Vec::from_iter(all.map(|it| format!("{} {}", it.element, it.kind))).join(", ")
}
