//! Which deferred choices and silent events matter now.
//!
//! A flat net over-approximates what can happen with no logged task being done. A choice matters when
//! that net leads from it to the goal, or to an *effect*: something whose timing can be seen, such as
//! a script, a condition or a thrown signal.

mod net;

use std::collections::VecDeque;

use instar_core::encoding::{Catch, ElementRef, Elements, Kind, Model, NodeIndex, Position};
use instar_core::oracle::Waiting;
use instar_core::state::Case;
use rustc_hash::FxHashSet;

use self::net::{Guard, Net, NetPlace, Role};
use super::deferred::Deferred;

/// What the search is trying to bring about.
#[derive(Clone, Copy)]
pub(super) enum Aim<'a> {
    /// That one of these can be checked in. With none, only that no effect is overdue.
    Enable(&'a [ElementRef]),
    /// That the case ends.
    End,
}

/// What to try next.
pub(super) enum Needs {
    /// This choice must be made before anything else.
    Choice(Waiting),
    /// No choice matters. These events may help.
    Events(Vec<Waiting>),
}

pub(super) struct Relevance {
    net: Net,
}

impl Relevance {
    pub(super) fn new(deferred: &Deferred, silent: &FxHashSet<ElementRef>) -> Self {
        Self {
            net: Net::of(deferred, silent),
        }
    }

    /// `free` holds the deferred choices and silent events that wait in `case`.
    pub(super) fn needs(&self, model: &Model, case: &Case, free: &[Waiting], aim: Aim) -> Needs {
        let fired = self.what_can_fire(model, case);
        let producers = |place: NetPlace| self.net.producers(place).iter().copied();
        let mut pending: VecDeque<usize> = match aim {
            Aim::End => producers(NetPlace::Over(NodeIndex::ROOT)).collect(),
            Aim::Enable(targets) => (targets.iter())
                .flat_map(|at| producers(place_that_enables(model, *at)))
                .collect(),
        };
        pending.extend(self.net.effects());

        // Breadth first, so the choice nearest the goal is made first and rules the most out.
        let mut unvisited = fired;
        let mut events = Vec::new();
        while let Some(index) = pending.pop_front() {
            if !std::mem::take(&mut unvisited[index]) {
                continue;
            }
            let transition = &self.net.transitions[index];
            match transition.role {
                Role::Choice(at) => {
                    if let Some(choice) = free.iter().find(|waiting| waiting.at == at) {
                        return Needs::Choice(*choice);
                    }
                }
                Role::Event(at) => events.extend(free.iter().filter(|waiting| waiting.at == at)),
                Role::Automatic => {}
            }
            pending.extend(transition.inputs.iter().flat_map(|place| producers(*place)));
            pending.extend(&transition.waits_for);
        }
        Needs::Events(events)
    }

    /// For each transition, whether it might fire before the next logged task.
    fn what_can_fire(&self, model: &Model, case: &Case) -> Vec<bool> {
        let holds = Holds::in_case(&self.net, case);
        let mut pending = Vec::new();
        for instance in &case.instances {
            let node = instance.node;
            pending.push(NetPlace::Live(node));
            pending.extend(instance.tokens.iter().map(|arc| NetPlace::Arc(node, arc)));
            let running = instance.running.iter();
            pending.extend(running.map(|element| NetPlace::Active(ElementRef { node, element })));
        }
        let mut reached = FxHashSet::default();
        let mut fired = vec![false; self.net.transitions.len()];
        while let Some(place) = pending.pop() {
            if !reached.insert(place) {
                continue;
            }
            for &index in self.net.consumers(place) {
                let transition = &self.net.transitions[index];
                let passes = match transition.guard {
                    Guard::AnyInput => true,
                    Guard::AllInputs => transition.inputs.iter().all(|p| reached.contains(p)),
                    Guard::NotHeld(node) => !holds.keep_alive(node),
                    Guard::Join(at) => !holds.block_join(model, at, &reached),
                };
                if passes && !std::mem::replace(&mut fired[index], true) {
                    pending.extend(&transition.outputs);
                }
            }
        }
        fired
    }
}

fn place_that_enables(model: &Model, at: ElementRef) -> NetPlace {
    match model.element(at).map(|element| element.kind) {
        Some(Kind::Catch(Catch { position, .. })) => match position {
            Position::Intermediate => NetPlace::Active(at),
            Position::Boundary { host, .. } => NetPlace::Active(ElementRef {
                element: host,
                ..at
            }),
            Position::HandlerTrigger { .. } => NetPlace::Live(at.node),
        },
        _ => NetPlace::Active(at),
    }
}

/// The tokens and activities that stay where they are until a logged task is done.
struct Holds<'a> {
    net: &'a Net,
    case: &'a Case,
    /// For each instance, its running elements that are held.
    running: Vec<Elements>,
}

impl<'a> Holds<'a> {
    fn in_case(net: &'a Net, case: &'a Case) -> Self {
        let held_tasks = (case.instances.iter()).map(|i| i.running & net.fixed(i.node).tasks);
        let mut holds = Self {
            net,
            case,
            running: held_tasks.collect(),
        };
        // Children come after their parents.
        for (position, instance) in case.instances.iter().enumerate().rev() {
            if let Some(parent) = instance.parent.filter(|_| holds.is_held(position)) {
                let fixed = net.fixed(case.instances[parent.instance].node);
                if !fixed.interruptible.contains(parent.element) {
                    holds.running[parent.instance].insert(parent.element);
                }
            }
        }
        holds
    }

    fn is_held(&self, position: usize) -> bool {
        let instance = &self.case.instances[position];
        instance.tokens.meets(self.net.fixed(instance.node).arcs)
            || !self.running[position].is_empty()
    }

    fn for_all_instances(&self, node: NodeIndex, holds: impl Fn(usize) -> bool) -> bool {
        let instances = &self.case.instances;
        let mut of_node = (0..instances.len())
            .filter(|i| instances[*i].node == node)
            .peekable();
        of_node.peek().is_some() && of_node.all(holds)
    }

    fn keep_alive(&self, node: NodeIndex) -> bool {
        self.for_all_instances(node, |position| self.is_held(position))
    }

    /// Whether something held is upstream of the join, and only of inputs that cannot get a token.
    fn block_join(&self, model: &Model, at: ElementRef, reached: &FxHashSet<NetPlace>) -> bool {
        let joins = model[at.node].inclusive_joins();
        let inputs = joins
            .iter()
            .filter(|j| j.gateway == at.element)
            .flat_map(|j| &j.inputs);
        self.for_all_instances(at.node, |position| {
            let mut arcs = self.case.instances[position].tokens & self.net.fixed(at.node).arcs;
            let mut elements = self.running[position];
            for up in inputs.clone() {
                if reached.contains(&NetPlace::Arc(at.node, up.input)) {
                    arcs -= up.arcs;
                    elements -= up.elements;
                }
            }
            (inputs.clone()).any(|up| up.arcs.meets(arcs) || up.elements.meets(elements))
        })
    }
}
