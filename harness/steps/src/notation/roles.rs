//! Nominations, releases and votes as text: `:nominate(Carrier,@dana)`.

use alloy_primitives::Address;
use instar_core::access::{Policy, RoleRequest, Verb};
use instar_core::encoding::RoleIndex;
use instar_models::accounts::{actor, read_actor};
use instar_util::text::alternatives;

use super::command::Command;
use crate::DryRun;

const VERBS: [(&str, Verb, Option<bool>); 6] = [
    ("nominate", Verb::Nominate, None),
    ("endorse", Verb::Nominate, Some(true)),
    ("reject", Verb::Nominate, Some(false)),
    ("release", Verb::Release, None),
    ("endorse-release", Verb::Release, Some(true)),
    ("reject-release", Verb::Release, Some(false)),
];

pub(super) fn read(
    now: &DryRun,
    case: usize,
    sender: Address,
    command: &Command,
) -> Result<RoleRequest, String> {
    let known = VERBS.iter().find(|(name, ..)| *name == command.verb);
    let &(name, verb, vote) = known.ok_or(format!(
        "there is no step :{}; `instar run --help` lists them",
        command.verb
    ))?;
    let usage = || format!("expected :{name}(ROLE) or :{name}(ROLE,@ACTOR)");
    let (role, named) = match (&command.items[..], command.rest) {
        ([role], "") => (read_role(now.history().policy(), role)?, None),
        ([role, named], "") => (
            read_role(now.history().policy(), role)?,
            Some(read_actor(named).ok_or_else(usage)?),
        ),
        _ => return Err(usage()),
    };
    let instance = match command.instance {
        Some(number) => number
            .parse()
            .map_err(|_| "expected the number of an instance in [ ]")?,
        None => usual_instance(now, case, role),
    };
    let roles = now
        .world
        .casts()
        .get(case)
        .and_then(|cast| cast.roles.as_ref());
    let present = roles.and_then(|roles| Some(roles.get(instance)?.get(&role)?.actor));
    let present = present.filter(|_| name != "nominate");
    Ok(RoleRequest {
        sender,
        instance,
        verb,
        role,
        actor: named.or(present).unwrap_or(sender),
        vote,
    })
}

pub(super) fn read_role(policy: Option<&Policy>, name: &str) -> Result<RoleIndex, String> {
    if let Some(index) = name.strip_prefix('#').and_then(|index| index.parse().ok()) {
        return Ok(RoleIndex(index));
    }
    let policy = policy.ok_or("the model has no roles; give it a policy with --policy")?;
    policy.role(name).ok_or_else(|| {
        let names: Vec<String> = policy
            .named_roles()
            .map(|(_, name)| name.to_owned())
            .collect();
        format!(
            "the policy has no role {name:?}; write {}",
            alternatives(&names)
        )
    })
}

/// The oldest instance in which the policy binds the role, or else the root.
fn usual_instance(now: &DryRun, case: usize, role: RoleIndex) -> usize {
    let statements = now
        .history()
        .policy()
        .map_or(&[][..], |policy| &policy.statements);
    let binds = |node| {
        statements
            .iter()
            .any(|it| (it.role, it.scope) == (role, node))
    };
    let instances = now.recorded(case).case.instances;
    instances
        .iter()
        .position(|instance| binds(instance.node))
        .unwrap_or(0)
}

pub(super) fn spell(now: &DryRun, case: usize, request: &RoleRequest) -> String {
    let mut verbs = VERBS.iter();
    let verb = verbs.find(|(_, verb, vote)| (*verb, *vote) == (request.verb, request.vote));
    let instance = (request.instance != usual_instance(now, case, request.role))
        .then(|| format!("[{}]", request.instance));
    let role = now
        .history()
        .policy()
        .map(|policy| policy.name(request.role));
    format!(
        ":{}{}({},{})",
        verb.map_or("", |(name, ..)| name),
        instance.unwrap_or_default(),
        role.unwrap_or_else(|| format!("#{}", request.role.0)),
        actor(request.actor),
    )
}
