//! `instar bindings`

use std::path::PathBuf;

use clap::Args;
use instar_client::commands;

use super::Found;
use super::connection::{DeploymentArg, NodeArgs};
use crate::output;

/// Write typed TypeScript for viem, with the ABI and the indexes of a deployed version
#[derive(Args)]
#[command(
    after_help = "Examples:\n  instar bindings order.deployment.json --output order.ts\n  instar bindings order.deployment.json --json"
)]
pub(crate) struct Bindings {
    #[command(flatten)]
    deployment: DeploymentArg,
    /// The version to bind, for cases that have stayed on it [default: the latest]
    #[arg(long, value_name = "N")]
    version: Option<usize>,
    /// Write the TypeScript to this file
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    node: NodeArgs,
}

impl Bindings {
    pub(super) fn execute(self, json: bool) -> Found {
        let node = &mut self.node.require(false)?;
        let target = self.deployment.allowed(node)?;
        let report = commands::bindings(node, target, self.version, self.output.as_deref())?;
        // Standard output may be the TypeScript itself.
        output::notes("assumption", report.assumptions.iter().filter(|_| !json));
        output::verdict(&report, report.assumptions.iter().filter(|_| json), json)?;
        Ok(false)
    }
}
