//! A model as Caterpillar's parser would register it.

use alloy_primitives::U256;
use instar_core::encoding::{
    Catch, Code, Element, ElementIndex, Gateway, Kind, Label, Model, Node, NodeIndex, Position,
    TaskKind,
};

use super::bindings::setElementCall;

/// Caterpillar knows the lowest 16 bits of `typeInfo`.
const KNOWN_BITS: u32 = 0xffff;

/// A model has an element that Caterpillar's rows cannot describe.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("Caterpillar has no encoding for {element}, which is {what}")]
pub struct Unsupported {
    element: Label,
    what: &'static str,
}

/// Fails unless every element has a row in Caterpillar's encoding, whatever its interpreter makes of that.
pub fn check(model: &Model) -> Result<(), Unsupported> {
    for (at, row) in model.elements() {
        if let Some(what) = objection(model, &model[at.node], row) {
            let element = row.label.clone();
            return Err(Unsupported { element, what });
        }
    }
    Ok(())
}

fn objection(model: &Model, node: &Node, row: &Element) -> Option<&'static str> {
    let is_only_start = |child: NodeIndex, entry| model[child].start_events().eq([entry]);
    let is_choosing = matches!(
        row.kind,
        Kind::Gateway(Gateway::Exclusive | Gateway::Inclusive)
    );
    Some(match row.kind {
        _ if row.choice.is_some() && !is_choosing => "no gateway and yet has conditional flows",
        Kind::Link => "a link event",
        Kind::Unlinked { .. } | Kind::Vacant => "left by a change",
        Kind::Task { .. } if row.is_multiple() => "a multi-instance task",
        Kind::Start(_) if node.start_events().nth(1).is_some() => "one of several start events",
        Kind::SubProcess { child, entry, .. } if !is_only_start(child, entry) => {
            "a sub-process without exactly one start event"
        }
        Kind::Catch(Catch {
            position: Position::Boundary { host, .. },
            ..
        }) if matches!(node[host].kind, Kind::Task { .. }) => "a boundary event of a task",
        Kind::Catch(catch) if catch.waits && catch.position != Position::Intermediate => {
            "a boundary event or the start of an event sub-process, and waits for a check-in"
        }
        _ => return None,
    })
}

pub(super) fn set_element(node: &Node, index: ElementIndex, row: &Element) -> setElementCall {
    let successors = (row.post.iter())
        .flat_map(|arc| node.elements().filter(move |(_, it)| it.pre.contains(arc)))
        .filter(|(_, it)| !matches!(it.kind, Kind::Task { waits: true, .. }));
    let code = match row.kind {
        Kind::Throw { code, .. } | Kind::Catch(Catch { code, .. }) => code,
        _ => Code::NONE,
    };
    setElementCall {
        eInd: U256::from(index.0),
        preC: row.pre.word(),
        postC: row.post.word(),
        typeInfo: U256::from(type_info(row)),
        eCode: code.0,
        next: successors.map(|(next, _)| U256::from(next.0)).collect(),
    }
}

/// The boundary events of a sub-process, or the event that starts it.
pub(super) fn attached(node: &Node, to: ElementIndex) -> Vec<U256> {
    let is_attached = |row: &Element| match row.kind {
        Kind::Catch(Catch {
            position: Position::Boundary { host, .. } | Position::HandlerTrigger { host, .. },
            ..
        }) => host == to,
        _ => false,
    };
    let events = node.elements().filter(|(_, row)| is_attached(row));
    events.map(|(event, _)| U256::from(event.0)).collect()
}

/// In Caterpillar a task's type alone says whether it waits and whether it has a script to run.
fn type_info(row: &Element) -> u32 {
    let mut retyped = row.clone();
    if let Kind::Task { kind, waits, .. } = &mut retyped.kind {
        *kind = match (*kind, *waits) {
            (TaskKind::Service | TaskKind::Receive, true) => *kind,
            (_, true) => TaskKind::User,
            (_, false) if row.script.is_some() => TaskKind::Script,
            (_, false) => TaskKind::Other,
        };
    }
    retyped.type_info() & KNOWN_BITS
}
