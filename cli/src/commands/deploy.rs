//! `instar deploy`

use std::path::{Path, PathBuf};

use clap::Args;
use instar_client::commands::{self, DeployOptions};

use super::connection::{CouncilArgs, NodeArgs, ReuseArg};
use super::{Found, load};
use crate::args::{ContractsArg, ModelArgs, PolicyArg};
use crate::output::{self, Bar};

/// Put a model on a node, or finish doing so
#[derive(Args)]
#[command(
    after_help = "Example:\n  instar deploy order.bpmn --policy order.policy --rpc-url http://127.0.0.1:8545 --keystore key.json"
)]
pub(crate) struct Deploy {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    policy: PolicyArg,
    /// Where to keep the deployment's record [default: NAME.deployment.json, here]
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// Accept splits with no conditions, at which the sender of a step picks the branch
    #[arg(long)]
    allow_open_splits: bool,
    #[command(flatten)]
    council: CouncilArgs,
    #[command(flatten)]
    reuse: ReuseArg,
    #[command(flatten)]
    contracts: ContractsArg,
    #[command(flatten)]
    node: NodeArgs,
}

impl Deploy {
    pub(super) fn execute(self, json: bool) -> Found {
        let model = self.model.choose()?;
        let files = self.policy.apply(&model);
        let beside = || {
            Path::new(files.path.file_name().unwrap_or_default()).with_extension("deployment.json")
        };
        let options = DeployOptions {
            record: self.record.unwrap_or_else(beside),
            allow_open_splits: self.allow_open_splits,
            council: self.council.council(),
            reuse: self.reuse.reuse,
        };
        let (loaded, build) = (load(&files, model.is_strict())?, self.contracts.build()?);
        output::notes("assumption", &loaded.assumptions);
        let report = commands::deploy(
            &mut self.node.require(true)?,
            &loaded,
            &build,
            &options,
            &Bar::new(),
        )?;
        output::verdict(&report, &loaded.assumptions, json)?;
        Ok(false)
    }
}
