//! How a log fits a model.

use instar_runner::replay::ReplayReport;
use instar_steps::events;

use crate::{Error, Model, as_report};

/// The cases of a log, as `instar replay` reports them.
#[derive(Clone, Debug)]
pub struct Replay {
    report: ReplayReport,
    assumptions: Vec<instar_models::Assumption>,
    unfit: Vec<UnfitCase>,
}

/// A case that the model does not accept.
#[derive(Clone, Debug)]
pub struct UnfitCase(events::UnfitCase);

as_report!(Replay);

impl Replay {
    pub(crate) fn new(model: &Model, report: ReplayReport) -> Result<Self, Error> {
        Error::unless_agreed(report.divergences.first().map(|first| &first.divergence))?;
        let unfit = report.unfit.iter().cloned().map(UnfitCase).collect();
        Ok(Self {
            report,
            assumptions: model.0.assumptions.clone(),
            unfit,
        })
    }

    /// How many cases the log has.
    pub fn cases(&self) -> usize {
        self.report.cases
    }

    /// How many of them fit.
    pub fn fit(&self) -> usize {
        self.report.fit
    }

    /// Those that do not, in the order of the log.
    pub fn unfit(&self) -> &[UnfitCase] {
        &self.unfit
    }

    /// The ids of those that fit, and ended of an error that nothing caught.
    pub fn failed(&self) -> Vec<&str> {
        self.report
            .failed
            .iter()
            .map(|it| it.case.as_str())
            .collect()
    }

    /// The ids of those that would fit but for their timestamps.
    pub fn late(&self) -> Vec<&str> {
        self.report.late.iter().map(|it| &*it.case).collect()
    }

    /// The ids of those for which the search reached its limit.
    pub fn undecided(&self) -> &[String] {
        &self.report.undecided
    }

    /// What the log's reader had to assume.
    pub fn warnings(&self) -> &[String] {
        &self.report.warnings
    }
}

impl UnfitCase {
    /// Its id in the log.
    pub fn id(&self) -> &str {
        &self.0.case
    }

    /// The first event that does not fit, counted from 1, if the cause is an event.
    pub fn event(&self) -> Option<usize> {
        self.0.misfit.event
    }

    /// The kind of reason, such as `not-enabled`, `unknown-activity` or `unfinished`.
    pub fn reason(&self) -> &str {
        self.0.misfit.reason
    }

    /// The reason in words.
    pub fn message(&self) -> &str {
        &self.0.misfit.message
    }
}
