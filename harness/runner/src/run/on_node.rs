//! Steps for a node, where every sender is an account with a key.

use alloy_primitives::Address;
use instar_client::commands::{require_keys, usual_sender};
use instar_core::world::Transaction;
use instar_models::{Error, LoadedModel};
use instar_steps::plan::RunPlan;
use instar_steps::{DryRun, RunStep};

use super::{RunReport, perform};
use crate::NodeTarget;
use crate::node::WatchedNode;

/// As [`run`](super::run), on a copy of the model that it deploys on a node.
pub fn run_on(
    target: NodeTarget,
    loaded: &LoadedModel,
    steps: &[impl AsRef<str>],
) -> Result<RunReport, Error> {
    let start = DryRun::at(loaded, target.world(loaded)?);
    let run_plan = RunPlan::on_node(loaded, start.clone(), usual_sender(target.node)?, steps)?;
    require_keys(
        target.node,
        run_plan
            .planned_steps
            .iter()
            .filter_map(|planned| sender(&planned.run_step)),
    )?;
    let build = target.build;
    let mut deployed = target.deploy(loaded)?;
    let report = RunReport::new(&loaded.model, Some(deployed.deployment.gas));
    let mut lockstep = deployed.lockstep();
    perform(loaded, Some(build), start, run_plan, report, |run_step| {
        WatchedNode::take(&mut lockstep, run_step)
    })
}

fn sender(run_step: &RunStep) -> Option<Address> {
    match run_step {
        RunStep::Send(transaction) => Some(Transaction::sender(transaction)),
        RunStep::Change(sender, _) => Some(*sender),
        RunStep::Approve(approval, ..) => Some(approval.sender),
        RunStep::Wait(_) => None,
    }
}
