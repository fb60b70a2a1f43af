//! The states that a case went through.

use std::fmt;

use instar_runner::run::{RunReport, StateReport};
use serde::Serialize;

use crate::{Error, Model, as_report};

/// Steps that were all done, as `instar run` reports them.
#[derive(Clone, Debug)]
pub struct Run {
    report: RunReport,
    assumptions: Vec<instar_models::Assumption>,
    states: Vec<State>,
}

/// A case after a step.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct State(StateReport);

as_report!(Run);

impl Run {
    pub(crate) fn new(model: &Model, mut report: RunReport) -> Result<Self, Error> {
        Error::unless_agreed(report.divergence.as_ref())?;
        if let Some(step) = report.stopped.take() {
            return Err(Error::of_step(step));
        }
        let states = report.states.iter().cloned().map(State).collect();
        let assumptions = report.assumptions(&model.0).cloned().collect();
        Ok(Self {
            report,
            assumptions,
            states,
        })
    }

    /// One after the start, and one after each step.
    pub fn states(&self) -> &[State] {
        &self.states
    }

    /// The state after the last step.
    pub fn last(&self) -> &State {
        self.states.last().expect("a run has at least its start")
    }
}

impl State {
    /// The step that led here, with all that was filled in.
    pub fn step(&self) -> &str {
        &self.0.step
    }

    /// The id of each task that waits, once for each instance of it.
    pub fn waiting(&self) -> &[String] {
        &self.0.waiting
    }

    /// The ids of the catch events that can be checked in.
    pub fn events(&self) -> &[String] {
        &self.0.events
    }

    /// The ids of the flows that hold a token.
    pub fn tokens(&self) -> &[String] {
        &self.0.tokens
    }

    /// A variable of the process, written as a step's inputs are.
    pub fn variable(&self, name: &str) -> Option<&str> {
        Some(self.0.instances.first()?.variables.get(name)?)
    }

    /// Whether the case has ended.
    pub fn has_ended(&self) -> bool {
        self.0.ended
    }

    /// If it ended of an error that nothing caught, the code of that.
    pub fn failed(&self) -> Option<&str> {
        self.0.failed.as_deref()
    }

    /// What the step's transaction cost.
    pub fn gas(&self) -> Option<u64> {
        self.0.gas
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.lines.join("\n"))
    }
}
