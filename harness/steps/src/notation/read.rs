//! Reads a step from a command line.

use alloy_primitives::Address;
use instar_analysis::search::{PartialStep, Target, Which};
use instar_core::encoding::{
    ArcIndex, Arcs, Catch, Code, ElementIndex, ElementRef, Kind, Model, NodeIndex, Position,
    SubProcessKind, Trigger,
};
use instar_core::step::DEFAULT_SENDER;
use instar_models::accounts::read_sender;
use instar_models::names::Names;
use instar_util::text::alternatives;

use super::values::{encode, split};

/// A step as the user wrote it.
pub struct WrittenStep {
    /// What it says of the step.
    pub partial: PartialStep,
    /// Whether it names a start event.
    pub is_start: bool,
    /// The node whose arcs each decision named; none for one given by index.
    pub(crate) decision_nodes: Vec<Option<NodeIndex>>,
    /// A start's key and parties, each as `NAME=VALUE`.
    pub(crate) settings: Vec<String>,
}

/// The error says what is wrong and what to do.
pub fn read(model: &Model, names: &Names, text: &str) -> Result<WrittenStep, String> {
    let (sender, text) = read_sender(text);
    let (elements, is_start, rest) = element(model, names, text)?;
    read_rest(model, sender, (elements, is_start), rest)
}

/// Whether a step names a start event, however wrong the rest of it is.
pub(crate) fn names_start(model: &Model, names: &Names, text: &str) -> bool {
    element(model, names, read_sender(text).1).is_ok_and(|(_, is_start, _)| is_start)
}

/// A start at any start event that takes no inputs.
pub(crate) fn read_start(model: &Model) -> Result<WrittenStep, String> {
    read_rest(model, None, (starts(model), true), "")
}

fn starts(model: &Model) -> Vec<ElementRef> {
    let targets = PartialStep::any_start(model, DEFAULT_SENDER).targets;
    targets.iter().map(|it| it.at).collect()
}

/// Whether it is a start event of a pool that begins with the case. One of those lends the case's own its id.
fn starts_a_pool(model: &Model, at: ElementRef) -> bool {
    let pools = || {
        model
            .root()
            .elements()
            .filter_map(|(_, row)| match row.kind {
                Kind::SubProcess {
                    kind: SubProcessKind::Embedded,
                    child,
                    ..
                } => Some(child),
                _ => None,
            })
    };
    let ids =
        |node: NodeIndex| (model[node].start_events()).map(move |it| &model[node][it].label.id);
    matches!(model[at].kind, Kind::Start(_))
        && pools().any(|pool| pool == at.node)
        && pools()
            .flat_map(ids)
            .any(|id| ids(NodeIndex::ROOT).any(|own| own == id))
}

fn read_rest(
    model: &Model,
    sender: Option<Address>,
    (elements, is_start): (Vec<ElementRef>, bool),
    rest: &str,
) -> Result<WrittenStep, String> {
    let (elements, rest) = failure(model, elements, rest)?;
    let (which, rest) = instance(rest)?;
    let (mut inputs, rest) = split(rest)?;
    let settings = inputs.extract_if(.., |it| is_start && it.starts_with(':'));
    let settings = settings.map(|it| it[1..].to_owned()).collect();
    let (decisions, decision_nodes) = read_decisions(model, rest)?;
    let mut targets = elements.iter().map(|&at| {
        // A start brings the inputs of no other kind of element.
        let row = model
            .element(at)
            .filter(|it| !is_start || matches!(it.kind, Kind::Start(_)));
        let inputs = encode(row, &inputs)?;
        Ok(Target { at, inputs })
    });
    let accepted: Vec<Target> = targets.clone().flatten().collect();
    if accepted.is_empty() {
        targets.try_for_each(|target: Result<_, String>| target.map(drop))?;
    }
    Ok(WrittenStep {
        is_start,
        decision_nodes,
        settings,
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
        .match_indices(['[', '(', '@', '!'])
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
        if !found.is_empty()
            && found
                .iter()
                .all(|at| is_start(at) || starts_a_pool(model, *at))
        {
            let own = Vec::from_iter(found.iter().copied().filter(is_start));
            return Ok((if own.is_empty() { starts(model) } else { own }, true, rest));
        } else if !found.is_empty() {
            return Ok((found.to_vec(), false, rest));
        } else if let Some(found) = by_index("#start#") {
            return Ok((found, true, rest));
        } else if let Some(found) = by_index("#") {
            return Ok((found, false, rest));
        } else if name == "start" {
            return Ok((starts(model), true, rest));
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

/// After a `!`, the events on these tasks that stand for their failing with the code that follows.
fn failure<'t>(
    model: &Model,
    tasks: Vec<ElementRef>,
    text: &'t str,
) -> Result<(Vec<ElementRef>, &'t str), String> {
    let Some(text) = text.strip_prefix('!') else {
        return Ok((tasks, text));
    };
    let (name, rest) = text.split_at(text.find(['[', '(', '@']).unwrap_or(text.len()));
    let catchers = |task: ElementRef| {
        model[task.node]
            .elements()
            .filter_map(move |(element, row)| match row.kind {
                Kind::Catch(Catch {
                    position: Position::Boundary { host, .. },
                    trigger: Trigger::Error,
                    code,
                    waits: true,
                }) if host == task.element => Some((ElementRef { element, ..task }, code)),
                _ => None,
            })
    };
    let best = |task: &ElementRef| {
        let with = |wanted| catchers(*task).find(|(_, code)| *code == wanted);
        Some(with(Code::of(name)).or(with(Code::NONE))?.0)
    };
    match Vec::from_iter(tasks.iter().filter_map(best)) {
        found if found.is_empty() => {
            let codes = tasks
                .iter()
                .flat_map(|it| catchers(*it))
                .filter_map(|(_, code)| model.code_name(code));
            let codes = alternatives(&Vec::from_iter(codes.map(|it| format!("{it:?}"))));
            Err(format!(
                "it cannot fail with the error {name:?}, but with {codes}; a task fails only with a code that something catches, and see --infer-inputs"
            ))
        }
        found => Ok((found, rest)),
    }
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
