//! The order in which a transaction meets the rules: the table that opens section 9 of `SPEC.md`.

use alloy_primitives::B256;

use super::Transition;
use super::rule::Ruling;
use super::rules::governors::{approve, authorise, set_governors};
use super::rules::moving::request_with_aftermath;
use super::rules::{roles, starting, versions};
use crate::access::Council;
use crate::state::Case;
use crate::versions::{Change, Request, Versioned};
use crate::world::{Edition, Transaction, World};

static UNSTARTED: Versioned = Versioned::NONE;

/// Applies any transaction. `digest` is its own, and is read only if it is a proposal.
///
/// It tells which version its case is on afterwards. A transaction on the model has no case, and
/// tells which version was the last before it.
pub fn transact(world: &mut World, transaction: &Transaction, digest: B256) -> (usize, Transition) {
    transact_under(world, transaction, digest, None)
}

/// The same, but an approval may name the governors for whom it is meant.
pub fn transact_under(
    world: &mut World,
    transaction: &Transaction,
    digest: B256,
    council: Option<&Council>,
) -> (usize, Transition) {
    let (case, last) = (world.case_of(transaction), world.history.latest());
    let as_it_is = |world: &World, ruling: Ruling| {
        let now = case.map(|case| world.cases.get(case).unwrap_or(&UNSTARTED));
        let (rule, outcome) = match ruling {
            Ok(rule) => (rule, Ok(Vec::new())),
            Err((rule, refusal)) => (rule, Err(refusal.into())),
        };
        let transition = Transition {
            outcome,
            case: now.map_or(Case::NONE, |now| now.case.clone()),
            rules: vec![rule],
            splits: Vec::new(),
        };
        (now.map_or(last, |now| now.version), transition)
    };
    let enacted = transaction
        .is_governed()
        .then(|| authorise(world, transaction.sender(), digest));
    let enacted = match enacted.transpose() {
        Ok(enacted) => enacted,
        Err(refusal) => return as_it_is(world, Err(refusal)),
    };
    let ruling = match transaction {
        Transaction::Case(_, request) => {
            step(world, case.unwrap_or_default(), request).map_err(Err)
        }
        Transaction::Role(case, request) => Err(roles::request(world, *case, request)),
        Transaction::Change(_, change) => Err(make_version(world, change)),
        Transaction::Governors(_, council) => Err(set_governors(world, council)),
        Transaction::Approve(approval) => Err(approve(world, approval, council)),
    };
    let (version, mut transition) = ruling.unwrap_or_else(|ruling| as_it_is(world, ruling));
    if let Some(rule) = enacted {
        transition.rules.insert(0, rule);
        if transition.outcome.is_ok() {
            world.approvals.remove(&digest);
        }
    }
    (version, transition)
}

fn step(world: &mut World, case: usize, request: &Request) -> Ruling<(usize, Transition)> {
    let start = match request {
        Request::Step(step) => step.action.as_start(),
        _ => None,
    };
    match &start {
        Some(start) => starting::admit(world, request.sender(), start)?,
        None => roles::admit(world, case, request)?,
    }
    let before = world.cases.get(case).unwrap_or(&UNSTARTED);
    let (version, mut transition, aftermath) =
        request_with_aftermath(&world.history, before, request, Some(world.time));
    if transition.outcome.is_ok() {
        let after = Versioned {
            version,
            case: transition.case.clone(),
        };
        match world.cases.get_mut(case) {
            Some(before) => *before = after,
            None => world.cases.push(after),
        }
        world
            .failures
            .extend(aftermath.failure.map(|at| (case, at)));
        let rules = roles::follow(world, case, request.sender(), &aftermath.survivors);
        transition.rules.extend(rules);
        if let Some(start) = &start
            && let Err((rule, refusal)) =
                starting::complete(world, request.sender(), start, &mut transition.rules)
        {
            transition.rules.push(rule);
            (transition.outcome, transition.case) = (Err(refusal.into()), Case::NONE);
        }
    }
    Ok((version, transition))
}

fn make_version(world: &mut World, change: &Change) -> Ruling {
    let earlier = world.history.policy().map(|policy| policy.number);
    let (rule, result) = versions::change(&mut world.history, change);
    result.map_err(|refusal| (rule, refusal))?;
    world.approvals.clear();
    if matches!(change, Change::Upgrade(_)) {
        world.edition = Edition::CURRENT;
    }
    if world.history.policy().map(|policy| policy.number) != earlier {
        roles::adopt_policy(world);
    }
    Ok(rule)
}
