//! What `instar run` tells, as JSON and as text.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use instar_core::encoding::{ElementRef, Model, VariableIndex};
use instar_core::oracle;
use instar_core::script::time::show_date;
use instar_core::state::{Case, Instance};
use instar_core::step::{Emitted, Stop};
use instar_core::versions::Request;
use instar_lockstep::Agreed;
use instar_models::{Assumption, LoadedModel, describe};
use instar_steps::plan::PlannedStep;
use instar_steps::{Divergence, DryRun, RunStep};
use instar_util::text::{alternatives, thousands};
use serde::Serialize;

/// The states that one case went through.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RunReport {
    /// The id of the process.
    pub process: String,
    /// One after the start, and one after each step that was done.
    pub states: Vec<StateReport>,
    /// The step that was refused or out of budget, if one was.
    pub stopped: Option<Stopped>,
    /// The step on which the contracts and the oracle differ, if they do.
    pub divergence: Option<Divergence>,
    /// What was paid before the case began. There is none if the oracle ran alone.
    pub gas: Option<RunGas>,
}

/// Gas that belongs to no step.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct RunGas {
    /// All that deploying the model cost, the shared contracts aside.
    pub register: u64,
}

/// A step that was done, and the state after it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StateReport {
    /// The step in full, as `instar run` takes it.
    pub step: String,
    /// What the user left open and the search picked.
    pub picked: Vec<String>,
    /// The id of each task that waits, once for each instance of it.
    pub waiting: Vec<String>,
    /// The ids of the catch events that can be checked in.
    pub events: Vec<String>,
    /// The time, in ISO 8601, if that bears on the model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<String>,
    /// The running timers, the next first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub timers: Vec<TimerReport>,
    /// The ids of the timers that fell due on the way to the step, in order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub occurred: Vec<String>,
    /// The ids of the flows that hold a token, over the whole tree.
    pub tokens: Vec<String>,
    /// The instances, oldest first.
    pub instances: Vec<InstanceReport>,
    /// Whether the case has ended.
    pub ended: bool,
    /// If it ended of an error that nothing caught, the code of that.
    pub failed: Option<String>,
    /// The version of the model on which its next step runs.
    pub version: usize,
    /// Whether a change has enabled internal work that it has yet to do.
    pub due: bool,
    /// What an unguarded change has done to any case, as the kinds of `instar change`.
    pub inconsistent: Vec<&'static str>,
    /// The case that this is the state of, from 1: the last to which a step was sent.
    pub case: usize,
    /// Who holds or is nominated for each role, in words.
    pub roles: Vec<String>,
    /// The codes of the messages sent, in hex.
    pub messages: Vec<String>,
    /// The ids of the elements at which tokens merged.
    pub collisions: Vec<String>,
    /// The names of the rules that applied, in order.
    pub rules: Vec<&'static str>,
    /// The whole cost of the step's transactions.
    pub gas: Option<u64>,
    #[serde(skip)]
    #[doc(hidden)]
    pub lines: Vec<String>,
    /// How many of those tell what happened, before the rest tell the state.
    #[serde(skip)]
    pub(super) news: usize,
    /// The id of what the step started at or checked in.
    #[serde(skip)]
    #[doc(hidden)]
    pub element: Option<String>,
    /// If the step changed the model to a file's, the first version that it made and that model.
    #[serde(skip)]
    #[doc(hidden)]
    pub new_model: Option<(usize, Arc<LoadedModel>)>,
}

/// A timer that is running.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TimerReport {
    /// The id of its event.
    pub id: String,
    /// When it is due, in ISO 8601.
    pub due: String,
}

/// One instance of a case.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InstanceReport {
    /// The id of its process or sub-process.
    pub process: String,
    /// The position of its parent.
    pub parent: Option<usize>,
    /// The ids of its flows that hold a token.
    pub tokens: Vec<String>,
    /// How many instances each running activity has yet to finish, by id.
    pub running: BTreeMap<String, u16>,
    /// Its variables, as a step's inputs are written.
    pub variables: BTreeMap<String, String>,
}

/// A step that changed nothing.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Stopped {
    /// How many steps came before it. The start is step 0.
    pub index: usize,
    /// The step, as `instar run` takes it.
    pub step: String,
    /// The kind of reason, such as `not-enabled` or `out-of-budget`.
    pub reason: &'static str,
    /// The reason in words.
    pub message: String,
    /// The ids of what could have been checked in there, under any decisions.
    pub possible: Vec<String>,
    #[serde(skip)]
    possible_names: Vec<String>,
    /// The id of what it was to start at or check in.
    #[serde(skip)]
    #[doc(hidden)]
    pub element: Option<String>,
}

impl RunReport {
    /// Those of the model that was run, and of each that it was changed to.
    #[doc(hidden)]
    pub fn assumptions<'a>(
        &'a self,
        loaded: &'a LoadedModel,
    ) -> impl Iterator<Item = &'a Assumption> {
        let later = self
            .states
            .iter()
            .filter_map(|state| Some(&*state.new_model.as_ref()?.1));
        std::iter::once(loaded)
            .chain(later)
            .flat_map(|it| &it.assumptions)
    }

    pub(super) fn new(model: &Model, register: Option<u64>) -> Self {
        Self {
            process: model.root().label().id.clone(),
            states: Vec::new(),
            stopped: None,
            divergence: None,
            gas: register.map(|register| RunGas { register }),
        }
    }

    /// Whether a step stopped or diverged, or a change left the case inconsistent.
    pub fn has_finding(&self) -> bool {
        let is_inconsistent = self
            .states
            .iter()
            .any(|state| !state.inconsistent.is_empty());
        self.stopped.is_some() || self.divergence.is_some() || is_inconsistent
    }
}

fn ids(model: &Model, elements: &[ElementRef]) -> Vec<String> {
    elements
        .iter()
        .map(|at| model[*at].label.id.clone())
        .collect()
}

impl StateReport {
    /// The state of case `number` once the step has led from `before` to `after`.
    pub(super) fn new(
        [before, after]: [&DryRun; 2],
        number: usize,
        spelt: String,
        planned: &PlannedStep,
        agreed: &Agreed,
    ) -> Self {
        let (history, moved) = (after.history(), after.moved(number));
        let (model, case) = (history.model(moved.version), &moved.case);
        let log = agreed.transition.outcome.as_deref().unwrap_or_default();
        let (tasks, events) = describe::waiting(model, case);
        let picked = picked(model, planned, &agreed.transition.splits);
        let due = oracle::is_due(history, &after.recorded(number));
        let harm = |case: usize| match (&planned.run_step, before.moved(case)) {
            (RunStep::Change(_, change), was) if after.moved(case).version > was.version => {
                change.harm_to(&was)
            }
            _ => Vec::new(),
        };
        let harms: Vec<_> = (0..after.world.cases().len()).map(harm).collect();
        let cast = history.policy().zip(after.world.casts().get(number));
        let roles = cast.map_or_else(Vec::new, |(policy, cast)| {
            describe::roles(policy, cast.roles.as_deref())
        });

        let mut lines: Vec<String> = picked.iter().map(|pick| format!("picked {pick}")).collect();
        if let latest @ 2.. = history.latest() {
            let due = if due { ", due to resume" } else { "" };
            lines.push(format!("version {} of {latest}{due}", moved.version));
        }
        for (case, kinds) in (1..).zip(&harms).filter(|(_, kinds)| !kinds.is_empty()) {
            lines.push(format!(
                "case {case} is left inconsistent: {}",
                kinds.join(", ")
            ));
        }
        lines.extend(log.iter().map(|entry| describe::emitted(model, entry)));
        let news = lines.len();
        let failed = describe::failure(&after.world, number);
        lines.extend(describe::state_or_failure(model, case, failed.as_deref()));
        lines.extend((!roles.is_empty()).then(|| format!("roles: {}", roles.join("; "))));
        let is_timer = |at: &ElementRef| model[at.node].timer(at.element).is_some();
        let untimed = Vec::from_iter(events.iter().copied().filter(|at| !is_timer(at)));
        for (title, elements) in [("waiting", &tasks), ("can occur", &untimed)] {
            let names = elements
                .chunk_by(|a, b| a == b)
                .map(|copies| match copies.len() {
                    1 => describe::element(model, copies[0]),
                    many => format!("{} x{many}", describe::element(model, copies[0])),
                });
            let names: Vec<String> = names.collect();
            lines.extend((!names.is_empty()).then(|| format!("{title}: {}", names.join(", "))));
        }

        let now = after.world.time();
        lines.extend(describe::timers(model, case, now));
        let timer = |it: oracle::Timer| TimerReport {
            id: model[it.at].label.id.clone(),
            due: show_date(it.due),
        };

        let (mut messages, mut collisions) = (Vec::new(), Vec::new());
        for entry in log {
            match entry {
                Emitted::Message(code) => messages.push(code.0.to_string()),
                Emitted::Collision { at, .. } => collisions.push(model[*at].label.id.clone()),
            }
        }
        let instances = instances(model, case);
        Self {
            step: spelt,
            picked,
            waiting: ids(model, &tasks),
            events: ids(model, &events),
            time: model.is_timed().then(|| show_date(now)),
            timers: oracle::timers(model, case).into_iter().map(timer).collect(),
            occurred: Vec::new(),
            news,
            tokens: instances.iter().flat_map(|i| i.tokens.clone()).collect(),
            instances,
            ended: case.has_ended(),
            failed,
            version: moved.version,
            due,
            inconsistent: harms.concat(),
            case: number + 1,
            roles,
            messages,
            collisions,
            rules: agreed
                .transition
                .rules
                .iter()
                .map(|rule| rule.name())
                .collect(),
            gas: agreed.gas,
            lines,
            element: before.element_id(&planned.run_step),
            new_model: match &planned.run_step {
                RunStep::Change(_, change) => {
                    (change.new_model.clone()).map(|new| (before.history().latest() + 1, new))
                }
                _ => None,
            },
        }
    }
}

fn picked(model: &Model, planned: &PlannedStep, splits: &[ElementRef]) -> Vec<String> {
    let mut picked = Vec::new();
    let Some(request) = planned.run_step.request() else {
        return picked;
    };
    if let Request::Step(step) = request
        && let Some(at) = step
            .action
            .element(&Case::NONE)
            .filter(|_| planned.picked_start)
    {
        picked.push(format!("the start event {}", describe::element(model, at)));
    }
    for (split, decision) in splits
        .iter()
        .zip(request.decisions())
        .filter(|_| planned.given_decisions.is_none())
    {
        let flows = decision.iter().filter_map(|arc| model[split.node].arc(arc));
        let flows: Vec<String> = flows.map(ToString::to_string).collect();
        picked.push(format!(
            "{} at {}",
            flows.join(" and "),
            describe::element(model, *split)
        ));
    }
    picked
}

fn instances(model: &Model, case: &Case) -> Vec<InstanceReport> {
    let report = |instance: &Instance| {
        let node = &model[instance.node];
        let variables = (0..=u8::MAX).zip(node.variables().iter().zip(&instance.variables));
        let variables =
            variables.filter_map(|(index, it)| node.shows(VariableIndex(index)).then_some(it));
        InstanceReport {
            process: node.label().id.clone(),
            parent: instance.parent.map(|parent| parent.instance),
            tokens: describe::arc_ids(model, instance.node, instance.tokens),
            running: instance
                .counts
                .iter()
                .map(|(e, left)| (node[*e].label.id.clone(), *left))
                .collect(),
            variables: variables
                .map(|(v, value)| (v.name.clone(), v.ty.show(value)))
                .collect(),
        }
    };
    case.instances.iter().map(report).collect()
}

impl Stopped {
    pub(super) fn new(
        model: &Model,
        index: usize,
        step: String,
        element: Option<String>,
        (stop, message): (Stop, String),
        possible: &[ElementRef],
    ) -> Self {
        Self {
            index,
            step,
            element,
            reason: describe::reason(stop),
            message,
            possible: ids(model, possible),
            possible_names: possible
                .iter()
                .map(|at| describe::element(model, *at))
                .collect(),
        }
    }
}

impl fmt::Display for RunReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, state) in self.states.iter().enumerate() {
            write!(f, "{index}. {}", state.step)?;
            match state.gas.filter(|gas| *gas > 0 || state.time.is_none()) {
                Some(gas) => writeln!(f, "  ({} gas)", thousands(gas))?,
                None => writeln!(f)?,
            }
            state
                .lines
                .iter()
                .try_for_each(|line| writeln!(f, "   {line}"))?;
        }
        if let Some(stopped) = &self.stopped {
            writeln!(f, "{}. {}", stopped.index, stopped.step)?;
            writeln!(f, "   {}: {}", stopped.reason, stopped.message)?;
            if stopped.index > 0 {
                writeln!(
                    f,
                    "   possible here: {}",
                    alternatives(&stopped.possible_names)
                )?;
            }
        }
        match (&self.divergence, self.gas) {
            (Some(divergence), _) => write!(f, "{divergence}"),
            (None, Some(gas)) => writeln!(
                f,
                "The contracts agreed with the oracle at every step. Registering the model cost {} gas.",
                thousands(gas.register)
            ),
            (None, None) => Ok(()),
        }
    }
}
