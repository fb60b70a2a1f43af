//! The roles of a running case: section 9 of `SPEC.md`.

use alloy_primitives::Address;
use alloy_sol_types::SolEvent;
use instar_core::access::{Ballot, Binding, Bindings, RoleRequest, Verb};
use instar_core::encoding::{RoleIndex, Roles};

use crate::bindings::{BindingView, IData};
use crate::case::send_step;
use crate::deployment::ask;
use crate::{Call, Chain, Error, Sent};

const RELEASING: u8 = 1;
const NOMINATED: u8 = 2;
const BOUND: u8 = 3;

/// Sends a nomination, a release or a vote to the root of a case. `instance` is the contract of the request's instance.
pub fn request_role(
    chain: &mut (impl Chain + ?Sized),
    root: Address,
    instance: Address,
    request: &RoleRequest,
) -> Result<Sent, Error> {
    let events = [
        IData::RoleAsked::SIGNATURE_HASH,
        IData::RoleVoted::SIGNATURE_HASH,
    ];
    let what = match (request.vote, request.verb) {
        (Some(_), _) => "vote",
        (None, Verb::Release) => "release",
        (None, Verb::Nominate) => "nomination",
    };
    send_step(chain, Call::role(root, instance, request), what, &events)
}

/// The roles of each instance of a case, if it has roles. `instances` are their contracts, the root first.
pub fn read_roles(
    chain: &mut (impl Chain + ?Sized),
    instances: &[Address],
) -> Result<Option<Vec<Bindings>>, Error> {
    let root = instances.first().copied().unwrap_or_default();
    let answer = ask(chain, root, &IData::getRolesCall)?;
    let mut roles = vec![Bindings::new(); instances.len()];
    for view in &answer.bindings {
        let position = instances.iter().position(|it| *it == view.instance);
        let (position, binding) = position
            .zip(binding(view))
            .ok_or(Error::Undecodable(root, "a role that cannot be"))?;
        if roles[position]
            .insert(RoleIndex(view.role), binding)
            .is_some()
        {
            return Err(Error::Undecodable(root, "a role twice"));
        }
    }
    Ok(answer.hasRoles.then_some(roles))
}

fn binding(view: &BindingView) -> Option<Binding> {
    let verb = match view.standing {
        BOUND => return Some(Binding::bound(view.actor)),
        NOMINATED => Verb::Nominate,
        RELEASING => Verb::Release,
        _ => return None,
    };
    let ballot = Ballot {
        verb,
        statement: view.statement.into(),
        accepted: Roles::from_word(view.accepted),
        refused: Roles::from_word(view.refused),
    };
    Some(Binding {
        actor: view.actor,
        ballot: Some(ballot),
    })
}
