//! Reads a step from a command line.

use alloy_primitives::hex;
use instar_analysis::search::{Inputs, PartialStep, Target, Which};
use instar_core::encoding::{
    ArcIndex, Arcs, Element, ElementIndex, ElementRef, Kind, Model, NodeIndex,
};
use instar_core::step::DEFAULT_SENDER;
use instar_models::accounts::read_sender;
use instar_models::names::Names;
use instar_util::text::alternatives;

/// A step as the user wrote it.
pub struct WrittenStep {
    /// What it says of the step.
    pub partial: PartialStep,
    /// Whether it names a start event.
    pub is_start: bool,
    /// The node whose arcs each decision named; none for one given by index.
    pub(crate) decision_nodes: Vec<Option<NodeIndex>>,
}

/// The error says what is wrong and what to do.
pub fn read(model: &Model, names: &Names, text: &str) -> Result<WrittenStep, String> {
    let (sender, text) = read_sender(text);
    let (elements, is_start, rest) = element(model, names, text)?;
    let (which, rest) = instance(rest)?;
    let (inputs, rest) = inputs(rest)?;
    let (decisions, decision_nodes) = read_decisions(model, rest)?;
    let mut targets = elements.iter().map(|&at| {
        // A start brings no inputs, whatever element it names.
        let inputs = encode(model.element(at).filter(|_| !is_start), &inputs)?;
        Ok(Target { at, inputs })
    });
    let accepted: Vec<Target> = targets.clone().flatten().collect();
    if accepted.is_empty() {
        targets.try_for_each(|target: Result<_, String>| target.map(drop))?;
    }
    Ok(WrittenStep {
        is_start,
        decision_nodes,
        partial: PartialStep {
            targets: accepted,
            which,
            sender: sender.unwrap_or(DEFAULT_SENDER),
            any_sender: false,
            decisions,
        },
    })
}

/// The decisions if any are given, and the node whose flows each names.
type Decisions = (Option<Vec<Arcs>>, Vec<Option<NodeIndex>>);

/// Reads what follows a step's element and inputs.
pub fn read_decisions(model: &Model, text: &str) -> Result<Decisions, String> {
    match text.strip_prefix('@') {
        None if text.is_empty() => Ok((None, Vec::new())),
        None => Err(format!("expected @ and a flow at {text:?}")),
        Some("") => Ok((Some(Vec::new()), Vec::new())),
        Some(list) => {
            let decisions = list.split('@').map(|text| decision(model, text));
            let (nodes, arcs) = decisions.collect::<Result<_, _>>()?;
            Ok((Some(arcs), nodes))
        }
    }
}

/// A name may hold brackets or an `@`, so the longest beginning that names something is the name.
fn element<'t>(
    model: &Model,
    names: &Names,
    text: &'t str,
) -> Result<(Vec<ElementRef>, bool, &'t str), String> {
    let ends: Vec<usize> = text
        .match_indices(['[', '(', '@'])
        .map(|(end, _)| end)
        .chain([text.len()])
        .collect();
    for &end in ends.iter().rev() {
        let (name, rest) = text.split_at(end);
        let by_index = |prefix| {
            let element = ElementIndex(name.strip_prefix(prefix)?.parse().ok()?);
            Some(vec![ElementRef {
                node: NodeIndex::ROOT,
                element,
            }])
        };
        let found = names.by_id_or_name(name);
        let is_start = |at: &ElementRef| {
            at.node == NodeIndex::ROOT && matches!(model[*at].kind, Kind::Start(_))
        };
        if !found.is_empty() {
            return Ok((found.to_vec(), found.iter().all(is_start), rest));
        } else if let Some(found) = by_index("#start#") {
            return Ok((found, true, rest));
        } else if let Some(found) = by_index("#") {
            return Ok((found, false, rest));
        }
    }
    let name = &text[..ends[0]];
    Err(match names.nearest(name) {
        Some(nearest) => {
            format!("no task or event has the id or name {name:?}; did you mean {nearest:?}?")
        }
        None => format!("no task or event has the id or name {name:?}; `instar encode` lists them"),
    })
}

fn instance(text: &str) -> Result<(Which, &str), String> {
    let Some(rest) = text.strip_prefix('[') else {
        return Ok((Which::Oldest, text));
    };
    let position = rest
        .split_once(']')
        .and_then(|(number, rest)| Some((number.parse().ok()?, rest)));
    let (position, rest) =
        position.ok_or("expected the number of an instance in [ ], as `run` shows it")?;
    Ok((Which::Position(position), rest))
}

/// Splits at the commas that are outside quotes.
fn inputs(text: &str) -> Result<(Vec<&str>, &str), String> {
    let Some(list) = text.strip_prefix('(') else {
        return Ok((Vec::new(), text));
    };
    let (mut inputs, mut from) = (Vec::new(), 0);
    let (mut is_quoted, mut is_escaped) = (false, false);
    for (at, character) in list.char_indices() {
        match character {
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = is_quoted,
            '"' => is_quoted = !is_quoted,
            ',' | ')' if !is_quoted => {
                inputs.push(list[from..at].trim());
                from = at + 1;
                if character == ')' {
                    inputs.truncate(if inputs == [""] { 0 } else { inputs.len() });
                    return Ok((inputs, &list[from..]));
                }
            }
            _ => {}
        }
    }
    Err("the inputs have no closing bracket or quote".to_owned())
}

fn encode(element: Option<&Element>, inputs: &[&str]) -> Result<Inputs, String> {
    if let [only] = inputs
        && let Some(bytes) = only.strip_prefix('=')
    {
        let bytes = hex::decode(bytes)
            .map_err(|error| format!("expected bytes in hex after `=`: {error}"))?;
        return Ok(Inputs::Encoded(bytes));
    }
    let imports = element.map_or(&[][..], Element::imports);
    if imports.len() != inputs.len() {
        let declared: Vec<String> = imports.iter().map(ToString::to_string).collect();
        return Err(format!(
            "it takes the inputs ({}) and was given {}; write them in brackets after its name",
            declared.join(", "),
            inputs.len()
        ));
    }
    let values = imports
        .iter()
        .zip(inputs)
        .map(|(import, text)| match import.ty.parse(text) {
            Ok(value) => Ok(Some(value)),
            Err(error) => Err(format!("input {}: {error}", import.name)),
        });
    values.collect::<Result<_, _>>().map(Inputs::Values)
}

fn decision(model: &Model, text: &str) -> Result<(Option<NodeIndex>, Arcs), String> {
    let (mut node, mut arcs) = (None, Arcs::EMPTY);
    for flow in text.split('+').filter(|flow| *flow != "#") {
        if let Some(index) = flow.strip_prefix('#').and_then(|index| index.parse().ok()) {
            arcs.insert(ArcIndex(index));
            continue;
        }
        let (own, marked) = branch(model, flow)?;
        if *node.get_or_insert(own) != own {
            return Err(format!(
                "the flows in {text:?} are not in one process; give each split its own @"
            ));
        }
        arcs |= marked;
    }
    Ok((node, arcs))
}

/// The arc that `flow` names, with those that its split marks whatever it decides.
fn branch(model: &Model, flow: &str) -> Result<(NodeIndex, Arcs), String> {
    let splits = model
        .elements()
        .filter(|(_, row)| row.open_choice().is_some());
    let branches: Vec<_> = splits
        .flat_map(|(at, row)| row.post.iter().map(move |arc| (at.node, arc, row.plain())))
        .filter_map(|(node, arc, plain)| {
            Some((model[node].arc(arc)?, (node, plain | Arcs::only(arc))))
        })
        .collect();
    if let Some((_, found)) = branches.iter().find(|(label, _)| label.id == flow) {
        return Ok(*found);
    }
    let named: Vec<_> = branches
        .iter()
        .filter(|(label, _)| label.name.as_deref() == Some(flow))
        .collect();
    match named[..] {
        [(_, found)] => Ok(*found),
        [] => Err(format!(
            "no flow out of an open split has the id or name {flow:?}; `instar encode` lists them"
        )),
        _ => {
            let ids: Vec<String> = named.iter().map(|(label, _)| label.id.clone()).collect();
            Err(format!(
                "several flows are named {flow:?}; write {}",
                alternatives(&ids)
            ))
        }
    }
}
