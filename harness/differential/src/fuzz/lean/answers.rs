//! What `instar-model` should answer, going by the oracle. The fields are in its order, so that most answers compare as text.

use instar_core::access::{Binding, Policy};
use instar_core::encoding::{Element, ElementIndex, Model, Node, RoleIndex};
use instar_core::oracle::machine::{Given, Machine};
use instar_core::oracle::{self, Transition};
use instar_core::script::encode_values;
use instar_core::state::{Case, Instance};
use instar_core::step::{Emitted, Refusal, Stop};
use instar_core::versions::Request;
use instar_core::world::{Transaction, World};
use instar_models::record;
use instar_models::wire::{
    Json, bytes, digits, element_ref, indexes, is_statement, list, object, value, variant,
};

pub(super) fn deployed(world: &World) -> Json {
    object(&[("state", state(world))])
}

pub(super) fn sent(world: &World, transition: &Transition, budget: Option<usize>) -> Json {
    let stop = transition.outcome.as_ref().err().copied();
    let emitted = |entry: &Emitted| match entry {
        Emitted::Message(code) => record!["Message", digits(code.0)],
        Emitted::Collision { at, arcs } => {
            record!["Collision", element_ref(*at), indexes(arcs.iter())]
        }
    };
    let mut fields = vec![
        ("outcome", outcome(stop)),
        ("rules", list(&transition.rules, |rule| rule.name().into())),
        ("log", list(transition.outcome.iter().flatten(), emitted)),
    ];
    match (stop, budget) {
        (Some(_), _) => fields.push(("budget", list(None, |left: usize| left.into()))),
        (None, Some(left)) => fields.push(("budget", record![left])),
        (None, None) => {}
    }
    fields.push(("state", state(world)));
    object(&fields)
}

/// What a start, or a check-in of a case on the last version, would leave of its budget.
pub(super) fn budget_left(world: &World, transaction: &Transaction) -> Option<usize> {
    let Transaction::Case(case, Request::Step(step)) = transaction else {
        return None;
    };
    let history = world.history();
    let before = match world.cases().get(*case) {
        _ if step.action.is_start() => &Case::NONE,
        found => &found.filter(|it| it.version == history.latest())?.case,
    };
    let decisions = Given::new(&step.decisions);
    let mut machine =
        Machine::new(history.last(), before, step.sender, decisions).at_time(world.time());
    machine.step(&step.action).ok().map(|()| machine.budget())
}

pub(super) fn checked_out(world: &World, case: usize, instance: usize, at: ElementIndex) -> Json {
    let moved = oracle::moved(world.history(), &world.cases()[case]);
    let model = world.history().model(moved.version);
    match oracle::check_out(model, &moved.case, instance, at) {
        Ok(values) => object(&[
            ("outcome", outcome(None)),
            ("exports", bytes(encode_values(&values))),
        ]),
        Err(refusal) => object(&[("outcome", outcome(Some(refusal.into())))]),
    }
}

/// The derived sets and costs that the contracts are handed.
pub(super) fn derived(model: &Model) -> Json {
    let costs = |row: &Element| {
        let conditions = row.conditions().map(|it| it.cost());
        list(
            row.script.iter().map(|it| it.cost()).chain(conditions),
            Json::from,
        )
    };
    let of_node = |node: &Node| {
        let joins = node.inclusive_joins().iter();
        let up = joins.flat_map(|join| join.inputs.iter().map(|it| (join.gateway, it)));
        let initialiser = list(&node.parts().data.initialiser, |it| it.cost().into());
        let rows = node.elements().map(|(_, row)| costs(row));
        object(&[
            (
                "targets",
                indexes(
                    node.arcs()
                        .map(|(arc, _)| node.target(arc).map_or(0, |e| e.0)),
                ),
            ),
            ("joinArcs", indexes(node.join_inputs().iter())),
            (
                "interruptingHandlers",
                indexes(node.interrupting_handlers().iter()),
            ),
            ("catchers", indexes(node.catchers().iter().map(|it| it.0))),
            (
                "up",
                list(up, |(join, it)| {
                    record![
                        join.0,
                        it.input.0,
                        indexes(it.arcs.iter()),
                        indexes(it.elements.iter())
                    ]
                }),
            ),
            (
                "costs",
                list([initialiser].into_iter().chain(rows), |it| it),
            ),
        ])
    };
    let nodes = list(model.nodes(), |(_, node)| of_node(node));
    object(&[
        ("isSame", true.into()),
        ("isWellFormed", true.into()),
        ("nodes", nodes),
    ])
}

fn outcome(stop: Option<Stop>) -> Json {
    match stop {
        None => record!["Done"],
        Some(Stop::OutOfBudget) => record!["OutOfBudget"],
        Some(Stop::Refused(refusal)) => {
            let (name, at) = match refusal {
                Refusal::ScriptFailed(at, fault) => (format!("ScriptFailed {fault:?}"), at),
                Refusal::NotAStart(at) => ("NotAStart".into(), at),
                Refusal::NotWaiting(at) => ("NotWaiting".into(), at),
                Refusal::NotEnabled(at) => ("NotEnabled".into(), at),
                Refusal::BadInputs(at) => ("BadInputs".into(), at),
                Refusal::NoBranch(at) => ("NoBranch".into(), at),
                Refusal::DecisionMissing(at) => ("DecisionMissing".into(), at),
                Refusal::DecisionInvalid(at) => ("DecisionInvalid".into(), at),
                Refusal::Unlinked(at) => ("Unlinked".into(), at),
                Refusal::NotPerformer(at) => ("NotPerformer".into(), at),
                plain => return record![variant(plain)],
            };
            record![name.as_str(), element_ref(at)]
        }
    }
}

fn state(world: &World) -> Json {
    let approvals = world.approvals().iter();
    let approvals = approvals.flat_map(|(digest, all)| all.iter().map(move |it| (digest, it)));
    object(&[
        ("versions", world.history().latest().into()),
        ("governors", list(&world.council().governors, digits)),
        ("threshold", world.council().threshold.into()),
        (
            "approvals",
            list(approvals, |(digest, by)| {
                record![digits(digest), digits(by)]
            }),
        ),
        (
            "cases",
            list(0..world.cases().len(), |number| case(world, number)),
        ),
    ])
}

fn case(world: &World, number: usize) -> Json {
    let (versioned, cast) = (&world.cases()[number], &world.casts()[number]);
    let policy = world.history().policy();
    let instance = |(position, it): (usize, &Instance)| {
        let roles = cast.roles.iter().flat_map(|all| &all[position]);
        let parent = it.parent.iter();
        let parent = parent.flat_map(|it| [cast.births[it.instance], it.element.0.into()]);
        object(&[
            ("id", cast.births[position].into()),
            ("node", it.node.0.into()),
            ("parent", list(parent, Json::from)),
            ("tokens", indexes(it.tokens.iter())),
            ("running", indexes(it.running.iter())),
            (
                "counts",
                list(&it.counts, |(e, count)| record![e.0, *count]),
            ),
            ("variables", list(&it.variables, value)),
            (
                "roles",
                list(roles, |(role, it)| standing(policy, *role, it)),
            ),
        ])
    };
    object(&[
        ("version", versioned.version.into()),
        ("key", bytes(world.key(number).unwrap_or_default())),
        ("hasRoles", cast.roles.is_some().into()),
        ("failure", list(world.failure(number), element_ref)),
        (
            "instances",
            list(versioned.case.instances.iter().enumerate(), instance),
        ),
    ])
}

fn standing(policy: Option<&Policy>, role: RoleIndex, binding: &Binding) -> Json {
    let Some(ballot) = binding.ballot else {
        return record![role.0, digits(binding.actor)];
    };
    let statements = policy.iter().flat_map(|it| &it.statements);
    let earlier = statements.take(ballot.statement).filter(is_statement);
    record![
        role.0,
        digits(binding.actor),
        variant(ballot.verb),
        earlier.count(),
        indexes(ballot.accepted.iter()),
        indexes(ballot.refused.iter()),
    ]
}
