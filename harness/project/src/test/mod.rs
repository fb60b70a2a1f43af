//! `instar test`: the scenarios of the project in the current folder, its soundness, its properties, and the change from an earlier version.

mod earlier;
mod report;

pub use report::{Evidence, Status, Subject, TestReport, TestResult};

pub use crate::scenario::Failure;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use instar_lockstep::engine::Build;
use instar_log::LogDialect;
use instar_models::{Error, LoadedModel, MigrationSetup, files};
use instar_review::check::CheckOptions;
use instar_review::property::{self, Property};
use instar_review::{change, check};
use instar_util::Progress;
use rustc_hash::FxHashSet;

use self::earlier::Commit;
use crate::author::Witness;
use crate::scenario::{self, Scenario, snapshot};
use crate::{Coverage, Project, author};

/// What to test, and what to write.
#[derive(Clone, Debug, Default)]
pub struct TestOptions {
    /// Only the tests whose names have this, in any case.
    pub filter: Option<String>,
    /// Whether snapshots are written, and not compared.
    pub update: bool,
    /// Whether scenarios are written for what none reaches.
    pub cover: bool,
    /// Whether each run that shows a fault or breaks a property is written as a scenario.
    pub save: bool,
    /// What must hold of every run, each as `--property` takes it.
    pub properties: Vec<String>,
    /// The version in git from which to review the change.
    pub against: Option<String>,
    /// How that change carries cases over.
    pub migration: MigrationSetup,
}

struct Tester<'a> {
    project: &'a Project,
    loaded: &'a LoadedModel,
    build: Option<&'a Build>,
    options: &'a TestOptions,
    progress: &'a dyn Progress,
    report: TestReport,
    /// The ids of the tasks and flows that the scenarios reach.
    reached: FxHashSet<String>,
}

/// Tests a project, whose model is `loaded`. With no build, the oracle runs alone.
pub fn test(
    project: &Project,
    loaded: &LoadedModel,
    build: Option<&Build>,
    options: &TestOptions,
    progress: &dyn Progress,
) -> Result<TestReport, Error> {
    let commit = options.against.as_deref().map(Commit::find).transpose()?;
    let mut tester = Tester {
        project,
        loaded,
        build,
        options,
        progress,
        report: TestReport::new(loaded, build.is_some()),
        reached: FxHashSet::default(),
    };
    tester.scenarios()?;
    tester.run(Subject::Soundness, "soundness", Tester::soundness);
    let properties = tester.properties();
    if let Some(commit) = commit {
        let name = format!("change from {}", commit.name);
        tester.run(Subject::Change, &name, |it| it.change(&commit, &properties));
    }
    match &options.filter {
        Some(filter) if tester.report.tests.is_empty() => Err(Error::new(format!(
            "no test has {filter:?} in its name; `instar test` alone runs them all"
        ))),
        _ => Ok(tester.report),
    }
}

impl Tester<'_> {
    fn wants(&self, name: &str) -> bool {
        let filter = self.options.filter.as_deref().unwrap_or_default();
        name.to_lowercase().contains(&filter.to_lowercase())
    }

    /// Adds the result of a test, unless the filter leaves it out.
    fn run(
        &mut self,
        subject: Subject,
        name: &str,
        test: impl FnOnce(&mut Self) -> Result<TestResult, Error>,
    ) {
        if !self.wants(name) {
            return;
        }
        let start = Instant::now();
        let result = test(self).unwrap_or_else(|error| TestResult::new(Status::Broken, error));
        self.report.tests.push(TestResult {
            name: name.to_owned(),
            subject,
            seconds: start.elapsed().as_secs_f64(),
            ..result
        });
    }

    fn scenarios(&mut self) -> Result<(), Error> {
        let mut paths = scenario::files(scenario::EXTENSION)?;
        self.play(&paths);
        // What a scenario would reach after its failure is not known.
        let have_passed = self
            .report
            .tests
            .iter()
            .all(|it| it.status == Status::Passed);
        if self.options.cover && have_passed {
            let written = author::cover(self.loaded, self.reached.clone())?;
            self.report.written.extend(written);
            let mut new = scenario::files(scenario::EXTENSION)?;
            new.retain(|it| !paths.contains(it));
            self.play(&new);
            paths.extend(new);
        }
        let owned = Vec::from_iter(paths.iter().map(|it| snapshot::path_for(it)));
        for path in scenario::files(snapshot::EXTENSION)?
            .iter()
            .filter(|it| !owned.contains(it))
        {
            let why = "this snapshot has no scenario; delete it, or rename it with its scenario";
            self.run(Subject::Scenario, &scenario::shown(path), |_| {
                Ok(TestResult::new(Status::Failed, why))
            });
        }
        // Some editors add this to a name without showing it.
        for path in scenario::files("txt")? {
            let name = scenario::shown(&path);
            if path.with_extension("").extension() == Some(scenario::EXTENSION.as_ref()) {
                let why = Error::new(format!(
                    "{name}: take the .txt off its name, or it is not played"
                ));
                self.run(Subject::Scenario, &name, |_| Err(why));
            }
        }
        if self.options.filter.is_none() && have_passed {
            self.report.coverage = Some(Coverage::of(&self.loaded.model, &self.reached));
            self.report.has_searched = self.options.cover;
        }
        Ok(())
    }

    fn play(&mut self, paths: &[PathBuf]) {
        self.progress
            .begin("playing scenarios", Some(paths.len() as u64));
        for path in paths {
            self.run(Subject::Scenario, &scenario::shown(path), |it| {
                it.scenario(path)
            });
            self.progress.advance(1);
        }
    }

    fn scenario(&mut self, path: &Path) -> Result<TestResult, Error> {
        let mut played = scenario::play(&Scenario::read(path)?, self.loaded, self.build)?;
        self.reached.extend(played.reached);
        (self.report.assumptions).extend(played.run.assumptions(&played.loaded).cloned());
        let path = snapshot::path_for(path);
        if played.failure.is_none() {
            match snapshot::compare(&path, &played.entries) {
                Ok(None) => {}
                _ if self.options.update => {
                    files::write(&path, snapshot::text(&played.entries).as_bytes())?;
                    self.report.written.push(scenario::shown(&path));
                }
                Ok(Some((failure, state))) => {
                    played.failure = Some(failure);
                    played
                        .run
                        .states
                        .truncate(state.map_or(usize::MAX, |it| it + 1));
                }
                Err(error) => return Err(error),
            }
        }
        let result = match &played.failure {
            Some(failure) => TestResult::new(Status::Failed, failure),
            None => TestResult::new(Status::Passed, ""),
        };
        Ok(TestResult {
            failure: played.failure,
            ..result.showing(Evidence::Run(played.loaded, Box::new(played.run)))
        })
    }

    fn check_options(&self) -> CheckOptions {
        let usual = CheckOptions::default();
        CheckOptions {
            max_states: self.project.max_states.unwrap_or(usual.max_states),
            ..usual
        }
    }

    fn soundness(&mut self) -> Result<TestResult, Error> {
        if self.project.skip_soundness {
            let why = format!("{} has skip-soundness", Project::FILE);
            return Ok(TestResult::new(Status::Skipped, why));
        }
        // Of a file's processes, only the one that the scenarios run is the project's.
        let mut files = self.loaded.files.clone();
        files.process = Some(self.loaded.model.root().label().id.clone());
        let report = check::check_with(&files, &[], &self.check_options(), self.build)?;
        let has_notes = (report.all()).any(|it| !it.findings.is_empty() || !it.bounds.is_empty());
        let mut result = match report.has_finding() {
            true => TestResult::new(Status::Failed, &report),
            false if has_notes => TestResult::new(Status::Passed, &report),
            false => TestResult::new(Status::Passed, ""),
        };
        for process in report.all() {
            let shown = process
                .findings
                .iter()
                .filter(|it| it.certain && !it.witness.is_empty());
            for finding in shown.filter(|_| report.has_finding()) {
                let witness = Witness {
                    shows: match finding.kind {
                        "unstaffed" => "shows a task that nobody can do".to_owned(),
                        kind => format!("shows the {kind}"),
                    },
                    steps: &finding.witness,
                    stopped: finding.stopped.as_ref(),
                    under_policy: process.model_of(finding).policy.is_some(),
                };
                self.save(&witness, &mut result);
            }
        }
        Ok(result.showing(Evidence::Check(files, Box::new(report))))
    }

    /// Tests each property, and gives those that can be read.
    fn properties(&mut self) -> Vec<Property> {
        let mut all = Vec::new();
        for text in &self.options.properties {
            match Property::read(text, Path::new("")) {
                Ok(properties) => all.extend(properties),
                Err(error) => self.run(Subject::Property, &format!("property {text}"), |_| {
                    Err(error)
                }),
            }
        }
        for property in &all {
            self.run(Subject::Property, &format!("property {property}"), |it| {
                it.property(property)
            });
        }
        all
    }

    fn property(&mut self, property: &Property) -> Result<TestResult, Error> {
        let alone = std::slice::from_ref(property);
        let mut reports = property::check(self.loaded, alone, &self.check_options(), self.build)?;
        let report = reports.pop().expect("there is a report for each property");
        let mut result = match report.holds() {
            true => TestResult::new(
                Status::Passed,
                [&report.explanation[..], &report.bounds]
                    .concat()
                    .join("\n"),
            ),
            false => TestResult::new(Status::Failed, &report),
        };
        if !report.witness.is_empty() {
            let witness = Witness {
                shows: format!("breaks {property}"),
                steps: &report.witness,
                stopped: report.stopped.as_ref(),
                under_policy: report.under_policy,
            };
            self.save(&witness, &mut result);
        }
        Ok(result.showing(Evidence::Property(Box::new(report))))
    }

    fn save(&mut self, witness: &Witness, result: &mut TestResult) {
        match self
            .options
            .save
            .then(|| author::save(self.loaded, witness))
        {
            Some(Ok(written)) => self.report.written.extend(written),
            Some(Err(error)) => {
                result.message += &format!("\nthe run that {} is not saved: {error}", witness.shows)
            }
            None => {}
        }
    }

    fn change(&mut self, commit: &Commit, properties: &[Property]) -> Result<TestResult, Error> {
        let Some(files) = commit.files(self.project)? else {
            let why = format!("{} has no {}", commit.name, self.report.model);
            return Ok(TestResult::new(Status::Skipped, why));
        };
        let mut old = files.load()?;
        old.migration_setup = self.options.migration.clone();
        self.report
            .assumptions
            .extend(old.assumptions.iter().cloned());
        let report = change::change_keeping(
            &old,
            self.loaded,
            self.build,
            None,
            &LogDialect::default(),
            properties,
            self.progress,
        )?;
        let result = match report.has_finding() {
            true => TestResult::new(Status::Failed, &report),
            false if report.differences.is_empty() => TestResult::new(Status::Passed, ""),
            false => TestResult::new(Status::Passed, &report),
        };
        Ok(result.showing(Evidence::Change(Arc::new(old), Box::new(report))))
    }
}
