//! `instar encode`

use clap::Args;
use instar_client::commands::{self, DeploymentRef};
use instar_models::{Assumed, refuse_assumptions};
use instar_review::encode;

use super::Found;
use super::connection::{NodeArgs, target};
use crate::args::ModelArgs;
use crate::output;

/// Show the IFlow tree of every process, and its open splits
#[derive(Args)]
#[command(
    after_help = "Examples:\n  instar encode order.bpmn\n  instar encode --deployment order.deployment.json"
)]
pub(crate) struct Encode {
    #[command(flatten)]
    model: ModelArgs,
    /// Show the indexes that this deployment has, which after a change are not those of the file alone
    #[arg(long, value_parser = target, conflicts_with_all = ["process", "callees", "auto_tasks", "infer_inputs"])]
    deployment: Option<DeploymentRef>,
    #[command(flatten)]
    node: NodeArgs,
}

impl Encode {
    pub(super) fn execute(self, json: bool) -> Found {
        let report = match &self.deployment {
            Some(target) => {
                let node = &mut self.node.require(false)?;
                let report = commands::encode_deployed(node, target, self.model.named())?;
                if self.model.is_strict() {
                    refuse_assumptions(&report.processes[0].id, &report.assumptions)?;
                }
                report
            }
            None if self.node.is_explicit() => {
                return Err("a node is of use only with --deployment; name one".into());
            }
            None => {
                let model = self.model.choose()?;
                let report = encode::encode(&model.files())?;
                model.allow(&report.assumptions)?;
                report
            }
        };
        output::notes("warning", &report.warnings);
        output::report(&Assumed::new(&report, &report.assumptions).in_full(), json)?;
        match report.problems.is_empty() {
            true => Ok(false),
            false => Err(report.problems.join("\n").into()),
        }
    }
}
