//! What can be checked in: section 2 of `SPEC.md`.

use crate::encoding::{Catch, ElementIndex, ElementRef, Instances, Kind, Model, Node, Position};
use crate::state::{Case, Instance};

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
