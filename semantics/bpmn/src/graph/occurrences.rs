//! Has each occurrence of a boundary event `B` that does not interrupt run on its own, and a timer
//! on a loop run once for all its rounds.
//!
//! ```text
//! B → path      becomes      B → B#spawn      and the event sub-process      B#path: start → path
//! ```

use std::collections::BTreeSet;

use instar_core::encoding::{Code, MAX_INDEX, Trigger};

use super::editor::{Address, Editor};
use super::{Activity, Event, EventPosition, FlowNode, NodeKind, Scope, ScopeId, Work};
use crate::assumption::Topic;

pub(super) fn separate(editor: &mut Editor) {
    // The scopes that this adds have their turn too.
    let mut scope = 0;
    while let Some(own) = editor.scopes.get(scope) {
        let events = own.nodes.values().filter(|it| it.host().is_some());
        let events = Vec::from_iter(events.map(|it| it.site.id));
        for id in events.into_iter().take(MAX_INDEX) {
            if editor.scopes[scope].nodes.contains_key(id) {
                span_loop(editor, (scope, id));
                move_path(editor, (scope, id));
            }
        }
        scope += 1;
    }
}

fn is_looped(node: &FlowNode) -> bool {
    matches!(&node.kind, NodeKind::Activity(it) if it.repeat.is_some())
}

fn span_loop<'a>(editor: &mut Editor<'_, 'a>, (scope, id): Address<'a>) {
    let nodes = &editor.scopes[scope].nodes;
    let (Some(host), Some(Event { timer: Some(_), .. })) = (nodes[id].host(), nodes[id].as_event())
    else {
        return;
    };
    if !is_looped(&nodes[host]) {
        return;
    }
    // On a task these are check-ins, and on a sub-process they would not be.
    let is_reported =
        |(trigger, _): &(Trigger, Code)| matches!(trigger, Trigger::Error | Trigger::Escalation);
    let mut events = nodes
        .values()
        .filter_map(|it| it.event_at(EventPosition::Boundary(host)));
    if nodes[host].child().is_none() && events.any(|it| it.triggers.iter().any(is_reported)) {
        let (site, message) = (
            nodes[id].site,
            format!("its timer starts anew in each round of {host}"),
        );
        let remedy = Some("put the loop into a sub-process, and the timer on that");
        return editor
            .report(scope)
            .depart(site, Topic::Timer, message, remedy);
    }
    editor.enclose((scope, host));
}

fn may_wait(node: &FlowNode) -> bool {
    match &node.kind {
        NodeKind::Activity(Activity { work, .. }) => !matches!(work, Work::Script(_)),
        _ => node.event_at(EventPosition::Catch).is_some(),
    }
}

/// An end event that does nothing, so that paths which share it do not meet.
fn is_plain_end(node: &FlowNode) -> bool {
    let has_data = !node.exchange.inputs.is_empty() || !node.exchange.outputs.is_empty();
    let does_more = has_data || !node.outgoing.is_empty() || !node.mail.sends.is_empty();
    node.event_at(EventPosition::End)
        .is_some_and(|it| it.triggers.is_empty() && !does_more)
}

fn terminates(node: &FlowNode) -> bool {
    (node.as_event()).is_some_and(|it| it.triggers.contains(&(Trigger::Terminate, Code::NONE)))
}

/// The path after an event, and the end events that it shares, if it has to be moved and can be.
fn path<'a>(scope: &Scope<'a>, id: &'a str) -> Option<[BTreeSet<&'a str>; 2]> {
    let node = &scope.nodes[id];
    let (event, host) = (node.as_event()?, node.host()?);
    let catches_errors = event.triggers.iter().any(|(it, _)| *it == Trigger::Error);
    if event.interrupting || catches_errors || node.is_target {
        return None;
    }
    if event.occurs_once() && !is_looped(&scope.nodes[host]) && !scope.after(host).contains(host) {
        return None;
    }
    let path = scope.after(id);
    let shared = scope.entered(&path, id);
    let nodes = || path.iter().map(|id| &scope.nodes[id]);
    let throws_more = |it: &FlowNode| it.as_event().is_some_and(|it| it.triggers.len() > 1);
    let is_apart = !path.contains(host)
        && shared.iter().all(|id| is_plain_end(&scope.nodes[id]))
        && !nodes().any(|it| terminates(it) && throws_more(it));
    (is_apart && nodes().any(may_wait)).then(|| [&path - &shared, shared])
}

fn move_path<'a>(editor: &mut Editor<'_, 'a>, at @ (scope, id): Address<'a>) {
    let Some([path, shared]) = path(&editor.scopes[scope], id) else {
        return;
    };
    let Scope { nodes, report, .. } = &mut editor.scopes[scope];
    let timer = nodes[id].as_event().and_then(|it| it.timer.as_ref());
    timer.inspect(|it| it.assume_room(report));
    let site = nodes[id].site;
    let [handler, spawn] = ["path", "spawn"].map(|role| editor.implied(site, role));
    let trigger = editor.private(scope, handler);
    let start @ (inside, _) =
        editor.handler(scope, handler, trigger, false, editor.phrase("After", at));
    editor.node(start).outgoing = std::mem::take(&mut editor.node(at).outgoing);
    editor.node(start).follows = vec![spawn.id];
    editor.relocate(&path, scope, inside);
    for end in shared {
        let own = editor.implied(editor.scopes[scope].nodes[end].site, id);
        let node = FlowNode::event(own, EventPosition::End, None);
        editor.add(
            inside,
            FlowNode {
                is_target: true,
                ..node
            },
        );
        editor.divert(inside, end, own.id);
    }
    let throw = FlowNode::event(spawn, EventPosition::End, Some(trigger));
    editor.add(scope, throw.aside());
    editor.connect(scope, id, "spawning", spawn.id);
    pass_on_termination(editor, inside, scope);
}

/// Has the terminate events of a moved path end the scope in which they were drawn.
fn pass_on_termination(editor: &mut Editor, path: ScopeId, scope: ScopeId) {
    let ends = editor.scopes[path]
        .nodes
        .values()
        .filter(|it| terminates(it));
    let ends = Vec::from_iter(ends.map(|it| it.site));
    for end in ends {
        let site = editor.implied(end, "terminate");
        let trigger = editor.private(scope, site);
        let start = editor.handler(
            scope,
            site,
            trigger,
            true,
            editor.phrase("After", (path, end.id)),
        );
        editor.node(start).follows = vec![end.id];
        editor.node((scope, site.id)).is_aside = false;
        if let NodeKind::Event(event) = &mut editor.node((path, end.id)).kind {
            event.triggers = vec![trigger];
        }
    }
}
