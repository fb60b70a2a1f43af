//! What `instar-model` should answer, going by the oracle.

use alloy_primitives::hex;
use instar_core::access::{Binding, Policy};
use instar_core::encoding::{Element, ElementIndex, Model, Node, RoleIndex};
use instar_core::oracle::machine::{Given, Machine};
use instar_core::oracle::{self, Rule, Transition};
use instar_core::script::{self, encode_values};
use instar_core::state::{Case, Instance};
use instar_core::step::{Emitted, Refusal, Stop};
use instar_core::versions::Request;
use instar_core::world::{Transaction, World};
use serde_json::{Value, json};

use super::commands::is_statement;
use super::models::{digits, element_ref, indexes, list};

pub(super) fn deployed(world: &World) -> Value {
    json!({"state": state(world)})
}

pub(super) fn sent(world: &World, transition: &Transition, budget: Option<usize>) -> Value {
    let mut answer = json!({
        "outcome": outcome(transition.outcome.as_ref().err().copied()),
        "rules": list(&transition.rules, |rule| json!(rule.name())),
        "log": list(transition.outcome.iter().flatten(), |entry| match entry {
            Emitted::Message(code) => json!(["Message", digits(code.0)]),
            Emitted::Collision { at, arcs } => {
                json!(["Collision", element_ref(*at), indexes(arcs.iter())])
            }
        }),
        "state": state(world),
    });
    // Of a start that is refused for a holder or a party, the oracle does not list the rules for those before it.
    if transition.outcome.is_err() && transition.rules.contains(&Rule::BindCreator) {
        answer.as_object_mut().map(|fields| fields.remove("rules"));
    }
    if let (Some(left), Ok(_)) = (budget, &transition.outcome) {
        answer["budget"] = json!([left]);
    }
    answer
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

pub(super) fn checked_out(world: &World, case: usize, instance: usize, at: ElementIndex) -> Value {
    let moved = oracle::moved(world.history(), &world.cases()[case]);
    let model = world.history().model(moved.version);
    match oracle::check_out(model, &moved.case, instance, at) {
        Ok(values) => {
            json!({"outcome": outcome(None), "exports": hex::encode(encode_values(&values))})
        }
        Err(refusal) => json!({"outcome": outcome(Some(refusal.into()))}),
    }
}

/// The derived sets and costs that the contracts are handed.
pub(super) fn derived(model: &Model) -> Value {
    let costs = |row: &Element| {
        let conditions = row.conditions().map(|it| it.cost());
        Value::from_iter(row.script.iter().map(|it| it.cost()).chain(conditions))
    };
    let of_node = |node: &Node| {
        let joins = node.inclusive_joins().iter();
        let up = joins.flat_map(|join| join.inputs.iter().map(|it| (join.gateway, it)));
        let initialiser = list(&node.parts().data.initialiser, |it| json!(it.cost()));
        let rows = node.elements().map(|(_, row)| costs(row));
        json!({
            "targets": list(node.arcs(), |(arc, _)| json!(node.target(arc).map_or(0, |e| e.0))),
            "joinArcs": indexes(node.join_inputs().iter()),
            "interruptingHandlers": indexes(node.interrupting_handlers().iter()),
            "catchers": indexes(node.catchers().iter().map(|it| it.0)),
            "up": list(up, |(join, it)| {
                json!([join.0, it.input.0, indexes(it.arcs.iter()), indexes(it.elements.iter())])
            }),
            "costs": Value::from_iter([initialiser].into_iter().chain(rows)),
        })
    };
    let nodes = list(model.nodes(), |(_, node)| of_node(node));
    json!({"isSame": true, "isWellFormed": true, "nodes": nodes})
}

fn outcome(stop: Option<Stop>) -> Value {
    match stop {
        None => json!(["Done"]),
        Some(Stop::OutOfBudget) => json!(["OutOfBudget"]),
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
                plain => return json!([format!("{plain:?}")]),
            };
            json!([name, element_ref(at)])
        }
    }
}

fn state(world: &World) -> Value {
    let approvals = world.approvals().iter();
    let approvals = approvals.flat_map(|(digest, all)| all.iter().map(move |it| (digest, it)));
    json!({
        "versions": world.history().latest(),
        "governors": list(&world.council().governors, digits),
        "threshold": world.council().threshold,
        "approvals": list(approvals, |(digest, governor)| json!([digits(digest), digits(governor)])),
        "cases": list(0..world.cases().len(), |number| case(world, number)),
    })
}

fn case(world: &World, number: usize) -> Value {
    let (versioned, cast) = (&world.cases()[number], &world.casts()[number]);
    let instance = |(position, it): (usize, &Instance)| {
        let roles = cast.roles.iter().flat_map(|all| &all[position]);
        let parent =
            |it: instar_core::state::Parent| json!([cast.births[it.instance], it.element.0]);
        json!({
            "id": cast.births[position],
            "node": it.node.0,
            "parent": it.parent.map_or(json!([]), parent),
            "tokens": indexes(it.tokens.iter()),
            "running": indexes(it.running.iter()),
            "counts": list(&it.counts, |(element, count)| json!([element.0, count])),
            "variables": list(&it.variables, |value| match value {
                script::Value::Word(word) => json!(word.to_string()),
                script::Value::Text(bytes) => json!([hex::encode(bytes)]),
            }),
            "roles": list(roles, |(role, it)| standing(world.history().policy(), *role, it)),
        })
    };
    json!({
        "version": versioned.version,
        "key": hex::encode(world.key(number).unwrap_or_default()),
        "hasRoles": cast.roles.is_some(),
        "failure": list(world.failure(number), element_ref),
        "instances": list(versioned.case.instances.iter().enumerate(), instance),
    })
}

fn standing(policy: Option<&Policy>, role: RoleIndex, binding: &Binding) -> Value {
    let Some(ballot) = binding.ballot else {
        return json!([role.0, digits(binding.actor)]);
    };
    let statements = policy.iter().flat_map(|it| &it.statements);
    let earlier = statements.take(ballot.statement).filter(is_statement);
    json!([
        role.0,
        digits(binding.actor),
        format!("{:?}", ballot.verb),
        earlier.count(),
        indexes(ballot.accepted.iter()),
        indexes(ballot.refused.iter()),
    ])
}
