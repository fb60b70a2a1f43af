//! Which tasks and flows some steps reach.

use std::fmt;

use indexmap::IndexSet;
use instar_core::encoding::{ArcIndex, ElementRef, Kind, Model, NodeIndex};
use instar_core::oracle::machine::{Given, Machine};
use instar_core::state::Case;
use instar_core::step::Step;
use instar_models::describe;
use instar_util::text::count;
use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::Serialize;

/// How many of those that are not reached the text names, of each kind.
const SHOWN: usize = 10;

/// A task that was done, or a flow that held a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    Task(ElementRef),
    Flow(NodeIndex, ArcIndex),
}

pub(crate) type Parts = IndexSet<Part, FxBuildHasher>;

impl Part {
    /// Those that are in the diagram, tasks first.
    pub(crate) fn all(model: &Model) -> impl Iterator<Item = Self> {
        let tasks = (model.elements()).filter(|(_, row)| matches!(row.kind, Kind::Task { .. }));
        let flows = (model.nodes())
            .flat_map(|(index, node)| node.arcs().map(move |(arc, _)| Self::Flow(index, arc)));
        (tasks.map(|(at, _)| Self::Task(at)).chain(flows)).filter(|it| it.id(model).is_some())
    }

    /// Its id, if it is in the diagram. A process that is called twice has each id twice.
    pub(crate) fn id(self, model: &Model) -> Option<&str> {
        let label = match self {
            Self::Task(at) => &model.element(at)?.label,
            Self::Flow(node, arc) => model.node(node)?.arc(arc)?,
        };
        Some(label.id.as_str()).filter(|id| !id.contains(['#', '!']))
    }

    /// The task, or what the flow leads to.
    pub(crate) fn element(self, model: &Model) -> Option<ElementRef> {
        match self {
            Self::Task(at) => Some(at),
            Self::Flow(node, arc) => (model[node].elements())
                .find(|(_, row)| row.pre.contains(arc))
                .map(|(element, _)| ElementRef { node, element }),
        }
    }

    pub(crate) fn words(self, model: &Model) -> String {
        let element = self.element(model).map(|at| describe::element(model, at));
        let Self::Flow(node, arc) = self else {
            return element.unwrap_or_default();
        };
        let label = model[node].arc(arc).map(ToString::to_string);
        let target = element.map(|words| format!(" to {words}"));
        format!(
            "the flow {}{}",
            label.unwrap_or_default(),
            target.unwrap_or_default()
        )
    }

    /// What a step reaches, which the oracle has accepted.
    pub(crate) fn reached(model: &Model, case: &Case, step: &Step, time: u64) -> Parts {
        let given = Given::new(&step.decisions);
        let mut machine = Machine::new(model, case, step.sender, given).at_time(time);
        let is_task = |at: &ElementRef| {
            (model.element(*at)).is_some_and(|row| matches!(row.kind, Kind::Task { .. }))
        };
        let done = step.action.element(case).filter(is_task);
        let mut parts = Parts::from_iter(done.map(Self::Task));
        // Most tokens are gone again by the end of the step.
        let mut effect = machine.act(&step.action);
        while effect.is_ok() {
            for instance in machine.instances() {
                let tokens = instance.tokens.iter();
                parts.extend(tokens.map(|arc| Self::Flow(instance.node, arc)));
            }
            let Some(job) = machine.next_job() else { break };
            effect = machine.work(job);
        }
        let passed = machine.trace().iter().filter_map(|applied| applied.at);
        parts.extend(
            passed
                .filter(|at| is_task(at) && !model[*at].waits())
                .map(Self::Task),
        );
        parts
    }
}

/// How much of a model its scenarios reach.
#[derive(Clone, Debug, Serialize)]
pub struct Coverage {
    /// Its tasks. One is reached when it is done.
    pub tasks: Share,
    /// Its sequence flows. One is reached when it gets a token.
    pub flows: Share,
}

/// The tasks or the flows of a model.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Share {
    /// The ids of those that some scenario reaches.
    pub reached: Vec<String>,
    /// The ids of the others.
    pub unreached: Vec<String>,
    #[serde(skip)]
    words: Vec<String>,
}

impl Coverage {
    pub(crate) fn of(model: &Model, reached: &FxHashSet<String>) -> Self {
        let (mut tasks, mut flows) = (Share::default(), Share::default());
        let mut seen = FxHashSet::default();
        for part in Part::all(model) {
            let share = match part {
                Part::Task(_) => &mut tasks,
                Part::Flow(..) => &mut flows,
            };
            match part.id(model).filter(|id| seen.insert(*id)) {
                Some(id) if reached.contains(id) => share.reached.push(id.to_owned()),
                Some(id) => {
                    share.unreached.push(id.to_owned());
                    share.words.push(part.words(model));
                }
                None => {}
            }
        }
        Self { tasks, flows }
    }

    /// Whether every task and flow is reached.
    pub fn is_full(&self) -> bool {
        self.tasks.unreached.is_empty() && self.flows.unreached.is_empty()
    }
}

impl Share {
    fn fraction(&self, noun: &str) -> String {
        let all = self.reached.len() + self.unreached.len();
        format!("{} of {}", self.reached.len(), count(all, noun))
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (tasks, flows) = (self.tasks.fraction("task"), self.flows.fraction("flow"));
        let more = if self.is_full() { "" } else { " None reaches:" };
        writeln!(f, "The scenarios reach {tasks} and {flows}.{more}")?;
        for (share, noun) in [(&self.tasks, "more task"), (&self.flows, "more flow")] {
            (share.words.iter().take(SHOWN)).try_for_each(|words| writeln!(f, "  {words}"))?;
            if let Some(more @ 1..) = share.words.len().checked_sub(SHOWN) {
                writeln!(f, "  {}, which --json and --report show", count(more, noun))?;
            }
        }
        Ok(())
    }
}
