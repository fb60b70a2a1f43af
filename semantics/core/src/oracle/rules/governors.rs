//! "Governors" in `SPEC.md`.

use alloy_primitives::{Address, B256};

use crate::access::{Approval, Council};
use crate::oracle::Rule;
use crate::oracle::rule::Ruling;
use crate::step::Refusal;
use crate::world::World;

fn require_governor(world: &World, sender: Address) -> Ruling<()> {
    match world.council.governors.contains(&sender) {
        true => Ok(()),
        false => Err((Rule::RefuseNotGovernor, Refusal::NotGovernor)),
    }
}

pub(crate) fn authorise(world: &World, sender: Address, digest: B256) -> Ruling {
    require_governor(world, sender)?;
    let approvers = world.approvals.get(&digest).into_iter().flatten();
    let others = approvers.filter(|approver| **approver != sender).count();
    match others + 1 < usize::from(world.council.threshold) {
        true => Err((Rule::RefuseUnapproved, Refusal::Unapproved)),
        false => Ok(Rule::EnactProposal),
    }
}

pub(crate) fn approve(world: &mut World, approval: &Approval, council: Option<&Council>) -> Ruling {
    require_governor(world, approval.sender)?;
    if approval.version != world.history.latest() || council.is_some_and(|it| *it != world.council)
    {
        return Err((Rule::RefuseOutdated, Refusal::Stale));
    }
    let approvers = world.approvals.entry(approval.proposal).or_default();
    match approval.approves {
        true => approvers.insert(approval.sender),
        false => approvers.remove(&approval.sender),
    };
    world.approvals.retain(|_, approvers| !approvers.is_empty());
    Ok(Rule::RecordApproval)
}

pub(crate) fn set_governors(world: &mut World, council: &Council) -> Ruling {
    if !council.is_well_formed() {
        return Err((Rule::RefuseCouncil, Refusal::Malformed));
    }
    world.council.clone_from(council);
    world.approvals.clear();
    Ok(Rule::SetGovernors)
}
