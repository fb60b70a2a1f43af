//! One file's `definitions`, and what its processes look up in it.

use instar_core::encoding::Label;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Text, resolve};
use crate::assumption::Topic;
use crate::problem::Location;
use crate::report::Report;
use crate::xml::Tag;
use crate::{Problem, Reading};

/// The children of a process or sub-process that take no part in its control flow.
const NOT_EXECUTED: &[&str] = &[
    "association",
    "auditing",
    "category",
    "categoryValueRef",
    "correlationSubscription",
    "dataInput",
    "dataInputAssociation",
    "dataObject",
    "dataObjectReference",
    "dataOutput",
    "dataOutputAssociation",
    "dataStore",
    "dataStoreReference",
    "documentation",
    "error",
    "escalation",
    "extensionElements",
    "group",
    "humanPerformer",
    "incoming",
    "ioBinding",
    "ioSpecification",
    "itemDefinition",
    "lane",
    "laneSet",
    "message",
    "messageFlow",
    "monitoring",
    "multiInstanceLoopCharacteristics",
    "outgoing",
    "performer",
    "potentialOwner",
    "property",
    "resourceRole",
    "signal",
    "standardLoopCharacteristics",
    "supportedInterfaceRef",
    "supports",
    "textAnnotation",
];

/// Those that a choreography has besides.
const OF_CHOREOGRAPHIES: &[&str] = &[
    "callConversation",
    "choreographyRef",
    "conversation",
    "conversationAssociation",
    "conversationLink",
    "correlationKey",
    "messageFlowAssociation",
    "participant",
    "participantAssociation",
    "participantRef",
    "subConversation",
];

/// A file that holds BPMN definitions.
pub(crate) struct Document<'a> {
    pub(crate) name: &'a str,
    pub(crate) root: Tag,
}

impl<'a> Document<'a> {
    pub(crate) fn new(name: &'a str, root: Tag) -> Result<Self, Problem> {
        if root.is_bpmn() && root.name == "definitions" {
            return Ok(Self { name, root });
        }
        let message = format!(
            "the file is not BPMN 2.0: its root is <{}>, not <definitions> in BPMN's namespace",
            root.name
        );
        Err(Problem::new(name, message)
            .line(root.line)
            .remedy("export the model as BPMN 2.0 XML"))
    }

    /// Fails unless there is something to run.
    pub(crate) fn require_process(&self, reading: Reading) -> Result<(), Problem> {
        if !processes(&self.root, reading).all(is_empty) {
            return Ok(());
        }
        Err(
            match self
                .root
                .child("choreography")
                .filter(|_| !reading.is_current())
            {
                Some(choreography) => Problem::new(self.name, "choreographies are not supported")
                    .line(choreography.line)
                    .remedy("draw the exchange as a process"),
                None => Problem::new(self.name, "the file has no process with anything in it")
                    .remedy("draw the process inside a pool, or give the file that has it"),
            },
        )
    }
}

/// What a file has that a case can run, or a call can.
pub(super) fn processes(root: &Tag, reading: Reading) -> impl Iterator<Item = &Tag> {
    root.all("process").chain(
        root.all("choreography")
            .filter(move |_| reading.is_current()),
    )
}

/// The sequence flows and flow nodes directly in a process or sub-process.
pub(super) fn flow_elements(scope: &Tag) -> impl Iterator<Item = &Tag> {
    scope
        .content
        .iter()
        .filter(|child| is_flow_element(scope, child))
}

pub(super) fn is_flow_element(scope: &Tag, child: &Tag) -> bool {
    let name = child.name.as_str();
    let is_choreography = matches!(scope.name.as_str(), "choreography" | "subChoreography");
    child.is_bpmn()
        && name != "completionCondition"
        && !NOT_EXECUTED.contains(&name)
        && !(is_choreography && OF_CHOREOGRAPHIES.contains(&name))
}

pub(super) fn is_empty(scope: &Tag) -> bool {
    flow_elements(scope).next().is_none()
}

/// The id of an element. BPMN lets one go without if nothing refers to it, and its tag stands in.
pub(super) fn id(tag: &Tag) -> &str {
    tag.get("id").unwrap_or(&tag.name)
}

pub(super) fn label(tag: &Tag) -> Label {
    Label {
        id: id(tag).to_owned(),
        name: tag.words("name"),
    }
}

/// The ids of the source and the target of a message flow or an association.
fn ends(tag: &Tag) -> [Option<&str>; 2] {
    ["sourceRef", "targetRef"].map(|key| tag.get(key)?.rsplit(':').next())
}

/// A document with its indexes.
pub(super) struct File<'a> {
    pub(super) name: &'a str,
    pub(super) root: &'a Tag,
    by_id: FxHashMap<&'a str, Vec<&'a Tag>>,
    pools: FxHashMap<&'a str, &'a Tag>,
    /// By the id of either end.
    pub(super) message_flows: FxHashMap<&'a str, Vec<&'a Tag>>,
    /// For the id of either end of an association, that of the other.
    pub(super) associations: FxHashMap<&'a str, Vec<&'a str>>,
    /// The ids of the errors and escalations that some event throws.
    thrown: FxHashSet<&'a str>,
}

impl<'a> File<'a> {
    pub(super) fn new(document: &'a Document) -> Self {
        let mut file = Self {
            name: document.name,
            root: &document.root,
            by_id: FxHashMap::default(),
            pools: FxHashMap::default(),
            message_flows: FxHashMap::default(),
            associations: FxHashMap::default(),
            thrown: FxHashSet::default(),
        };
        let (mut throwers, mut pools) = (Vec::new(), Vec::new());
        document.root.walk(&mut |tag| {
            if let Some(id) = tag.get("id") {
                file.by_id.entry(id).or_default().push(tag);
            }
            match tag.name.as_str() {
                "endEvent" | "intermediateThrowEvent" => throwers.push(tag),
                "participant" => pools.push(tag),
                "messageFlow" => {
                    for id in ends(tag).into_iter().flatten() {
                        file.message_flows.entry(id).or_default().push(tag);
                    }
                }
                "association" if let [Some(a), Some(b)] = ends(tag) => {
                    file.associations.entry(a).or_default().push(b);
                    file.associations.entry(b).or_default().push(a);
                }
                _ => {}
            }
        });
        // Three are enough to tell a repeated id, and to find a definition behind a shape with its id.
        file.by_id.values_mut().for_each(|tags| tags.truncate(3));
        file.pools = (pools.into_iter())
            .filter_map(|pool| Some((id(file.find(pool.get("processRef")?, "process")?), pool)))
            .collect();
        file.thrown = (throwers.into_iter())
            .flat_map(|event| file.event_definitions(event).flatten())
            .filter_map(|definition| {
                let find = |key, name| file.find(definition.get(key)?, name);
                find("errorRef", "error").or_else(|| find("escalationRef", "escalation"))
            })
            .map(id)
            .collect();
        file
    }

    pub(super) fn site(&self, tag: &'a Tag) -> Location<'a> {
        Location {
            file: self.name,
            line: tag.line,
            id: id(tag),
        }
    }

    /// The element that a reference names, among those whose tag ends in `kind`.
    pub(super) fn find(&self, reference: &str, kind: &str) -> Option<&'a Tag> {
        resolve(reference, |id| {
            self.by_id
                .get(id)?
                .iter()
                .copied()
                .find(|tag| tag.name.ends_with(kind))
        })
    }

    /// An event's definitions, inline or referred to. `Err` is a reference to nothing.
    pub(super) fn event_definitions(
        &self,
        event: &'a Tag,
    ) -> impl Iterator<Item = Result<&'a Tag, &'a str>> {
        event.children().filter_map(|child| {
            if child.name == "eventDefinitionRef" {
                let reference = Some(child.text.trim()).filter(|text| !text.is_empty())?;
                return Some(self.find(reference, "EventDefinition").ok_or(reference));
            }
            child.name.ends_with("EventDefinition").then_some(Ok(child))
        })
    }

    /// The participant whose process this is.
    pub(super) fn pool(&self, process: &Tag) -> Option<&'a Tag> {
        self.pools.get(id(process)).copied()
    }

    /// Whether a message flow begins or ends at a pool with nothing in it.
    pub(super) fn has_black_box(&self, flow: &Tag) -> bool {
        let process = |pool: &Tag| self.find(pool.get("processRef")?, "process");
        let mut pools = ends(flow)
            .into_iter()
            .filter_map(|id| self.find(id?, "participant"));
        pools.any(|pool| process(pool).is_none_or(is_empty))
    }

    /// `the message from "A" to "B"`
    pub(super) fn describe_message(&self, flow: &Tag) -> String {
        let [source, target] = ["sourceRef", "targetRef"].map(|key| {
            let reference = flow.get(key).unwrap_or_default();
            (self.find(reference, ""))
                .map_or_else(|| format!("{reference:?}"), |end| label(end).to_string())
        });
        format!("the message from {source} to {target}")
    }

    pub(super) fn is_thrown(&self, definition: &Tag) -> bool {
        self.thrown.contains(id(definition))
    }

    pub(super) fn process_label(&self, process: &Tag) -> Label {
        let Label { id, name } = label(process);
        let name = name.or_else(|| self.pool(process)?.words("name"));
        Label { id, name }
    }

    /// The expression in the child of `parent` with this name.
    pub(super) fn expression(
        &self,
        parent: &'a Tag,
        name: &str,
        owner: Location<'a>,
    ) -> Option<Text<'a>> {
        let tag = parent.child(name)?;
        // Tools declare XPath or Groovy for the whole file whatever is written in it.
        let declared = self.root.get("expressionLanguage");
        let solidity = declared.filter(|language| super::is_solidity(language));
        Text::of(tag, owner, tag.get("language").or(solidity))
    }

    /// The oddities of the file as a whole. `refused` are the ids whose repetition is already refused.
    pub(super) fn warnings(&self, refused: &FxHashSet<&str>, reading: Reading) -> Report {
        let mut report = Report::default();
        for choreography in self
            .root
            .all("choreography")
            .filter(|_| !reading.is_current())
        {
            report.depart(
                self.site(choreography),
                Topic::Structure,
                "choreographies are not supported, so only the file's processes run",
                None,
            );
        }
        let extensions = self.root.all("extension");
        for extension in extensions.filter(|it| it.flag("mustUnderstand") == Some(true)) {
            let name = extension.get("definition").unwrap_or_default();
            let text = format!(
                "the extension {name:?}, which the file says must be understood, is ignored"
            );
            report.assume(self.site(extension), Topic::Extension, text);
        }
        let repeats = (self.by_id.iter())
            .filter(|(id, _)| !refused.contains(*id))
            .filter_map(|(id, tags)| Some((tags.get(1)?.line, *id, tags[0].line)));
        if let Some((line, id, first)) = repeats.clone().min() {
            let more = match repeats.count() - 1 {
                0 => String::new(),
                more => format!(" (repeated ids after this one: {more})"),
            };
            let message = format!("this id is also used on line {first}{more}");
            report.advise(
                Location {
                    file: self.name,
                    line,
                    id,
                },
                message,
                "give each element its own",
            );
        }
        report
    }
}
