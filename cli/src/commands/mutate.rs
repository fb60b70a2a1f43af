//! `instar mutate`

use std::path::PathBuf;

use clap::{Args, value_parser};
use instar_differential::mutate::{self, MutateOptions};

use super::Found;
use crate::args::{ContractsArg, JobsArg};
use crate::output::{self, Bar};

/// Plant faults in the contracts' bytecode, and count those that the fuzzer finds
#[derive(Args)]
#[command(after_help = "Example:\n  instar mutate --mutants 20 --steps 5000")]
pub(crate) struct Mutate {
    /// Which mutants to draw, and which models and traces to try on each
    #[arg(long, value_name = "N", default_value_t = MutateOptions::default().seed)]
    seed: u64,
    /// How many mutants to draw
    #[arg(long, value_name = "N", default_value_t = MutateOptions::default().mutants)]
    mutants: usize,
    /// Try this mutant of an earlier report, and no sample; may be repeated
    #[arg(long, value_name = "NAME", conflicts_with = "mutants")]
    only: Vec<String>,
    /// How many of the fuzzer's steps to look through for models that reach a mutant
    #[arg(long, value_name = "N", default_value_t = MutateOptions::default().steps)]
    steps: u64,
    /// How many steps of such models a mutant has to survive
    #[arg(long, value_name = "N", default_value_t = MutateOptions::default().patience)]
    patience: u64,
    /// Exit with 1 if a smaller share is killed
    #[arg(long, value_name = "PERCENT", default_value_t = 0, value_parser = value_parser!(u8).range(..=100))]
    require: u8,
    /// The Solidity that the contracts were built from, to quote lines of
    #[arg(long, value_name = "DIR", default_value_os_t = MutateOptions::default().sources)]
    sources: PathBuf,
    #[command(flatten)]
    contracts: ContractsArg,
    #[command(flatten)]
    jobs: JobsArg,
}

impl Mutate {
    pub(super) fn execute(self, json: bool) -> Found {
        let mut options = MutateOptions::default();
        (options.seed, options.steps, options.jobs) = (self.seed, self.steps, self.jobs.jobs);
        (options.mutants, options.only, options.sources) = (self.mutants, self.only, self.sources);
        options.patience = self.patience;
        let report = mutate::mutate(&self.contracts.build()?, &options, &Bar::new())?;
        output::report(&report, json)?;
        Ok(report.falls_short_of(self.require))
    }
}
