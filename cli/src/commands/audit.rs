//! `instar audit`

use std::path::PathBuf;

use clap::Args;
use instar_client::commands;
use instar_lockstep::engine::Build;
use instar_models::refuse_assumptions;
use instar_onchain::export::CompiledExport;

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
    /// Also trust this folder of artifacts: a whole build, or that of what `instar compile` wrote; may be repeated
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
        let (mut builds, mut compiled) = (vec![Build::builtin()], Vec::new());
        for folder in &self.contracts {
            let found = (folder.is_dir().then(|| CompiledExport::open(folder))).transpose()?;
            if (found.as_ref()).map_or(Ok(true), CompiledExport::has_shared_contracts)? {
                builds.push(Build::named(folder)?);
            }
            compiled.extend(found);
        }
        let (node, target) = (&mut self.node.require(false)?, &self.deployment.deployment);
        let report = commands::audit_with(
            node,
            target,
            &builds,
            &compiled,
            self.export.as_deref(),
            &Bar::new(),
        )?;
        if self.deployment.strict {
            refuse_assumptions(report.flow, &report.assumptions)?;
        }
        output::verdict(&report, &report.assumptions, json)?;
        Ok(!report.findings.is_empty())
    }
}
