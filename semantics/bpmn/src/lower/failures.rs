//! Lets a task fail with an error that something further out catches.
//!
//! For each such code `C`, task `A` gets a boundary event, which leads to a row that throws it. The
//! event's id is `A!C`, as a step spells that failure.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use instar_core::encoding::{Code, Kind, Label, MAX_INDEX, Trigger};
use rustc_hash::FxHashSet;

use super::draft::{Attachment, Row, Shape, implied};
use super::events::caught;
use super::scope::Lowering;
use super::starts::triggers;
use crate::assumption::Topic;
use crate::graph::{EventPosition, FlowNode, Graph, NodeKind, Scope, ScopeId, ScopeKind};

/// The error codes that the boundary events of an activity catch.
fn on_boundary<'s>(scope: &'s Scope, activity: &'s str) -> impl Iterator<Item = Code> {
    let events = scope
        .nodes
        .values()
        .filter_map(move |it| it.event_at(EventPosition::Boundary(activity)));
    events.map(caught).filter_map(error)
}

fn error((trigger, code): (Trigger, Code)) -> Option<Code> {
    (trigger == Trigger::Error).then_some(code)
}

fn thrown<'s>(scope: &'s Scope) -> impl Iterator<Item = Code> {
    let throws = |it: &'s FlowNode| {
        it.event_at(EventPosition::End)
            .or(it.event_at(EventPosition::Throw))
    };
    let events = scope.nodes.values().filter_map(throws);
    events.flat_map(|event| event.triggers.iter().copied().filter_map(error))
}

/// Those that the file's own events in a scope catch.
fn catchers(scope: &Scope) -> impl Iterator<Item = Code> {
    let events = scope.nodes.values().filter_map(FlowNode::as_event);
    let catches = |place| match place {
        EventPosition::Start => scope.kind == ScopeKind::Drawn,
        _ => matches!(place, EventPosition::Boundary(_)),
    };
    events
        .filter(move |it| catches(it.place))
        .map(caught)
        .filter_map(error)
}

/// Those that the event sub-processes of a scope catch, but for the one with the id `from`.
fn in_handlers<'s>(graph: &'s Graph, scope: ScopeId, from: &'s str) -> impl Iterator<Item = Code> {
    let handlers = graph.scopes[scope]
        .nodes
        .values()
        .filter_map(move |node| match node.kind {
            NodeKind::Handler(inside) => inside
                .filter(|it| node.site.id != from && graph.scopes[*it].kind == ScopeKind::Drawn),
            _ => None,
        });
    let starts = handlers.flat_map(|inside| triggers(&graph.scopes[inside]));
    starts.filter_map(|(_, event)| error(caught(event)))
}

impl Lowering<'_, '_> {
    /// The codes with which a task of this scope can fail, by name.
    ///
    /// Without `--infer-inputs` those are only the ones that would else never be caught, and none
    /// beside a throw that nothing catches: there, such a catcher is likelier to be misspelt.
    fn catchable(&self) -> BTreeMap<String, Code> {
        let (graph, plan) = (self.context.graph, self.context.plan);
        let (mut ways, mut codes) = (IndexSet::from([(self.id, "")]), IndexSet::new());
        for next in 0.. {
            let Some(&(scope, from)) = ways.get_index(next) else {
                break;
            };
            codes.extend(
                on_boundary(&graph.scopes[scope], from).chain(in_handlers(graph, scope, from)),
            );
            ways.extend(plan.sites.get(&scope).into_iter().flatten().copied());
        }
        let scopes = || {
            plan.sites
                .keys()
                .chain([&self.context.root])
                .map(|it| &graph.scopes[*it])
        };
        let is_thrown = |code: &Code| {
            scopes()
                .flat_map(thrown)
                .any(|it| *code == it || *code == Code::NONE)
        };
        codes.retain(|code| self.context.reading.infers_inputs || !is_thrown(code));
        if !codes.is_empty() && !self.context.reading.infers_inputs {
            let catchers = FxHashSet::from_iter(scopes().flat_map(catchers));
            let is_caught = |code: Code| catchers.contains(&code) || catchers.contains(&Code::NONE);
            if !scopes().flat_map(thrown).all(is_caught) {
                codes.clear();
            }
        }
        let name = |code| {
            scopes()
                .flat_map(|it| &it.code_names)
                .find(|it| Code::of(it) == code)
        };
        codes
            .into_iter()
            .map(|code| (name(code).cloned().unwrap_or_default(), code))
            .collect()
    }

    pub(super) fn add_failures(&mut self) {
        let codes = if self.context.reading.is_current() {
            self.catchable()
        } else {
            return;
        };
        let is_task = |node: &&FlowNode| {
            let row = self.draft.rows.get(node.site.id);
            matches!(
                row.map(|it| &it.shape),
                Some(Shape::Plain(Kind::Task { waits: true, .. }))
            )
        };
        let tasks = Vec::from_iter(self.scope.nodes.values().filter(is_task));
        for (name, code) in codes {
            let is_its_own = |task: &&&FlowNode| {
                on_boundary(self.scope, task.site.id).any(|it| it == code || it == Code::NONE)
            };
            let tasks = Vec::from_iter(tasks.iter().filter(|it| !is_its_own(it)));
            if tasks.is_empty() {
                continue;
            } else if self.draft.rows.len() + tasks.len() >= MAX_INDEX
                || self.draft.arcs.len() >= MAX_INDEX
            {
                let text = format!(
                    "it has no room for more elements, so its tasks cannot fail with {name:?}"
                );
                self.report.assume(self.scope.site, Topic::Event, text);
                continue;
            }
            let mut events = Vec::new();
            for task in tasks {
                let attachment = Attachment::Boundary {
                    host: task.site.id.to_owned(),
                    interrupting: true,
                };
                let shape = Shape::Catch {
                    attachment,
                    trigger: Trigger::Error,
                    code,
                    waits: true,
                };
                let with = if name.is_empty() {
                    String::new()
                } else {
                    format!(" with {name}")
                };
                let label = Label {
                    id: format!("{}!{name}", task.site.id),
                    name: Some(format!("{} fails{with}", task.label.text())),
                };
                events.push(label.id.clone());
                self.draft.add(Row::new(label, task.site, shape));
            }
            let throw = Kind::Throw {
                end: true,
                trigger: Trigger::Error,
                code,
            };
            let throw = self
                .draft
                .imply(self.scope.site, &format!("throws#{name}"), throw);
            let arc = Label::new(implied(self.scope.site.id, &format!("failed#{name}")));
            self.draft.arc(
                arc,
                &Vec::from_iter(events.iter().map(String::as_str)),
                &[&throw],
            );
        }
    }
}
