//! Walks the processes of the files and makes a scope of each process and sub-process.

use std::collections::BTreeMap;

use instar_core::encoding::{Gateway, Label};
use instar_core::solidity::role_in;
use rustc_hash::{FxHashMap, FxHashSet};

use super::document::{self, Document, File};
use super::unexecuted::Claimed;
use super::{
    FlowNode, Graph, NodeKind, Scope, ScopeId, Text, activity, event, exchange, flows, lanes,
    links, unexecuted,
};
use crate::Reading;
use crate::form::Form;
use crate::problem::Location;
use crate::report::Report;
use crate::xml::Tag;

/// Reads every process of the documents.
pub(crate) fn read<'a>(
    documents: &'a [Document],
    forms: &FxHashMap<String, Form>,
    reading: Reading,
) -> Graph<'a> {
    let files: Vec<_> = documents.iter().map(File::new).collect();
    let mut graph = Graph {
        scopes: Vec::new(),
        empty: Vec::new(),
        files: Vec::new(),
    };
    let mut processes = Vec::new();
    let mut callees = FxHashMap::default();
    let mut repeated = vec![FxHashSet::default(); files.len()];
    for (position, file) in files.iter().enumerate() {
        let mut tags: Vec<_> = file.root.all("process").collect();
        tags.sort_by_key(|tag| document::id(tag));
        for tag in tags {
            let label = file.process_label(tag);
            if document::is_empty(tag) {
                graph.empty.push(label);
                continue;
            }
            let (id, site) = (graph.scopes.len(), file.site(tag));
            graph.scopes.push(Scope::new(label, site, position, tag));
            processes.push(tag);
            if let Some(twin) = callees.insert((position, site.id), id) {
                let line = graph.scopes[twin].site.line;
                refuse_repeat(&mut graph.scopes[twin].report, site, line);
                refuse_repeat(&mut graph.scopes[id].report, site, line);
                repeated[position].insert(site.id);
            }
        }
    }
    for (process, tag) in processes.into_iter().enumerate() {
        let file = graph.scopes[process].file;
        let mut reader = Reader {
            files: &files,
            file: &files[file],
            callees: &callees,
            forms,
            reading,
            claimed: Claimed::default(),
            scopes: &mut graph.scopes,
            process,
            lanes: lanes::lanes(tag),
            seen: FxHashMap::default(),
            flows: Vec::new(),
            repeated: &mut repeated[file],
            report: Report::default(),
        };
        reader.scope(process, tag);
        unexecuted::in_process(reader.file, tag, &reader.claimed, &mut reader.report);
        reader.finish();
    }
    graph.files = files
        .iter()
        .zip(&repeated)
        .map(|(file, refused)| file.warnings(refused))
        .collect();
    graph
}

fn refuse_repeat(report: &mut Report, site: Location, first: usize) {
    let message = format!("this id is also used on line {first}");
    report.refuse(site, message, "give each element its own");
}

impl<'a> Scope<'a> {
    fn new(label: Label, site: Location<'a>, file: usize, tag: &'a Tag) -> Self {
        Self {
            label,
            site,
            file,
            parent: None,
            is_handler: false,
            called: false,
            documentation: Text::documentation(tag, site),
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
    /// The processes that are not empty, by file and id.
    pub(super) callees: &'r FxHashMap<(usize, &'a str), ScopeId>,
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
    repeated: &'r mut FxHashSet<&'a str>,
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
            let node = FlowNode {
                exchange: exchange::read(self, child, &kind),
                kind,
                role: annotated
                    .map(str::to_owned)
                    .or_else(|| self.lanes.get(site.id).cloned()),
                label: document::label(child),
                site,
                documentation,
                is_target: false,
                outgoing: Vec::new(),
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
            "transaction" => (
                "transactions",
                "use a sub-process with an error boundary event",
            ),
            "adHocSubProcess" => (
                "ad-hoc sub-processes",
                "use a sub-process with an inclusive gateway",
            ),
            "choreographyTask" | "subChoreography" | "callChoreography" => {
                ("choreographies", "use tasks and message events")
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
        let scope = Scope::new(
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

    fn finish(mut self) {
        flows::connect(&mut self);
        self.scopes[self.process].report.include(&self.report);
    }
}
