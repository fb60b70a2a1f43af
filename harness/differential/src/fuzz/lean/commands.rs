//! The commands that `instar-model` reads.

use alloy_primitives::{B256, hex};
use instar_core::access::{Council, Policy, Statement};
use instar_core::encoding::{ElementIndex, Roles};
use instar_core::step::Action;
use instar_core::versions::{Admission, Change, Request};
use instar_core::world::{Transaction, World};
use serde_json::{Value, json};

use super::models::{digits, element, element_ref, flag, list, model, set};

pub(super) fn deploy(world: &World) -> Value {
    let (history, deployer) = (world.history(), world.council().governors[0]);
    let policy = list(history.policy(), policy);
    json!(["deploy", model(history.last()), policy, digits(deployer)])
}

pub(super) fn derive(world: &World) -> Value {
    json!(["derive", model(world.history().last())])
}

pub(super) fn check_out(world: &World, case: usize, instance: usize, at: ElementIndex) -> Value {
    json!(["checkOut", case, id(world, case, instance), at.0])
}

/// `world` is as it is before the transaction.
pub(super) fn send(
    world: &World,
    transaction: &Transaction,
    digest: B256,
    meant_for: Option<&Council>,
) -> Value {
    let call = match transaction {
        Transaction::Case(case, it) => request(world, *case, it, digest),
        Transaction::Role(case, it) => {
            let (i, verb) = (id(world, *case, it.instance), format!("{:?}", it.verb));
            let (role, actor) = (it.role.0, digits(it.actor));
            match it.vote {
                None => json!(["ask", case, i, verb, role, actor]),
                Some(yes) => json!(["vote", case, i, verb, role, actor, flag(yes)]),
            }
        }
        Transaction::Change(_, it) => json!(["change", digits(digest), change(it)]),
        Transaction::Governors(_, it) => json!(["setGovernors", digits(digest), council(it)]),
        Transaction::Approve(it) => {
            let (digest, meant_for) = (digits(it.proposal), list(meant_for, council));
            json!(["approve", it.version, digest, flag(it.approves), meant_for])
        }
    };
    json!(["send", digits(transaction.sender()), world.time(), call])
}

/// The creation number of the instance at a position, or one that no instance has.
fn id(world: &World, case: usize, position: usize) -> u64 {
    let cast = world.casts().get(case);
    cast.and_then(|it| it.births.get(position).copied())
        .unwrap_or(u64::MAX)
}

fn request(world: &World, case: usize, request: &Request, digest: B256) -> Value {
    let decisions = list(request.decisions().iter().copied(), set);
    match request {
        Request::Step(step) => match (step.action.as_start(), &step.action) {
            (Some(it), _) => {
                let (inputs, key) = (hex::encode(it.inputs), hex::encode(it.key));
                let parties = list(it.parties, |(role, actor)| json!([role.0, digits(actor)]));
                json!(["start", it.element.0, inputs, key, parties, decisions])
            }
            (None, action @ (Action::Start(element) | Action::CheckIn { element, .. })) => {
                let i = id(world, case, action.instance().unwrap_or_default());
                let inputs = hex::encode(action.inputs());
                json!(["checkIn", case, i, element.0, inputs, decisions])
            }
        },
        Request::Resume { .. } => json!(["resume", case, decisions]),
        Request::Repair { repair, .. } => json!([
            "repair",
            digits(digest),
            case,
            repair.version,
            digits(repair.fingerprint.0),
            flag(repair.moves_on),
            list(&repair.markings, |it| json!([set(it.0), set(it.1)])),
            decisions,
        ]),
    }
}

fn change(change: &Change) -> Value {
    match change {
        Change::Publish(version) => json!([
            "publish",
            model(&version.model),
            admission(&version.admission),
            list(&version.arrivals, |it| {
                json!([it.node.0, it.variable.0, it.value.to_string()])
            }),
            list(&version.policy, policy),
        ]),
        Change::SetElement(at, row) => json!(["setElement", element_ref(*at), element(row, None)]),
        Change::Link {
            at,
            child,
            entry,
            times,
            attached,
        } => {
            let (at, attached) = (element_ref(*at), set(*attached));
            json!(["linkSubprocess", at, child.0, entry.0, times, attached])
        }
        Change::Unlink(at) => json!(["unlinkSubprocess", element_ref(*at)]),
        Change::AddNode => json!(["addNode"]),
        Change::SetFactory(node, _) => json!(["setFactory", node.0]),
        Change::Upgrade(_) => json!(["upgrade"]),
    }
}

fn admission(admission: &Admission) -> Value {
    match admission {
        Admission::NewCasesOnly => json!(["new"]),
        Admission::Raw => json!(["raw"]),
        Admission::Guarded(guard) => json!([
            "guarded",
            list(&guard.nodes, |(node, it)| {
                let (arcs, elements) = (set(it.barred_arcs), set(it.barred_elements));
                json!([node.0, [arcs, elements, set(it.observed)]])
            }),
            list(&guard.listed, |it| digits(it.0)),
        ]),
    }
}

fn council(council: &Council) -> Value {
    json!([list(&council.governors, digits), council.threshold])
}

/// Whether it is a statement in the sense of `SPEC.md`, and not a standing holder.
pub(super) fn is_statement(statement: &&Statement) -> bool {
    statement.standing_holder().is_none()
}

fn policy(policy: &Policy) -> Value {
    let sets = |sets: &[Roles]| list(sets.iter().copied(), set);
    let statement = |it: &Statement| {
        json!([
            format!("{:?}", it.verb),
            it.scope.0,
            list(it.caller, element_ref),
            it.by.0,
            it.role.0,
            list(&it.constraint, |it| {
                json!([flag(it.is_negated), sets(&it.terms)])
            }),
            sets(&it.endorsers),
        ])
    };
    json!([
        policy.number,
        set(Roles::from_iter(policy.named_roles().map(|it| it.0))),
        policy.creator.0,
        list(policy.statements.iter().filter(is_statement), statement),
        list(policy.standing_holders(), |(role, account)| {
            json!([role.0, digits(account)])
        }),
        list(&policy.performers, |(at, role)| {
            json!([element_ref(*at), role.0])
        }),
    ])
}
