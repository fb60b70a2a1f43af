//! `instar audit`

use std::path::PathBuf;

use clap::Args;
use instar_client::commands;
use instar_lockstep::engine::Build;
use instar_models::refuse_assumptions;

use super::Found;
use super::connection::{DeploymentArg, NodeArgs};
use crate::output::{self, Bar};

/// Replay a deployment's history through the oracle, and compare it with the chain
#[derive(Args)]
#[command(
    after_help = "Example:\n  instar audit order.deployment.json --rpc-url http://127.0.0.1:8545"
)]
pub(crate) struct Audit {
    #[command(flatten)]
    deployment: DeploymentArg,
    /// Trust the contracts in this folder of artifacts, beside the built-in ones; may be repeated
    #[arg(long, value_name = "DIR")]
    contracts: Vec<PathBuf>,
    /// Write the BPMN files and the policy of each version to this folder
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    #[command(flatten)]
    node: NodeArgs,
}

impl Audit {
    pub(super) fn execute(self, json: bool) -> Found {
        let others = self.contracts.iter().map(|folder| Build::named(folder));
        let builds: Vec<Build> = std::iter::once(Ok(Build::builtin()))
            .chain(others)
            .collect::<Result<_, _>>()?;
        let (node, target) = (&mut self.node.require(false)?, &self.deployment.deployment);
        let report = commands::audit(node, target, &builds, self.export.as_deref(), &Bar::new())?;
        if self.deployment.strict {
            refuse_assumptions(report.flow, &report.assumptions)?;
        }
        output::verdict(&report, &report.assumptions, json)?;
        Ok(!report.findings.is_empty())
    }
}
