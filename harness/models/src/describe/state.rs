//! The state of a case, a fact to a line, so that two of them read well in a diff.

use instar_core::encoding::{ArcIndex, ElementRef, Kind, Model, NodeIndex, VariableIndex};
use instar_core::oracle::{self, Waiting};
use instar_core::state::{Case, Instance};

use super::{arc_id, element};

/// The tasks and then the events that can be checked in, each once for every instance that waits.
pub fn waiting(model: &Model, case: &Case) -> (Vec<ElementRef>, Vec<ElementRef>) {
    let copies = |waiting: Waiting| std::iter::repeat_n(waiting.at, waiting.copies.into());
    (oracle::waiting(model, case).into_iter().flat_map(copies))
        .partition(|at| matches!(model[*at].kind, Kind::Task { .. }))
}

/// The tokens, counts and variables of each instance, with a child indented under its parent.
pub fn state(model: &Model, case: &Case) -> Vec<String> {
    lines(model, case, false)
}

/// The same with the variables that are hidden, in which two states may differ too.
pub fn state_in_full(model: &Model, case: &Case) -> Vec<String> {
    lines(model, case, true)
}

fn lines(model: &Model, case: &Case, is_full: bool) -> Vec<String> {
    let mut lines = Vec::new();
    if case.has_ended() {
        lines.push(
            if case.instances.is_empty() {
                "no case"
            } else {
                "ended"
            }
            .to_owned(),
        );
    }
    for (position, depth) in case.preorder() {
        let instance = &case.instances[position];
        if let Some(parent) = instance.parent {
            let node = case
                .instances
                .get(parent.instance)
                .map_or(instance.node, |p| p.node);
            let name = element(
                model,
                ElementRef {
                    node,
                    element: parent.element,
                },
            );
            lines.push(format!(
                "{}in {name} [{position}]:",
                "  ".repeat(depth.saturating_sub(1))
            ));
        }
        let indent = "  ".repeat(depth);
        lines.extend(
            facts(model, instance, is_full)
                .into_iter()
                .map(|fact| format!("{indent}{fact}")),
        );
    }
    lines
}

/// The same, but a case that ended of the error with this code has failed.
pub fn state_or_failure(model: &Model, case: &Case, error: Option<&str>) -> Vec<String> {
    let mut lines = state(model, case);
    if let (Some(first), Some(code)) = (lines.first_mut(), error) {
        *first = failed(code);
    }
    lines
}

/// What is said of a case that ended of the error with this code.
pub fn failed(code: &str) -> String {
    format!("failed, as nothing caught the error {code:?}")
}

fn facts(model: &Model, instance: &Instance, is_full: bool) -> Vec<String> {
    let node = instance.node;
    let mut facts: Vec<String> = instance
        .tokens
        .iter()
        .map(|arc| token(model, node, arc))
        .collect();
    let counted = instance.counts.keys().copied().collect();
    for index in (instance.running | counted).iter() {
        let name = element(
            model,
            ElementRef {
                node,
                element: index,
            },
        );
        facts.push(
            match (instance.running.contains(index), instance.count(index)) {
                (true, 1) => format!("running {name}"),
                (true, left) => format!("running {name}, {left} to finish"),
                (false, left) => format!("not running {name}, yet {left} to finish"),
            },
        );
    }
    let declared = model
        .node(node)
        .map(|node| node.variables())
        .unwrap_or_default();
    let is_shown = |index| {
        is_full
            || model
                .node(node)
                .is_none_or(|it| it.shows(VariableIndex(index)))
    };
    for (index, value) in (0..=u8::MAX)
        .zip(&instance.variables)
        .filter(|(it, _)| is_shown(*it))
    {
        facts.push(match declared.get(usize::from(index)) {
            Some(variable) if variable.ty.holds(value) => {
                format!("{} = {}", variable.name, variable.ty.show(value))
            }
            Some(variable) => format!("{} = {value:?}, which is no {}", variable.name, variable.ty),
            None => format!("variable #{index} = {value:?}"),
        });
    }
    facts
}

fn token(model: &Model, node: NodeIndex, arc: ArcIndex) -> String {
    let elements = model
        .node(node)
        .into_iter()
        .flat_map(|node| node.elements());
    let targets: Vec<String> = elements
        .filter(|(_, row)| row.pre.contains(arc))
        .map(|(index, _)| {
            element(
                model,
                ElementRef {
                    node,
                    element: index,
                },
            )
        })
        .collect();
    format!(
        "token on {}, before {}",
        arc_id(model, node, arc),
        instar_util::text::alternatives(&targets)
    )
}
