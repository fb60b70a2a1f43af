//! `instar run`: one case, step by step, in lockstep.

mod report;

pub use report::{InstanceReport, RunGas, RunReport, StateReport, Stopped};

use instar_semantics::encoding::{ElementRef, Model};
use instar_semantics::oracle::Transition;
use instar_semantics::search::{Extent, Fit, Plan, Planner, Wish};
use instar_semantics::state::Case;
use instar_semantics::step::{DEFAULT_SENDER, Step};

use crate::engine::{Build, Engine, EvmEngine};
use crate::lockstep::Lockstep;
use crate::names::Names;
use crate::notation::{self, WrittenStep};
use crate::{Divergence, Error, Subject, show};

/// Runs the steps, written as `docs/commands.md` describes. With no build, the oracle runs alone.
pub fn run(
    subject: &Subject,
    build: Option<&Build>,
    steps: &[impl AsRef<str>],
) -> Result<RunReport, Error> {
    let model = &subject.model;
    let written = read_steps(subject, steps)?;
    let (steps, possible) = fill_in(subject, &written)?;
    let engine = build
        .map(|build| EvmEngine::new(build, model))
        .transpose()?;
    let mut report = RunReport::new(model, engine.as_ref().map(Engine::registration_gas));
    let mut lockstep = Lockstep::new(model, engine);
    let mut before = Case::NONE;
    for (index, (step, written)) in steps.iter().zip(&written).enumerate() {
        let agreed = match lockstep.step(0, step) {
            Ok(agreed) => agreed,
            Err(mismatch) => {
                report.divergence =
                    Some(Divergence::new(subject, build, &steps[..=index], &mismatch));
                break;
            }
        };
        check_decisions(model, written, &agreed.transition)
            .map_err(|why| bad_input(subject, &why))?;
        let spelt = notation::spell_one(model, &before, step, &agreed.transition);
        match agreed.transition.outcome {
            Ok(_) => {
                report
                    .states
                    .push(StateReport::new(model, spelt, step, &written.wish, &agreed))
            }
            Err(stop) => report.stopped = Some(Stopped::new(model, index, spelt, stop, &possible)),
        }
        before = agreed.transition.case;
    }
    Ok(report)
}

/// The transactions that [`run`] would send for these steps, up to the first that the oracle stops.
pub fn plan(subject: &Subject, steps: &[impl AsRef<str>]) -> Result<Vec<Step>, Error> {
    Ok(fill_in(subject, &read_steps(subject, steps)?)?.0)
}

/// The transactions, and if the last is stopped, what could have come in its place.
fn fill_in(
    subject: &Subject,
    written: &[WrittenStep],
) -> Result<(Vec<Step>, Vec<ElementRef>), Error> {
    let wishes: Vec<&Wish> = written.iter().map(|step| &step.wish).collect();
    let Plan { mut steps, fit } = Planner::new(&subject.model, []).plan(&wishes, Extent::Prefix);
    match fit {
        Fit::Fits | Fit::Unfinished { .. } => Ok((steps, Vec::new())),
        Fit::Stops {
            attempt, possible, ..
        } => {
            steps.extend(attempt.map(|(step, _)| step));
            Ok((steps, possible))
        }
        Fit::Undecided => Err(bad_input(
            subject,
            "too many decisions could explain these steps; give some with @",
        )),
    }
}

/// The steps, with a start in front if the first is none.
fn read_steps(subject: &Subject, steps: &[impl AsRef<str>]) -> Result<Vec<WrittenStep>, Error> {
    let (model, names) = (&subject.model, Names::of(&subject.model));
    let mut written = Vec::new();
    for (number, text) in (1..).zip(steps) {
        let text = text.as_ref();
        let step = notation::read(model, &names, text);
        written.push(
            step.map_err(|why| bad_input(subject, &format!("step {number}, {text:?}: {why}")))?,
        );
    }
    if !written.first().is_some_and(|step| step.is_start) {
        let wish = Wish {
            any_sender: false,
            ..Wish::any_start(model, DEFAULT_SENDER)
        };
        let start = WrittenStep {
            wish,
            is_start: true,
            decision_nodes: Vec::new(),
        };
        written.insert(0, start);
    }
    Ok(written)
}

/// A decision is only a set of indexes, so a flow of another node could pass for one of the split's own.
fn check_decisions(
    model: &Model,
    written: &WrittenStep,
    transition: &Transition,
) -> Result<(), String> {
    let mut decisions = transition.splits.iter().zip(&written.decision_nodes);
    match decisions.find(|(split, node)| node.is_some_and(|node| node != split.node)) {
        Some((split, _)) => Err(format!(
            "the decision for {} names a flow of another process or sub-process; \
             give decisions in the order in which their splits are reached",
            show::element(model, *split)
        )),
        None => Ok(()),
    }
}

fn bad_input(subject: &Subject, why: &str) -> Error {
    Error::new(format!("{}: {why}", subject.files.path.display()))
}
