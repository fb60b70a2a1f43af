//! Gathers what the reader has to say about a process.

use crate::assumption::{Assumption, Topic};
use crate::problem::{Location, Problem};

/// The problems, warnings and assumptions found so far.
#[derive(Clone, Debug, Default)]
pub(super) struct Report {
    pub(super) problems: Vec<Problem>,
    pub(super) warnings: Vec<Problem>,
    /// Each after its file and line.
    assumptions: Vec<(String, usize, Assumption)>,
    suspects: Vec<Problem>,
}

impl Report {
    pub(super) fn refuse(&mut self, site: Location, message: impl Into<String>, remedy: &str) {
        self.problems.push(site.problem(message).remedy(remedy));
    }

    pub(super) fn warn(&mut self, site: Location, message: impl Into<String>) {
        self.warnings.push(site.problem(message));
    }

    /// A warning that is listed with the problems too, if there are any, as it may be their cause.
    pub(super) fn suspect(&mut self, site: Location, message: &str) {
        self.depart(site, Topic::Script, message, None);
        self.suspects.push(site.problem(message));
    }

    /// A warning with a remedy.
    pub(super) fn advise(&mut self, site: Location, message: impl Into<String>, remedy: &str) {
        self.warnings.push(site.problem(message).remedy(remedy));
    }

    /// Notes something that is not executed as drawn, and is no fault of the file.
    pub(super) fn assume(&mut self, site: Location, topic: Topic, text: impl Into<String>) {
        let assumption = Assumption::new(site, topic, text.into());
        (self.assumptions).push((site.file.to_owned(), site.line, assumption));
    }

    /// An assumption that is a warning too, as the author can avoid it.
    pub(super) fn depart(
        &mut self,
        site: Location,
        topic: Topic,
        message: impl Into<String>,
        remedy: Option<&str>,
    ) {
        let mut warning = site.problem(message);
        warning.remedy = remedy.map(str::to_owned);
        self.assume(site, topic, &warning.message);
        self.warnings.push(warning);
    }

    /// In the order of the files' lines.
    pub(super) fn take_assumptions(&mut self) -> Vec<Assumption> {
        self.assumptions.sort();
        let all = self
            .assumptions
            .drain(..)
            .map(|(.., assumption)| assumption);
        Vec::from_iter(all.collect::<indexmap::IndexSet<_>>())
    }

    pub(super) fn include(&mut self, other: &Self) {
        self.problems.extend_from_slice(&other.problems);
        self.warnings.extend_from_slice(&other.warnings);
        self.assumptions.extend_from_slice(&other.assumptions);
        self.suspects.extend_from_slice(&other.suspects);
    }

    pub(super) fn len(&self) -> usize {
        self.problems.len() + self.warnings.len() + self.assumptions.len()
    }

    /// Puts both lists in the order of the files' lines, without repeats.
    pub(super) fn tidy(&mut self) {
        if !self.problems.is_empty() {
            self.problems.append(&mut self.suspects);
        }
        for list in [&mut self.problems, &mut self.warnings] {
            list.sort();
            list.dedup();
        }
    }
}
