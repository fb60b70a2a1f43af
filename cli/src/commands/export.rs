//! `instar export`

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use instar_client::commands;
use instar_client::history::LogFormat;

use super::Found;
use super::connection::{DeploymentArg, NodeArgs};
use crate::output;

/// Write the history of a deployment's cases as an event log
#[derive(Args)]
#[command(after_help = "Example:\n  instar export order.deployment.json --output orders.xes")]
pub(crate) struct Export {
    #[command(flatten)]
    deployment: DeploymentArg,
    /// The log's file
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// Its format [default: as its name ends]
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    node: NodeArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Xes,
    Csv,
}

impl Export {
    pub(super) fn execute(self, json: bool) -> Found {
        let by_name = || Format::from_str(self.output.extension()?.to_str()?, true).ok();
        let format = match self.format.or_else(by_name) {
            Some(Format::Xes) => LogFormat::Xes,
            Some(Format::Csv) => LogFormat::Csv,
            None => return Err("end the file's name with .xes or .csv, or give --format".into()),
        };
        let node = &mut self.node.require(false)?;
        let target = self.deployment.allowed(node)?;
        let report = commands::export(node, target, format, &self.output)?;
        output::verdict(&report, &report.assumptions, json)?;
        Ok(!report.discrepancies.is_empty())
    }
}
