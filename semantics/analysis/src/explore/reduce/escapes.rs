//! Which elements can affect tokens other than their own.

use instar_core::encoding::{Code, ElementIndex, Kind, Model, Node, NodeIndex, Trigger};
use rustc_hash::FxHashSet;

use super::blocks::boundary_events;

pub(super) struct Escapes<'m> {
    model: &'m Model,
    /// For each node, what an instance of it or a descendant may throw. Handlers are taken to catch nothing.
    thrown: Vec<Vec<(Trigger, Code)>>,
    /// The codes of all signal catchers, and whether anything catches an escalation.
    heard: FxHashSet<Code>,
    catches_escalation: bool,
}

impl<'m> Escapes<'m> {
    pub(super) fn of(model: &'m Model) -> Self {
        let catchers = |trigger| {
            let all = model.nodes().flat_map(|(_, node)| node.catchers());
            all.filter(move |(_, catch)| catch.trigger == trigger)
        };
        let mut escapes = Self {
            model,
            thrown: vec![Vec::new(); model.nodes().count()],
            heard: catchers(Trigger::Signal)
                .map(|(_, catch)| catch.code)
                .collect(),
            catches_escalation: catchers(Trigger::Escalation).next().is_some(),
        };
        while escapes.grow() {}
        escapes
    }

    /// Whether anything can get out of an instance of the node.
    pub(super) fn leaks(&self, node: NodeIndex) -> bool {
        !self.thrown[usize::from(node.0)].is_empty()
    }

    /// Whether the element can cancel or wake another branch of its node.
    pub(super) fn disrupts(&self, node: &Node, e: ElementIndex) -> bool {
        matches!(
            node[e].kind,
            Kind::Throw {
                trigger: Trigger::Terminate,
                ..
            }
        ) || !self.thrown_by(node, e).is_empty()
    }

    fn grow(&mut self) -> bool {
        let mut has_grown = false;
        for (at, _) in self.model.elements() {
            for thrown in self.thrown_by(&self.model[at.node], at.element) {
                let known = &mut self.thrown[usize::from(at.node.0)];
                if !known.contains(&thrown) {
                    known.push(thrown);
                    has_grown = true;
                }
            }
        }
        has_grown
    }

    fn thrown_by(&self, node: &Node, e: ElementIndex) -> Vec<(Trigger, Code)> {
        match node[e].kind {
            Kind::Throw { trigger, code, .. } => {
                let has_effect = match trigger {
                    Trigger::Error => true,
                    Trigger::Escalation => self.catches_escalation,
                    Trigger::Signal => self.heard.contains(&code),
                    _ => false,
                };
                has_effect.then_some((trigger, code)).into_iter().collect()
            }
            Kind::SubProcess { child, .. } => {
                let is_caught = |(trigger, code): (Trigger, Code)| {
                    trigger != Trigger::Signal
                        && boundary_events(node, e).any(|(event, _)| {
                            matches!(node[event].kind, Kind::Catch(catch)
                                if catch.trigger == trigger && [code, Code::NONE].contains(&catch.code))
                        })
                };
                let thrown = self.thrown[usize::from(child.0)].iter().copied();
                thrown.filter(|thrown| !is_caught(*thrown)).collect()
            }
            _ => Vec::new(),
        }
    }
}
