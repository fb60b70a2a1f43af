//! Re-indexes a model so that it extends the version before it.

use instar_core::encoding::{
    ArcIndex, Arcs, Branches, Catch, Element, ElementIndex, Kind, Label, MAX_INDEX, Model, Node,
    NodeIndex, NodeParts, Position, SubProcessKind, Ties, VariableRef,
};
use instar_core::versions::{Admission, Arrival, Version};

use super::difference::{self, Difference};
use super::following::{ArcPlaces, Follows};
use super::places::{OutOfIndexes, Places};
use super::variables::Carried;

/// A new model with the indexes of the last one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Aligned {
    /// It means what the new model means, and extends the last one.
    pub model: Model,
    /// The values that running cases get for new variables.
    pub arrivals: Vec<Arrival>,
    /// What changed, node by node.
    pub differences: Vec<Difference>,
}

impl Aligned {
    /// The version that publishes it.
    pub fn version(&self, admission: Admission) -> Version {
        Version {
            model: self.model.clone(),
            admission,
            arrivals: self.arrivals.clone(),
            policy: None,
        }
    }

    /// Whether the paper's operations can make all of the change from `last`.
    #[doc(hidden)]
    pub fn operations_suffice(&self, last: &Model) -> bool {
        !last.is_tied() && !self.model.is_tied() && self.beyond_operations().next().is_none()
    }

    /// The differences that the paper's operations cannot make, since they set rows and not variables.
    pub fn beyond_operations(&self) -> impl Iterator<Item = &Difference> {
        self.differences.iter().filter(|difference| {
            matches!(
                difference,
                Difference::VariableAdded { .. }
                    | Difference::VariableRetyped { .. }
                    | Difference::InitialiserChanged(_)
            )
        })
    }
}

/// Gives `new` the indexes of `last`.
///
/// Nodes match by id, arcs and elements by scope and id, and variables by name and type. What is gone
/// keeps its index, and gets it back if it returns.
pub fn align(last: &Model, new: &Model) -> Result<Aligned, OutOfIndexes> {
    align_following(last, new, &|_| false)
}

/// The same, but the arcs into some elements match wherever they come from.
pub(super) fn align_following(
    last: &Model,
    new: &Model,
    follows: Follows,
) -> Result<Aligned, OutOfIndexes> {
    let nodes = Places::of(node_keys(last), node_keys(new));
    nodes.check(new.root().label(), "sub-processes", u16::MAX.into())?;
    let nothing = NodeParts::default();
    let mut parts = last.parts();
    parts.resize(nodes.total, NodeParts::default());

    let mut ties = last.ties();
    ties.resize(nodes.total, Ties::default());
    let place_of = |node: NodeIndex| {
        let place = nodes.of_new[usize::from(node.0)];
        NodeIndex(u16::try_from(place).expect("the number of nodes was checked"))
    };

    let mut scopes = Vec::new();
    for (own, node) in new.nodes() {
        let index = place_of(own);
        let old = last.node(index).map_or(&nothing, Node::parts);
        let arcs = ArcPlaces::of(old, new, node, follows);
        let variables = Carried::of(index, (old, &ties[usize::from(index.0)]), node, &place_of)?;
        scopes.push(Scope::of(index, old, node.parts(), arcs, variables)?);
    }
    let (mut arrivals, mut of_data) = (Vec::new(), Vec::new());
    for ((_, node), scope) in new.nodes().zip(&scopes) {
        scope.rewrite(node, &scopes, &mut parts[usize::from(scope.index.0)]);
        scope.retie(node, &scopes, &mut ties[usize::from(scope.index.0)]);
        if last.node(scope.index).is_some() {
            arrivals.extend(&scope.variables.arrivals);
        }
        of_data.extend(&scope.variables.differences);
    }
    close_lost_entries(&mut parts, &mut ties);
    let model = new
        .retied(parts, ties)
        .expect("re-indexing keeps a model well-formed");
    let mut differences = difference::of_rows(last, &model);
    differences.extend(of_data.into_iter().cloned());
    Ok(Aligned {
        model,
        arrivals,
        differences,
    })
}

/// A node that is gone keeps its rows, which may begin another node at a start event that has since got imports.
/// No parent can give those, so such an activity is unlinked, and such a handler is removed with its triggers.
fn close_lost_entries(parts: &mut [NodeParts], ties: &mut [Ties]) {
    for node in 0..parts.len() {
        let own = &parts[node];
        let lost = own.elements.iter().zip(1..=u8::MAX).filter_map(|(row, e)| {
            let (host, entry) = begins(row, ElementIndex(e))?;
            let Kind::SubProcess { child, .. } = own.element(host)?.kind else {
                return None;
            };
            let entry = parts[usize::from(child.0)].element(entry)?;
            (entry.has_entry_script() && !entry.imports().is_empty()).then_some(host)
        });
        let lost = Vec::from_iter(lost);
        for (row, e) in parts[node].elements.iter_mut().zip(1..=u8::MAX) {
            let is_lost = begins(row, ElementIndex(e)).is_some_and(|it| lost.contains(&it.0));
            match row.kind {
                _ if !is_lost => {}
                Kind::SubProcess {
                    kind, instances, ..
                } if kind != SubProcessKind::Handler => {
                    row.kind = Kind::Unlinked { kind, instances };
                }
                _ => {
                    *row = Element::new(row.label.clone(), Kind::Vacant);
                    ties[node].counters.remove(&ElementIndex(e));
                }
            }
        }
    }
}

/// The activity that this row begins, and at which entry.
fn begins(row: &Element, index: ElementIndex) -> Option<(ElementIndex, ElementIndex)> {
    match row.kind {
        Kind::SubProcess { entry, .. } => Some((index, entry)),
        Kind::Catch(Catch {
            position: Position::HandlerTrigger { host, entry, .. },
            ..
        }) => Some((host, entry)),
        _ => None,
    }
}

/// The root is the root, whatever it is called.
fn node_keys(model: &Model) -> impl Iterator<Item = Option<&str>> {
    (model.nodes()).map(|(index, node)| (index != NodeIndex::ROOT).then_some(&*node.label().id))
}

/// Where the parts of one new node go.
struct Scope {
    index: NodeIndex,
    arcs: ArcPlaces,
    elements: Places,
    variables: Carried,
}

impl Scope {
    fn of(
        index: NodeIndex,
        old: &NodeParts,
        new: &NodeParts,
        arcs: ArcPlaces,
        variables: Carried,
    ) -> Result<Self, OutOfIndexes> {
        let elements = Places::of(
            old.elements.iter().map(|row| &row.label.id),
            new.elements.iter().map(|row| &row.label.id),
        );
        arcs.places.check(&new.label, "flows", MAX_INDEX)?;
        elements.check(&new.label, "elements", MAX_INDEX)?;
        Ok(Self {
            index,
            arcs,
            elements,
            variables,
        })
    }

    fn arc(&self, arc: ArcIndex) -> ArcIndex {
        ArcIndex(self.arcs.places.counted_from_one(arc.0))
    }

    fn element(&self, element: ElementIndex) -> ElementIndex {
        ElementIndex(self.elements.counted_from_one(element.0))
    }

    /// Writes the new node over the old one.
    fn rewrite(&self, new: &Node, scopes: &[Self], parts: &mut NodeParts) {
        parts.label = new.label().clone();
        parts.data = self.variables.data.clone();
        self.arcs.relabel(&mut parts.arcs, new);
        let vacant = |label| Element::new(label, Kind::Vacant);
        for row in &mut parts.elements {
            *row = vacant(std::mem::take(&mut row.label));
        }
        (parts.elements).resize(self.elements.total, vacant(Label::default()));
        for ((_, row), place) in new.elements().zip(&self.elements.of_new) {
            parts.elements[*place] = self.row(new, row, scopes);
        }
        for (arc, taker) in &self.arcs.kept {
            parts.elements[usize::from(self.element(*taker).0) - 1]
                .pre
                .insert(*arc);
        }
    }

    /// A variable that is retired goes on standing for what it did, so that no other takes its index.
    fn retie(&self, new: &Node, scopes: &[Self], ties: &mut Ties) {
        for (own, outer) in &new.ties().outer {
            let owner = &scopes[usize::from(outer.node.0)];
            let outer = VariableRef {
                node: owner.index,
                variable: owner.variables.index(outer.variable),
            };
            ties.outer.retain(|_, other| *other != outer);
            ties.outer.insert(self.variables.index(*own), outer);
        }
        let counters = new.ties().counters.iter();
        ties.counters =
            (counters.map(|(e, v)| (self.element(*e), self.variables.index(*v)))).collect();
    }

    fn row(&self, node: &Node, row: &Element, scopes: &[Self]) -> Element {
        let mut row = row.clone();
        let arcs = |arcs: Arcs| arcs.iter().map(|arc| self.arc(arc)).collect();
        (row.pre, row.post) = (arcs(row.pre), arcs(row.post));
        if let Some(choice) = &mut row.choice {
            choice.default = choice.default.map(|arc| self.arc(arc));
            match &mut choice.branches {
                Branches::Open { arcs, .. } => arcs.iter_mut().for_each(|a| *a = self.arc(*a)),
                Branches::Conditional(branches) => {
                    branches.iter_mut().for_each(|(a, _)| *a = self.arc(*a));
                }
            }
        }
        self.variables.rewrite(&mut row);
        let scope_of = |child: NodeIndex| &scopes[usize::from(child.0)];
        match &mut row.kind {
            Kind::SubProcess { child, entry, .. } => {
                *entry = scope_of(*child).element(*entry);
                *child = scope_of(*child).index;
            }
            Kind::Catch(catch) => match &mut catch.position {
                Position::Intermediate => {}
                Position::Boundary { host, .. } => *host = self.element(*host),
                Position::HandlerTrigger { host, entry, .. } => {
                    if let Kind::SubProcess { child, .. } = node[*host].kind {
                        *entry = scope_of(child).element(*entry);
                    }
                    *host = self.element(*host);
                }
            },
            _ => {}
        }
        row
    }
}
