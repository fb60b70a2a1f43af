//! `instar govern`

use std::path::PathBuf;

use alloy_primitives::B256;
use clap::{ArgGroup, Args};
use instar_client::commands::{self, Governing};
use instar_lockstep::engine::Build;

use super::Found;
use super::connection::{CouncilArgs, DeploymentArg, NodeArgs, SafeArgs};
use crate::output;

/// Show or change a deployment's governors, policy and interpreter
#[derive(Args)]
#[command(
    group(ArgGroup::new("request").args(["governors", "policy", "interpreter", "withdraw"])),
    mut_arg("safe_file", |it| it.requires("request")),
    after_help = "Examples:\n  instar govern order.deployment.json\n  instar govern order.deployment.json --policy order.policy --apply"
)]
pub(crate) struct Govern {
    #[command(flatten)]
    deployment: DeploymentArg,
    #[command(flatten)]
    council: CouncilArgs,
    /// Propose this role-binding policy; roles that remain stay bound
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// Propose that this build run all cases: a folder of artifacts, or `builtin`
    #[arg(long, value_name = "BUILD")]
    interpreter: Option<PathBuf>,
    /// Take back your approval of a proposal
    #[arg(long, value_name = "DIGEST")]
    withdraw: Option<B256>,
    /// Send your approval, and enact the proposal if that is enough
    #[arg(long, requires = "request")]
    apply: bool,
    #[command(flatten)]
    safe: SafeArgs,
    #[command(flatten)]
    node: NodeArgs,
}

impl Govern {
    pub(super) fn execute(self, json: bool) -> Found {
        let build = self.interpreter.as_deref().map(Build::named).transpose()?;
        let request = (self.council.council().map(Governing::Governors))
            .or(self.policy.map(Governing::Policy))
            .or(build.map(|build| Governing::Interpreter(Box::new(build))))
            .or(self.withdraw.map(Governing::Withdraw));
        let needs_key = self.apply || (self.withdraw.is_some() && self.safe.safe_file.is_none());
        let node = &mut self.node.require(needs_key)?;
        let target = self.deployment.allowed(node)?;
        let report = commands::govern_by(
            node,
            target,
            request.as_ref(),
            &mut self.safe.approving(self.apply),
        )?;
        output::verdict(&report, &report.assumptions, json)?;
        Ok(report.has_finding())
    }
}
