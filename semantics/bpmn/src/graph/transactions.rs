//! Has a cancel end event stop its transaction `T`, compensate it, and leave by its cancel boundary event.
//!
//! ```text
//! end ⇢ T#cancel: start → compensate all → end ⇢ boundary
//! ```

use super::editor::Editor;
use super::{EventPosition, FlowNode, NodeKind, Reversal, ScopeId};
use crate::assumption::Topic;

fn cancels(node: &FlowNode, place: EventPosition) -> bool {
    (node.event_at(place)).is_some_and(|it| matches!(it.reversal, Some(Reversal::Cancel)))
}

pub(super) fn link(editor: &mut Editor) {
    for scope in 0..editor.scopes.len() {
        let nodes = editor.scopes[scope].nodes.values();
        let boundaries = nodes.filter_map(|it| {
            Some((
                it.site,
                it.host()
                    .filter(|host| cancels(it, EventPosition::Boundary(host)))?,
            ))
        });
        for (site, host) in Vec::from_iter(boundaries) {
            let left = editor.implied(editor.scopes[scope].nodes[host].site, "cancelled");
            let trigger = editor.private(scope, left);
            if let NodeKind::Event(event) = &mut editor.node((scope, site.id)).kind {
                (event.triggers, event.interrupting) = (vec![trigger], true);
            }
        }
        add_handler(editor, scope);
    }
}

fn add_handler(editor: &mut Editor, transaction: ScopeId) {
    let scope = &editor.scopes[transaction];
    let ends = scope
        .nodes
        .values()
        .filter(|it| cancels(it, EventPosition::End));
    let (ends, own) = (Vec::from_iter(ends.map(|it| it.site.id)), scope.site);
    let Some(parent) = scope.parent.filter(|_| !ends.is_empty()) else {
        return;
    };
    let [site, left] = ["cancel", "cancelled"].map(|role| editor.implied(own, role));
    let trigger = editor.private(transaction, site);
    for id in &ends {
        let end = editor.node((transaction, id));
        end.is_aside = true;
        if let NodeKind::Event(event) = &mut end.kind {
            event.triggers = vec![trigger];
        }
    }
    let name = format!(
        "Cancellation of {}",
        editor.scopes[transaction].label.text()
    );
    let start @ (inside, _) = editor.handler(transaction, site, trigger, true, name);
    editor.node(start).follows = ends;
    let mut throw = FlowNode::event(left, EventPosition::End, None);
    if let NodeKind::Event(event) = &mut throw.kind {
        event.triggers = vec![editor.private(transaction, left)];
        event.reversal = Some(Reversal::Compensate {
            activity: None,
            waits: true,
        });
    }
    editor.add(inside, throw);
    editor.connect(inside, start.1, "stopped", left.id);
    let mut around = editor.scopes[parent].nodes.values();
    if around.any(|it| cancels(it, EventPosition::Boundary(own.id))) {
        return;
    }
    if let NodeKind::Event(event) = &mut editor.node((inside, left.id)).kind {
        event.triggers.clear();
    }
    let message = "it has no cancel boundary event, so once it is cancelled and compensated, its token goes on as if it had completed";
    editor
        .report(parent)
        .depart(own, Topic::Compensation, message, Some("attach one to it"));
}
