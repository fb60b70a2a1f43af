//! Aligns a model as a [`Migration`] asks: with things renamed, tasks followed and new variables filled.

use std::collections::BTreeMap;

use instar_core::encoding::{Element, ElementRef, Kind, Model, NodeIndex, NodeParts};
use instar_core::script::{Parameter, Value};
use instar_core::versions::{Arrival, Migration};

use super::align::align_following;
use super::difference::used_arcs;
use super::following::MOVED;
use super::{Aligned, Difference, FirstValue, OutOfIndexes};

/// Why the cases of a model cannot be carried over in that way.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MigrationError {
    /// There is no room.
    #[error(transparent)]
    OutOfIndexes(#[from] OutOfIndexes),
    /// A row of the map cannot be used.
    #[error("the map has {old:?} become {new:?}, but {why}")]
    #[allow(missing_docs)]
    Map {
        old: String,
        new: String,
        why: String,
    },
    /// A value cannot be set.
    #[error("running cases cannot be given a value for {name:?}: {why}")]
    #[allow(missing_docs)]
    Value { name: String, why: String },
}

/// As [`align`](super::align), which it is for the default migration.
pub fn migrate(
    last: &Model,
    new: &Model,
    migration: &Migration,
) -> Result<Aligned, MigrationError> {
    let map = &migration.renamed;
    for (old, name) in map {
        check(last, new, (old, name), map).map_err(|why| MigrationError::Map {
            old: old.clone(),
            new: name.clone(),
            why,
        })?;
    }
    let follows = |id: &str| migration.follows_tasks || map.values().any(|mapped| mapped == id);
    let mut aligned = align_following(&renamed(last, new, map), new, &follows)?;
    for (name, text) in &migration.values {
        set(last, &mut aligned, name, text).map_err(|why| MigrationError::Value {
            name: name.clone(),
            why,
        })?;
    }
    Ok(aligned)
}

/// Where an element of the last model is in the aligned one: in its place, unless it has gone to another scope.
pub fn counterpart(last: &Model, aligned: &Model, at: ElementRef) -> ElementRef {
    if aligned[at].kind != Kind::Vacant {
        return at;
    }
    let is_new = |other| !last.element(other).is_some_and(|row| row.waits());
    let mut rows = aligned.elements();
    let moved = rows
        .find(|(other, row)| row.waits() && row.label.id == aligned[at].label.id && is_new(*other));
    moved.map_or(at, |(other, _)| other)
}

fn has_element(model: &Model, id: &str) -> bool {
    let is_it = |(_, row): (_, &Element)| row.kind != Kind::Vacant && row.label.id == id;
    model.elements().any(is_it) || model.nodes().any(|(_, node)| node.label().id == id)
}

fn has_flow(model: &Model, id: &str) -> bool {
    let mut nodes = model.nodes().map(|(_, node)| node);
    nodes.any(|node| {
        node.arcs()
            .any(|(arc, label)| label.id == id && used_arcs(node).contains(arc))
    })
}

fn variable<'n>(node: &'n NodeParts, name: &str) -> Option<&'n Parameter> {
    node.data
        .variables
        .iter()
        .find(|variable| variable.name == name)
}

/// The node of the new model that one of the last becomes.
fn next_node<'m>(
    last: &Model,
    index: NodeIndex,
    new: &'m Model,
    map: &BTreeMap<String, String>,
) -> Option<&'m NodeParts> {
    let id = &last[index].label().id;
    let is_it = |other: NodeIndex| match index == NodeIndex::ROOT {
        true => other == index,
        false => other != NodeIndex::ROOT && new[other].label().id == *map.get(id).unwrap_or(id),
    };
    new.nodes()
        .find(|(other, _)| is_it(*other))
        .map(|(_, node)| node.parts())
}

fn check(
    last: &Model,
    new: &Model,
    (old, name): (&str, &str),
    map: &BTreeMap<String, String>,
) -> Result<(), String> {
    if (has_element(last, old) && has_element(new, name))
        || (has_flow(last, old) && has_flow(new, name))
    {
        return Ok(());
    }
    let mut why = match has_element(last, old) || has_flow(last, old) {
        true => "the new model has nothing of its kind with that id",
        false => "the old model has no element, flow or variable of that id or name",
    };
    for (index, node) in last.nodes() {
        let next = next_node(last, index, new, map).and_then(|next| variable(next, name));
        match (variable(node.parts(), old), next) {
            (Some(was), Some(now)) if was.ty == now.ty => return Ok(()),
            (Some(was), Some(now)) => {
                return Err(format!("a value of {was} cannot be carried into {now}"));
            }
            (Some(_), None) => why = "the same scope of the new model has no variable of that name",
            (None, _) => {}
        }
    }
    Err(why.to_owned())
}

/// The last model under the new ids and names.
fn renamed(last: &Model, new: &Model, map: &BTreeMap<String, String>) -> Model {
    let mut nodes = last.parts();
    let ids = map
        .iter()
        .filter(|(old, _)| has_element(last, old) || has_flow(last, old));
    let ids = Vec::from_iter(ids.filter(|(_, id)| has_element(new, id) || has_flow(new, id)));
    for ((index, old), node) in last.nodes().zip(&mut nodes) {
        let elements = node.elements.iter_mut().map(|row| &mut row.label);
        for label in elements.chain(&mut node.arcs).chain([&mut node.label]) {
            rename(&mut label.id, &ids);
        }
        let next = next_node(last, index, new, map);
        let applies = |(was, now): &(&String, &String)| {
            variable(old.parts(), was).is_some()
                && next.is_some_and(|next| variable(next, now).is_some())
        };
        let names = Vec::from_iter(map.iter().filter(applies));
        (node.data.variables.iter_mut()).for_each(|variable| rename(&mut variable.name, &names));
    }
    last.rebuilt(nodes).expect("no rule reads a name")
}

/// What is implied goes with its neighbour, and what had a name that another takes makes way.
fn rename(text: &mut String, map: &[(&String, &String)]) {
    let end = text.find(['#', '!']).unwrap_or(text.len());
    match map.iter().find(|(old, _)| **old == text[..end]) {
        Some((_, new)) => text.replace_range(..end, new),
        None if map.iter().any(|(_, new)| **new == text[..end]) => text.insert_str(end, MOVED),
        None => {}
    }
}

fn set(last: &Model, aligned: &mut Aligned, name: &str, text: &str) -> Result<(), String> {
    let mut result =
        Err("the change adds no variable of that name to a scope that cases are in".to_owned());
    for difference in &mut aligned.differences {
        let (Difference::VariableAdded {
            node,
            variable,
            first,
        }
        | Difference::VariableRetyped {
            node,
            variable,
            first,
            ..
        }) = difference
        else {
            continue;
        };
        let (node, variable) = (*node, *variable);
        let declared = &aligned.model[node].variables()[usize::from(variable.0)];
        if declared.name != name
            || !aligned.model[node].shows(variable)
            || last.node(node).is_none()
        {
            continue;
        }
        let Value::Word(value) = declared.ty.parse(text).map_err(|error| error.to_string())? else {
            return Err(
                "a move cannot fill a string or a list; let a task set it, or use a bytes32 or an enum"
                    .to_owned(),
            );
        };
        aligned
            .arrivals
            .retain(|it| (it.node, it.variable) != (node, variable));
        aligned.arrivals.push(Arrival {
            node,
            variable,
            value,
        });
        (*first, result) = (FirstValue::Constant(value), Ok(()));
    }
    aligned.arrivals.sort_by_key(|it| (it.node, it.variable));
    result
}
