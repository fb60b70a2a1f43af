//! What to call an element.

use std::collections::VecDeque;

use instar_core::encoding::{
    Element, ElementRef, Elements, Gateway, Kind, Model, Node, Position, SubProcessKind, Trigger,
};

/// The quoted name of an element, or if it has none its kind and its neighbour: `the parallel join after "Pay"`.
pub fn element(model: &Model, at: ElementRef) -> String {
    let Some(row) = model.element(at) else {
        return format!("element #{} of node {}", at.element.0, at.node.0);
    };
    if is_named(row) {
        return row.label.to_string();
    }
    if let Some(words) = hook(model, row) {
        return words;
    }
    let node = &model[at.node];
    let place = match row.kind {
        Kind::Catch(catch) if let Position::Boundary { host, .. } = catch.position => {
            format!(
                " on {}",
                element(
                    model,
                    ElementRef {
                        element: host,
                        ..at
                    }
                )
            )
        }
        _ => (neighbour(node, row, |row, other| other.post.meets(row.pre))
            .map(|it| format!(" after {}", it.label)))
        .or_else(|| {
            neighbour(node, row, |row, other| other.pre.meets(row.post))
                .map(|it| format!(" before {}", it.label))
        })
        .unwrap_or_default(),
    };
    // A step names it by its id, and with no neighbour nothing else tells which it is.
    let id =
        (row.waits() || place.is_empty()).then(|| format!(" ({})", row.label.id.escape_debug()));
    format!("the {}{place}{}", kind(row), id.unwrap_or_default())
}

/// What to call a row that only does what the reader of BPMN has planned for another, or for a scope.
fn hook(model: &Model, row: &Element) -> Option<String> {
    let (owner, role) = row.label.id.split_once('#')?;
    let words = match role {
        "before" | "call" => "the beginning of",
        "after" | "ending" => "the end of",
        "completed" => "the completion condition of",
        _ if role.starts_with("throws#") => "a task's failure in",
        _ => return None,
    };
    let rows = model
        .elements()
        .filter(|(_, it)| it.label.id == owner)
        .map(|(at, _)| element(model, at));
    let nodes = model
        .nodes()
        .map(|(_, it)| it.label())
        .filter(|it| it.id == owner);
    Some(format!(
        "{words} {}",
        rows.chain(nodes.map(ToString::to_string)).next()?
    ))
}

/// What kind of element it is, as a modeller calls it.
pub fn kind(row: &Element) -> String {
    let event = |trigger: Trigger, noun: &str| match trigger {
        Trigger::None => noun.to_owned(),
        _ => format!("{trigger:?} {noun}").to_lowercase(),
    };
    match row.kind {
        Kind::Task { waits: true, .. } => "task".to_owned(),
        Kind::Task { .. } => "automatic task".to_owned(),
        Kind::SubProcess { kind, .. } | Kind::Unlinked { kind, .. } => match kind {
            SubProcessKind::Embedded => "sub-process",
            SubProcessKind::Call => "call activity",
            SubProcessKind::Handler => "event sub-process",
        }
        .to_owned(),
        Kind::Vacant => "removed element".to_owned(),
        Kind::Gateway(Gateway::EventBased) => "event-based gateway".to_owned(),
        Kind::Gateway(gateway) => {
            let noun = match (row.pre.len() > 1, row.post.len() > 1) {
                (true, false) => "join",
                (false, true) => "split",
                _ => "gateway",
            };
            format!("{gateway:?} {noun}").to_lowercase()
        }
        Kind::Start(trigger) => event(trigger, "start event"),
        Kind::Link => "link".to_owned(),
        Kind::Throw {
            end: true, trigger, ..
        } => event(trigger, "end event"),
        Kind::Throw { trigger, .. } => event(trigger, "throw event"),
        Kind::Catch(catch) => event(
            catch.trigger,
            match catch.position {
                Position::Intermediate => "catch event",
                Position::Boundary { .. } => "boundary event",
                Position::HandlerTrigger { .. } => "start event",
            },
        ),
    }
}

/// An id serves for an activity or a waiting event, unless a modelling tool has made it up.
fn is_named(row: &Element) -> bool {
    let id = &row.label.id;
    let is_made_up = id.contains('#')
        || (id.contains(['_', '-']) && id.contains(|it: char| it.is_ascii_digit()));
    let is_activity = matches!(
        row.kind,
        Kind::Task { .. } | Kind::SubProcess { .. } | Kind::Unlinked { .. }
    );
    row.label.name.is_some()
        || row.kind == Kind::Vacant
        || ((is_activity || row.waits()) && !is_made_up)
}

/// The nearest element with a name, along the flows that `is_next` follows.
fn neighbour<'n>(
    node: &'n Node,
    from: &'n Element,
    is_next: impl Fn(&Element, &Element) -> bool,
) -> Option<&'n Element> {
    let (mut pending, mut seen) = (VecDeque::from([from]), Elements::EMPTY);
    while let Some(row) = pending.pop_front() {
        for (index, other) in node.elements().filter(|(_, other)| is_next(row, other)) {
            if is_named(other) {
                return Some(other);
            } else if !seen.contains(index) {
                seen.insert(index);
                pending.push_back(other);
            }
        }
    }
    None
}
