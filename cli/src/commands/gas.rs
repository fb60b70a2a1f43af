//! `instar gas`

use std::path::PathBuf;

use clap::Args;
use instar_runner::gas;

use super::Found;
use crate::args::{CaterpillarArg, ContractsArg};
use crate::output::{self, Bar};

/// Print the paper's tables of gas for a folder of models and logs, and what single steps cost
#[derive(Args)]
#[command(
    after_help = "Examples:\n  instar gas corpus/gas\n  instar gas corpus/gas --caterpillar caterpillar"
)]
pub(crate) struct Gas {
    /// Has each NAME.bpmn with a log, NAME.csv or NAME.xes, or with NAME.steps, whose lines are `LABEL: STEP`
    folder: PathBuf,
    #[command(flatten)]
    contracts: ContractsArg,
    #[command(flatten)]
    caterpillar: CaterpillarArg,
}

impl Gas {
    pub(super) fn execute(self, json: bool) -> Found {
        let (build, caterpillar) = (self.contracts.build()?, self.caterpillar.or(None)?);
        let report = gas::measure(&self.folder, &build, caterpillar.as_ref(), &Bar::new())?;
        output::verdict(&report, &report.assumptions, json)?;
        Ok(!report.findings.is_empty())
    }
}
