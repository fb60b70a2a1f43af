//! Draws a model from its encoding, with each node but the root on a sheet of its own unless it is embedded.

use instar_core::encoding::{
    Element, ElementIndex, Gateway, Instances, Kind, Label, Model, NodeIndex, Position,
    SubProcessKind, TaskKind, Trigger,
};

use super::arrange::{self, Graph, Node};
use super::figure::{Flow, Shape, Sheet};

/// Deeper sub-processes are drawn closed, which bounds the stack.
const MOST_NESTED: usize = 16;

pub(super) fn sheets(model: &Model) -> Vec<Sheet> {
    let mut drawn = vec![false; model.nodes().count()];
    let mut sheets = Vec::new();
    for (index, node) in model.nodes() {
        if !drawn[usize::from(index.0)] {
            sheets.push(Sheet {
                title: node.label().text().to_owned(),
                ..arrange::process(graph(model, index, 0, &mut drawn), None)
            });
        }
    }
    sheets
}

fn graph(model: &Model, index: NodeIndex, depth: usize, drawn: &mut [bool]) -> Graph {
    drawn[usize::from(index.0)] = true;
    let node = &model[index];
    let rows = Vec::from_iter(node.elements().filter(|(_, row)| row.kind != Kind::Vacant));
    let position = |wanted: ElementIndex| rows.iter().position(|(index, _)| *index == wanted);
    let mut graph = Graph::default();
    for (_, row) in &rows {
        let host = match row.kind {
            Kind::Catch(catch) => match catch.position {
                Position::Boundary { host, .. } | Position::HandlerTrigger { host, .. } => {
                    position(host)
                }
                Position::Intermediate => None,
            },
            _ => None,
        };
        let inner = match row.kind {
            Kind::SubProcess { kind, child, .. } if kind != SubProcessKind::Call => Some(child),
            _ => None,
        };
        let inner = inner.filter(|child| depth < MOST_NESTED && !drawn[usize::from(child.0)]);
        graph.nodes.push(Node {
            shape: shape(row),
            host,
            lane: 0,
            inner: inner.map(|child| self::graph(model, child, depth + 1, drawn)),
        });
    }
    for (arc, label) in node.arcs() {
        let sources = (0..rows.len()).filter(|row| rows[*row].1.post.contains(arc));
        let targets = (0..rows.len()).filter(|row| rows[*row].1.pre.contains(arc));
        // Rows may share an arc. Joining each to the first at the other end shows them all.
        let (Some(source), Some(target)) = (sources.clone().next(), targets.clone().next()) else {
            continue;
        };
        for ends in targets
            .map(|it| (source, it))
            .chain(sources.skip(1).map(|it| (it, target)))
        {
            let choice = rows[ends.0].1.choice.as_ref();
            let flow = Flow {
                id: label.id.clone(),
                kind: "sequenceFlow",
                name: label.name.clone().unwrap_or_default(),
                tail: choice.filter(|it| it.default == Some(arc)).map(|_| "slash"),
                head: Some("arrow"),
                ..Flow::default()
            };
            graph.flows.push((flow, ends));
        }
    }
    graph
}

fn shape(row: &Element) -> Shape {
    let repetition = match row.instances() {
        Instances::One => None,
        Instances::Parallel(_) => Some("parallel"),
        Instances::Sequential(_) => Some("sequential"),
    };
    let (kind, symbol, is_dashed) = match row.kind {
        Kind::Task { kind, .. } => (task(kind), repetition, false),
        Kind::SubProcess { kind, .. } | Kind::Unlinked { kind, .. } => match kind {
            SubProcessKind::Call => ("callActivity", repetition, false),
            _ => ("subProcess", repetition, kind == SubProcessKind::Handler),
        },
        Kind::Vacant => ("task", None, true),
        Kind::Gateway(Gateway::Exclusive) => ("exclusiveGateway", None, false),
        Kind::Gateway(Gateway::Parallel) => ("parallelGateway", None, false),
        Kind::Gateway(Gateway::Inclusive) => ("inclusiveGateway", None, false),
        Kind::Gateway(Gateway::EventBased) => ("eventBasedGateway", None, false),
        Kind::Start(it) => ("startEvent", trigger(it), false),
        Kind::Link => ("intermediateCatchEvent", Some("link"), false),
        Kind::Throw {
            end: true,
            trigger: it,
            ..
        } => ("endEvent", trigger(it), false),
        Kind::Throw { trigger: it, .. } => ("intermediateThrowEvent", trigger(it), false),
        Kind::Catch(catch) => match catch.position {
            Position::Intermediate => ("intermediateCatchEvent", trigger(catch.trigger), false),
            Position::Boundary { interrupting, .. }
            | Position::HandlerTrigger { interrupting, .. } => {
                ("boundaryEvent", trigger(catch.trigger), !interrupting)
            }
        },
    };
    let Label { id, name } = row.label.clone();
    let needs_name = matches!(row.kind, Kind::Task { .. } | Kind::SubProcess { .. });
    Shape {
        name: name
            .or_else(|| needs_name.then(|| id.clone()))
            .unwrap_or_default(),
        id,
        kind: kind.to_owned(),
        symbol,
        is_dashed,
        ..Shape::default()
    }
}

fn task(kind: TaskKind) -> &'static str {
    match kind {
        TaskKind::Abstract | TaskKind::Other => "task",
        TaskKind::User => "userTask",
        TaskKind::Script => "scriptTask",
        TaskKind::Service => "serviceTask",
        TaskKind::Receive => "receiveTask",
    }
}

fn trigger(trigger: Trigger) -> Option<&'static str> {
    Some(match trigger {
        Trigger::None => return None,
        Trigger::Message => "message",
        Trigger::Timer => "timer",
        Trigger::Conditional => "conditional",
        Trigger::Error => "error",
        Trigger::Escalation => "escalation",
        Trigger::Signal => "signal",
        Trigger::Terminate => "terminate",
    })
}
