//! Finds the compensation handler of each activity, and takes it out of the normal flow.

use std::collections::BTreeSet;
use std::iter::successors;

use instar_core::encoding::MAX_INDEX;
use rustc_hash::{FxHashMap, FxHashSet};

use super::editor::{Address, Editor};
use super::unwinding::Called;
use super::{Activity, EventPosition, FlowNode, NodeKind, Reversal, ScopeId, StartRow, Work};
use crate::assumption::Topic;

#[derive(Default)]
pub(super) struct Handlers<'a> {
    /// By the activity that each undoes. It is beside that, or an event sub-process inside it.
    pub(super) of: FxHashMap<Address<'a>, Address<'a>>,
    pub(super) event_sub_processes: FxHashSet<ScopeId>,
    /// The processes that have any.
    pub(super) processes: FxHashSet<ScopeId>,
}

pub(super) fn find<'a>(editor: &mut Editor<'_, 'a>) -> Handlers<'a> {
    let mut handlers = Handlers::default();
    // A scope comes before those inside it, so a boundary event comes before an event sub-process.
    for scope in 0..editor.scopes.len() {
        let count = |it: &Handlers| it.of.len() + it.event_sub_processes.len();
        let known = count(&handlers);
        on_boundaries(editor, scope, &mut handlers);
        event_sub_process(editor, scope, &mut handlers);
        let process = successors(Some(scope), |it| editor.scopes[*it].parent).last();
        handlers
            .processes
            .extend(process.filter(|_| count(&handlers) > known));
    }
    handlers
}

fn associated<'n, 'a>(node: &'n FlowNode<'a>) -> Option<&'n [&'a str]> {
    match &node.as_event()?.reversal {
        Some(Reversal::Catch(associated)) => Some(associated),
        _ => None,
    }
}

fn on_boundaries<'a>(editor: &mut Editor<'_, 'a>, scope: ScopeId, handlers: &mut Handlers<'a>) {
    let is_one = |_: &&str, node: &mut FlowNode| {
        associated(node).is_some()
            && !node.is_target
            && node.event_at(EventPosition::Start).is_none()
    };
    let events = Vec::from_iter(editor.scopes[scope].nodes.extract_if(.., is_one));
    if events.is_empty() {
        return;
    }
    let is_reached =
        FxHashSet::from_iter(editor.scopes[scope].successors().into_values().flatten());
    for (_, event) in events {
        let (site, nodes) = (event.site, &editor.scopes[scope].nodes);
        // Some tools draw a sequence flow where BPMN has an association.
        let ends = associated(&event).into_iter().flatten().copied();
        let ends = ends.chain(event.outgoing.iter().map(|it| it.target));
        let ends = Vec::from_iter(BTreeSet::from_iter(
            ends.filter(|id| nodes.contains_key(id)),
        ));
        let is_handler =
            |id: &str| matches!(nodes[id].kind, NodeKind::Activity(_)) && !is_reached.contains(id);
        let message = match (event.host(), &ends[..]) {
            (None, _) => continue,
            (_, []) => {
                let message = "no association leads from it to a handler, so nothing compensates its activity";
                editor
                    .report(scope)
                    .depart(site, Topic::Compensation, message, None);
                continue;
            }
            (Some(host), _) if handlers.of.contains_key(&(scope, host)) => {
                "its activity has another compensation event"
            }
            (Some(host), &[handler]) if is_handler(handler) && handler != host => {
                handlers.of.insert((scope, host), (scope, handler));
                let handler = editor.node((scope, handler));
                (handler.is_aside, handler.is_target) = (true, false);
                continue;
            }
            _ => "it has to lead to one activity, which no flow leads to",
        };
        editor
            .report(scope)
            .refuse(site, message, "use one sub-process as the handler");
    }
}

/// Makes an ordinary sub-process of a scope that is a compensation event sub-process.
fn event_sub_process<'a>(editor: &mut Editor<'_, 'a>, scope: ScopeId, handlers: &mut Handlers<'a>) {
    let own = &editor.scopes[scope];
    let starts = Vec::from_iter(
        own.nodes
            .values()
            .filter(|it| it.event_at(EventPosition::Start).is_some()),
    );
    let (Some(start), Some(parent)) = (
        starts.iter().find(|it| associated(it).is_some()),
        own.parent,
    ) else {
        return;
    };
    let (site, id) = (start.site, own.site.id);
    // One that is not there is inside something that has been refused.
    let Some(node) = editor.scopes[parent].nodes.get(id) else {
        return;
    };
    if starts.len() > 1 || node.is_target {
        let message = "something else can start this compensation event sub-process too";
        return editor.report(scope).refuse(
            site,
            message,
            "give it an event sub-process of its own",
        );
    }
    if let NodeKind::Event(event) = &mut editor.node((scope, site.id)).kind {
        event.row = StartRow::Own;
    }
    editor.scopes[scope].is_handler = false;
    let node = editor.node((parent, id));
    node.kind = NodeKind::Activity(Activity {
        work: Work::Embedded(scope),
        ..Activity::PLAIN
    });
    node.is_aside = true;
    handlers.event_sub_processes.insert(scope);
    let undone = &editor.scopes[parent];
    if let Some(around) = undone.parent.filter(|_| !undone.is_handler) {
        handlers
            .of
            .entry((around, undone.site.id))
            .or_insert((parent, id));
    }
}

/// Moves each handler that is called into its scope, with all that can follow it.
pub(super) fn relocate<'a>(editor: &mut Editor<'_, 'a>, called: &Called<'a>) {
    for (&at @ (home, id), &scope) in called {
        let site = editor.node(at).site;
        let mut region = editor.scopes[home].after(id);
        if editor.scopes[home].nodes.len() > MAX_INDEX {
            // It is refused for its size.
            continue;
        } else if region.contains(id) || !editor.scopes[home].entered(&region, id).is_empty() {
            let message = "a flow leads from this compensation handler back into the normal flow";
            editor
                .report(home)
                .refuse(site, message, "delete that flow");
            continue;
        }
        region.insert(id);
        editor.node(at).is_aside = false;
        editor.relocate(&region, home, scope);
    }
}
