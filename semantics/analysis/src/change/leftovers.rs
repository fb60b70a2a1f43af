//! What a case would leave behind as it moves: tokens, instances and values that the new model has no place for.

use std::mem::discriminant;

use instar_core::encoding::{
    Arcs, ElementIndex, ElementRef, Kind, Model, Node, NodeIndex, SubProcessKind, VariableIndex,
};
use instar_core::script::Value;
use instar_core::state::Case;

use super::region::Area;
use super::values::read_in;
use super::{Aligned, Difference, Evidence, FirstValue, Harm};

pub(super) struct Leftovers {
    /// By node, the arcs that some element of the new model takes from.
    taken: Vec<Arcs>,
    losses: Vec<Loss>,
}

/// A variable that the change retires.
struct Loss {
    harm: Harm,
    node: NodeIndex,
    variable: VariableIndex,
    /// The value that is no loss, because the case has as much afterwards.
    harmless: Value,
    /// The places from which it, or the variable that takes its name, may be read.
    needed: Area,
}

impl Leftovers {
    pub(super) fn of(last: &Model, aligned: &Aligned) -> Self {
        let taken = |node: &Node| (node.elements()).fold(Arcs::EMPTY, |all, (_, e)| all | e.pre);
        let losses = aligned.differences.iter().filter_map(|difference| {
            let (harm, node, variable, successor) = match *difference {
                Difference::VariableRemoved { node, variable } => {
                    (Harm::LostVariable, node, variable, None)
                }
                Difference::VariableRetyped {
                    node,
                    old,
                    variable,
                    first,
                } => (Harm::RetypedVariable, node, old, Some((variable, first))),
                _ => return None,
            };
            let ty = &last[node].variables()[usize::from(variable.0)].ty;
            let mut needed = readers(&last[node], variable);
            let mut harmless = ty.zero();
            if let Some((successor, first)) = successor {
                let more = readers(&aligned.model[node], successor);
                needed.arcs |= more.arcs;
                needed.elements |= more.elements;
                if let (FirstValue::Constant(word), false) = (first, ty.is_text()) {
                    harmless = Value::Word(word);
                }
            }
            Some(Loss {
                harm,
                node,
                variable,
                harmless,
                needed,
            })
        });
        Self {
            taken: aligned.model.nodes().map(|(_, node)| taken(node)).collect(),
            losses: losses.collect(),
        }
    }

    /// An orphaned activity of the case, or else an orphaned token.
    pub(super) fn orphan(&self, last: &Model, new: &Model, case: &Case) -> Option<Evidence> {
        let activity = case.instances.iter().enumerate().find_map(|(i, instance)| {
            let at = |element| ElementRef {
                node: instance.node,
                element,
            };
            let runs_on = |e: &ElementIndex| {
                let children = case.instances.iter().filter(|child| {
                    (child.parent).is_some_and(|p| (p.instance, p.element) == (i, *e))
                });
                runs_on(last, new, at(*e), children.map(|child| child.node))
            };
            instance.running.iter().find(|e| !runs_on(e)).map(at)
        });
        activity.map(Evidence::Activity).or_else(|| {
            case.instances.iter().find_map(|instance| {
                let stray = instance.tokens - self.taken[usize::from(instance.node.0)];
                Some(Evidence::Token(instance.node, stray.iter().next()?))
            })
        })
    }

    /// The first value that is lost in each way. An unknown value counts.
    pub(super) fn lost(&self, case: &Case) -> Vec<(Harm, Evidence)> {
        let mut found: Vec<(Harm, Evidence)> = Vec::new();
        for loss in &self.losses {
            let is_lost = case.instances.iter().any(|instance| {
                instance.node == loss.node
                    && instance.variables[usize::from(loss.variable.0)] != loss.harmless
                    && (instance.tokens.meets(loss.needed.arcs)
                        || instance.running.meets(loss.needed.elements))
            });
            if is_lost && found.iter().all(|(harm, _)| *harm != loss.harm) {
                found.push((loss.harm, Evidence::Variable(loss.node, loss.variable)));
            }
        }
        found
    }

    pub(super) fn retires(&self, node: NodeIndex, variable: VariableIndex) -> bool {
        (self.losses.iter()).any(|loss| (loss.node, loss.variable) == (node, variable))
    }
}

fn readers(node: &Node, variable: VariableIndex) -> Area {
    let readers = read_in(node).filter(|(_, read)| read.contains(variable));
    let area = Area {
        arcs: Arcs::EMPTY,
        elements: readers.map(|(element, _)| element).collect(),
    };
    area.upstream(node)
}

/// Whether an activity that is running, with instances of these nodes, is the same one in the new model.
pub(super) fn runs_on(
    last: &Model,
    new: &Model,
    at: ElementRef,
    children: impl Iterator<Item = NodeIndex>,
) -> bool {
    let (old, row) = (&last[at], &new[at]);
    let is_handler = |kind| {
        matches!(
            kind,
            Kind::SubProcess {
                kind: SubProcessKind::Handler,
                ..
            }
        )
    };
    let mut children = children.peekable();
    let has_same_body = match row.kind {
        Kind::SubProcess { child, .. } => children.peek().is_some() && children.all(|c| c == child),
        Kind::Task { waits, .. } => waits && row.is_multiple() && children.peek().is_none(),
        _ => false,
    };
    has_same_body
        && discriminant(&old.instances()) == discriminant(&row.instances())
        && is_handler(old.kind) == is_handler(row.kind)
}
