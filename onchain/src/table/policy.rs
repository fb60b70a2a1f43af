//! A policy, as `contracts/encoding/Policy.sol` reads it.

use instar_semantics::access::{MAX_ROLES, Policy, Statement, Verb};
use instar_semantics::encoding::Roles;

use super::{Fault, low_bytes};

/// The data that one page holds.
const PAGE: usize = 24_574;

pub(super) fn page(policy: &Policy) -> Result<Vec<u8>, Fault> {
    let nodes = policy
        .performers
        .keys()
        .last()
        .map_or(0, |at| usize::from(at.node.0) + 1);
    let mut lists = vec![vec![0]; nodes];
    for (at, role) in policy.performers.iter().filter(|(at, _)| at.element.0 != 0) {
        let list = &mut lists[usize::from(at.node.0)];
        list.resize(at.element.0.into(), 0);
        list.push(role.0);
        list[0] = at.element.0;
    }
    let statements: Vec<Vec<u8>> = policy
        .statements
        .iter()
        .map(statement)
        .collect::<Result<_, _>>()?;
    let fields: [&[u8]; _] = [
        &policy.number.to_be_bytes(),
        &[policy.creator.0],
        &set(policy.named_roles().map(|(role, _)| role).collect())?,
        &[count(&statements)?],
        &low_bytes::<2>(nodes as u64),
    ];
    let (mut head, mut rest) = (fields.concat(), Vec::new());
    let start = head.len() + 2 * (statements.len() + nodes);
    for piece in statements.iter().chain(&lists) {
        head.extend(low_bytes::<2>((start + rest.len()) as u64));
        rest.extend(piece);
    }
    head.append(&mut rest);
    (head.len() <= PAGE)
        .then_some(head)
        .ok_or(Fault::PolicyTooLarge)
}

fn statement(statement: &Statement) -> Result<Vec<u8>, Fault> {
    let constraint = statement.constraint.as_ref();
    let terms = constraint.map_or(&[][..], |it| &it.terms);
    let [high, low] = statement.scope.0.to_be_bytes();
    let mut bytes = vec![
        (statement.verb == Verb::Release).into(),
        high,
        low,
        statement.by.0,
        statement.role.0,
        constraint.is_some_and(|it| it.is_negated).into(),
        count(terms)?,
        count(&statement.endorsers)?,
    ];
    for term in terms.iter().chain(&statement.endorsers) {
        bytes.extend(set(*term)?);
    }
    Ok(bytes)
}

fn count<T>(items: &[T]) -> Result<u8, Fault> {
    u8::try_from(items.len()).map_err(|_| Fault::PolicyTooLarge)
}

fn set(roles: Roles) -> Result<[u8; (MAX_ROLES + 1) / 8], Fault> {
    let bits = u128::try_from(roles.word()).map_err(|_| Fault::PolicyTooLarge)?;
    Ok(bits.to_be_bytes())
}
