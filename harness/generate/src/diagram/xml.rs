//! Writes a diagram as BPMN 2.0 XML.

use std::collections::BTreeSet;
use std::fmt::Write;

use instar_core::encoding::{Gateway, Instances, TaskKind, Trigger};
use instar_diagram::layout::{self, Item, Layout, Point, Size};
use quick_xml::escape::escape;

use super::{Diagram, Event, Guard, Placement, Repeat, Scope, Shape, ShapeKind};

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

pub(super) fn write(diagram: &Diagram, with_layout: bool) -> String {
    let mut xml = Xml {
        text: "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned(),
        depth: 0,
        named: BTreeSet::new(),
    };
    xml.tag("definitions", &NAMESPACES, |xml| {
        for process in &diagram.processes {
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
        for process in diagram.processes.iter().filter(|_| with_layout) {
            let id = format!("{}_diagram", process.id);
            xml.tag("bpmndi:BPMNDiagram", &[("id", &id)], |xml| {
                let id = format!("{}_plane", process.id);
                let attributes = [("id", id.as_str()), ("bpmnElement", &process.id)];
                xml.tag("bpmndi:BPMNPlane", &attributes, |xml| {
                    xml.picture(&process.scope, Point { x: 120, y: 40 });
                });
            });
        }
    });
    xml.text
}

struct Xml {
    text: String,
    depth: usize,
    /// The messages, signals, errors and escalations that have been referred to.
    named: BTreeSet<(&'static str, String)>,
}

impl Xml {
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
    }

    fn shape(&mut self, scope: &Scope, shape: &Shape) {
        let outgoing = || scope.flows.iter().filter(|flow| flow.source == shape.id);
        let default = outgoing().find(|flow| flow.guard == Guard::Default);
        let mut attributes = vec![("id", shape.id.as_str()), ("name", &shape.id)];
        attributes.extend(default.map(|flow| ("default", flow.id.as_str())));
        let name = tag_name(&shape.kind, &mut attributes);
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
                ShapeKind::Event(event) => xml.definition(event),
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

    fn definition(&mut self, event: &Event) {
        let kind = match event.trigger {
            Trigger::None => return,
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
            (Trigger::Timer | Trigger::Terminate, _) | (_, None) => self.empty(&tag, &[]),
            (_, Some(name)) => {
                self.empty(&tag, &[(&format!("{kind}Ref"), &reference(kind, name))]);
                self.named.insert((kind, name.clone()));
            }
        }
    }

    fn picture(&mut self, scope: &Scope, origin: Point) {
        let (layout, flows) = arrange(scope);
        let text = |number: u32| number.to_string();
        for (shape, (corner, size)) in scope.shapes.iter().zip(&layout.boxes) {
            let (id, corner) = (format!("{}_di", shape.id), origin + *corner);
            let mut attributes = vec![("id", id.as_str()), ("bpmnElement", &shape.id)];
            attributes.extend(shape.inner().map(|_| ("isExpanded", "true")));
            let is_exclusive = shape.kind == ShapeKind::Gateway(Gateway::Exclusive);
            attributes.extend(is_exclusive.then_some(("isMarkerVisible", "true")));
            self.tag("bpmndi:BPMNShape", &attributes, |xml| {
                let [x, y, w, h] = [corner.x, corner.y, size.width, size.height].map(text);
                let bounds = [("x", &*x), ("y", &y), ("width", &w), ("height", &h)];
                xml.empty("dc:Bounds", &bounds);
            });
            (shape.inner().into_iter()).for_each(|inner| self.picture(inner, corner));
        }
        for (flow, route) in flows.into_iter().zip(&layout.routes) {
            let id = format!("{flow}_di");
            let attributes = [("id", id.as_str()), ("bpmnElement", flow)];
            self.tag("bpmndi:BPMNEdge", &attributes, |xml| {
                for Point { x, y } in route.iter().map(|point| origin + *point) {
                    xml.empty("di:waypoint", &[("x", &text(x)), ("y", &text(y))]);
                }
            });
        }
    }
}

/// The layout of a scope, and the ids of the flows that it routes: those that have both their ends.
fn arrange(scope: &Scope) -> (Layout, Vec<&str>) {
    let position = |id: &str| scope.shapes.iter().position(|shape| shape.id == id);
    let item = |shape: &Shape| {
        let (width, height) = match &shape.kind {
            ShapeKind::Task(_) | ShapeKind::Call(_) => (100, 80),
            ShapeKind::Gateway(_) => (50, 50),
            _ => (36, 36),
        };
        Item {
            size: (shape.inner()).map_or(Size { width, height }, |inner| arrange(inner).0.size),
            host: match &shape.kind {
                ShapeKind::Event(Event {
                    place: Placement::Boundary(host),
                    ..
                }) => position(host),
                _ => None,
            },
            lane: 0,
            forks: matches!(shape.kind, ShapeKind::Gateway(_)),
        }
    };
    let items: Vec<Item> = scope.shapes.iter().map(item).collect();
    let (ids, edges): (Vec<_>, Vec<_>) = (scope.flows.iter())
        .filter_map(|flow| {
            Some((
                &*flow.id,
                (position(&flow.source)?, position(&flow.target)?),
            ))
        })
        .unzip();
    (layout::layered(&items, &edges, 1), ids)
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
