//! Walks the processes of the files and makes a scope of each process and sub-process.

use std::collections::BTreeMap;

use bumpalo::Bump;
use instar_core::encoding::{Gateway, Label};
use instar_core::solidity::role_in;
use rustc_hash::{FxHashMap, FxHashSet};

use super::document::{self, Document, File};
use super::editor::Editor;
use super::unexecuted::{Claimed, Messages};
use super::{
    FlowNode, Graph, NodeKind, Scope, ScopeId, ScopeKind, Text, activity, choreography,
    compensation, event, exchange, flows, lanes, links, occurrences, pools, transactions,
    unexecuted,
};
use crate::Reading;
use crate::form::Form;
use crate::problem::Location;
use crate::report::Report;
use crate::xml::Tag;

/// The processes that are not empty, by file and id.
type Callees<'a> = FxHashMap<(usize, &'a str), ScopeId>;

/// All that a process is read from.
pub(super) struct Sources<'s, 'a> {
    pub(super) files: Vec<File<'a>>,
    callees: Callees<'a>,
    forms: &'s FxHashMap<String, Form>,
    reading: Reading,
}

/// The ids in a process.
pub(super) struct Ids<'a> {
    /// Those of its flow nodes, each with its scope.
    pub(super) elements: FxHashMap<&'a str, ScopeId>,
    /// Those that it is refused for having twice.
    repeated: FxHashSet<&'a str>,
}

/// Reads every process of the documents. The arena holds the ids that they only imply.
pub(crate) fn read<'a>(
    documents: &'a [Document],
    forms: &FxHashMap<String, Form>,
    arena: &'a Bump,
    reading: Reading,
) -> Graph<'a> {
    let mut sources = Sources {
        files: documents.iter().map(File::new).collect(),
        callees: Callees::default(),
        forms,
        reading,
    };
    let (mut scopes, mut empty, mut processes) = (Vec::<Scope>::new(), Vec::new(), Vec::new());
    let mut repeated = vec![FxHashSet::default(); documents.len()];
    for (position, file) in sources.files.iter().enumerate() {
        let mut tags = Vec::from_iter(document::processes(file.root, reading));
        tags.sort_by_key(|tag| document::id(tag));
        for tag in tags {
            let label = file.process_label(tag);
            if document::is_empty(tag) {
                empty.push(label);
                continue;
            }
            let (id, site) = (scopes.len(), file.site(tag));
            scopes.push(Scope::drawn(label, site, position, tag));
            processes.push(tag);
            if let Some(twin) = sources.callees.insert((position, site.id), id) {
                let line = scopes[twin].site.line;
                refuse_repeat(&mut scopes[twin].report, site, line);
                refuse_repeat(&mut scopes[id].report, site, line);
                repeated[position].insert(site.id);
            }
        }
    }
    let editor = &mut Editor {
        scopes: &mut scopes,
        arena,
    };
    for (process, tag) in processes.into_iter().enumerate() {
        let ids = sources.read_process(editor, [process; 2], tag, lanes::lanes(tag));
        repeated[editor.scopes[process].file].extend(ids.repeated);
    }
    if reading.is_current() {
        pools::read(&sources, editor);
        transactions::link(editor);
        compensation::link(editor);
        occurrences::separate(editor);
    }
    let files = sources.files.iter().zip(&repeated);
    let files = files
        .map(|(file, refused)| file.warnings(refused, reading))
        .collect();
    Graph {
        scopes,
        empty,
        files,
    }
}

impl<'a> Sources<'_, 'a> {
    /// The process of a participant and its scope, unless that is missing or empty.
    pub(super) fn process_of(&self, participant: &Tag) -> Option<(ScopeId, &'a Tag)> {
        self.files.iter().enumerate().find_map(|(position, file)| {
            let tag = file.find(participant.get("processRef")?, "process")?;
            Some((*self.callees.get(&(position, document::id(tag)))?, tag))
        })
    }

    /// Reads a process into its own scope, or again into that of a pool.
    pub(super) fn read_process(
        &self,
        editor: &mut Editor<'_, 'a>,
        [process, scope]: [ScopeId; 2],
        tag: &'a Tag,
        lanes: FxHashMap<&'a str, String>,
    ) -> Ids<'a> {
        let file = &self.files[editor.scopes[process].file];
        let mut reader = Reader {
            files: &self.files,
            file,
            callees: &self.callees,
            forms: self.forms,
            reading: self.reading,
            claimed: Claimed::default(),
            scopes: editor.scopes,
            process,
            lanes,
            seen: FxHashMap::default(),
            flows: Vec::new(),
            repeated: FxHashSet::default(),
            report: Report::default(),
        };
        reader.scope(scope, tag);
        let messages = match self.reading.is_current() {
            _ if scope != process => Messages::Carried,
            true => Messages::FromOutside,
            false => Messages::Dropped,
        };
        unexecuted::in_process(file, tag, messages, &reader.claimed, &mut reader.report);
        flows::connect(&mut reader);
        let (
            is_choreography,
            Reader {
                seen,
                repeated,
                report,
                ..
            },
        ) = (reader.is_choreography(), reader);
        editor.report(scope).include(&report);
        let mut nodes = Vec::from_iter(
            seen.into_values()
                .filter(|(_, it)| it.name != "sequenceFlow"),
        );
        if is_choreography {
            nodes.sort_by_key(|(_, tag)| document::id(tag));
            choreography::complete(file, editor, scope, tag, &nodes);
        }
        let elements = nodes
            .into_iter()
            .map(|(scope, tag)| (document::id(tag), scope))
            .collect();
        Ids { elements, repeated }
    }
}

fn refuse_repeat(report: &mut Report, site: Location, first: usize) {
    let message = format!("this id is also used on line {first}");
    report.refuse(site, message, "give each element its own");
}

impl<'a> Scope<'a> {
    fn drawn(label: Label, site: Location<'a>, file: usize, tag: &'a Tag) -> Self {
        Self {
            kind: match tag.name.as_str() {
                "choreography" => ScopeKind::Choreography,
                _ => ScopeKind::Drawn,
            },
            documentation: Text::documentation(tag, site),
            ..Self::new(label, site, file)
        }
    }

    pub(super) fn new(label: Label, site: Location<'a>, file: usize) -> Self {
        Self {
            kind: ScopeKind::Drawn,
            label,
            site,
            file,
            parent: None,
            is_handler: false,
            called: false,
            documentation: Vec::new(),
            code_names: Vec::new(),
            nodes: BTreeMap::new(),
            report: Report::default(),
        }
    }
}

/// Reads one process.
pub(super) struct Reader<'r, 'a> {
    pub(super) files: &'r [File<'a>],
    pub(super) file: &'r File<'a>,
    pub(super) callees: &'r Callees<'a>,
    /// The forms in files of their own, by id.
    pub(super) forms: &'r FxHashMap<String, Form>,
    pub(super) reading: Reading,
    pub(super) claimed: Claimed,
    pub(super) scopes: &'r mut Vec<Scope<'a>>,
    pub(super) process: ScopeId,
    lanes: FxHashMap<&'a str, String>,
    /// The flow nodes and flows so far, by id, with the scope that each is written in.
    pub(super) seen: FxHashMap<&'a str, (ScopeId, &'a Tag)>,
    pub(super) flows: Vec<(ScopeId, &'a Tag)>,
    repeated: FxHashSet<&'a str>,
    pub(super) report: Report,
}

impl<'a> Reader<'_, 'a> {
    fn scope(&mut self, scope: ScopeId, tag: &'a Tag) {
        for child in document::flow_elements(tag) {
            let site = self.file.site(child);
            let is_flow = child.name == "sequenceFlow";
            if (!is_flow || child.get("id").is_some()) && !self.claim_id(scope, child) {
                continue;
            }
            if is_flow {
                self.flows.push((scope, child));
                continue;
            }
            let mut documentation = Text::documentation(child, site);
            let kind = self.kind(scope, child, &mut documentation);
            let annotated = documentation.iter().find_map(|text| role_in(text.text));
            let role = annotated.map(str::to_owned);
            let node = FlowNode {
                exchange: exchange::read(self, child, &kind),
                role: (role.or_else(|| self.lanes.get(site.id).cloned()))
                    .or_else(|| choreography::initiator(self.file, child)),
                label: document::label(child),
                documentation,
                is_aside: child.flag("isForCompensation") == Some(true)
                    && matches!(kind, NodeKind::Activity(_)),
                ..FlowNode::new(site, kind)
            };
            self.scopes[scope].nodes.insert(site.id, node);
        }
        links::pair(self, scope);
    }

    fn claim_id(&mut self, scope: ScopeId, tag: &'a Tag) -> bool {
        let site = self.file.site(tag);
        let Some((_, first)) = self.seen.get(site.id) else {
            self.seen.insert(site.id, (scope, tag));
            return true;
        };
        refuse_repeat(&mut self.report, site, first.line);
        self.repeated.insert(site.id);
        false
    }

    fn kind(
        &mut self,
        scope: ScopeId,
        tag: &'a Tag,
        documentation: &mut Vec<Text<'a>>,
    ) -> NodeKind<'a> {
        if self.is_choreography()
            && let Some(kind) = choreography::read(self, scope, tag, documentation)
        {
            return kind;
        }
        let (what, remedy) = match tag.name.as_str() {
            "exclusiveGateway" => return NodeKind::Gateway(Gateway::Exclusive),
            "parallelGateway" => return NodeKind::Gateway(Gateway::Parallel),
            "inclusiveGateway" => return NodeKind::Gateway(Gateway::Inclusive),
            "eventBasedGateway" if tag.get("eventGatewayType") == Some("Parallel") => {
                return NodeKind::Gateway(Gateway::Parallel);
            }
            "eventBasedGateway" => return NodeKind::Gateway(Gateway::EventBased),
            "complexGateway" => (
                "complex gateways",
                "use an inclusive, exclusive or parallel gateway",
            ),
            "transaction" if !self.reading.is_current() => (
                "transactions",
                "use a sub-process with an error boundary event",
            ),
            "adHocSubProcess" => (
                "ad-hoc sub-processes",
                "use a sub-process with an inclusive gateway",
            ),
            "choreographyTask" | "subChoreography" | "callChoreography" => {
                let what = match self.reading.is_current() {
                    true => "choreography activities in a process",
                    false => "choreographies",
                };
                (what, "use tasks and message events")
            }
            name => {
                let kind = event::read(self, scope, tag)
                    .or_else(|| activity::read(self, scope, tag, documentation));
                return kind.unwrap_or_else(|| {
                    let message = format!("<{name}> is not an element that a process can run");
                    self.report.refuse(
                        self.file.site(tag),
                        message,
                        "remove it, or use a task, gateway or event",
                    );
                    NodeKind::Refused
                });
            }
        };
        self.report.refuse(
            self.file.site(tag),
            format!("{what} are not supported"),
            remedy,
        );
        if matches!(tag.name.as_str(), "transaction" | "adHocSubProcess") {
            // What is inside may have problems of its own.
            self.sub_process(scope, tag, false);
        }
        NodeKind::Refused
    }

    /// Reads what is inside a sub-process, if anything is.
    pub(super) fn sub_process(
        &mut self,
        parent: ScopeId,
        tag: &'a Tag,
        is_handler: bool,
    ) -> Option<ScopeId> {
        if document::is_empty(tag) {
            return None;
        }
        let id = self.scopes.len();
        let scope = Scope::drawn(
            document::label(tag),
            self.file.site(tag),
            self.scopes[parent].file,
            tag,
        );
        self.scopes.push(Scope {
            parent: Some(parent),
            is_handler,
            ..scope
        });
        self.scope(id, tag);
        Some(id)
    }

    fn is_choreography(&self) -> bool {
        self.scopes[self.process].kind == ScopeKind::Choreography
    }
}
