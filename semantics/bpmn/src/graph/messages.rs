//! Finds who sends and who receives by each message flow of a collaboration.

use instar_core::encoding::{Code, Trigger};
use rustc_hash::{FxHashMap, FxHashSet};

use super::document::{self, File};
use super::editor::{Address, Editor};
use super::{EventPosition, NodeKind, ScopeId, ScopeKind, resolve};
use crate::assumption::Topic;
use crate::xml::Tag;

/// The messages that a flow node exchanges with the other pools of its case.
#[derive(Default)]
pub(crate) struct Mail<'a> {
    /// The ids of those to whom it sends one.
    pub(crate) sends: Vec<&'a str>,
    pub(crate) inbox: Option<Inbox>,
}

/// Where the messages for one flow node are kept.
#[derive(Default)]
pub(crate) struct Inbox {
    /// Whether its message can also come from outside the case, by a check-in.
    pub(crate) is_open: bool,
    /// Those of the messages, as far as they have any.
    pub(crate) names: Vec<String>,
}

/// A pool that runs in the case.
pub(super) struct Pool<'a> {
    pub(super) participant: &'a str,
    pub(super) scope: ScopeId,
    /// The scope of each of its flow nodes.
    pub(super) elements: FxHashMap<&'a str, ScopeId>,
}

/// One end of a message flow.
#[derive(Clone, Copy)]
struct End<'a> {
    /// Unless it is outside the case.
    pool: Option<ScopeId>,
    /// Unless it is on the border of its pool.
    node: Option<Address<'a>>,
}

/// Tells whether a flow joins two of the pools.
pub(super) fn carry<'a>(
    file: &File<'a>,
    editor: &mut Editor<'_, 'a>,
    root: ScopeId,
    collaboration: &'a Tag,
    pools: &[Pool<'a>],
) -> bool {
    let (mut ends, mut repeated) = (FxHashMap::default(), FxHashSet::default());
    for pool in pools {
        let nodes = pool
            .elements
            .iter()
            .map(|(id, scope)| (*id, Some((*scope, *id))));
        for (id, node) in nodes.chain([(pool.participant, None)]) {
            let pool = Some(pool.scope);
            repeated.extend(ends.insert(id, End { pool, node }).map(|_| id));
        }
    }
    let mut flows = Vec::from_iter(collaboration.all("messageFlow"));
    flows.sort_by_key(|flow| document::id(flow));
    let (mut is_joined, mut open) = (false, Vec::new());
    for flow in flows {
        let [source, target] = ["sourceRef", "targetRef"].map(|key| {
            let found = flow
                .get(key)
                .and_then(|it| resolve(it, |id| ends.get(id).copied()));
            found.unwrap_or(End {
                pool: None,
                node: None,
            })
        });
        is_joined |= source.pool.zip(target.pool).is_some_and(|(a, b)| a != b);
        let is_unclear = |(_, id): Address| repeated.contains(id);
        let why = match (source.node, target.node) {
            _ if source.pool.is_none() || target.pool.is_none() => {
                "one of its ends is in no pool that runs in the case"
            }
            (None, _) | (_, None) => "one of its ends is on the border of a pool that runs",
            (Some(a), Some(b)) if is_unclear(a) || is_unclear(b) => {
                "two pools have the id of one of its ends"
            }
            (Some(sender), _) if !can_send(editor, sender) => {
                "only a task, a throw event or an end event sends one"
            }
            (_, Some(receiver)) if !can_receive(editor, receiver) => {
                "only a task or an event that waits for a message takes one"
            }
            (Some(sender), Some(receiver)) => {
                deliver(editor, sender, receiver, name(file, flow));
                continue;
            }
        };
        open.extend(target.node);
        if !file.has_black_box(flow) {
            let text = format!("{} is not carried, as {why}", file.describe_message(flow));
            editor
                .report(root)
                .assume(file.site(flow), Topic::MessageFlow, text);
        }
    }
    for receiver in open {
        let node = editor.node(receiver);
        node.follows.clear();
        node.mail.inbox.iter_mut().for_each(|it| it.is_open = true);
    }
    is_joined
}

fn name(file: &File, flow: &Tag) -> Option<String> {
    let message = || file.find(flow.get("messageRef")?, "message")?.words("name");
    flow.words("name").or_else(message)
}

fn can_send(editor: &Editor, (scope, id): Address) -> bool {
    let node = &editor.scopes[scope].nodes[id];
    match &node.kind {
        NodeKind::Activity(_) => node.child().is_none(),
        NodeKind::Event(event) => matches!(event.place, EventPosition::Throw | EventPosition::End),
        _ => false,
    }
}

fn can_receive(editor: &Editor, (scope, id): Address) -> bool {
    let scope = &editor.scopes[scope];
    let node = &scope.nodes[id];
    let Some(event) = node.as_event() else {
        return matches!(node.kind, NodeKind::Activity(_)) && node.child().is_none();
    };
    let waits = match event.place {
        EventPosition::Start => scope.is_handler || scope.kind == ScopeKind::Pool,
        EventPosition::Throw | EventPosition::End => false,
        _ => true,
    };
    waits
        && event.reversal.is_none()
        && event.triggers.iter().all(|(it, _)| *it == Trigger::Message)
}

fn deliver<'a>(
    editor: &mut Editor<'_, 'a>,
    sender: Address<'a>,
    receiver: Address<'a>,
    name: Option<String>,
) {
    editor.node(sender).mail.sends.push(receiver.1);
    let node = editor.node(receiver);
    node.follows.push(sender.1);
    node.mail.inbox.get_or_insert_default().names.extend(name);
    if let NodeKind::Event(event) = &mut node.kind {
        event.triggers.resize(1, (Trigger::Message, Code::NONE));
    }
}
