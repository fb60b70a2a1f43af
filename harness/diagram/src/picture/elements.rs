//! How the elements of a BPMN file look, wherever they are put.

use instar_bpmn::Tag;
use rustc_hash::{FxHashMap, FxHashSet};

use super::arrange::{Graph, Node};
use super::figure::{Family, Flow, Shape};

/// Laying out takes time that grows with the square of this.
const MOST_LAID_OUT: usize = 2_000;

const TRIGGERS: [&str; 10] = [
    "message",
    "timer",
    "conditional",
    "error",
    "escalation",
    "signal",
    "link",
    "compensate",
    "cancel",
    "terminate",
];

/// The elements of one file.
pub(super) struct Elements<'a> {
    by_id: FxHashMap<&'a str, &'a Tag>,
    /// In the order of the file.
    pub(super) all: Vec<&'a Tag>,
}

pub(super) fn id(tag: &Tag) -> &str {
    tag.get("id").unwrap_or_default()
}

pub(super) fn title(tag: &Tag) -> String {
    tag.words("name").unwrap_or_else(|| id(tag).to_owned())
}

/// The tasks, sub-processes, events and gateways directly in a process or sub-process.
pub(super) fn nodes(scope: &Tag) -> impl Iterator<Item = &Tag> {
    (scope.children()).filter(|child| Family::of(child.name()).is_some_and(Family::is_node))
}

impl<'a> Elements<'a> {
    pub(super) fn of(root: &'a Tag) -> Self {
        let mut all = Vec::new();
        let mut pending = vec![root];
        while let Some(tag) = pending.pop() {
            all.push(tag);
            let children = tag
                .children()
                .filter(|child| child.name() != "extensionElements");
            pending.extend(Vec::from_iter(children).into_iter().rev());
        }
        let by_id = all
            .iter()
            .rev()
            .filter_map(|tag| Some((tag.get("id")?, *tag)))
            .collect();
        Self { by_id, all }
    }

    /// The element with this id, which may be written with a prefix.
    pub(super) fn get(&self, reference: &str) -> Option<&'a Tag> {
        let local = || self.by_id.get(reference.split_once(':')?.1);
        self.by_id.get(reference).or_else(local).copied()
    }

    pub(super) fn target(&self, tag: &Tag, attribute: &str) -> Option<&'a Tag> {
        self.get(tag.get(attribute)?)
    }

    pub(super) fn shape(&self, tag: &Tag) -> Option<Shape> {
        let family = Family::of(tag.name())?;
        let referred = ["processRef", "dataObjectRef", "dataStoreRef"];
        let name = match family {
            Family::Note => tag.child("text").map(|text| text.text().trim().to_owned()),
            Family::Group => self
                .target(tag, "categoryValueRef")
                .and_then(|it| it.words("value")),
            Family::Task | Family::SubProcess if nodes(tag).next().is_none() => Some(title(tag)),
            _ => (tag.words("name")).or_else(|| {
                referred
                    .iter()
                    .find_map(|key| self.target(tag, key)?.words("name"))
            }),
        };
        let spares = ["cancelActivity", "isInterrupting"].map(|key| tag.flag(key) == Some(false));
        Some(Shape {
            id: id(tag).to_owned(),
            kind: tag.name().to_owned(),
            name: name.unwrap_or_default(),
            symbol: if family == Family::Event {
                self.trigger(tag)
            } else {
                repetition(tag)
            },
            is_dashed: spares.contains(&true) || tag.flag("triggeredByEvent") == Some(true),
            ..Shape::default()
        })
    }

    fn trigger(&self, event: &Tag) -> Option<&'static str> {
        let mut triggers = event.children().filter_map(|child| {
            let definition = match child.name() {
                "eventDefinitionRef" => self.get(child.text().trim())?,
                _ => child,
            };
            let name = definition.name().strip_suffix("EventDefinition")?;
            TRIGGERS.into_iter().find(|trigger| *trigger == name)
        });
        match (triggers.next(), triggers.next()) {
            (only, None) => only,
            _ if event.flag("parallelMultiple") == Some(true) => Some("parallelMultiple"),
            _ => Some("multiple"),
        }
    }

    pub(super) fn flow(&self, tag: &Tag) -> Option<Flow> {
        let (kind, tail, head) = match tag.name() {
            "sequenceFlow" => ("sequenceFlow", self.tail(tag), Some("arrow")),
            "messageFlow" => ("messageFlow", Some("ring"), Some("hollow-arrow")),
            "dataInputAssociation" | "dataOutputAssociation" => {
                ("association", None, Some("open-arrow"))
            }
            "association" => {
                let is_directed = matches!(tag.get("associationDirection"), Some("One" | "Both"));
                ("association", None, is_directed.then_some("open-arrow"))
            }
            _ => return None,
        };
        Some(Flow {
            id: id(tag).to_owned(),
            kind,
            name: tag.words("name").unwrap_or_default(),
            tail,
            head,
            ..Flow::default()
        })
    }

    fn tail(&self, flow: &Tag) -> Option<&'static str> {
        let source = self.target(flow, "sourceRef")?;
        if source.get("default") == Some(id(flow)) {
            return Some("slash");
        }
        let is_conditional = flow.child("conditionExpression").is_some();
        (is_conditional && Family::of(source.name()) != Some(Family::Gateway)).then_some("diamond")
    }

    /// A process or sub-process with all that is in it, to be laid out.
    pub(super) fn graph(&self, scope: &Tag) -> Result<Graph, String> {
        let lanes = innermost_lanes(scope);
        if scope.children().count() + lanes.len() > MOST_LAID_OUT {
            return Err(format!(
                "{:?} has no layout, and over {MOST_LAID_OUT} elements and flows; move some to sub-processes",
                title(scope)
            ));
        }
        let positions: FxHashMap<&str, usize> = nodes(scope).map(id).zip(0..).collect();
        let position = |tag, key| positions.get(id(self.target(tag, key)?)).copied();
        let members = |lane: &&Tag| -> FxHashSet<&str> {
            let references = lane
                .children()
                .filter(|child| child.name() == "flowNodeRef");
            references
                .filter_map(|it| self.get(it.text().trim()))
                .map(id)
                .collect()
        };
        let members = Vec::from_iter(lanes.iter().map(members));
        let mut graph = Graph::default();
        graph
            .lanes
            .extend(lanes.iter().filter_map(|lane| self.shape(lane)));
        for tag in nodes(scope) {
            let mut shape = self.shape(tag).unwrap_or_default();
            // A choreography that is laid out here has no bands to tell who begins each task.
            if let Some(initiator) = self.target(tag, "initiatingParticipantRef") {
                shape.name = format!("{}: {}", title(initiator), shape.name);
            }
            graph.nodes.push(Node {
                shape,
                host: position(tag, "attachedToRef"),
                lane: members
                    .iter()
                    .position(|ids| ids.contains(id(tag)))
                    .unwrap_or(0),
                inner: nodes(tag).next().map(|_| self.graph(tag)).transpose()?,
            });
        }
        for tag in scope
            .children()
            .filter(|child| child.name() == "sequenceFlow")
        {
            let ends = position(tag, "sourceRef").zip(position(tag, "targetRef"));
            graph.flows.extend(self.flow(tag).zip(ends));
        }
        Ok(graph)
    }
}

fn repetition(activity: &Tag) -> Option<&'static str> {
    match activity.child("multiInstanceLoopCharacteristics") {
        Some(many) if many.flag("isSequential") == Some(true) => Some("sequential"),
        Some(_) => Some("parallel"),
        None => activity
            .child("standardLoopCharacteristics")
            .map(|_| "loop"),
    }
}

fn innermost_lanes(owner: &Tag) -> Vec<&Tag> {
    let set = owner
        .child("laneSet")
        .or_else(|| owner.child("childLaneSet"));
    let mut lanes = Vec::new();
    for lane in set
        .into_iter()
        .flat_map(Tag::children)
        .filter(|it| it.name() == "lane")
    {
        let inner = innermost_lanes(lane);
        lanes.extend(inner.is_empty().then_some(lane));
        lanes.extend(inner);
    }
    lanes
}
