//! A version, with its admission and its policy.

use instar_core::access::{Policy, Statement};
use instar_core::encoding::Roles;
use instar_core::versions::{Admission, Version};

use super::json::{Json, digits, flag, list, set, variant};
use super::models::{element_ref, model};
use crate::record;

/// A version.
pub fn version(version: &Version) -> Json {
    record![
        model(&version.model),
        admission(&version.admission),
        list(&version.arrivals, |it| record![
            it.node.0,
            it.variable.0,
            it.value
        ]),
        list(&version.policy, policy),
    ]
}

fn admission(admission: &Admission) -> Json {
    match admission {
        Admission::NewCasesOnly => record!["new"],
        Admission::Raw => record!["raw"],
        Admission::Guarded(guard) => record![
            "guarded",
            list(&guard.nodes, |(node, it)| {
                let (arcs, elements) = (set(it.barred_arcs), set(it.barred_elements));
                record![node.0, record![arcs, elements, set(it.observed)]]
            }),
            list(&guard.listed, |it| digits(it.0)),
        ],
    }
}

/// Whether it is a statement in the sense of `SPEC.md`, and not a standing holder.
pub fn is_statement(statement: &&Statement) -> bool {
    statement.standing_holder().is_none()
}

/// A policy.
pub fn policy(policy: &Policy) -> Json {
    let sets = |sets: &[Roles]| list(sets.iter().copied(), set);
    let statement = |it: &Statement| {
        record![
            variant(it.verb),
            it.scope.0,
            list(it.caller, element_ref),
            it.by.0,
            it.role.0,
            list(&it.constraint, |it| {
                record![flag(it.is_negated), sets(&it.terms)]
            }),
            sets(&it.endorsers),
        ]
    };
    record![
        policy.number,
        set(Roles::from_iter(policy.named_roles().map(|it| it.0))),
        policy.creator.0,
        list(policy.statements.iter().filter(is_statement), statement),
        list(policy.standing_holders(), |(role, account)| {
            record![role.0, digits(account)]
        }),
        list(&policy.performers, |(at, role)| {
            record![element_ref(*at), role.0]
        }),
    ]
}
