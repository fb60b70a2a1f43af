//! A policy, as `contracts/encoding/Policy.sol` reads it.

use alloy_primitives::{Address, U256};
use instar_core::access::{MAX_ROLES, Policy, Statement, Verb};
use instar_core::encoding::Roles;

use super::store::data_of;
use super::{Limit, low_bytes};

/// The data that one page holds.
const PAGE: usize = 24_574;

pub(super) fn page(policy: &Policy) -> Result<Vec<u8>, Limit> {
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
        .ok_or(Limit::PolicyTooLarge)
}

/// Whether a policy follows the one whose page has this code, as far as a page tells: it has no names.
pub(crate) fn follows(policy: &Policy, code: &[u8]) -> bool {
    let read = || {
        let page = data_of(code)?;
        let (number, rest) = page.split_first_chunk()?;
        let (&[creator, .., count, _, _], offsets) = rest.split_first_chunk::<20>()?;
        let step = policy.number.checked_sub(u16::from_be_bytes(*number))?;
        let is_kept = |(own, offset): (&Statement, &[u8; 2])| {
            let stored = page.get(u16::from_be_bytes(*offset).into()..);
            stored
                .zip(statement(own).ok())
                .is_some_and(|(stored, own)| stored.starts_with(&own))
        };
        let is_same = policy.statements.len() == usize::from(count)
            && policy
                .statements
                .iter()
                .zip(offsets.as_chunks().0)
                .all(is_kept);
        Some(creator == policy.creator.0 && (step == 1 || step == 0 && is_same))
    };
    read() == Some(true)
}

fn statement(statement: &Statement) -> Result<Vec<u8>, Limit> {
    let constraint = statement.constraint.as_ref();
    let terms = constraint.map_or(&[][..], |it| &it.terms);
    let [high, low] = statement.scope.0.to_be_bytes();
    let (node, element) = statement
        .caller
        .map_or((0, 0), |at| (at.node.0, at.element.0));
    let halves = |account: Address| {
        let word = U256::from_be_slice(account.as_slice());
        [word >> 128, word & U256::from(u128::MAX)]
            .map(Roles::from_word)
            .into()
    };
    let endorsers: Vec<_> =
        (statement.standing_holder()).map_or_else(|| statement.endorsers.clone(), halves);
    let [caller_high, caller_low] = node.to_be_bytes();
    let mut bytes = vec![
        (statement.verb == Verb::Release).into(),
        high,
        low,
        caller_high,
        caller_low,
        element,
        statement.by.0,
        statement.role.0,
        constraint.is_some_and(|it| it.is_negated).into(),
        count(terms)?,
        count(&endorsers)?,
    ];
    for term in terms.iter().chain(&endorsers) {
        bytes.extend(set(*term)?);
    }
    Ok(bytes)
}

fn count<T>(items: &[T]) -> Result<u8, Limit> {
    u8::try_from(items.len()).map_err(|_| Limit::PolicyTooLarge)
}

fn set(roles: Roles) -> Result<[u8; (MAX_ROLES + 1) / 8], Limit> {
    let bits = u128::try_from(roles.word()).map_err(|_| Limit::PolicyTooLarge)?;
    Ok(bits.to_be_bytes())
}
