//! The sets that follow from a node's rows.

use super::{
    ArcIndex, Arcs, Catch, ElementIndex, Elements, IndexSet, Kind, Node, NodeParts, Position, Ties,
    VariableIndex,
};

/// An inclusive join, with what lies upstream of each incoming arc.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InclusiveJoin {
    /// The gateway.
    pub gateway: ElementIndex,
    /// One for each incoming arc, ascending.
    pub inputs: Vec<Upstream>,
}

/// `up(g, a)`: every place from which a token can reach an incoming arc without passing its join.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Upstream {
    /// The incoming arc.
    pub input: ArcIndex,
    /// The arcs upstream, `input` included.
    pub arcs: Arcs,
    /// The elements upstream.
    pub elements: Elements,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Derived {
    targets: Vec<Option<ElementIndex>>,
    exits: Vec<Arcs>,
    joins: Vec<InclusiveJoin>,
    join_inputs: Arcs,
    interrupting_handlers: Elements,
    catchers: Vec<(ElementIndex, Catch)>,
    pub(super) finaliser: Option<ElementIndex>,
    pub(super) lent: IndexSet<VariableIndex>,
}

impl Node {
    /// `target(a)`: the queued element that an arc leads to.
    pub fn target(&self, arc: ArcIndex) -> Option<ElementIndex> {
        *self.derived.targets.get(usize::from(arc.0))?
    }

    /// `exits(e)`: the outgoing arcs of an element and of its boundary events.
    pub fn exits(&self, element: ElementIndex) -> Arcs {
        let exits = self.derived.exits.get(usize::from(element.0));
        exits.copied().unwrap_or_default()
    }

    /// Its inclusive joins, by ascending index.
    pub fn inclusive_joins(&self) -> &[InclusiveJoin] {
        &self.derived.joins
    }

    /// `J`: the incoming arcs of its inclusive joins.
    pub fn join_inputs(&self) -> Arcs {
        self.derived.join_inputs
    }

    /// `H`: the handlers that have an interrupting trigger.
    pub fn interrupting_handlers(&self) -> Elements {
        self.derived.interrupting_handlers
    }

    /// Its catch events for errors, escalations and signals, its watchers and its timers, by ascending index.
    pub fn catchers(&self) -> &[(ElementIndex, Catch)] {
        &self.derived.catchers
    }
}

impl Derived {
    pub(super) fn of(node: &NodeParts, ties: &Ties) -> Self {
        let mut derived = Self {
            targets: vec![None; node.arcs.len() + 1],
            exits: vec![Arcs::EMPTY; node.elements.len() + 1],
            ..Self::default()
        };
        for (index, element) in node.indexed_elements() {
            derived.exits[usize::from(index.0)] |= element.post;
            if element.is_queued() {
                for arc in element.pre.iter() {
                    derived.targets[usize::from(arc.0)] = Some(index);
                }
            }
            if let Kind::Catch(catch) = element.kind {
                derived.add_catch_event(catch, element.post);
                if catch.is_catcher() || element.is_watcher() || ties.counters.contains_key(&index)
                {
                    derived.catchers.push((index, catch));
                }
            } else if element.is_finaliser() {
                derived.finaliser.get_or_insert(index);
            }
        }
        for (gateway, element) in node.indexed_elements() {
            if element.is_inclusive_join() {
                let upstream = |input| derived.upstream(node, gateway, input);
                let inputs = element.pre.iter().map(upstream).collect();
                derived.joins.push(InclusiveJoin { gateway, inputs });
                derived.join_inputs |= element.pre;
            }
        }
        derived
    }

    fn add_catch_event(&mut self, catch: Catch, post: Arcs) {
        match catch.position {
            Position::Boundary { host, .. } => self.exits[usize::from(host.0)] |= post,
            Position::HandlerTrigger {
                host,
                interrupting: true,
                ..
            } => self.interrupting_handlers.insert(host),
            _ => {}
        }
    }

    fn upstream(&self, node: &NodeParts, gateway: ElementIndex, input: ArcIndex) -> Upstream {
        let (mut arcs, mut elements) = (Arcs::only(input), Elements::EMPTY);
        let mut unexplored = arcs;
        while !unexplored.is_empty() {
            let mut found = Arcs::EMPTY;
            for (index, element) in node.indexed_elements() {
                if index != gateway && self.exits[usize::from(index.0)].meets(unexplored) {
                    elements.insert(index);
                    found |= element.pre;
                }
            }
            unexplored = found - arcs;
            arcs |= found;
        }
        Upstream {
            input,
            arcs,
            elements,
        }
    }
}
