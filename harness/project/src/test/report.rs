//! What `instar test` tells, as JSON and as text.

use std::fmt;
use std::sync::Arc;

use instar_models::{Assumption, LoadedModel, ModelFiles};
use instar_review::change::ChangeReport;
use instar_review::check::CheckReport;
use instar_review::property::PropertyReport;
use instar_runner::run::RunReport;
use serde::Serialize;

use crate::Coverage;
use crate::scenario::{Failure, shown};

/// The results of a project's tests.
#[derive(Clone, Debug, Serialize)]
pub struct TestReport {
    /// The model's file.
    pub model: String,
    /// Whether the contracts were run beside the oracle.
    pub lockstep: bool,
    /// The scenarios first.
    pub tests: Vec<TestResult>,
    /// There is none if a filter was given, or if a scenario does not pass.
    pub coverage: Option<Coverage>,
    /// The files that were written.
    pub written: Vec<String>,
    /// What its models draw and do not execute.
    #[serde(skip)]
    pub assumptions: Vec<Assumption>,
    /// Whether scenarios have been looked for that reach the rest.
    #[serde(skip)]
    pub(super) has_searched: bool,
}

/// One test.
#[derive(Clone, Debug, Serialize)]
pub struct TestResult {
    /// What a filter is held against. A scenario's is its path.
    pub name: String,
    /// What kind of test it is.
    #[serde(rename = "kind")]
    pub subject: Subject,
    /// What came of it.
    pub status: Status,
    /// How long it took.
    pub seconds: f64,
    /// Why it did not pass, or what is worth knowing though it did.
    pub message: String,
    /// Where a scenario fails.
    pub failure: Option<Failure>,
    /// What a page can show of it.
    #[serde(skip)]
    pub evidence: Option<Evidence>,
}

/// What a test is of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Subject {
    /// A scenario and its snapshot.
    Scenario,
    /// Whether every case can finish.
    Soundness,
    /// Something that must hold of every run.
    Property,
    /// The change from an earlier version.
    Change,
}

/// What came of a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    /// It holds.
    Passed,
    /// It does not, or is not known to.
    Failed,
    /// Its file or its property cannot be read.
    Broken,
    /// It does not apply.
    Skipped,
}

/// The report on which a test's result rests.
#[derive(Clone, Debug)]
pub enum Evidence {
    /// A scenario's first model, and its run up to any failure.
    Run(Arc<LoadedModel>, Box<RunReport>),
    /// That of `instar check`.
    Check(ModelFiles, Box<CheckReport>),
    /// The verdict on a property.
    Property(Box<PropertyReport>),
    /// The earlier model, and the report of `instar change`.
    Change(Arc<LoadedModel>, Box<ChangeReport>),
}

impl TestReport {
    pub(super) fn new(loaded: &LoadedModel, lockstep: bool) -> Self {
        Self {
            model: shown(&loaded.files.path),
            lockstep,
            tests: Vec::new(),
            coverage: None,
            written: Vec::new(),
            assumptions: loaded.assumptions.clone(),
            has_searched: false,
        }
    }

    /// The tests with this status.
    pub fn with(&self, status: Status) -> impl Iterator<Item = &TestResult> {
        self.tests.iter().filter(move |it| it.status == status)
    }

    /// `3 passed, 1 failed`
    pub fn summary(&self) -> String {
        let counts = [
            (Status::Passed, "passed"),
            (Status::Failed, "failed"),
            (Status::Broken, "could not run"),
            (Status::Skipped, "skipped"),
        ];
        let counts = counts.map(|(status, words)| (self.with(status).count(), words));
        let shown = counts
            .iter()
            .enumerate()
            .filter(|(position, it)| *position < 2 || it.0 > 0);
        Vec::from_iter(shown.map(|(_, (count, words))| format!("{count} {words}"))).join(", ")
    }
}

impl TestResult {
    /// One that has yet to be given its name, its subject and its time.
    pub(super) fn new(status: Status, message: impl ToString) -> Self {
        Self {
            name: String::new(),
            subject: Subject::Scenario,
            status,
            seconds: 0.0,
            message: message.to_string().trim_end().to_owned(),
            failure: None,
            evidence: None,
        }
    }

    pub(super) fn showing(self, evidence: Evidence) -> Self {
        let evidence = Some(evidence);
        Self { evidence, ..self }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{}",
            format!("{}:{}: {}", self.file, self.line, self.text).trim_end()
        )?;
        for (title, lines) in [("expected:", &self.expected), ("got:", &self.got)] {
            for (position, line) in lines.iter().enumerate() {
                writeln!(f, "  {:9} {line}", if position == 0 { title } else { "" })?;
            }
        }
        self.hint
            .iter()
            .try_for_each(|hint| writeln!(f, "  {hint}"))
    }
}

impl fmt::Display for TestReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (self.written.iter()).try_for_each(|file| writeln!(f, "wrote {file}"))?;
        for test in &self.tests {
            let word = match test.status {
                Status::Passed => "pass",
                Status::Failed => "FAIL",
                Status::Broken => "ERROR",
                Status::Skipped => "skip",
            };
            writeln!(f, "{word:5} {}", test.name)?;
            for line in test.message.lines() {
                writeln!(f, "{}", format!("      {line}").trim_end())?;
            }
        }
        writeln!(f)?;
        if let Some(coverage) = &self.coverage {
            write!(f, "{coverage}")?;
            match self.has_searched {
                _ if coverage.is_full() => {}
                true => writeln!(
                    f,
                    "No run was found that reaches these. Write one, or see whether `instar check` calls them dead."
                )?,
                false => writeln!(f, "`instar test --cover` writes scenarios that do.")?,
            }
        }
        let alone = if self.lockstep {
            ""
        } else {
            "; the contracts were not run"
        };
        writeln!(f, "{}{alone}", self.summary())
    }
}
