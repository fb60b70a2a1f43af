//! "Starting a case" in `SPEC.md`: what comes before and after the step of a start.

use std::sync::Arc;

use alloy_primitives::Address;

use super::roles;
use crate::encoding::{ElementRef, NodeIndex};
use crate::oracle::Rule;
use crate::oracle::rule::Ruling;
use crate::step::{MAX_KEY_BYTES, Refusal, Start};
use crate::world::{Edition, World};

pub(crate) fn admit(world: &World, sender: Address, start: &Start) -> Ruling<()> {
    let at = ElementRef {
        node: NodeIndex::ROOT,
        element: start.element,
    };
    if start.key.len() > MAX_KEY_BYTES || world.keyed.contains_key(&start.key[..]) {
        return Err((Rule::RefuseKey, Refusal::Stale));
    }
    let Some(policy) = world
        .history
        .policy()
        .filter(|_| world.edition > Edition::FIRST)
    else {
        return Ok(());
    };
    // The sender is about to hold the creator's role, and no other.
    if policy.performer(at) != policy.creator {
        return Err((Rule::RefuseNotPerformer, Refusal::NotPerformer(at)));
    }
    match policy.starters() {
        starters if starters.is_empty() || starters.contains(&sender) => Ok(()),
        _ => Err((Rule::RefuseNotStarter, Refusal::NotPerformer(at))),
    }
}

/// Gives the last case its standing holders, its parties and its key, or else takes it away again.
pub(crate) fn complete(
    world: &mut World,
    sender: Address,
    start: &Start,
    applied: &mut Vec<Rule>,
) -> Ruling<()> {
    let case = world.cases.len() - 1;
    let staffed = staff(world, case, sender, start, applied);
    if staffed.is_err() {
        world.cases.pop();
        world.casts.pop();
        world.failures.remove(&case);
    } else if !start.key.is_empty() {
        let key = Arc::<[u8]>::from(&start.key[..]);
        Arc::make_mut(&mut world.keyed).insert(key.clone(), case);
        world.keys.insert(case, key);
    }
    staffed
}

fn staff(
    world: &mut World,
    case: usize,
    sender: Address,
    start: &Start,
    applied: &mut Vec<Rule>,
) -> Ruling<()> {
    let policy = world
        .history
        .policy()
        .filter(|_| !world.cases[case].case.has_ended());
    let standing = policy
        .into_iter()
        .flat_map(|policy| (policy.standing_holders()).filter(|(role, _)| *role != policy.creator));
    for (role, actor) in Vec::from_iter(standing) {
        roles::bind_standing(world, case, role, actor)?;
        applied.push(Rule::BindStanding);
    }
    for &(role, actor) in &start.parties {
        applied.push(roles::request(
            world,
            case,
            &roles::nomination(sender, role, actor),
        )?);
    }
    Ok(())
}
