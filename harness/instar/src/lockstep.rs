//! The oracle beside a build of the contracts.

use std::path::Path;

use instar_lockstep::engine::Build;
use instar_runner::replay::{ReplayOptions, replay_as};
use instar_runner::run::run;

use crate::{Change, ChangeVerdict, Error, EventLog, Model, Replay, Run};

/// Takes steps in the oracle and in the contracts, and compares every state. Any difference is an [`Error`].
#[derive(Clone)]
pub struct Lockstep(Option<Build>);

impl Lockstep {
    /// With the contracts that come with Instar.
    pub fn new() -> Self {
        Self(Some(Build::builtin()))
    }

    /// With the contracts in a folder of solc, Foundry or Hardhat artifacts.
    pub fn with_contracts(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let build = Build::from_dir(folder.as_ref()).map_err(Error::input)?;
        Ok(Self(Some(build)))
    }

    /// With no contracts. It is faster, compares nothing and knows no gas.
    pub fn oracle_only() -> Self {
        Self(None)
    }

    /// Deploys the model and takes the steps. A start, and decisions that are left out, are filled in.
    pub fn run(&self, model: &Model, steps: &[&str]) -> Result<Run, Error> {
        Run::new(
            model,
            run(&model.0, self.0.as_ref(), steps).map_err(Error::input)?,
        )
    }

    /// Runs every case of a log.
    pub fn replay(&self, model: &Model, log: &EventLog) -> Result<Replay, Error> {
        let options = ReplayOptions {
            log: log.options.clone(),
            actors: log.actors.clone(),
            jobs: None,
        };
        let report = replay_as(
            &model.0,
            self.0.as_ref(),
            &log.path,
            &options,
            &log.dialect,
            &(),
        );
        Replay::new(model, report.map_err(Error::input)?)
    }

    /// Tells which cases could not finish after a change, and confirms that on the contracts.
    pub fn judge(&self, change: &Change<'_>) -> Result<ChangeVerdict, Error> {
        change.judge(self.0.as_ref())
    }
}

impl Default for Lockstep {
    fn default() -> Self {
        Self::new()
    }
}
