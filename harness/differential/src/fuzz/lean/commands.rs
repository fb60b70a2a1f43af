//! The commands that `instar-model` reads.

use alloy_primitives::B256;
use instar_core::access::Council;
use instar_core::encoding::ElementIndex;
use instar_core::step::Action;
use instar_core::versions::{Change, Request};
use instar_core::world::{Transaction, World};
use instar_models::record;
use instar_models::wire::{
    Json, bytes, digits, element, element_ref, flag, list, model, policy, set, variant, version,
};

pub(super) fn deploy(world: &World) -> Json {
    let (history, deployer) = (world.history(), world.council().governors[0]);
    let policy = list(history.policy(), policy);
    record!["deploy", model(history.last()), policy, digits(deployer)]
}

/// Goes back to the world as it was deployed.
pub(super) fn restart() -> Json {
    record!["restart"]
}

pub(super) fn derive(world: &World) -> Json {
    record!["derive", model(world.history().last())]
}

pub(super) fn check_out(world: &World, case: usize, instance: usize, at: ElementIndex) -> Json {
    record!["checkOut", case, id(world, case, instance), at.0]
}

/// `world` is as it is before the transaction.
pub(super) fn send(
    world: &World,
    transaction: &Transaction,
    digest: B256,
    meant_for: Option<&Council>,
) -> Json {
    let call = match transaction {
        Transaction::Case(case, it) => request(world, *case, it, digest),
        Transaction::Role(case, it) => {
            let (i, verb) = (id(world, *case, it.instance), variant(it.verb));
            let (role, actor) = (it.role.0, digits(it.actor));
            match it.vote {
                None => record!["ask", *case, i, verb, role, actor],
                Some(yes) => record!["vote", *case, i, verb, role, actor, flag(yes)],
            }
        }
        Transaction::Change(_, it) => record!["change", digits(digest), change(it)],
        Transaction::Governors(_, it) => record!["setGovernors", digits(digest), council(it)],
        Transaction::Approve(it) => {
            let (digest, meant_for) = (digits(it.proposal), list(meant_for, council));
            record!["approve", it.version, digest, flag(it.approves), meant_for]
        }
    };
    record!["send", digits(transaction.sender()), world.time(), call]
}

/// The creation number of the instance at a position, or one that no instance has.
fn id(world: &World, case: usize, position: usize) -> u64 {
    let cast = world.casts().get(case);
    cast.and_then(|it| it.births.get(position).copied())
        .unwrap_or(u64::MAX)
}

fn request(world: &World, case: usize, request: &Request, digest: B256) -> Json {
    let decisions = list(request.decisions().iter().copied(), set);
    match request {
        Request::Step(step) => match (step.action.as_start(), &step.action) {
            (Some(it), _) => {
                let (inputs, key) = (bytes(it.inputs), bytes(it.key));
                let parties = list(it.parties, |(role, actor)| record![role.0, digits(actor)]);
                record!["start", it.element.0, inputs, key, parties, decisions]
            }
            (None, action @ (Action::Start(element) | Action::CheckIn { element, .. })) => {
                let i = id(world, case, action.instance().unwrap_or_default());
                let inputs = bytes(action.inputs());
                record!["checkIn", case, i, element.0, inputs, decisions]
            }
        },
        Request::Resume { .. } => record!["resume", case, decisions],
        Request::Repair { repair, .. } => record![
            "repair",
            digits(digest),
            case,
            repair.version,
            digits(repair.fingerprint.0),
            flag(repair.moves_on),
            list(&repair.markings, |it| record![set(it.0), set(it.1)]),
            decisions,
        ],
    }
}

fn change(change: &Change) -> Json {
    match change {
        Change::Publish(it) => record!["publish", version(it)],
        Change::SetElement(at, row) => record!["setElement", element_ref(*at), element(row, None)],
        Change::Link {
            at,
            child,
            entry,
            times,
            attached,
        } => {
            let (at, attached) = (element_ref(*at), set(*attached));
            record!["linkSubprocess", at, child.0, entry.0, *times, attached]
        }
        Change::Unlink(at) => record!["unlinkSubprocess", element_ref(*at)],
        Change::AddNode => record!["addNode"],
        Change::SetFactory(node, _) => record!["setFactory", node.0],
        Change::Upgrade(_) => record!["upgrade"],
    }
}

fn council(council: &Council) -> Json {
    record![list(&council.governors, digits), council.threshold]
}
