//! What can be checked in: section 2 of `SPEC.md`.

use super::rules::scripts::value_of;
use super::rules::timers::due;
use crate::encoding::{Catch, ElementIndex, ElementRef, Instances, Kind, Model, Node, Position};
use crate::script::time::NEVER;
use crate::script::{ExprKind, Frame, Place, Statement, Value};
use crate::state::{Case, Instance};
use crate::step::DEFAULT_SENDER;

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
///
/// That includes timers which are not due yet. It leaves out those that are spent, and tasks whose message has not come.
pub fn waiting(model: &Model, case: &Case) -> Vec<Waiting> {
    let mut found = Vec::new();
    if case.has_ended() {
        return found;
    }
    for (position, instance) in case.instances.iter().enumerate() {
        let node = &model[instance.node];
        for (element, row) in node.elements() {
            if row.waits()
                && is_enabled(node, instance, element)
                && !is_held(model, case, position, element)
            {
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

/// Whether a check-in of the element is refused, although it is enabled, until something else has happened.
fn is_held(model: &Model, case: &Case, i: usize, e: ElementIndex) -> bool {
    let (instance, node) = (&case.instances[i], &model[case.instances[i].node]);
    if let Some(variable) = node.timer(e) {
        return [0, NEVER].contains(&due(instance, variable));
    }
    let Some(Statement::Require(test)) = node[e].script.as_ref().and_then(|it| it.body.first())
    else {
        return false;
    };
    let (mut inboxes, mut reads_more) = (Vec::new(), false);
    test.walk(&mut |inner| match inner.kind {
        ExprKind::Read(Place::Variable(own)) if node.variables()[usize::from(own.0)].is_inbox() => {
            inboxes.push((own, value_of(model, &case.instances, i, own)));
        }
        ExprKind::Read(_) | ExprKind::Sender => reads_more = true,
        _ => reads_more |= inner.builtin().is_some(),
    });
    let is_known = inboxes.iter().all(|(_, it)| matches!(it, Value::Word(_)));
    !reads_more && !inboxes.is_empty() && is_known && {
        let mut variables = instance.variables.clone();
        for (own, value) in inboxes {
            variables[usize::from(own.0)] = value.clone();
        }
        Frame::new(&mut variables, DEFAULT_SENDER, &mut 0).truth(test) == Ok(false)
    }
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
