//! Writes a diagram as BPMN 2.0 XML.

mod parties;
mod picture;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use instar_core::encoding::{Gateway, Instances, TaskKind, Trigger};
use instar_diagram::layout::Point;
use quick_xml::escape::escape;

use super::{Additions, Diagram, Event, Guard, Mark, Placement, Repeat, Scope, Shape, ShapeKind};
use crate::iso::Form;

const NAMESPACES: [(&str, &str); 7] = [
    ("xmlns", "http://www.omg.org/spec/BPMN/20100524/MODEL"),
    ("xmlns:bpmndi", "http://www.omg.org/spec/BPMN/20100524/DI"),
    ("xmlns:dc", "http://www.omg.org/spec/DD/20100524/DC"),
    ("xmlns:di", "http://www.omg.org/spec/DD/20100524/DI"),
    ("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance"),
    ("id", "Definitions"),
    ("targetNamespace", "urn:instar:generated"),
];

type Attributes<'a> = &'a [(&'a str, &'a str)];

pub(super) fn write(diagram: &Diagram, additions: &Additions, with_layout: bool) -> String {
    let mut scopes = Vec::from_iter(diagram.processes.iter().map(|process| &process.scope));
    let mut shapes = BTreeMap::new();
    while let Some(scope) = scopes.pop() {
        shapes.extend(scope.shapes.iter().map(|shape| (&*shape.id, shape)));
        scopes.extend(scope.shapes.iter().filter_map(Shape::inner));
    }
    let mut xml = Xml {
        text: "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned(),
        depth: 0,
        additions,
        shapes,
        named: BTreeSet::new(),
        centres: BTreeMap::new(),
    };
    xml.tag("definitions", &NAMESPACES, |xml| {
        if additions.pools > 0 {
            xml.collaboration(&diagram.processes[..additions.pools]);
        }
        for process in &diagram.processes {
            if additions.parties > 0 {
                xml.choreography(process);
                continue;
            }
            let attributes = [("id", process.id.as_str()), ("isExecutable", "true")];
            xml.tag("process", &attributes, |xml| {
                xml.text("documentation", &[], &process.scope.declarations);
                xml.scope(&process.scope);
            });
        }
        for (kind, name) in std::mem::take(&mut xml.named) {
            let (id, code) = (reference(kind, &name), format!("{kind}Code"));
            let attributes = [("id", id.as_str()), ("name", &name), (&code, &name)];
            let has_code = matches!(kind, "error" | "escalation");
            xml.empty(kind, &attributes[..2 + usize::from(has_code)]);
        }
        if with_layout {
            xml.pictures(diagram);
        }
    });
    xml.text
}

struct Xml<'a> {
    text: String,
    depth: usize,
    additions: &'a Additions,
    /// All of them, by id.
    shapes: BTreeMap<&'a str, &'a Shape>,
    /// The messages, signals, errors and escalations that have been referred to.
    named: BTreeSet<(&'static str, String)>,
    /// Of the shapes that have been placed.
    centres: BTreeMap<String, Point>,
}

impl Xml<'_> {
    fn begin(&mut self, name: &str, attributes: Attributes) {
        _ = write!(self.text, "{:1$}<{name}", "", 2 * self.depth);
        for (key, value) in attributes {
            _ = write!(self.text, " {key}=\"{}\"", escape(*value));
        }
    }

    fn empty(&mut self, name: &str, attributes: Attributes) {
        self.tag(name, attributes, |_| {});
    }

    fn tag(&mut self, name: &str, attributes: Attributes, content: impl FnOnce(&mut Self)) {
        self.begin(name, attributes);
        let end = self.text.len();
        self.text.push_str(">\n");
        self.depth += 1;
        content(self);
        self.depth -= 1;
        if self.text.len() == end + 2 {
            self.text.replace_range(end.., " />\n");
        } else {
            _ = writeln!(self.text, "{:1$}</{name}>", "", 2 * self.depth);
        }
    }

    /// Writes nothing if there is no text.
    fn text(&mut self, name: &str, attributes: Attributes, text: &str) {
        if !text.is_empty() {
            self.begin(name, attributes);
            let text = quick_xml::escape::partial_escape(text);
            _ = writeln!(self.text, ">{text}</{name}>");
        }
    }

    fn link(&mut self, name: &str, id: &str, source: &str, target: &str) {
        let attributes = [("id", id), ("sourceRef", source), ("targetRef", target)];
        self.empty(name, &attributes);
    }

    fn condition(&mut self, name: &str, solidity: &str) {
        let attributes = [("xsi:type", "tFormalExpression"), ("language", "solidity")];
        self.text(name, &attributes, solidity);
    }

    fn scope(&mut self, scope: &Scope) {
        (scope.shapes.iter()).for_each(|shape| self.shape(scope, shape));
        for flow in &scope.flows {
            let attributes = [
                ("id", flow.id.as_str()),
                ("sourceRef", &flow.source),
                ("targetRef", &flow.target),
            ];
            self.tag("sequenceFlow", &attributes, |xml| {
                if let Guard::Condition(solidity) = &flow.guard {
                    xml.condition("conditionExpression", solidity);
                }
            });
        }
        for (id, source, target) in self.associations(scope) {
            self.link("association", &id, source, target);
        }
    }

    /// The id of each, the boundary event and its compensation handler.
    fn associations<'s>(&self, scope: &'s Scope) -> Vec<(String, &'s str, &'s str)> {
        let association = |handler: &'s Shape| {
            let Mark::HandlerOf(event) = self.additions.marks.get(&handler.id)? else {
                return None;
            };
            let event = scope.shapes.iter().find(|shape| shape.id == *event)?;
            Some((format!("{}_handles", handler.id), &*event.id, &*handler.id))
        };
        scope.shapes.iter().filter_map(association).collect()
    }

    fn shape(&mut self, scope: &Scope, shape: &Shape) {
        if self.additions.parties > 0 && shape.is_activity() {
            return self.exchange(shape);
        }
        let outgoing = || scope.flows.iter().filter(|flow| flow.source == shape.id);
        let default = outgoing().find(|flow| flow.guard == Guard::Default);
        let mut attributes = vec![("id", shape.id.as_str()), ("name", &shape.id)];
        attributes.extend(default.map(|flow| ("default", flow.id.as_str())));
        let mark = self.additions.marks.get(&shape.id);
        let name = match (tag_name(&shape.kind, &mut attributes), mark) {
            ("subProcess", Some(Mark::Transaction)) => "transaction",
            (name, _) => name,
        };
        let is_handler = matches!(mark, Some(Mark::HandlerOf(_)));
        attributes.extend(is_handler.then_some(("isForCompensation", "true")));
        let (documentation, script) = match &shape.kind {
            ShapeKind::Task(TaskKind::Script) => ("", shape.solidity.as_str()),
            ShapeKind::SubProcess(inner) | ShapeKind::Handler(inner) => (&*inner.declarations, ""),
            _ => (shape.solidity.as_str(), ""),
        };
        self.tag(name, &attributes, |xml| {
            xml.text("documentation", &[], documentation);
            let incoming = scope.flows.iter().filter(|flow| flow.target == shape.id);
            incoming.for_each(|flow| xml.text("incoming", &[], &flow.id));
            outgoing().for_each(|flow| xml.text("outgoing", &[], &flow.id));
            if shape.is_activity() {
                xml.repeat(&shape.repeat);
            }
            xml.text("script", &[], script);
            match &shape.kind {
                ShapeKind::SubProcess(inner) | ShapeKind::Handler(inner) => xml.scope(inner),
                ShapeKind::Event(event) => xml.definition(event, mark),
                ShapeKind::LinkThrow(name) | ShapeKind::LinkCatch(name) => {
                    xml.empty("linkEventDefinition", &[("name", name)]);
                }
                _ => {}
            }
        });
    }

    fn repeat(&mut self, repeat: &Repeat) {
        match repeat {
            Repeat::Times(Instances::One) => {}
            Repeat::Times(instances) => {
                let attributes = [(
                    "isSequential",
                    flag(matches!(instances, Instances::Sequential(_))),
                )];
                self.tag("multiInstanceLoopCharacteristics", &attributes, |xml| {
                    xml.text("loopCardinality", &[], &instances.times().to_string());
                });
            }
            Repeat::Loop {
                test_before,
                condition,
                maximum,
            } => {
                let maximum = maximum.map(|maximum| maximum.to_string());
                let mut attributes = vec![("testBefore", flag(*test_before))];
                attributes.extend(maximum.as_deref().map(|text| ("loopMaximum", text)));
                self.tag("standardLoopCharacteristics", &attributes, |xml| {
                    xml.condition("loopCondition", condition.as_deref().unwrap_or_default());
                });
            }
        }
    }

    fn definition(&mut self, event: &Event, mark: Option<&Mark>) {
        let kind = match event.trigger {
            Trigger::None => match mark {
                Some(Mark::Cancel) => "cancel",
                Some(Mark::Compensation(None)) => "compensate",
                Some(Mark::Compensation(Some(id))) => {
                    return self.empty("compensateEventDefinition", &[("activityRef", id)]);
                }
                _ => return,
            },
            Trigger::Message => "message",
            Trigger::Timer => "timer",
            Trigger::Conditional => "conditional",
            Trigger::Error => "error",
            Trigger::Escalation => "escalation",
            Trigger::Signal => "signal",
            Trigger::Terminate => "terminate",
        };
        let tag = format!("{kind}EventDefinition");
        match (event.trigger, &event.detail) {
            (Trigger::Conditional, None) => self.tag(&tag, &[], |xml| xml.empty("condition", &[])),
            (Trigger::Conditional, Some(solidity)) => {
                self.tag(&tag, &[], |xml| xml.condition("condition", solidity));
            }
            (Trigger::Timer, Some(text)) => self.tag(&tag, &[], |xml| {
                xml.text(timer_tag(text), &[("xsi:type", "tFormalExpression")], text);
            }),
            (Trigger::Terminate, _) | (_, None) => self.empty(&tag, &[]),
            (_, Some(name)) => {
                self.empty(&tag, &[(&format!("{kind}Ref"), &reference(kind, name))]);
                self.named.insert((kind, name.clone()));
            }
        }
    }
}

/// The tag for a kind of shape. What else that needs is added to `attributes`.
fn tag_name<'a>(kind: &'a ShapeKind, attributes: &mut Vec<(&'a str, &'a str)>) -> &'static str {
    match kind {
        ShapeKind::Task(TaskKind::Abstract) => "task",
        ShapeKind::Task(TaskKind::User) => "userTask",
        ShapeKind::Task(TaskKind::Service) => "serviceTask",
        ShapeKind::Task(TaskKind::Receive) => "receiveTask",
        ShapeKind::Task(TaskKind::Other) => "manualTask",
        ShapeKind::Task(TaskKind::Script) => {
            attributes.push(("scriptFormat", "solidity"));
            "scriptTask"
        }
        ShapeKind::SubProcess(_) => "subProcess",
        ShapeKind::Handler(_) => {
            attributes.push(("triggeredByEvent", "true"));
            "subProcess"
        }
        ShapeKind::Call(callee) => {
            attributes.push(("calledElement", callee));
            "callActivity"
        }
        ShapeKind::Gateway(Gateway::Exclusive) => "exclusiveGateway",
        ShapeKind::Gateway(Gateway::Parallel) => "parallelGateway",
        ShapeKind::Gateway(Gateway::Inclusive) => "inclusiveGateway",
        ShapeKind::Gateway(Gateway::EventBased) => "eventBasedGateway",
        ShapeKind::LinkThrow(_) => "intermediateThrowEvent",
        ShapeKind::LinkCatch(_) => "intermediateCatchEvent",
        ShapeKind::Event(event) => match &event.place {
            Placement::Start => {
                attributes.extend((!event.interrupting).then_some(("isInterrupting", "false")));
                "startEvent"
            }
            Placement::Catch => "intermediateCatchEvent",
            Placement::Throw => "intermediateThrowEvent",
            Placement::End => "endEvent",
            Placement::Boundary(host) => {
                attributes.push(("attachedToRef", host));
                attributes.push(("cancelActivity", flag(event.interrupting)));
                "boundaryEvent"
            }
        },
    }
}

fn timer_tag(definition: &str) -> &'static str {
    let form = match definition.as_bytes() {
        [b'R', ..] => Some(Form::Cycle),
        [b'0'..=b'9', ..] => Some(Form::Date),
        _ => Form::named(definition.trim_start_matches(['=', '$', '{'])),
    };
    match form {
        Some(Form::Cycle) => "timeCycle",
        Some(Form::Date) => "timeDate",
        _ => "timeDuration",
    }
}

fn pool_id(process: &str) -> String {
    format!("{process}_pool")
}

fn message_id(source: &str, target: &str) -> String {
    format!("{source}_tells_{target}")
}

fn flag(value: bool) -> &'static str {
    if value { "true" } else { "false" }
}

/// The id of a message, signal, error or escalation. Its name may hold anything.
fn reference(kind: &str, name: &str) -> String {
    match name.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        true => format!("{kind}_{name}"),
        false => format!("{kind}__{}", alloy_primitives::hex::encode(name)),
    }
}
