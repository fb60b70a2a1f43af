//! What can be checked in: section 2 of `SPEC.md`.

use super::Rule;
use crate::encoding::{
    Catch, Element, ElementIndex, ElementRef, Instances, Kind, Model, Node, Position,
};
use crate::script::Value;
use crate::state::{Case, Instance};
use crate::step::Refusal;

/// A task or event that can be checked in now.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Waiting {
    /// The position of the instance in which it waits.
    pub instance: usize,
    /// The task or event.
    pub at: ElementRef,
    /// How many of it wait there: more than one only for a parallel multi-instance task.
    pub copies: u16,
}

/// All that can be checked in, by instance, oldest first, and then by element.
pub fn waiting(model: &Model, case: &Case) -> Vec<Waiting> {
    let mut found = Vec::new();
    if case.has_ended() {
        return found;
    }
    for (position, instance) in case.instances.iter().enumerate() {
        let node = &model[instance.node];
        for (element, row) in node.elements() {
            if row.waits() && is_enabled(node, instance, element) {
                found.push(Waiting {
                    instance: position,
                    at: ElementRef {
                        node: instance.node,
                        element,
                    },
                    copies: match row.instances() {
                        Instances::Parallel(_) => instance.count(element),
                        _ => 1,
                    },
                });
            }
        }
    }
    found
}

/// The exports of a waiting element.
pub fn check_out(
    model: &Model,
    case: &Case,
    instance: usize,
    element: ElementIndex,
) -> Result<Vec<Value>, Refusal> {
    let row = admit(model, &case.instances, instance, element).map_err(|(_, refusal)| refusal)?;
    let variables = &case.instances[instance].variables;
    let exports = row.exports.iter();
    Ok(exports
        .map(|v| variables[usize::from(v.0)].clone())
        .collect())
}

/// The refusals that a check-in and a check-out share.
pub(super) fn admit<'m>(
    model: &'m Model,
    instances: &[Instance],
    i: usize,
    element: ElementIndex,
) -> Result<&'m Element, (Rule, Refusal)> {
    let Some(instance) = instances.get(i).filter(|_| !instances[0].is_empty()) else {
        return Err((Rule::RefuseEnded, Refusal::Ended));
    };
    let node = instance.node;
    let at = ElementRef { node, element };
    let Some(row) = model.element(at).filter(|row| row.waits()) else {
        return Err((Rule::RefuseNotWaiting, Refusal::NotWaiting(at)));
    };
    if !is_enabled(&model[node], instance, element) {
        return Err((Rule::RefuseNotEnabled, Refusal::NotEnabled(at)));
    }
    Ok(row)
}

/// Whether the waiting element or catcher `e` is enabled.
pub(crate) fn is_enabled(node: &Node, instance: &Instance, e: ElementIndex) -> bool {
    match node[e].kind {
        Kind::Catch(Catch {
            position: Position::Boundary { host, .. },
            ..
        }) => {
            instance.running.contains(host)
                || (node[host].waits() && is_enabled(node, instance, host))
        }
        Kind::Catch(Catch {
            position: Position::HandlerTrigger { .. },
            ..
        }) => !is_interrupted(node, instance),
        _ if node[e].is_multiple() => instance.running.contains(e),
        _ => node[e].pre.meets(instance.tokens),
    }
}

pub(super) fn is_interrupted(node: &Node, instance: &Instance) -> bool {
    instance.running.meets(node.interrupting_handlers())
}
