//! Sets of places in a model, and what the diagram alone says of the ways between them.

use std::ops::{Index, IndexMut};

use instar_core::encoding::{
    Arcs, Catch, ElementRef, Elements, Instances, Kind, Model, Node, NodeIndex, Position,
    SubProcessKind,
};
use instar_core::state::Case;

use super::difference::{is_retied, is_same_row};
use super::{Aligned, Difference};

/// Some arcs and elements of one node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Area {
    pub(super) arcs: Arcs,
    pub(super) elements: Elements,
}

/// An area in each node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Region(Vec<Area>);

impl Area {
    pub(super) fn is_empty(self) -> bool {
        self == Self::default()
    }

    /// Adds every place from which a token can get here.
    pub(super) fn upstream(mut self, node: &Node) -> Self {
        loop {
            let before = self;
            for (index, row) in node.elements() {
                if !self.elements.contains(index) && !row.post.meets(self.arcs) {
                    continue;
                }
                self.elements.insert(index);
                self.arcs |= row.pre;
                match row.kind {
                    Kind::Catch(Catch { position, .. }) => match position {
                        Position::Boundary { host, .. } => self.elements.insert(host),
                        // An event sub-process needs no token.
                        Position::HandlerTrigger { .. } => return self.with_all_of(node),
                        Position::Intermediate => {}
                    },
                    Kind::SubProcess {
                        kind: SubProcessKind::Handler,
                        ..
                    } => return self.with_all_of(node),
                    _ if row.is_finaliser() => return self.with_all_of(node),
                    _ => {}
                }
            }
            if self == before {
                return self;
            }
        }
    }

    fn with_all_of(mut self, node: &Node) -> Self {
        self.arcs |= node.arcs().map(|(arc, _)| arc).collect();
        self.elements |= node.elements().map(|(element, _)| element).collect();
        self
    }
}

impl Region {
    pub(super) fn empty(model: &Model) -> Self {
        Self(vec![Area::default(); model.nodes().count()])
    }

    pub(super) fn whole(model: &Model) -> Self {
        Self(
            model
                .nodes()
                .map(|(_, node)| Area::default().with_all_of(node))
                .collect(),
        )
    }

    /// Adds the places of another.
    pub(super) fn include(&mut self, other: &Self) {
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            own.arcs |= other.arcs;
            own.elements |= other.elements;
        }
    }

    /// The tokens of a case, and what it runs.
    pub(super) fn of(model: &Model, case: &Case) -> Self {
        let mut region = Self::empty(model);
        for instance in &case.instances {
            region[instance.node].arcs |= instance.tokens;
            region[instance.node].elements |= instance.running;
        }
        region
    }

    /// Every place from which a case can meet a difference, on either model. A case outside does the same on both.
    pub(super) fn affected(last: &Model, aligned: &Aligned) -> Self {
        let new = &aligned.model;
        let mut region = Self::empty(new);
        for (at, row) in new.elements() {
            if last.element(at).is_none_or(|old| !is_same_row(old, row)) || is_retied(last, new, at)
            {
                region.add(at);
            }
        }
        let begins_anew = |node| {
            let differences = aligned.beyond_operations();
            (differences.filter_map(Difference::node_of_data)).any(|own| own == node)
        };
        loop {
            let before = region.clone();
            for model in [last, new] {
                for (at, row) in model.elements() {
                    if let Kind::SubProcess {
                        kind,
                        child,
                        instances,
                        ..
                    } = row.kind
                        && (!region[child].is_empty() || begins_anew(child))
                    {
                        // An instance that is already running answers for itself, but not for the next one.
                        region[at.node].arcs |= row.pre;
                        if kind == SubProcessKind::Handler
                            || matches!(instances, Instances::Sequential(_))
                        {
                            region.add(at);
                        }
                    }
                }
                for (index, node) in model.nodes() {
                    region[index] = Area::upstream(region[index], node);
                }
            }
            if region == before {
                return region;
            }
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.iter().all(|area| area.is_empty())
    }

    pub(super) fn has(&self, at: ElementRef) -> bool {
        self[at.node].elements.contains(at.element)
    }

    pub(super) fn add(&mut self, at: ElementRef) {
        self[at.node].elements.insert(at.element);
    }

    /// Whether the case has a token here, or runs an element that is here.
    pub(super) fn touches(&self, case: &Case) -> bool {
        case.instances.iter().any(|instance| {
            let area = self[instance.node];
            instance.tokens.meets(area.arcs) || instance.running.meets(area.elements)
        })
    }
}

impl Index<NodeIndex> for Region {
    type Output = Area;

    fn index(&self, node: NodeIndex) -> &Area {
        &self.0[usize::from(node.0)]
    }
}

impl IndexMut<NodeIndex> for Region {
    fn index_mut(&mut self, node: NodeIndex) -> &mut Area {
        &mut self.0[usize::from(node.0)]
    }
}
