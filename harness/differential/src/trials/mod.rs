//! `instar fuzz --changes`: generated changes, each held on the EVM to what was said of it.
//!
//! A trial deploys a generated model and changes it three times under running cases. `trial` tests each
//! `claim`. `driver` finds the way to a case's end without the explorer that gave the verdict.

mod claim;
mod driver;
mod trial;

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

use instar_generate::diagram::Drawing;
use instar_lockstep::engine::Build;
use instar_models::{Error, files};
use instar_util::text::{count, thousands};
use instar_util::{Progress, parallel};
use serde::Serialize;

use self::claim::Claim;
use self::trial::Trial;
use crate::fuzz::{EvmTestbed, FuzzOptions};

/// How many changes one model goes through.
const CHANGES: u64 = 3;
/// How many failures are saved.
const SAVED: usize = 10;

/// What came of generated changes.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct TrialsReport {
    /// The seed of the run.
    pub seed: u64,
    /// How many changes were made.
    pub changes: u64,
    /// How many transactions the EVM executed.
    pub transactions: u64,
    /// How often each claim was tested and held.
    pub claims: BTreeMap<&'static str, u64>,
    /// The claims that did not hold.
    pub divergences: Vec<Broken>,
}

/// A claim that did not hold.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Broken {
    /// The number of the change, from 1. A run with the same seed and that many changes repeats it.
    pub change: u64,
    /// What happened.
    pub message: String,
    /// The versions of the model up to there, if they were saved.
    pub files: Vec<PathBuf>,
}

/// Makes so many generated changes. Of the options it takes the seed, the shard, the jobs and the folder for failures.
pub fn run(
    changes: u64,
    build: &Build,
    options: &FuzzOptions,
    progress: &dyn Progress,
) -> Result<TrialsReport, Error> {
    EvmTestbed::new(build)?;
    let models = options.shard.share(changes.div_ceil(CHANGES));
    progress.begin(
        "changing models",
        Some(changes.min(models.saturating_mul(CHANGES))),
    );
    let count = usize::try_from(models).unwrap_or(usize::MAX);
    let trials = parallel::spread(count, options.jobs, || {
        let mut testbed = EvmTestbed::new(build).ok();
        move |turn| {
            let number = options.shard.model(turn as u64);
            let own = CHANGES.min(changes - number * CHANGES);
            let trial = Trial::run(testbed.as_mut()?, options.seed, number, own);
            progress.advance(own);
            Some((number, trial))
        }
    });
    let mut report = TrialsReport {
        seed: options.seed,
        claims: Claim::ALL.map(|claim| (claim.name(), 0)).into(),
        ..TrialsReport::default()
    };
    for (number, trial) in trials.into_iter().flatten() {
        report.changes += trial.changes;
        report.transactions += trial.transactions;
        for claim in trial.held {
            *report.claims.entry(claim.name()).or_default() += 1;
        }
        if let Some((message, versions)) = trial.failure {
            let change = number * CHANGES + trial.changes.max(1);
            let folder = (options.failures.as_deref()).filter(|_| report.divergences.len() < SAVED);
            let name = format!("change-{}-{change}", options.seed);
            let saved = folder
                .map(|folder| save(folder, &name, &versions))
                .transpose()?;
            report.divergences.push(Broken {
                change,
                message,
                files: saved.unwrap_or_default(),
            });
        }
    }
    Ok(report)
}

fn save(folder: &Path, name: &str, versions: &[Drawing]) -> Result<Vec<PathBuf>, Error> {
    std::fs::create_dir_all(folder).map_err(|error| Error::io(folder, "create", &error))?;
    let write = |(number, diagram): (usize, &Drawing)| {
        let path = folder.join(format!("{name}.v{number}.bpmn"));
        files::write(&path, diagram.to_xml().as_bytes()).map(|()| path)
    };
    (1..).zip(versions).map(write).collect()
}

impl fmt::Display for TrialsReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let changes = count(self.changes, "change");
        let transactions = count(self.transactions, "transaction");
        writeln!(f, "{changes} with seed {}, in {transactions}", self.seed)?;
        for claim in Claim::ALL {
            let times = self.claims.get(claim.name()).copied().unwrap_or(0);
            writeln!(f, "{:>9}  {}", thousands(times), claim.words())?;
        }
        for broken in &self.divergences {
            writeln!(f, "\nchange {}: {}", broken.change, broken.message)?;
            (broken.files.iter()).try_for_each(|path| writeln!(f, "  {}", path.display()))?;
        }
        writeln!(f, "\n{}", count(self.divergences.len(), "broken claim"))
    }
}
