//! Random policies, and the nominations, releases and votes that they allow or nearly allow.

use alloy_primitives::Address;
use arbitrary::Unstructured;
use instar_core::access::{Performers, Policy, RoleRequest, Verb};
use instar_core::encoding::{Kind, Model, NodeIndex, RoleIndex};
use instar_core::world::World;
use instar_generate::Choose;
use instar_models::accounts;

/// The first is the creator's. The last two do no task, so that a policy can drop them.
const ROLES: [&str; 5] = ["A", "B", "C", "D", "E"];
const PERFORMING: usize = 3;
const ACTORS: [&str; 4] = ["ann", "bo", "cy", "governor"];

pub(super) fn actor(u: &mut Unstructured<'_>) -> Address {
    accounts::account(u.pick(&ACTORS))
}

pub(super) fn performers(u: &mut Unstructured<'_>, models: &[Model]) -> Performers {
    let waiting = models.iter().flat_map(|model| {
        let rows = model.elements().filter(|(_, row)| row.waits());
        rows.map(|(at, row)| (model[at.node].label().id.clone(), row.label.id.clone()))
    });
    // The first start is the creator's, so that cases can begin.
    let first = |model: &Model| model.root().start_events().next();
    let firsts = Vec::from_iter(
        models
            .iter()
            .filter_map(|model| Some(&model.root()[first(model)?].label.id)),
    );
    let starts = models.iter().flat_map(|model| {
        let ids = model
            .root()
            .start_events()
            .map(|it| &model.root()[it].label.id);
        ids.filter(|id| !firsts.contains(id))
            .map(|id| (model.root().label().id.clone(), id.clone()))
    });
    let cast = waiting.chain(starts).map(|ids| (ids, u.below(PERFORMING)));
    cast.filter(|(_, role)| *role > 0)
        .map(|(ids, role)| (ids, ROLES[role].to_owned()))
        .collect()
}

/// A policy for `model`, a statement to a line. A statement that would spoil it is left out.
pub(super) fn policy(u: &mut Unstructured<'_>, model: &Model, separates: bool) -> String {
    let text = |statements: &[String]| format!("{{\n{}}}\n", statements.concat());
    let add = |statements: &mut Vec<String>, statement: String| {
        statements.push(statement);
        if Policy::read(&text(statements), model, &Performers::new(), None).is_err() {
            statements.pop();
        }
    };
    let mut statements = vec!["A is case-creator;\n".to_owned()];
    if u.one_in(12) {
        // The roles that matter then have high indexes.
        statements.extend((0..u.pick(&[7, 60, 122])).map(|n| format!("A nominates R{n};\n")));
    }
    for number in 1..=2 + u.below(8) {
        let is_needed = number < PERFORMING;
        let role = if is_needed {
            number
        } else {
            u.below(ROLES.len())
        };
        statements.push(statement(u, model, role, is_needed));
        // A constraint may name a role that the next statement nominates.
        let to_come = ROLES[..PERFORMING]
            .iter()
            .skip(number + 1)
            .map(|role| format!("A nominates {role};\n"));
        let whole = Vec::from_iter(statements.iter().cloned().chain(to_come));
        if Policy::read(&text(&whole), model, &Performers::new(), None).is_err() {
            statements.pop();
            statements.extend(is_needed.then(|| format!("A nominates {};\n", ROLES[role])));
        }
    }
    // A role that an instance binds for itself has to leave with it.
    for scope in scopes(model).into_iter().take(3).filter(|_| u.one_in(2)) {
        add(&mut statements, format!("Under {scope}, A nominates E;\n"));
    }
    if separates {
        for statement in separations(u, model) {
            add(&mut statements, statement);
        }
    }
    while u.one_in(3) {
        let role = u.below(PERFORMING);
        let holders = (0..if role == 0 { 3 } else { 1 }).map(|_| actor(u).to_string());
        let holders = Vec::from_iter(holders).join(" or ");
        add(
            &mut statements,
            format!("{} is held by {holders};\n", ROLES[role]),
        );
    }
    text(&statements)
}

/// Statements for roles of their own, which the root and its sub-processes bind, keep apart and give up again.
fn separations(u: &mut Unstructured<'_>, model: &Model) -> Vec<String> {
    const OWN: [&str; 3] = ["X", "Y", "Z"];
    let scopes = scopes(model).into_iter().map(|it| format!("Under {it}, "));
    let places = Vec::from_iter(scopes.take(4).chain([String::new()]));
    let mut statements = Vec::new();
    for (turn, role) in OWN.iter().cycle().enumerate().take(2 * OWN.len()) {
        let (place, by) = (u.pick(&places), u.pick(&["A", "A", "A", "B"]));
        // A constraint names only roles that are nominated before it.
        let earlier = Vec::from_iter(OWN.into_iter().take(turn).filter(|it| it != role));
        let constraint = match earlier.is_empty() || u.one_in(3) {
            true => String::new(),
            false => format!(" not in {}", set(u, &earlier)),
        };
        let endorsers = u.pick(&["", "", "", " endorsed-by A"]);
        statements.push(format!(
            "{place}{by} nominates {role}{constraint}{endorsers};\n"
        ));
        statements.extend(
            u.one_in(2)
                .then(|| format!("{place}A releases {role}{endorsers};\n")),
        );
    }
    statements
}

/// The ids of the model's sub-processes.
fn scopes(model: &Model) -> Vec<&String> {
    let rows = model.elements().map(|(_, row)| row);
    let scopes = rows.filter(|row| matches!(row.kind, Kind::SubProcess { .. }));
    scopes.map(|row| &row.label.id).collect()
}

fn statement(u: &mut Unstructured<'_>, model: &Model, role: usize, is_needed: bool) -> String {
    let scopes = scopes(model);
    let mut text = match is_needed || scopes.is_empty() || u.one_in(2) {
        true => String::new(),
        false => format!("Under {}, ", u.pick(&scopes)),
    };
    // Earlier roles are likelier to be bound.
    let near = &ROLES[..=role.max(1)];
    let verb = if !is_needed && u.one_in(2) {
        "releases"
    } else {
        "nominates"
    };
    text += &format!("{} {verb} {}", u.pick(near), ROLES[role]);
    match u.below(12) {
        // That role is often bound later.
        0..6 if role == 1 => text += " not in C",
        0..3 => text += &format!(" not in {}", set(u, near)),
        3 | 4 => text += &format!(" not in {}", set(u, &ROLES)),
        6 | 7 => text += &format!(" in {}", set(u, near)),
        _ => {}
    }
    if u.one_in(2) {
        text += &format!(" endorsed-by {}", set(u, near));
    }
    text + ";\n"
}

fn set(u: &mut Unstructured<'_>, roles: &[&str]) -> String {
    let mut text = u.pick(roles).to_owned();
    for _ in 0..u.below(3) {
        text = format!(
            "({text}) {} {}",
            u.pick(&["and", "and", "or"]),
            u.pick(roles)
        );
    }
    text
}

/// A request that is likely to bring some role of the case nearer to being bound, or to being free.
pub(super) fn request(u: &mut Unstructured<'_>, world: &World, case: usize) -> RoleRequest {
    let instances = &world.cases()[case].case.instances;
    let instance = u.below(instances.len());
    let mut request = RoleRequest {
        sender: actor(u),
        instance,
        verb: Verb::Nominate,
        role: RoleIndex(1),
        actor: actor(u),
        vote: None,
    };
    aim(u, world, case, instances[instance].node, &mut request);
    match u.below(40) {
        1 | 2 => request.sender = actor(u),
        3 => request.actor = u.pick(&[Address::ZERO, request.sender]),
        4 => request.verb = u.pick(&[Verb::Nominate, Verb::Release]),
        5 => request.vote = u.pick(&[None, Some(true)]),
        6 => request.role = RoleIndex(u.pick(&[0, 1, 2, 3, 127, 128, 255])),
        7 => request.instance = u.below(instances.len() + 1),
        8 | 9 => request.actor = actor(u),
        _ => {}
    }
    request
}

fn aim(
    u: &mut Unstructured<'_>,
    world: &World,
    case: usize,
    node: NodeIndex,
    request: &mut RoleRequest,
) -> Option<()> {
    let policy = world.history().policy()?;
    let bindings = &world.casts()[case].roles.as_ref()?[request.instance];
    let last_few = &policy.statements[policy.statements.len().saturating_sub(14)..];
    let is_due = |verb: Verb, role| match bindings.get(&role) {
        Some(binding) => binding.ballot.is_some() || verb == Verb::Release,
        None => verb == Verb::Nominate,
    };
    let due = Vec::from_iter(
        last_few
            .iter()
            .filter(|it| it.scope == node && is_due(it.verb, it.role)),
    );
    let statement = *due.get(u.below(due.len().max(1)))?;
    let (binding, mut voice) = (bindings.get(&statement.role), statement.by);
    (request.verb, request.role) = (statement.verb, statement.role);
    // An account that has a role already is the one that a constraint is about.
    let others = Vec::from_iter(
        world.casts()[case]
            .roles
            .iter()
            .flatten()
            .flat_map(|it| it.values()),
    );
    let other = others
        .iter()
        .rev()
        .nth(u.pick(&[0, 0, 1, 2, usize::MAX, usize::MAX]))
        .copied();
    request.actor = binding
        .or(other)
        .map_or(request.actor, |binding| binding.actor);
    if let Some(ballot) = binding.and_then(|binding| binding.ballot) {
        let endorsers = policy.statements[ballot.statement]
            .endorsers
            .iter()
            .flat_map(|term| term.iter());
        voice = u.pick(&Vec::from_iter(endorsers));
        (request.verb, request.vote) = (ballot.verb, Some(!u.one_in(4)));
        if u.one_in(3) {
            voice = u.pick(&[statement.by, statement.role, policy.creator]);
        }
        if u.one_in(6) {
            let opposite = if ballot.verb == Verb::Nominate {
                Verb::Release
            } else {
                Verb::Nominate
            };
            (request.verb, request.vote) = (opposite, None);
        }
    }
    request.sender = match voice == request.role {
        true => request.actor,
        false => world.holder(case, request.instance, voice)?,
    };
    Some(())
}
