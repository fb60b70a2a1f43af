//! States and outcomes in the diagram's words.
//!
//! A faulty contract can name nodes, arcs and elements that do not exist, so nothing here assumes that they do.

mod outcome;
mod roles;
mod state;

pub use outcome::{emitted, outcome, reason, refusal, stop};
pub use roles::roles;
pub use state::{state, waiting};

use instar_core::encoding::{ArcIndex, Arcs, ElementRef, Model, NodeIndex};

/// The quoted name of an element.
pub fn element(model: &Model, at: ElementRef) -> String {
    match model.element(at) {
        Some(element) => element.label.to_string(),
        None => format!("element #{} of node {}", at.element.0, at.node.0),
    }
}

/// The id of an arc, or its index after a `#` if there is no such arc.
pub fn arc_id(model: &Model, node: NodeIndex, arc: ArcIndex) -> String {
    let label = model.node(node).and_then(|node| node.arc(arc));
    label.map_or_else(|| format!("#{}", arc.0), |label| label.id.clone())
}

/// The same for a set of arcs.
pub fn arc_ids(model: &Model, node: NodeIndex, arcs: Arcs) -> Vec<String> {
    arcs.iter().map(|arc| arc_id(model, node, arc)).collect()
}
