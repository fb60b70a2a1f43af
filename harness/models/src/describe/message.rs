//! Messages between pools in words.

use indexmap::IndexSet;
use instar_core::encoding::{Element, ElementRef, Model, NodeIndex, VariableRef};
use instar_core::script::{ExprKind, Place, Statement};

use super::element;

/// The variable that one of a node stands for, if that is an inbox.
fn inbox(model: &Model, node: NodeIndex, place: Place) -> Option<VariableRef> {
    let Place::Variable(variable) = place else {
        return None;
    };
    let held = (model[node].outer(variable)).unwrap_or(VariableRef { node, variable });
    let declared = model[held.node]
        .variables()
        .get(usize::from(held.variable.0));
    declared?.is_inbox().then_some(held)
}

/// The inbox that a watcher or a task tests before all else.
fn taken_from(model: &Model, at: ElementRef) -> Option<VariableRef> {
    let row = model.element(at)?;
    let first = row.script.as_ref()?.body.first()?;
    (row.is_watcher() || matches!(first, Statement::Require(_))).then_some(())?;
    let mut found = None;
    first.expr().walk(&mut |inner| {
        if let ExprKind::Read(place) = inner.kind {
            found = found.or(inbox(model, at.node, place));
        }
    });
    found
}

/// `the message "Order" from "Send order"`, if the element waits for one from another pool.
pub fn awaited_message(model: &Model, at: ElementRef) -> Option<String> {
    let own = taken_from(model, at)?;
    let sends = |(other, row): &(ElementRef, &Element)| {
        let mut writes = false;
        for statement in row.script.iter().flat_map(|script| &script.body) {
            statement.walk(&mut |inner| {
                writes |= matches!(inner, Statement::Assign(place, _) if inbox(model, other.node, *place) == Some(own));
            });
        }
        writes && taken_from(model, *other) != Some(own)
    };
    // A script beside an element has that element's id before its `#`.
    let name = |(other, row): (ElementRef, &Element)| {
        let id = row.label.id.split('#').next();
        let drawn = model.elements().find(|(_, it)| Some(&*it.label.id) == id);
        element(model, drawn.map_or(other, |(at, _)| at))
    };
    let senders = IndexSet::<_>::from_iter(model.elements().filter(sends).map(name));
    let variable = &model[own.node].variables()[usize::from(own.variable.0)];
    let message = match model.message_name(&variable.name) {
        Some(name) => format!("the message {name:?}"),
        None => "a message".to_owned(),
    };
    Some(match senders.is_empty() {
        true => message,
        false => format!("{message} from {}", Vec::from_iter(senders).join(" or ")),
    })
}
