//! Small models, and cases of them.

use instar_analysis::change::{Assessment, Limits, Verdict};
use instar_analysis::search::{Inputs, Locator, PartialStep};
use instar_bpmn::{Options, Source};
use instar_core::encoding::{ElementRef, Model};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::{DEFAULT_SENDER, Step};
use instar_core::versions::History;

use crate::sketch::xml;

pub(crate) fn model(content: &str) -> Model {
    let file = xml(content);
    let source = Source {
        name: "m.bpmn",
        bytes: file.as_bytes(),
    };
    let definitions = instar_bpmn::read(&[source], Options::default()).expect("a usable file");
    let process = definitions.select(None).expect("one process");
    process.model.clone().expect("a process that can run")
}

pub(crate) fn assess(old: &str, new: &str) -> Assessment {
    assess_within(old, new, Limits::default())
}

pub(crate) fn assess_within(old: &str, new: &str, limits: Limits) -> Assessment {
    Assessment::new(&History::new(model(old), None), &model(new), &[], limits).expect("room")
}

pub(crate) fn element(model: &Model, id: &str) -> ElementRef {
    let mut rows = model.elements();
    rows.find(|(_, row)| row.label.id == id).expect(id).0
}

pub(crate) fn ids(model: &Model, elements: impl IntoIterator<Item = ElementRef>) -> String {
    let mut ids = Vec::from_iter(elements.into_iter().map(|at| &*model[at].label.id));
    ids.sort_unstable();
    ids.join(" ")
}

pub(crate) fn waiting(model: &Model, case: &Case) -> String {
    ids(model, oracle::waiting(model, case).iter().map(|it| it.at))
}

/// The case that has done these tasks and waits at those, as in `A=true B | C`, and its steps.
pub(crate) fn case(model: &Model, text: &str) -> (Case, Vec<Step>) {
    let (done, next) = text.split_once('|').expect("a bar");
    let partial = |word: &str| {
        let (id, input) = word.split_once('=').unwrap_or((word, ""));
        let at = element(model, id);
        let mut partial = PartialStep::any_of([at], DEFAULT_SENDER);
        let values = model[at].imports().iter().map(|it| it.ty.parse(input).ok());
        partial.targets[0].inputs = Inputs::Values(values.collect());
        partial
    };
    let mut partials = vec![PartialStep::any_start(model, DEFAULT_SENDER)];
    partials.extend(done.split_whitespace().map(partial));
    let found = Locator::new(model, []).locate_afresh(&Vec::from_iter(&partials));
    let mut states = found.expect("a trace that fits").states.into_iter();
    (states.find(|(case, _)| waiting(model, case) == next.trim())).expect("such a state")
}

/// The verdict, each harm with `?` if it is in doubt and `+` if a fresh case has it too, and whether it is stuck.
pub(crate) fn brief(verdict: &Verdict) -> String {
    let mut words = vec![verdict.safety.name().to_owned()];
    for finding in &verdict.findings {
        let doubt = if finding.is_certain { "" } else { "?" };
        let fresh = if finding.is_in_fresh_cases { "+" } else { "" };
        words.push(format!("{}{doubt}{fresh}", finding.harm.name()));
    }
    words.extend(verdict.is_stuck.then(|| "stuck".to_owned()));
    words.join(" ")
}

/// The verdict on one case, with which the guard must agree.
pub(crate) fn judge(assessment: &Assessment, text: &str) -> String {
    let (case, _) = case(assessment.last(), text);
    let verdict = brief(&assessment.verdict(&case));
    assert_eq!(
        assessment.guard().admits(&case),
        verdict == "safe",
        "{text}: {verdict}"
    );
    verdict
}
