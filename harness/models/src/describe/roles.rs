//! Who holds which role.

use instar_core::access::{Binding, Bindings, Policy, Verb};
use instar_core::encoding::{RoleIndex, Roles};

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
