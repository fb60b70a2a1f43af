//! `instar upgrade`: may one build of the contracts replace another? `docs/upgrade.md` describes it.
//!
//! [`upgrade`] compares the two on a chain in this process, and [`rehearse`] adds a deployment's real cases.

mod artifacts;
mod compare;
mod findings;
mod fork;
mod interface;
mod report;
mod samples;
mod storage;

pub use fork::rehearse;
pub use report::{
    CodeSize, Difference, DifferenceKind, Finding, FindingKind, ForkFailure, ForkReport, GasChange,
    UpgradeReport, Verdict,
};

use std::borrow::Cow;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use instar_lockstep::engine::Build;
use instar_log::{LogDialect, LogOptions};
use instar_models::{Error, ModelFiles};
use instar_util::{Progress, parallel};

use self::compare::Counts;
use crate::fuzz::{EvmTestbed, Sample};

/// What to try the builds on.
#[derive(Clone, Debug)]
pub struct UpgradeOptions {
    /// The user's models, each with an event log or without.
    pub inputs: Vec<(ModelFiles, Option<PathBuf>)>,
    /// How to read those logs.
    pub log: LogOptions,
    /// Whether to try the models and logs that come with Instar.
    pub corpus: bool,
    /// How many generated models to try. They are those of `instar fuzz`.
    pub models: u64,
    /// The generated models and traces depend on this alone.
    pub seed: u64,
    /// How many threads to use, or one for each core.
    pub jobs: Option<NonZeroUsize>,
    /// The folder in which the findings' models are saved.
    pub failures: Option<PathBuf>,
}

impl Default for UpgradeOptions {
    fn default() -> Self {
        Self {
            inputs: Vec::new(),
            log: LogOptions::default(),
            corpus: true,
            models: 100,
            seed: 0,
            jobs: None,
            failures: None,
        }
    }
}

struct Builds<'b> {
    old: &'b Build,
    new: &'b Build,
}

impl Builds<'_> {
    /// The swap as a step of `instar run`.
    fn swap_text(&self) -> String {
        format!(":upgrade={}", self.new.name())
    }
}

/// Compares the artifacts of two builds, and then each with the oracle: alone, and swapped under running cases.
pub fn upgrade(
    old: &Build,
    new: &Build,
    options: &UpgradeOptions,
    progress: &dyn Progress,
) -> Result<UpgradeReport, Error> {
    upgrade_as(old, new, options, &LogDialect::default(), progress)
}

/// The same with logs in some dialect.
pub fn upgrade_as(
    old: &Build,
    new: &Build,
    options: &UpgradeOptions,
    dialect: &LogDialect,
    progress: &dyn Progress,
) -> Result<UpgradeReport, Error> {
    let mut report = UpgradeReport {
        old: old.name(),
        new: new.name(),
        ..UpgradeReport::default()
    };
    let (given, given_models) = samples::given(options, dialect, &mut report, progress)?;
    artifacts::compare(old.instar()?, new.instar()?, &mut report)?;
    EvmTestbed::new(old)
        .map_err(|why| Error::new(format!("{}: it cannot be deployed: {why}", report.old)))?;
    match EvmTestbed::new(new) {
        Ok(_) => {
            report.models = given_models + options.models;
            behaviour(&Builds { old, new }, &given, options, &mut report, progress)?;
        }
        Err(why) => report.differences.push(Difference {
            contract: "the build",
            ..Difference::new(
                DifferenceKind::Deployment,
                true,
                format!("it cannot be deployed: {why}"),
            )
        }),
    }
    report.verdict = report.judged();
    Ok(report)
}

fn behaviour(
    builds: &Builds,
    given: &[Sample],
    options: &UpgradeOptions,
    report: &mut UpgradeReport,
    progress: &dyn Progress,
) -> Result<(), Error> {
    let generated = usize::try_from(options.models).unwrap_or(usize::MAX);
    let pieces = given.len().saturating_add(generated);
    let work = |piece: usize| {
        let samples = given.get(piece).map_or_else(
            || {
                let (number, all) = (
                    (piece - given.len()) as u64,
                    instar_generate::Options::default(),
                );
                let samples = Sample::seeded(options.seed, number, None, &all);
                samples.into_iter().map(Cow::Owned).collect()
            },
            |sample| vec![Cow::Borrowed(sample)],
        );
        let (mut counts, bytes) = (
            Counts::default(),
            instar_generate::seeded(options.seed, piece as u64),
        );
        let seed = bytes.last_chunk().map_or(0, |it| u32::from_le_bytes(*it));
        let suspicious = samples.into_iter().filter_map(|sample| {
            let suspects = compare::compare(builds, &sample, seed, &mut counts);
            (!suspects.is_empty()).then_some((sample, suspects))
        });
        let suspicious = Vec::from_iter(suspicious);
        progress.advance(1);
        (counts, suspicious)
    };
    progress.begin("comparing", Some(pieces as u64));
    let results = parallel::spread(pieces, options.jobs, || work);

    let (mut counts, mut suspects) = (Counts::default(), Vec::new());
    for (more, suspicious) in &results {
        counts.add(more);
        for (sample, found) in suspicious {
            suspects.extend(found.iter().map(|suspect| (sample.as_ref(), suspect)));
        }
    }
    (report.traces, report.steps, report.swaps) = (counts.traces, counts.steps, counts.swaps);
    (report.probes, report.gas) = (counts.probes, counts.gas());
    findings::describe(builds, suspects, options, report, progress)
}
