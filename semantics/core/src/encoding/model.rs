//! Nodes, and the model that they make together.

use std::collections::HashMap;
use std::sync::Arc;
use std::{fmt, ops};

use super::derived::Derived;
use super::well_formed::{self, Malformed};
use super::{ArcIndex, Code, Element, ElementIndex, ElementRef, Kind, NodeIndex, Ties};
use crate::script::{Declarations, Parameter};

/// What people call a process, an element or an arc.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Label {
    /// Its BPMN id. What the file only implies has an id made from its neighbour's.
    pub id: String,
    /// Its name in the diagram, on one line.
    pub name: Option<String>,
}

impl Label {
    /// A label with no name.
    pub fn new(id: impl Into<String>) -> Self {
        Self {
            id: id.into(),
            name: None,
        }
    }

    /// The name, or the id if it has none.
    pub fn text(&self) -> &str {
        self.name.as_deref().unwrap_or(&self.id)
    }
}

/// The text in quotes, with control characters escaped so that it is safe on a terminal.
impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.text())
    }
}

/// What a [`Node`] is made from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NodeParts {
    /// The process or sub-process.
    pub label: Label,
    /// Its arcs. The first has index 1.
    pub arcs: Vec<Label>,
    /// Its elements. The first has index 1.
    pub elements: Vec<Element>,
    /// Its variables.
    pub data: Declarations,
}

/// An IFlow node: one process or sub-process of a [`Model`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node {
    parts: NodeParts,
    ties: Ties,
    pub(super) derived: Derived,
}

impl Node {
    /// What it was made from.
    pub fn parts(&self) -> &NodeParts {
        &self.parts
    }

    /// The rest of that.
    #[doc(hidden)]
    pub fn ties(&self) -> &Ties {
        &self.ties
    }

    /// What people call it.
    pub fn label(&self) -> &Label {
        &self.parts.label
    }

    /// The element with this index.
    pub fn element(&self, index: ElementIndex) -> Option<&Element> {
        self.parts.element(index)
    }

    /// Its elements, by ascending index.
    pub fn elements(&self) -> impl Iterator<Item = (ElementIndex, &Element)> + Clone {
        self.parts.indexed_elements()
    }

    /// The label of the arc with this index.
    pub fn arc(&self, index: ArcIndex) -> Option<&Label> {
        self.parts.arcs.get(usize::from(index.0).checked_sub(1)?)
    }

    /// Its arcs, by ascending index.
    pub fn arcs(&self) -> impl Iterator<Item = (ArcIndex, &Label)> {
        (1..=u8::MAX).map(ArcIndex).zip(&self.parts.arcs)
    }

    /// Its variables, by ascending index.
    pub fn variables(&self) -> &[Parameter] {
        &self.parts.data.variables
    }

    /// Its start events, by ascending index.
    pub fn start_events(&self) -> impl Iterator<Item = ElementIndex> {
        self.elements()
            .filter(|(_, element)| matches!(element.kind, Kind::Start(_)))
            .map(|(index, _)| index)
    }
}

impl NodeParts {
    #[doc(hidden)]
    pub fn element(&self, index: ElementIndex) -> Option<&Element> {
        self.elements.get(usize::from(index.0).checked_sub(1)?)
    }

    pub(super) fn indexed_elements(
        &self,
    ) -> impl Iterator<Item = (ElementIndex, &Element)> + Clone {
        (1..=u8::MAX).map(ElementIndex).zip(&self.elements)
    }
}

/// Panics unless the index is one of the node's own.
impl ops::Index<ElementIndex> for Node {
    type Output = Element;

    fn index(&self, index: ElementIndex) -> &Element {
        &self.parts.elements[usize::from(index.0) - 1]
    }
}

/// A well-formed process model: a root node, and the nodes of all that it runs.
#[derive(Clone, Eq)]
pub struct Model {
    nodes: Vec<Node>,
    is_watched: bool,
    has_timers: bool,
    /// What its codes are the hashes of. That says nothing new, so it is neither compared nor shown.
    code_names: Arc<HashMap<Code, String>>,
}

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        self.nodes == other.nodes
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("nodes", &self.nodes).finish()
    }
}

impl Model {
    /// Whether an element is for some role: it is checked in, or a case starts at it.
    #[doc(hidden)]
    pub fn is_performed(&self, at: ElementRef) -> bool {
        self[at].waits() || (at.node == NodeIndex::ROOT && matches!(self[at].kind, Kind::Start(_)))
    }

    /// Checks the nodes and computes their derived sets. The first is the root.
    pub fn new(nodes: Vec<NodeParts>) -> Result<Self, Malformed> {
        Self::tied(nodes, Vec::new())
    }

    /// The same with the ties of the first so many nodes.
    #[doc(hidden)]
    pub fn tied(nodes: Vec<NodeParts>, mut ties: Vec<Ties>) -> Result<Self, Malformed> {
        ties.resize(nodes.len(), Ties::default());
        well_formed::check(&nodes, &ties)?;
        let mut derived = Vec::from_iter(
            nodes
                .iter()
                .zip(&ties)
                .map(|(node, ties)| Derived::of(node, ties)),
        );
        for outer in ties.iter().flat_map(|ties| ties.outer.values()) {
            derived[usize::from(outer.node.0)]
                .lent
                .insert(outer.variable);
        }
        let is_watched = nodes
            .iter()
            .flat_map(|it| &it.elements)
            .any(Element::is_watcher);
        let nodes = nodes.into_iter().zip(ties).zip(derived);
        let nodes = nodes.map(|((parts, ties), derived)| Node {
            parts,
            ties,
            derived,
        });
        let nodes = Vec::from_iter(nodes);
        Ok(Self {
            has_timers: nodes.iter().any(|node| node.timers().next().is_some()),
            nodes,
            is_watched,
            code_names: Arc::default(),
        })
    }

    /// Whether any of its nodes has a watcher.
    #[doc(hidden)]
    pub fn is_watched(&self) -> bool {
        self.is_watched
    }

    /// Whether any has a timer.
    #[doc(hidden)]
    pub fn has_timers(&self) -> bool {
        self.has_timers
    }

    /// The same model, which knows these names of messages, signals, errors and escalations.
    #[doc(hidden)]
    pub fn with_code_names<'a>(self, names: impl Iterator<Item = &'a str>) -> Self {
        let names = names.map(|name| (Code::of(name), name.to_owned()));
        Self {
            code_names: Arc::new(names.collect()),
            ..self
        }
    }

    /// The same model, which also knows what to call the messages that each of these inboxes counts.
    #[doc(hidden)]
    pub fn with_message_names(mut self, names: impl Iterator<Item = (String, String)>) -> Self {
        let names = names.map(|(inbox, name)| (Code::of(&inbox), name));
        Arc::make_mut(&mut self.code_names).extend(names);
        self
    }

    /// What to call the messages that the variable with this name counts.
    #[doc(hidden)]
    pub fn message_name(&self, inbox: &str) -> Option<&str> {
        self.code_name(Code::of(inbox))
    }

    /// A model of other nodes at the same indexes, with the ties that they still have a place for.
    #[doc(hidden)]
    pub fn rebuilt(&self, nodes: Vec<NodeParts>) -> Result<Self, Malformed> {
        let mut ties = self.ties();
        for (ties, node) in ties.iter_mut().zip(&nodes) {
            let has_place = |row: &Element| {
                (row.is_multiple() && !row.is_multiple_handler()) || row.can_be_timer()
            };
            (ties.counters).retain(|e, _| node.element(*e).is_some_and(has_place));
        }
        self.retied(nodes, ties)
    }

    /// A model of other nodes and ties that knows the same names.
    #[doc(hidden)]
    pub fn retied(&self, nodes: Vec<NodeParts>, ties: Vec<Ties>) -> Result<Self, Malformed> {
        Ok(Self {
            code_names: self.code_names.clone(),
            ..Self::tied(nodes, ties)?
        })
    }

    /// A copy of the ties of its nodes.
    #[doc(hidden)]
    pub fn ties(&self) -> Vec<Ties> {
        self.nodes.iter().map(|node| node.ties.clone()).collect()
    }

    /// A copy of what its nodes were made from.
    #[doc(hidden)]
    pub fn parts(&self) -> Vec<NodeParts> {
        self.nodes.iter().map(|node| node.parts.clone()).collect()
    }

    /// The name that a code is the hash of, if that is known.
    #[doc(hidden)]
    pub fn code_name(&self, code: Code) -> Option<&str> {
        self.code_names.get(&code).map(String::as_str)
    }

    /// The node of the process itself.
    pub fn root(&self) -> &Node {
        &self[NodeIndex::ROOT]
    }

    /// The node with this index.
    pub fn node(&self, index: NodeIndex) -> Option<&Node> {
        self.nodes.get(usize::from(index.0))
    }

    /// Its nodes, by ascending index.
    pub fn nodes(&self) -> impl Iterator<Item = (NodeIndex, &Node)> {
        (0..=u16::MAX).map(NodeIndex).zip(&self.nodes)
    }

    /// The element at this place.
    pub fn element(&self, at: ElementRef) -> Option<&Element> {
        self.node(at.node)?.element(at.element)
    }

    /// The elements of all its nodes.
    pub fn elements(&self) -> impl Iterator<Item = (ElementRef, &Element)> {
        self.nodes().flat_map(|(node, rows)| {
            rows.elements()
                .map(move |(element, row)| (ElementRef { node, element }, row))
        })
    }
}

/// Panics unless the index is one of the model's own.
impl ops::Index<NodeIndex> for Model {
    type Output = Node;

    fn index(&self, index: NodeIndex) -> &Node {
        &self.nodes[usize::from(index.0)]
    }
}

/// Panics unless the place is one of the model's own.
impl ops::Index<ElementRef> for Model {
    type Output = Element;

    fn index(&self, at: ElementRef) -> &Element {
        &self[at.node][at.element]
    }
}
