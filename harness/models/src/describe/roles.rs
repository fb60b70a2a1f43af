//! Who holds which role, and who may take a step.

use instar_core::access::{Binding, Bindings, Policy, Verb};
use instar_core::encoding::{ElementRef, Model, RoleIndex, Roles};
use instar_core::step::Step;
use instar_core::world::World;

use super::element;
use crate::accounts::actor;

/// A line for each role that is not free, in each instance of a case.
pub fn roles(policy: &Policy, instances: Option<&[Bindings]>) -> Vec<String> {
    let Some(instances) = instances else {
        return vec!["open to all, as it began with no policy".to_owned()];
    };
    let votes = |word: &str, roles: Roles| {
        let names: Vec<String> = roles.iter().map(|role| policy.name(role)).collect();
        if names.is_empty() {
            String::new()
        } else {
            format!(", {word} by {}", names.join(" and "))
        }
    };
    let line = |position: usize, role: &RoleIndex, binding: &Binding| {
        let place = if position == 0 {
            String::new()
        } else {
            format!(" in [{position}]")
        };
        let ballot = binding.ballot.map(|ballot| {
            let verb = if ballot.verb == Verb::Nominate {
                "nominated"
            } else {
                "to be released"
            };
            format!(
                " ({verb}{}{})",
                votes("endorsed", ballot.accepted),
                votes("rejected", ballot.refused)
            )
        });
        format!(
            "{}{place}: {}{}",
            policy.name(*role),
            actor(binding.actor),
            ballot.unwrap_or_default()
        )
    };
    let all = instances
        .iter()
        .enumerate()
        .flat_map(|(position, own)| own.iter().map(move |it| (position, it)));
    all.map(|(position, (role, binding))| line(position, role, binding))
        .collect()
}

/// Who may do an element, and what the sender of a step is instead. A start has no `case`.
pub(super) fn not_performer(
    world: &World,
    case: Option<usize>,
    model: &Model,
    step: &Step,
    at: ElementRef,
) -> Option<String> {
    let policy = world.history().policy()?;
    let the = |role| format!("the {}", policy.name(role));
    let (role, name, sender) = (policy.performer(at), element(model, at), actor(step.sender));
    let Some((case, instance)) = case.zip(step.action.instance()) else {
        return Some(if role == policy.creator {
            let starters = Vec::from_iter(policy.starters().into_iter().map(actor));
            format!(
                "only {} may start a case, and not {sender}",
                starters.join(" or ")
            )
        } else {
            let (role, creator) = (the(role), the(policy.creator));
            format!("only {role} may do {name}; whoever starts a case is {creator}")
        });
    };
    let holder = |role| world.holder(case, instance, role);
    let roles = policy.named_roles().map(|(role, _)| role);
    let own = Vec::from_iter(roles.filter(|it| holder(*it) == Some(step.sender)).map(the));
    let own = match own.is_empty() {
        true => "holds no role there".to_owned(),
        false => format!("is {}", own.join(" and ")),
    };
    let who = holder(role).map_or("nobody yet".to_owned(), actor);
    Some(format!(
        "only {} ({who}) may do {name}; {sender} {own}",
        the(role)
    ))
}
