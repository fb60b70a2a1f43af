//! States and outcomes in the diagram's words.
//!
//! A faulty contract can name nodes, arcs and elements that do not exist, so nothing here assumes that they do.

mod outcome;
mod roles;
mod state;

pub(crate) use outcome::{emitted, outcome, reason, refusal, stop};
pub(crate) use roles::roles;
pub(crate) use state::{state, waiting};

use instar_semantics::encoding::{ArcIndex, Arcs, ElementRef, Model, NodeIndex};

/// The quoted name of an element.
pub(crate) fn element(model: &Model, at: ElementRef) -> String {
    match model.element(at) {
        Some(element) => element.label.to_string(),
        None => format!("element #{} of node {}", at.element.0, at.node.0),
    }
}

/// The id of an arc, or its index after a `#` if there is no such arc.
pub(crate) fn arc_id(model: &Model, node: NodeIndex, arc: ArcIndex) -> String {
    let label = model.node(node).and_then(|node| node.arc(arc));
    label.map_or_else(|| format!("#{}", arc.0), |label| label.id.clone())
}

pub(crate) fn arc_ids(model: &Model, node: NodeIndex, arcs: Arcs) -> Vec<String> {
    arcs.iter().map(|arc| arc_id(model, node, arc)).collect()
}

/// `1 case`, `2,000 cases`.
pub(crate) fn count(number: impl TryInto<u64>, noun: &str) -> String {
    match number.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {noun}"),
        number => format!("{} {noun}s", thousands(number)),
    }
}

pub(crate) fn thousands(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", thousands(number / 1000), number % 1000),
    }
}

/// `a, b or c`.
pub(crate) fn alternatives(items: &[String]) -> String {
    match items {
        [] => "nothing".to_owned(),
        [only] => only.clone(),
        [most @ .., last] => format!("{} or {last}", most.join(", ")),
    }
}

/// The candidate that `text` most resembles, if any does.
pub(crate) fn nearest<'a>(
    text: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    const CLOSE_ENOUGH: f64 = 0.6;
    const LONGEST_COMPARED: usize = 200;
    let fold = |text: &str| {
        text.to_lowercase()
            .chars()
            .take(LONGEST_COMPARED)
            .collect::<String>()
    };
    let text = fold(text);
    candidates
        .map(|candidate| {
            (
                strsim::normalized_damerau_levenshtein(&text, &fold(candidate)),
                candidate,
            )
        })
        .filter(|(likeness, _)| *likeness >= CLOSE_ENOUGH)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, candidate)| candidate)
}
