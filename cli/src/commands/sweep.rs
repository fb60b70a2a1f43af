//! `instar sweep`

use std::path::PathBuf;

use clap::Args;
use instar_differential::verify;

use super::Found;
use crate::args::{ContractsArg, JobsArg};
use crate::output::{self, Bar};

/// Verify every model up to a size
#[derive(Args)]
#[command(after_help = "Example:\n  instar sweep 4")]
pub(crate) struct Sweep {
    /// The most elements and flows in a model, start events aside
    size: usize,
    /// Where to save a model on which the two sides differ
    #[arg(long, value_name = "DIR", default_value = "instar-failures")]
    failures: PathBuf,
    #[command(flatten)]
    contracts: ContractsArg,
    #[command(flatten)]
    jobs: JobsArg,
}

impl Sweep {
    pub(super) fn execute(self, json: bool) -> Found {
        let Self {
            size,
            failures,
            contracts,
            jobs,
        } = self;
        let report = verify::sweep(size, &contracts.build()?, jobs.jobs, &failures, &Bar::new())?;
        output::report(&report, json)?;
        Ok(!report.divergences.is_empty())
    }
}
