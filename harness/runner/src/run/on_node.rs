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
    mut target: NodeTarget,
    loaded: &LoadedModel,
    steps: &[impl AsRef<str>],
) -> Result<RunReport, Error> {
    let usual = usual_sender(target.node)?;
    let mut start = DryRun::at(loaded, target.world(loaded)?);
    let mut run_plan = RunPlan::on_node(loaded, start.clone(), usual, steps)?;
    let run_steps = run_plan.planned_steps.iter().map(|it| &it.run_step);
    require_keys(target.node, run_steps.clone().filter_map(sender))?;
    let build = target.build;
    let mut deployed = target.deploy(loaded, run_steps)?;
    let report = RunReport::new(&loaded.model, Some(deployed.deployment.gas));
    let mut lockstep = deployed.lockstep()?;
    // Deploying has taken time.
    if lockstep.world().time() != start.world.time() {
        start = DryRun::at(loaded, lockstep.world().clone());
        run_plan = RunPlan::on_node(loaded, start.clone(), usual, steps)?;
    }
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
