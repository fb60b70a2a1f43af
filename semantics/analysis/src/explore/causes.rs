//! Why a space has too many states, or leaves a fault in doubt.

use std::collections::BTreeMap;

use instar_core::encoding::{ElementRef, Model, NodeIndex, VariableIndex, VariableRef};
use instar_core::script::Value;
use instar_core::state::Case;
use rustc_hash::FxHashSet;

use super::{Space, is_unknown};
use crate::liveness::Variables;

/// How many of the last states are looked at.
const LOOKED_AT: usize = 4_000;
/// A variable with so many values is no flag or status.
const MANY_VALUES: usize = 32;
/// Values are the cause if they make so many states of each marking.
const STATES_PER_MARKING: usize = 8;

/// What stands in the way of a verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    /// These variables take too many values, alone or together.
    ManyValues(Vec<VariableRef>),
    /// The branches of this split, or the instances of this activity, can move in too many orders.
    ManyOrders(ElementRef),
    /// It matters what these hold, and that could not be followed.
    UnknownValues(Vec<VariableRef>),
    /// The same of the inputs of this element, which no variable keeps.
    UnknownInputs(ElementRef),
}

impl Cause {
    /// Of a doubt that arises in this state.
    pub(crate) fn of_doubt(model: &Model, case: &Case) -> Option<Self> {
        let is_open = |(at, value): &(VariableRef, &Value)| {
            is_unknown(
                &model[at.node].variables()[usize::from(at.variable.0)].ty,
                value,
            )
        };
        let mut open = Vec::from_iter(shown(model, case).filter(is_open).map(|(at, _)| at));
        open.sort_by_key(|at| (at.node, at.variable));
        open.dedup();
        (!open.is_empty()).then_some(Self::UnknownValues(open))
    }

    /// Of a space that was not explored to its end.
    pub(crate) fn of_size(space: &Space) -> Option<Self> {
        let latest = last_cases(space).into_iter().rev();
        Self::of_number(space.choices.stepper.model, latest)
    }

    /// The same from the states that were found, the latest first.
    pub(super) fn of_number(model: &Model, latest: impl Iterator<Item = Case>) -> Option<Self> {
        let cases = Vec::from_iter(latest.take(LOOKED_AT));
        let values = values_in(model, &cases);
        let with_over = |least: usize| {
            let many = values.iter().filter(|(_, count)| **count > least);
            Vec::from_iter(many.map(|(&(node, variable), _)| VariableRef { node, variable }))
        };
        let marking = |case: &Case| {
            Vec::from_iter((case.instances.iter()).map(|it| (it.node, it.tokens, it.running)))
        };
        let markings = FxHashSet::from_iter(cases.iter().map(marking)).len();
        let varying = Some(with_over(1)).filter(|_| cases.len() >= STATES_PER_MARKING * markings);
        let mut culprits = [with_over(MANY_VALUES)].into_iter().chain(varying);
        (culprits.find(|it| !it.is_empty()).map(Self::ManyValues))
            .or_else(|| widest(model, cases.first()?).map(Self::ManyOrders))
    }
}

/// For each node, the variables that took many values.
pub(super) fn many_valued(space: &Space) -> Vec<Variables> {
    let model = space.choices.stepper.model;
    let mut many = vec![Variables::EMPTY; model.nodes().count()];
    for ((node, variable), count) in values_in(model, &last_cases(space)) {
        if count > MANY_VALUES {
            many[usize::from(node.0)].insert(variable);
        }
    }
    many
}

fn last_cases(space: &Space) -> Vec<Case> {
    let earlier = space.states().len().saturating_sub(LOOKED_AT);
    (space.states().skip(earlier).map(|it| space.case(it))).collect()
}

fn shown<'a>(model: &'a Model, case: &'a Case) -> impl Iterator<Item = (VariableRef, &'a Value)> {
    case.instances.iter().flat_map(move |instance| {
        let (node, held) = (instance.node, (0..=u8::MAX).map(VariableIndex));
        (held.zip(&instance.variables))
            .filter(move |(variable, _)| model[node].shows(*variable))
            .map(move |(variable, value)| (VariableRef { node, variable }, value))
    })
}

/// How many values each variable has among the cases.
fn values_in(model: &Model, cases: &[Case]) -> BTreeMap<(NodeIndex, VariableIndex), usize> {
    let held = cases.iter().flat_map(|case| shown(model, case));
    let mut counts = BTreeMap::new();
    for (slot, _) in FxHashSet::from_iter(held.map(|(at, it)| ((at.node, at.variable), it))) {
        *counts.entry(slot).or_default() += 1;
    }
    counts
}

/// The activity with the most instances in the case, or the widest split of its nodes.
fn widest(model: &Model, case: &Case) -> Option<ElementRef> {
    let widths = case.instances.iter().flat_map(|instance| {
        let node = instance.node;
        model[node].elements().map(move |(element, row)| {
            let is_exclusive = row.choice.as_ref().is_some_and(|it| it.exclusive);
            let branches = if is_exclusive { 1 } else { row.post.len() };
            let instances = instance.counts.get(&element).copied().unwrap_or(0);
            (branches.max(instances.into()), ElementRef { node, element })
        })
    });
    let (width, at) = widths.max_by_key(|(width, _)| *width)?;
    (width > 1).then_some(at)
}
