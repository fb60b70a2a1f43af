//! Which threads of a state may be moved before all the others, without a claim telling the difference.
//!
//! Only the states in which a case ends or is stuck are asked about, so a run to one holds a step t of any thread T
//! that can surely move and has no guard. By `reduce`, t can be moved before the steps w of other threads that precede
//! it, and the run is as long and ends in the same state. The claim remembers the same if t is a task that it does
//! not name, and either it ignores such tasks or w can hold no named one. Each such move shortens what is left of the
//! run, so loops need no care.

use instar_core::encoding::{Catch, ElementRef, Elements, Gateway, Kind, Model, Position};
use instar_core::state::Case;

use super::tree::Point;
use crate::explore::reduce::{Role, Threads};
use crate::explore::stepper::Offer;
use crate::property::{Claim, Constraint, Memory};

/// For each such thread, the positions of its offers.
pub(super) fn sets<'a>(
    model: &'a Model,
    claim: &'a Claim,
    point: &'a Point,
    threads: &'a Threads,
    offers: &'a [Offer],
) -> impl Iterator<Item = Vec<usize>> + 'a {
    let constraint = match claim {
        Claim::Trace(constraint) if point.memory != Memory::BROKEN => Some(constraint),
        _ => None,
    };
    threads.list.iter().filter_map(move |thread| {
        let (mut positions, mut own) = (Vec::new(), Vec::new());
        for (position, offer) in offers.iter().enumerate() {
            let Offer::At(i, at) = *offer else {
                return None;
            };
            match thread.role(model, &point.case.instances, i, at) {
                Role::Guard => return None,
                Role::Own if constraint.is_some_and(|it| it.names(at)) => return None,
                Role::Own => {
                    positions.push(position);
                    own.push((i, at));
                }
                Role::Unrelated => {}
            }
        }
        let is_seen = |it: &Constraint| {
            it.template.minds_neighbours() && may_do_named(model, it, &point.case, &own)
        };
        (!own.is_empty() && !constraint.is_some_and(is_seen)).then_some(positions)
    })
}

/// Whether a named element may be done while these stay waiting. It errs on the side of yes.
fn may_do_named(
    model: &Model,
    constraint: &Constraint,
    case: &Case,
    waiting: &[(usize, ElementRef)],
) -> bool {
    // What waits, and the activities around it, cannot finish.
    let mut held = vec![Elements::EMPTY; case.instances.len()];
    for (i, at) in waiting {
        held[*i].insert(at.element);
        let parent = |i: usize| case.instances[i].parent;
        std::iter::successors(parent(*i), |it| parent(it.instance))
            .for_each(|it| held[it.instance].insert(it.element));
    }
    case.instances.iter().zip(held).any(|(instance, held)| {
        let (node, rows) = (instance.node, &model[instance.node]);
        let mut arcs = (held.iter()).fold(instance.tokens, |arcs, it| arcs - rows[it].pre);
        let mut passed = Elements::EMPTY;
        loop {
            let before = passed;
            for (element, row) in rows.elements() {
                let is_ready = match row.kind {
                    Kind::Gateway(Gateway::Parallel) => arcs.contains_all(row.pre),
                    _ if arcs.meets(row.pre) => true,
                    Kind::Catch(Catch { position, .. }) => match position {
                        Position::Boundary { host, .. } => {
                            passed.contains(host)
                                || (instance.running.contains(host) && !held.contains(element))
                        }
                        Position::HandlerTrigger { host, .. } => {
                            passed.insert(host);
                            true
                        }
                        Position::Intermediate => false,
                    },
                    _ => instance.running.contains(element) && !held.contains(element),
                };
                if is_ready {
                    passed.insert(element);
                    arcs |= row.post;
                }
            }
            if passed == before {
                return (passed.iter())
                    .any(|element| constraint.names_within(model, ElementRef { node, element }));
            }
        }
    })
}
