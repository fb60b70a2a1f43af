//! What a change of model does to running cases.

use instar_analysis::change;
use instar_core::versions::Migration;
use instar_lockstep::engine::Build;
use instar_review::change::{ChangeReport, StateReport, change_as};

use crate::{Error, EventLog, Model, as_report};

/// A new model for the cases of an old one.
#[derive(Clone, Debug)]
#[must_use]
pub struct Change<'m> {
    old: &'m Model,
    new: &'m Model,
    cases: Option<EventLog>,
    migration: Migration,
}

/// The verdict on a [`Change`], as `instar change` reports it.
#[derive(Clone, Debug)]
pub struct ChangeVerdict {
    report: ChangeReport,
    assumptions: Vec<instar_models::Assumption>,
    states: Vec<StateVerdict>,
}

/// Whether a case can finish properly once it has moved to the new model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Safety {
    /// It can, whatever happens.
    Safe,
    /// Something can certainly go wrong.
    Unsafe,
    /// A bound or an unknown value leaves it open.
    Unknown,
}

/// The verdict on one state of the old model.
#[derive(Clone, Debug)]
pub struct StateVerdict(StateReport);

as_report!(ChangeVerdict);

impl<'m> Change<'m> {
    /// For every state that a case of the old model can reach.
    pub fn new(old: &'m Model, new: &'m Model) -> Self {
        Self {
            old,
            new,
            cases: None,
            migration: Migration::default(),
        }
    }

    /// For the running cases of this log only.
    pub fn cases(mut self, log: EventLog) -> Self {
        self.cases = Some(log);
        self
    }

    /// Whether a case stays at the task where it waits. By default it stays on the flow with the same id.
    pub fn follow_tasks(mut self, follows: bool) -> Self {
        self.migration.follows_tasks = follows;
        self
    }

    /// Tells the new id of an element or a flow, or the new name of a variable.
    pub fn rename(mut self, old: impl Into<String>, new: impl Into<String>) -> Self {
        self.migration.renamed.insert(old.into(), new.into());
        self
    }

    /// Gives running cases a value in a new variable, written as a step's inputs are.
    pub fn set(mut self, variable: impl Into<String>, value: impl Into<String>) -> Self {
        self.migration.values.insert(variable.into(), value.into());
        self
    }

    pub(crate) fn judge(&self, build: Option<&Build>) -> Result<ChangeVerdict, Error> {
        let (mut old, new) = (self.old.0.clone(), &self.new.0);
        old.migration_setup = self.migration.clone().into();
        let cases = (self.cases.as_ref()).map(|log| (log.path.as_path(), &log.options));
        let dialect = (self.cases.as_ref().map(|log| log.dialect.clone())).unwrap_or_default();
        let report = change_as(&old, new, build, cases, &dialect, &()).map_err(Error::input)?;
        Error::unless_agreed(report.divergences.first())?;
        let states = report.states.iter().cloned().map(StateVerdict).collect();
        let assumptions = [&new.assumptions[..], &old.assumptions].concat();
        Ok(ChangeVerdict {
            report,
            assumptions,
            states,
        })
    }
}

impl ChangeVerdict {
    /// The worst verdict on any state, and on future cases.
    pub fn safety(&self) -> Safety {
        Safety::of(self.report.safety())
    }

    /// What changed, in words, authority first.
    pub fn differences(&self) -> &[String] {
        &self.report.differences
    }

    /// The states, the worst first. Where there are too many to list, it has some unsafe ones.
    pub fn states(&self) -> &[StateVerdict] {
        &self.states
    }

    /// The ids of the log's cases that have no verdict: they do not fit the old model, or the search gave up.
    pub fn unjudged(&self) -> Vec<&str> {
        let unfit = self.report.unfit.iter().map(|unfit| &unfit.case);
        (unfit.chain(&self.report.undecided).map(String::as_str)).collect()
    }

    /// What the log's reader had to assume.
    pub fn warnings(&self) -> &[String] {
        &self.report.warnings
    }
}

impl StateVerdict {
    /// The verdict.
    pub fn safety(&self) -> Safety {
        Safety::of(self.0.safety())
    }

    /// The ids of what waits in this state.
    pub fn waiting(&self) -> &[String] {
        &self.0.waiting_ids
    }

    /// The ids of the cases that are in it.
    pub fn cases(&self) -> &[String] {
        &self.0.cases
    }

    /// The ids of the open tasks that the move would take away.
    pub fn withdrawn(&self) -> &[String] {
        &self.0.withdrawn
    }

    /// What would go wrong, in words.
    pub fn explanation(&self) -> &[String] {
        &self.0.explanation
    }

    /// The tasks that cases would skip or repeat, in words.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }
}

impl Safety {
    fn of(safety: change::Safety) -> Self {
        match safety {
            change::Safety::Safe => Self::Safe,
            change::Safety::Unsafe => Self::Unsafe,
            change::Safety::Unknown => Self::Unknown,
        }
    }
}
