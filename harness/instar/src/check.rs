//! Whether a case of a model can get stuck, go round for ever, or merge two tokens.

use std::num::NonZeroUsize;

use instar_analysis::explore::Verdict;
use instar_review::check::{CheckOptions, FindingReport, ProcessReport, check_process};

use crate::{Model, as_report};

/// Explores the states of a model.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Checker(pub(crate) CheckOptions);

/// The verdict on a process, as `instar check` reports it.
#[derive(Clone, Debug)]
pub struct Check {
    report: ProcessReport,
    assumptions: Vec<instar_models::Assumption>,
    findings: Vec<Finding>,
}

/// Whether anything can go wrong in a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Soundness {
    /// Nothing can, whatever the inputs, senders and decisions.
    Sound,
    /// Something certainly can.
    Unsound,
    /// A bound or an unknown value leaves it open.
    Unknown,
}

/// One thing that is wrong with a model.
#[derive(Clone, Debug)]
pub struct Finding(FindingReport);

as_report!(Check);

impl Checker {
    /// One with the defaults of `instar check`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Beyond so many states, with no fault among them, the verdict is unknown.
    pub fn max_states(mut self, states: usize) -> Self {
        self.0.max_states = NonZeroUsize::new(states).unwrap_or(NonZeroUsize::MIN);
        self
    }

    /// Whether to leave out orders of steps that cannot change the verdict, as it does by default.
    pub fn reduction(mut self, reduces: bool) -> Self {
        self.0.reduce = reduces;
        self
    }

    /// Checks a model.
    pub fn check(&self, model: &Model) -> Check {
        let loaded = &model.0;
        let label = loaded.model.root().label();
        let report = check_process(&loaded.files, label, &loaded.model, &self.0);
        let findings = report.findings.iter().cloned().map(Finding).collect();
        Check {
            report,
            assumptions: loaded.assumptions.clone(),
            findings,
        }
    }
}

impl Check {
    /// The verdict.
    pub fn soundness(&self) -> Soundness {
        match self.report.soundness() {
            Verdict::Sound => Soundness::Sound,
            Verdict::Unsound => Soundness::Unsound,
            Verdict::Unknown => Soundness::Unknown,
        }
    }

    /// One for each kind of fault, and one for all the elements that never run.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }
}

impl Finding {
    /// Its kind, such as `deadlock`, `livelock`, `collision`, `dead-element` or `uncaught-error`.
    pub fn kind(&self) -> &str {
        self.0.kind
    }

    /// Whether it is real. If not, it rests on an unknown value.
    pub fn is_certain(&self) -> bool {
        self.0.certain
    }

    /// The ids of the elements to blame.
    pub fn elements(&self) -> &[String] {
        &self.0.elements
    }

    /// The steps that lead to it.
    pub fn witness(&self) -> &[String] {
        &self.0.witness
    }
}
