//! What can follow from what without a logged task, with all instances of a node taken as one.

use instar_core::encoding::{
    ArcIndex, Arcs, Catch, Element, ElementIndex, ElementRef, Elements, Gateway, Instances, Kind,
    Model, Node, NodeIndex, Position, Trigger,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::search::deferred::Deferred;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum NetPlace {
    /// The arc has a token.
    Arc(NodeIndex, ArcIndex),
    /// The element waits or runs.
    Active(ElementRef),
    /// The node has an instance.
    Live(NodeIndex),
    /// A token of the node has come to its end.
    Spent(NodeIndex),
    /// An instance of the node has ended.
    Over(NodeIndex),
}

#[derive(Clone, Copy)]
pub(super) enum Guard {
    AnyInput,
    AllInputs,
    /// Nothing keeps the node's instances alive.
    NotHeld(NodeIndex),
    /// Nothing keeps this inclusive join waiting.
    Join(ElementRef),
}

#[derive(Clone, Copy)]
pub(super) enum Role {
    Automatic,
    Choice(ElementRef),
    Event(ElementRef),
}

pub(super) struct Transition {
    pub(super) role: Role,
    pub(super) guard: Guard,
    pub(super) inputs: Vec<NetPlace>,
    pub(super) outputs: Vec<NetPlace>,
    /// The transitions upstream of an inclusive join, which can free it by taking a token elsewhere.
    pub(super) waits_for: Vec<usize>,
    is_effect: bool,
    /// The element whose token it moves.
    owner: Option<ElementRef>,
}

/// The parts of a node on which neither a choice nor a silent event can move anything.
#[derive(Clone, Copy)]
pub(super) struct Fixed {
    pub(super) arcs: Arcs,
    pub(super) tasks: Elements,
    /// The activities that a silent event can cancel.
    pub(super) interruptible: Elements,
}

#[derive(Default)]
pub(super) struct Net {
    pub(super) transitions: Vec<Transition>,
    consumers: FxHashMap<NetPlace, Vec<usize>>,
    producers: FxHashMap<NetPlace, Vec<usize>>,
    fixed: Vec<Fixed>,
}

impl Net {
    pub(super) fn of(deferred: &Deferred, silent: &FxHashSet<ElementRef>) -> Self {
        let mut builder = Builder {
            deferred,
            model: &deferred.model,
            silent,
            transitions: Vec::new(),
        };
        let mut net = Self::default();
        for (index, node) in deferred.model.nodes() {
            builder.add_node(index, node);
            net.fixed.push(builder.fixed(index, node));
        }
        builder.link_inclusive_joins();
        net.transitions = builder.transitions;
        for (index, transition) in net.transitions.iter().enumerate() {
            for place in &transition.inputs {
                net.consumers.entry(*place).or_default().push(index);
            }
            for place in &transition.outputs {
                net.producers.entry(*place).or_default().push(index);
            }
        }
        net
    }

    pub(super) fn consumers(&self, place: NetPlace) -> &[usize] {
        self.consumers.get(&place).map_or(&[], Vec::as_slice)
    }

    pub(super) fn producers(&self, place: NetPlace) -> &[usize] {
        self.producers.get(&place).map_or(&[], Vec::as_slice)
    }

    pub(super) fn effects(&self) -> impl Iterator<Item = usize> {
        (0..self.transitions.len()).filter(|index| self.transitions[*index].is_effect)
    }

    pub(super) fn fixed(&self, node: NodeIndex) -> Fixed {
        self.fixed[usize::from(node.0)]
    }
}

struct Builder<'a> {
    deferred: &'a Deferred,
    model: &'a Model,
    silent: &'a FxHashSet<ElementRef>,
    transitions: Vec<Transition>,
}

impl Builder<'_> {
    fn add(
        &mut self,
        owner: Option<ElementRef>,
        inputs: Vec<NetPlace>,
        outputs: Vec<NetPlace>,
    ) -> &mut Transition {
        self.transitions.push_mut(Transition {
            role: Role::Automatic,
            guard: Guard::AnyInput,
            inputs,
            outputs,
            waits_for: Vec::new(),
            is_effect: false,
            owner,
        })
    }

    fn add_node(&mut self, index: NodeIndex, node: &Node) {
        let ending = self.add(
            None,
            vec![NetPlace::Spent(index)],
            vec![NetPlace::Over(index)],
        );
        ending.guard = Guard::NotHeld(index);
        // Its handlers stop listening.
        ending.is_effect =
            catch_events(node).any(|(_, c)| matches!(c.position, Position::HandlerTrigger { .. }));
        for (element, row) in node.elements() {
            self.add_element(
                ElementRef {
                    node: index,
                    element,
                },
                row,
            );
        }
    }

    fn add_element(&mut self, at: ElementRef, row: &Element) {
        let (pre, after) = (arc_places(at.node, row.pre), self.after(at));
        match row.kind {
            _ if self.deferred.choices.contains_key(&at) => {
                self.add(Some(at), pre, after).role = Role::Choice(at);
            }
            _ if row.instances().times() == 0 => {
                self.add(Some(at), pre, after).is_effect = has_conditions(row);
            }
            Kind::Task { waits: true, .. } => {
                let hears = self
                    .boundary_events(at)
                    .any(|c| c.trigger == Trigger::Signal);
                self.add(Some(at), pre, vec![NetPlace::Active(at)])
                    .is_effect = hears;
            }
            Kind::SubProcess {
                child,
                entry,
                instances,
                ..
            } => {
                self.add_sub_process(
                    at,
                    ElementRef {
                        node: child,
                        element: entry,
                    },
                    instances,
                );
            }
            Kind::Catch(catch) => self.add_catch_event(at, catch),
            kind => {
                let transition = self.add(Some(at), pre, after);
                transition.is_effect =
                    row.script.is_some() || has_conditions(row) || is_heard(kind);
                if kind == Kind::Gateway(Gateway::Parallel) {
                    transition.guard = Guard::AllInputs;
                } else if row.is_inclusive_join() {
                    transition.guard = Guard::Join(at);
                }
            }
        }
    }

    fn add_sub_process(&mut self, at: ElementRef, entry: ElementRef, instances: Instances) {
        let row = &self.model[at];
        let hears = |catch: Catch| catch.trigger == Trigger::Signal;
        let begins_listening = self.boundary_events(at).any(hears)
            || catch_events(&self.model[entry.node]).any(|(_, catch)| hears(catch));
        let is_effect = begins_listening || has_conditions(&self.model[entry]);
        self.add(
            Some(at),
            arc_places(at.node, row.pre),
            self.entering(at, entry),
        )
        .is_effect = is_effect;

        let mut outputs = self.after(at);
        if let Instances::Sequential(_) = instances {
            outputs.extend(self.entering(at, entry));
        }
        let is_effect = has_conditions(row) || self.boundary_events(at).next().is_some();
        let ending = self.add(
            Some(at),
            vec![NetPlace::Over(entry.node), NetPlace::Active(at)],
            outputs,
        );
        ending.guard = Guard::AllInputs;
        ending.is_effect = is_effect;
    }

    fn add_catch_event(&mut self, at: ElementRef, catch: Catch) {
        let row = &self.model[at];
        let sibling = |element| ElementRef { element, ..at };
        // An event that leaves its activity running may be needed by any later task, and has only
        // until the activity ends.
        let (owner, input, outputs, has_deadline) = match catch.position {
            Position::Intermediate => {
                let arriving = self.add(
                    Some(at),
                    arc_places(at.node, row.pre),
                    vec![NetPlace::Active(at)],
                );
                arriving.is_effect = catch.trigger == Trigger::Signal;
                (at, NetPlace::Active(at), self.after(at), false)
            }
            Position::Boundary { host, interrupting } => {
                let host = sibling(host);
                (host, NetPlace::Active(host), self.after(at), !interrupting)
            }
            Position::HandlerTrigger { host, entry, .. } => {
                let Kind::SubProcess { child, .. } = self.model[sibling(host)].kind else {
                    return;
                };
                let entry = ElementRef {
                    node: child,
                    element: entry,
                };
                (
                    at,
                    NetPlace::Live(at.node),
                    self.entering(sibling(host), entry),
                    true,
                )
            }
        };
        if self.silent.contains(&at) {
            let transition = self.add(Some(owner), vec![input], outputs);
            transition.role = Role::Event(at);
            transition.is_effect = has_deadline || row.script.is_some() || has_conditions(row);
        }
    }

    fn link_inclusive_joins(&mut self) {
        for index in 0..self.transitions.len() {
            let Guard::Join(at) = self.transitions[index].guard else {
                continue;
            };
            let joins = self.model[at.node].inclusive_joins().iter();
            let inputs = joins
                .filter(|join| join.gateway == at.element)
                .flat_map(|join| &join.inputs);
            let upstream = inputs.fold(Elements::EMPTY, |all, up| all | up.elements);
            let is_upstream =
                |owner: ElementRef| owner.node == at.node && upstream.contains(owner.element);
            self.transitions[index].waits_for = (0..self.transitions.len())
                .filter(|other| self.transitions[*other].owner.is_some_and(is_upstream))
                .collect();
        }
    }

    fn fixed(&self, index: NodeIndex, node: &Node) -> Fixed {
        let at = |element| ElementRef {
            node: index,
            element,
        };
        let interruptible: Elements = catch_events(node)
            .filter(|(event, _)| self.silent.contains(&at(*event)))
            .filter_map(|(_, catch)| match catch.position {
                Position::Boundary { host, interrupting } => interrupting.then_some(host),
                _ => None,
            })
            .collect();
        let mut fixed = Fixed {
            arcs: node.arcs().map(|(arc, _)| arc).collect(),
            tasks: Elements::EMPTY,
            interruptible,
        };
        for (element, row) in node.elements() {
            let is_free = self.deferred.choices.contains_key(&at(element))
                || self.silent.contains(&at(element))
                || interruptible.contains(element);
            if is_free || !(row.waits() || matches!(row.kind, Kind::Catch(_))) {
                fixed.arcs -= row.pre;
            } else {
                fixed.tasks.insert(element);
            }
        }
        fixed
    }

    /// Where leaving an element leads.
    fn after(&self, at: ElementRef) -> Vec<NetPlace> {
        match self.model[at].post {
            post if post.is_empty() => vec![NetPlace::Spent(at.node)],
            post => arc_places(at.node, post),
        }
    }

    fn entering(&self, activity: ElementRef, entry: ElementRef) -> Vec<NetPlace> {
        let mut places = self.after(entry);
        places.extend([NetPlace::Active(activity), NetPlace::Live(entry.node)]);
        places
    }

    fn boundary_events(&self, activity: ElementRef) -> impl Iterator<Item = Catch> {
        let is_attached = move |catch: &Catch| matches!(catch.position, Position::Boundary { host, .. } if host == activity.element);
        catch_events(&self.model[activity.node])
            .map(|(_, catch)| catch)
            .filter(is_attached)
    }
}

fn arc_places(node: NodeIndex, arcs: Arcs) -> Vec<NetPlace> {
    arcs.iter().map(|arc| NetPlace::Arc(node, arc)).collect()
}

fn catch_events(node: &Node) -> impl Iterator<Item = (ElementIndex, Catch)> {
    node.elements().filter_map(|(index, row)| match row.kind {
        Kind::Catch(catch) => Some((index, catch)),
        _ => None,
    })
}

fn has_conditions(row: &Element) -> bool {
    row.choice.is_some() && row.open_choice().is_none()
}

/// Whether firing it can move or cancel other tokens than its own.
fn is_heard(kind: Kind) -> bool {
    matches!(
        kind,
        Kind::Throw {
            trigger: Trigger::Error | Trigger::Escalation | Trigger::Signal | Trigger::Terminate,
            ..
        }
    )
}
