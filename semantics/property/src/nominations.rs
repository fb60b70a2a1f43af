//! Explores how the parties of a case can bind and release roles, while it takes no step.
//!
//! A request and all the votes for it count as one move, since an open ballot can be called off. Accounts differ only in
//! the roles that they hold, so each request is tried for each holder and for one newcomer.

use alloy_primitives::{Address, B256};
use indexmap::{IndexMap, IndexSet};
use instar_core::access::{Policy, RoleRequest, Statement, Verb};
use instar_core::encoding::{NodeIndex, RoleIndex, Roles};
use instar_core::oracle;
use instar_core::world::{Transaction, World};

/// The most ways of holding the roles that are explored.
const MAX_STATES: usize = 5_000;

/// Whether the parties can leave some roles with nobody for good.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Lockout {
    /// Not in this state of the case.
    NotHere,
    /// Nor in any later one, as all that bears on those roles is bound for the whole case.
    Never,
    /// After these requests, none of them is held or can come to be.
    After(Vec<RoleRequest>),
    /// The ways are too many to tell.
    Undecided,
}

/// Each binding, with the number of its actor in the order in which they first occur.
type Holders = Vec<(usize, RoleIndex, usize)>;

/// Gives the account that stands for the first, second or later newcomer to a role.
type Newcomer<'a> = &'a dyn Fn(RoleIndex, usize) -> Address;

/// A state, and the state and the requests that first led to it.
struct Reached {
    world: World,
    from: usize,
    requests: Vec<RoleRequest>,
}

/// Looks for the fewest moves in the world's first case after which none of the `wanted` roles can be held in its instance.
pub fn lockout(
    world: &World,
    policy: &Policy,
    wanted: &[(usize, RoleIndex)],
    newcomer: Newcomer,
) -> Lockout {
    let statements = bearing_on(policy, wanted.iter().map(|(_, role)| *role).collect());
    let reached = |world, from, requests| Reached {
        world,
        from,
        requests,
    };
    let mut states = IndexMap::from([(holders(world).0, reached(world.clone(), 0, Vec::new()))]);
    let (mut earlier, mut hopeful, mut state) = (vec![Vec::new()], Vec::new(), 0);
    while state < states.len() && states.len() <= MAX_STATES {
        let here = &states[state].world;
        if wanted
            .iter()
            .any(|(i, role)| here.holder(0, *i, *role).is_some())
        {
            hopeful.push(state);
        }
        for (after, requests) in moves(here, &statements, newcomer) {
            let entry = states.entry(holders(&after).0);
            let next = entry.index();
            entry.or_insert(reached(after, state, requests));
            earlier.resize(states.len(), Vec::new());
            earlier[next].push(state);
        }
        state += 1;
    }
    hopeful.extend(state..states.len());
    let mut has_hope = vec![false; states.len()];
    while let Some(state) = hopeful.pop() {
        if !std::mem::replace(&mut has_hope[state], true) {
            hopeful.extend(&earlier[state]);
        }
    }
    match has_hope.iter().position(|it| !it) {
        Some(lost) => {
            let back = |it: &usize| (*it > 0).then(|| states[*it].from);
            let way = Vec::from_iter(std::iter::successors(Some(lost), back));
            Lockout::After(
                way.iter()
                    .rev()
                    .flat_map(|it| states[*it].requests.clone())
                    .collect(),
            )
        }
        None if state < states.len() => Lockout::Undecided,
        None if statements.iter().all(|it| it.scope == NodeIndex::ROOT) => Lockout::Never,
        None => Lockout::NotHere,
    }
}

/// The statements on these roles, and on all that those depend on or are shut out by.
fn bearing_on(policy: &Policy, mut roles: Roles) -> Vec<&Statement> {
    let all = || {
        policy
            .statements
            .iter()
            .filter(|it| it.standing_holder().is_none())
    };
    loop {
        let before = roles;
        for it in all() {
            let terms = it.constraint.iter().flat_map(|it| &it.terms);
            let constrained = terms.fold(Roles::EMPTY, |all, it| all | *it);
            if roles.contains(it.role) {
                let asked = constrained | Roles::only(it.by);
                roles |= it.endorsers.iter().fold(asked, |all, it| all | *it);
            } else if constrained.meets(roles) && it.constraint.iter().any(|it| it.is_negated) {
                roles.insert(it.role);
            }
        }
        if roles == before {
            return all().filter(|it| roles.contains(it.role)).collect();
        }
    }
}

fn holders(world: &World) -> (Holders, IndexSet<Address>) {
    let (mut holders, mut actors) = (Vec::new(), IndexSet::new());
    for (instance, bindings) in world.casts()[0].roles.iter().flatten().enumerate() {
        for (role, binding) in bindings {
            holders.push((instance, *role, actors.insert_full(binding.actor).0));
        }
    }
    (holders, actors)
}

fn moves(
    world: &World,
    statements: &[&Statement],
    newcomer: Newcomer,
) -> Vec<(World, Vec<RoleRequest>)> {
    let (case, (held, actors)) = (&world.cases()[0].case, holders(world));
    let mut found = Vec::new();
    for statement in statements {
        let mut strangers = (0..=actors.len()).map(|number| newcomer(statement.role, number));
        let newcomer = strangers.find(|it| !actors.contains(it));
        for instance in (0..case.instances.len()).filter(|it| statement.applies_in(case, *it)) {
            let bound = held
                .iter()
                .find(|it| (it.0, it.1) == (instance, statement.role));
            let candidates = match (statement.verb, bound) {
                (Verb::Nominate, None) => {
                    Vec::from_iter(newcomer.into_iter().chain(actors.clone()))
                }
                (Verb::Release, Some((.., actor))) => vec![actors[*actor]],
                _ => Vec::new(),
            };
            found.extend(
                candidates
                    .into_iter()
                    .filter_map(|it| carry(world, statement, instance, it)),
            );
        }
    }
    found
}

/// Asks under a statement, and has everybody who may vote agree. There is no result unless that is granted.
fn carry(
    world: &World,
    statement: &Statement,
    instance: usize,
    actor: Address,
) -> Option<(World, Vec<RoleRequest>)> {
    let Statement { verb, role, .. } = *statement;
    let (mut after, mut sent) = (world.clone(), Vec::new());
    let binding = |world: &World| {
        world.casts()[0].roles.as_ref()?[instance]
            .get(&role)
            .copied()
    };
    let mut send = |after: &mut World, voice: RoleIndex, vote| {
        let sender = if voice == role {
            actor
        } else {
            after.holder(0, instance, voice)?
        };
        let request = RoleRequest {
            sender,
            instance,
            verb,
            role,
            actor,
            vote,
        };
        let (_, transition) = oracle::transact(after, &Transaction::Role(0, request), B256::ZERO);
        transition.outcome.is_ok().then(|| sent.push(request))
    };
    send(&mut after, statement.by, None)?;
    // An earlier statement may have allowed it, with endorsers of its own.
    if let Some(ballot) = binding(&after).and_then(|it| it.ballot) {
        let endorsers = &world.history().policy()?.statements[ballot.statement].endorsers;
        for voice in endorsers.iter().flat_map(|term| term.iter()) {
            send(&mut after, voice, Some(true));
        }
    }
    let now = binding(&after);
    (now != binding(world) && now.is_none_or(|it| it.ballot.is_none())).then_some((after, sent))
}
