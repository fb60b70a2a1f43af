//! Draws the loop by which a throw `T` compensates. Each handler `H` gets a scope `H#handler`, which any throw can run.
//!
//! ```text
//! in → T#undo → T → out
//!       ↑  └─→ T#undo#A ─┐      for each activity A that T can compensate
//!       └────────────────┘
//! ```

use std::collections::BTreeMap;

use instar_core::encoding::Instances;

use super::compensation::{Pick, Undo, mark};
use super::editor::{Address, Editor};
use super::handlers::Handlers;
use super::{EventPosition, FlowNode, NodeKind, ScopeId, ScopeKind, Work};
use crate::problem::Location;

/// What one throw does.
pub(super) struct Unwinding<'a> {
    pub(super) throw: Address<'a>,
    /// Whether its token waits for the handlers.
    pub(super) waits: bool,
    pub(super) pick: Pick,
    pub(super) activities: Vec<Address<'a>>,
}

/// The scope of each handler that some throw calls.
pub(super) type Called<'a> = BTreeMap<Address<'a>, ScopeId>;

pub(super) fn draw<'a>(
    editor: &mut Editor<'_, 'a>,
    handlers: &Handlers<'a>,
    called: &mut Called<'a>,
    unwinding: Unwinding<'a>,
) {
    let Unwinding {
        throw: throw @ (scope, id),
        waits,
        pick,
        activities,
    } = unwinding;
    let FlowNode {
        site, is_target, ..
    } = *editor.node(throw);
    let site = editor.implied(site, "undo");
    let node = FlowNode {
        undo: Some(Undo::Pick(pick)),
        ..FlowNode::activity(site, Work::Script(None))
    };
    editor.add(scope, node);
    if waits {
        editor.divert(scope, id, site.id);
        editor.connect(scope, site.id, "done", id);
    } else {
        let end = editor.implied(site, "end");
        editor.add(
            scope,
            FlowNode::event(end, EventPosition::End, None).aside(),
        );
        editor.connect(scope, id, "undoing", site.id);
        editor.connect(scope, site.id, "done", end.id);
    }
    for activity in activities {
        let handler @ (home, _) = handlers.of[&activity];
        let inside = *called.entry(handler).or_insert_with(|| {
            let (site, name) = (
                editor.node(handler).site,
                editor.phrase("Compensation of", activity),
            );
            editor.scope(
                home,
                editor.implied(site, "handler"),
                ScopeKind::Compensation,
                name,
            )
        });
        add_call(editor, (scope, site), activity, inside);
    }
    // An entry that a change of the model has left without a handler is passed over.
    editor.connect(scope, site.id, "passed", site.id);
    let pick = editor.node((scope, site.id));
    pick.is_target = is_target || !waits;
    (pick.outgoing.last_mut().into_iter()).for_each(|it| it.is_default = true);
}

fn add_call<'a>(
    editor: &mut Editor<'_, 'a>,
    (scope, pick): (ScopeId, Location<'a>),
    activity @ (_, id): Address<'a>,
    handler: ScopeId,
) {
    let instances = match editor.node(activity) {
        FlowNode {
            undo: Some(Undo::Enter { counts: true, .. }),
            kind: NodeKind::Activity(it),
            ..
        } => it.instances,
        _ => Instances::One,
    };
    let site = editor.implied(pick, id);
    let call = FlowNode {
        undo: Some(Undo::Call {
            pick: pick.id.to_owned(),
            mark: mark(id),
            instances,
        }),
        follows: vec![id],
        role: (editor.scopes[handler].parent).and_then(|home| inherited_role(editor, home)),
        ..FlowNode::activity(site, Work::Embedded(handler))
    };
    editor.add(
        scope,
        call.named(editor.phrase("Compensation of", activity)),
    );
    editor.connect(scope, pick.id, &format!("for#{id}"), site.id);
    editor.connect(scope, site.id, "undone", pick.id);
}

/// That of the nearest sub-process around a scope that has one.
fn inherited_role(editor: &Editor, scope: ScopeId) -> Option<String> {
    let own = &editor.scopes[scope];
    let around = editor.scopes[own.parent?].nodes.get(own.site.id)?;
    (around.role.clone()).or_else(|| inherited_role(editor, own.parent?))
}
