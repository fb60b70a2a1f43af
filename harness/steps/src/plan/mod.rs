//! Fills in what written steps leave open: the start, the instances and the decisions.

mod stepwise;
mod waiting;

use alloy_primitives::Address;
use instar_analysis::search::{Extent, Fit, PartialStep, Plan, Planner};
use instar_core::encoding::{ElementRef, Model, NodeIndex};
use instar_core::oracle::Transition;
use instar_core::step::{Action, Step};
use instar_core::versions::Request;
use instar_models::names::Names;
use instar_models::{Error, LoadedModel, accounts, describe};

use self::waiting::Clock;
use crate::notation::{self, WrittenStep};
use crate::{DryRun, RunStep};

const TOO_MANY_DECISIONS: &str = "too many decisions could explain these steps; give some with @";

/// The transactions of a run, and if the last is stopped, what could have come in its place.
pub struct RunPlan {
    /// In order, the start first.
    pub planned_steps: Vec<PlannedStep>,
    /// What could have come in place of the last, if that is stopped.
    pub possible: Vec<ElementRef>,
}

/// One step of a run, and how much of it the user gave.
#[derive(Clone)]
pub struct PlannedStep {
    /// The step, with all filled in.
    pub run_step: RunStep,
    /// Whether the search picked its start event from several.
    pub picked_start: bool,
    /// The node whose flows each decision named; nothing if the search picked the decisions.
    pub given_decisions: Option<Vec<Option<NodeIndex>>>,
    /// Whether it only prepares for what was written, as a timer does that falls due on the way.
    pub is_prelude: bool,
    /// What was written, if that is not how this is spelt.
    pub written: Option<String>,
    /// The position of the written step that it is, or that it leads up to.
    pub position: usize,
    /// The elements that the user named.
    named: Vec<ElementRef>,
}

impl RunPlan {
    /// For a model that has just been deployed on the chain in this process.
    pub fn new(loaded: &LoadedModel, steps: &[impl AsRef<str>]) -> Result<Self, Error> {
        let steps: Vec<&str> = steps.iter().map(AsRef::as_ref).collect();
        let read =
            |step: &&str| notation::read(&loaded.model, &Names::of(&loaded.model), step).ok();
        let is_plain = loaded.policy.is_none()
            && !loaded.model.is_timed()
            && !steps.iter().any(|step| notation::is_command(step))
            && steps
                .first()
                .and_then(read)
                .is_none_or(|it| it.settings.is_empty());
        match is_plain {
            true => fixed_model(loaded, &steps),
            false => stepwise::plan(loaded, DryRun::new(loaded), &steps, Clock::Movable),
        }
    }

    /// The same from a later state.
    pub fn after(loaded: &LoadedModel, now: DryRun, steps: &[&str]) -> Result<Self, Error> {
        stepwise::plan(loaded, now, steps, Clock::Movable)
    }

    /// A step that names no sender is sent by `usual`.
    pub fn on_node(
        loaded: &LoadedModel,
        start: DryRun,
        usual: Address,
        steps: &[impl AsRef<str>],
    ) -> Result<Self, Error> {
        Self::signed(loaded, start, usual, steps, Clock::Movable)
    }

    fn signed(
        loaded: &LoadedModel,
        start: DryRun,
        usual: Address,
        steps: &[impl AsRef<str>],
        clock: Clock,
    ) -> Result<Self, Error> {
        let signed = |text: &str| {
            let (_, step) = notation::read_case(text);
            match accounts::read_sender(step) {
                (Some(_), _) => text.to_owned(),
                (None, _) => format!("{}{usual}:{step}", &text[..text.len() - step.len()]),
            }
        };
        let mut steps: Vec<String> = steps.iter().map(|text| signed(text.as_ref())).collect();
        steps.extend(steps.is_empty().then(|| signed("")));
        stepwise::plan(
            loaded,
            start,
            &Vec::from_iter(steps.iter().map(String::as_str)),
            clock,
        )
    }
}

impl PlannedStep {
    fn of(run_step: RunStep) -> Self {
        Self {
            run_step,
            picked_start: false,
            given_decisions: None,
            is_prelude: false,
            written: None,
            position: 0,
            named: Vec::new(),
        }
    }

    fn new(run_step: RunStep, written: &WrittenStep) -> Self {
        Self {
            picked_start: written.is_start && written.partial.targets.len() > 1,
            given_decisions: written
                .partial
                .decisions
                .as_ref()
                .map(|_| written.decision_nodes.clone()),
            named: written.partial.targets.iter().map(|it| it.at).collect(),
            ..Self::of(run_step)
        }
    }

    /// Its text as `spelt`, and the id of its element. A check-in whose sub-process is not running can be
    /// spelt only by index, so that one goes by what the user named.
    pub fn by_name(&self, before: &DryRun, spelt: String) -> (String, Option<String>) {
        let named = || {
            let Request::Step(Step {
                action:
                    Action::CheckIn {
                        instance,
                        element,
                        inputs,
                    },
                ..
            }) = self.run_step.request()?
            else {
                return None;
            };
            let at = self.named.iter().find(|at| at.element == *element)?;
            let row = before.model(self.run_step.case()?).element(*at)?;
            let (head, _) = spelt.split_once(&format!("#{}[{instance}]", element.0))?;
            let text = format!(
                "{head}{}{}",
                row.label.id,
                notation::inputs(Some(row), inputs)
            );
            Some((text, Some(row.label.id.clone())))
        };
        match before.element_id(&self.run_step) {
            None => named().unwrap_or((spelt, None)),
            id => (spelt, id),
        }
    }
}

fn fixed_model(loaded: &LoadedModel, steps: &[&str]) -> Result<RunPlan, Error> {
    let written = read_steps(loaded, steps)?;
    let implied = written.len() - steps.len();
    let (steps, possible) = fill_in(loaded, &written)?;
    let planned = |(index, (step, written)): (usize, _)| PlannedStep {
        position: index.saturating_sub(implied),
        ..PlannedStep::new(RunStep::from(step), written)
    };
    let pairs = steps.into_iter().zip(&written);
    let planned_steps = pairs.enumerate().map(planned).collect();
    Ok(RunPlan {
        planned_steps,
        possible,
    })
}

/// The transactions that `instar run` would send for these steps of an unchanged model, up to the first that the oracle stops.
pub fn plan(loaded: &LoadedModel, steps: &[impl AsRef<str>]) -> Result<Vec<Step>, Error> {
    Ok(fill_in(loaded, &read_steps(loaded, steps)?)?.0)
}

/// The transactions, and if the last is stopped, what could have come in its place.
fn fill_in(
    loaded: &LoadedModel,
    written: &[WrittenStep],
) -> Result<(Vec<Step>, Vec<ElementRef>), Error> {
    let partials: Vec<&PartialStep> = written.iter().map(|step| &step.partial).collect();
    let Plan { mut steps, fit } = Planner::new(&loaded.model, []).plan(&partials, Extent::Prefix);
    match fit {
        Fit::Fits | Fit::Unfinished { .. } => Ok((steps, Vec::new())),
        Fit::Stops {
            attempt, possible, ..
        } => {
            steps.extend(attempt.map(|(step, _)| step));
            Ok((steps, possible))
        }
        Fit::Undecided => Err(bad_input(loaded, TOO_MANY_DECISIONS)),
    }
}

/// The steps, with a start in front if the first is none.
fn read_steps(loaded: &LoadedModel, steps: &[impl AsRef<str>]) -> Result<Vec<WrittenStep>, Error> {
    let (model, names) = (&loaded.model, Names::of(&loaded.model));
    let mut written = Vec::new();
    for (number, text) in (1..).zip(steps) {
        let text = text.as_ref();
        let step = notation::read(model, &names, text);
        written.push(
            step.map_err(|why| bad_input(loaded, &format!("step {number}, {text:?}: {why}")))?,
        );
    }
    if !written.first().is_some_and(|step| step.is_start) {
        written.insert(0, any_start(model).map_err(|why| bad_input(loaded, &why))?);
    }
    Ok(written)
}

/// A start that is not written. Nobody's inputs are made up.
fn any_start(model: &Model) -> Result<WrittenStep, String> {
    notation::read_start(model)
        .map_err(|why| format!("the case has to be started, as in start(NAME=VALUE): {why}"))
}

/// A decision is only a set of indexes, so a flow of another node could pass for one of the split's own.
pub fn check_decisions(
    model: &Model,
    planned: &PlannedStep,
    transition: &Transition,
) -> Result<(), String> {
    let mut decisions = transition
        .splits
        .iter()
        .zip(planned.given_decisions.iter().flatten());
    match decisions.find(|(split, node)| node.is_some_and(|node| node != split.node)) {
        Some((split, _)) => Err(format!(
            "the decision for {} names a flow of another process or sub-process; \
             give decisions in the order in which their splits are reached",
            describe::element(model, *split)
        )),
        None => Ok(()),
    }
}

/// An error that begins with the model's file.
pub fn bad_input(loaded: &LoadedModel, why: &str) -> Error {
    Error::new(format!("{}: {why}", loaded.files.path.display()))
}

/// The steps for steps from some state on, each with whether the search picked anything in it.
///
/// The clock stays where it is, so `:wait(PT0S)` is the only wait. It reports the timers that are due.
pub fn plan_from(
    loaded: &LoadedModel,
    mut now: DryRun,
    usual: Address,
    steps: &[impl AsRef<str>],
) -> Result<Vec<(PlannedStep, bool)>, Error> {
    let planned_steps =
        RunPlan::signed(loaded, now.clone(), usual, steps, Clock::Live)?.planned_steps;
    let judge = |planned: PlannedStep| {
        let transition = now.take(&planned.run_step);
        check_decisions(now.model(0), &planned, &transition).map_err(Error::new)?;
        let picks_branch = planned.given_decisions.is_none() && !transition.splits.is_empty();
        let is_picked = planned.picked_start || picks_branch;
        Ok((planned, is_picked))
    };
    planned_steps.into_iter().map(judge).collect()
}
