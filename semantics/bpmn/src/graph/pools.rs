//! Makes a scope of a collaboration, in which each pool is a sub-process.
//!
//! A pool that a message starts is an event sub-process, and runs once for each such message.

use indexmap::IndexMap;
use instar_core::encoding::{Code, Label, MAX_INDEX, Trigger};
use rustc_hash::{FxHashMap, FxHashSet};

use super::editor::{Address, Editor};
use super::messages::{self, Pool};
use super::scopes::Sources;
use super::{
    EventPosition, FlowNode, NodeKind, Scope, ScopeId, ScopeKind, StartRow, Text, Work, document,
    lanes,
};
use crate::assumption::Topic;
use crate::xml::Tag;

/// Each collaboration has its own copy of a process, so a small file could otherwise fill the memory.
const MAX_COPIED: usize = 250_000;

/// A participant whose process runs in the case.
struct Participant<'a> {
    tag: &'a Tag,
    process: &'a Tag,
    role: String,
    lanes: FxHashMap<&'a str, String>,
}

/// Reads the collaborations of the first file, once all processes have been read.
pub(super) fn read<'a>(sources: &Sources<'_, 'a>, editor: &mut Editor<'_, 'a>) {
    let (file, mut copied) = (&sources.files[0], 0);
    let mut tags = Vec::from_iter(file.root.all("collaboration"));
    tags.sort_by_key(|tag| document::id(tag));
    for tag in tags {
        let participants = participants(sources, editor.scopes, tag);
        if participants.is_empty() {
            continue;
        }
        let (root, site) = (editor.scopes.len(), file.site(tag));
        editor.scopes.push(Scope {
            kind: ScopeKind::Collaboration { is_joined: true },
            documentation: Text::documentation(tag, site),
            ..Scope::new(document::label(tag), site, 0)
        });
        if copied > MAX_COPIED {
            let message = format!("the file's collaborations have more than {MAX_COPIED} elements");
            editor
                .report(root)
                .refuse(site, message, "leave out those that you do not run");
            continue;
        }
        let pools = participants.into_iter();
        let pools =
            Vec::from_iter(pools.map(|(original, it)| pool(sources, editor, root, original, it)));
        copied += pools.iter().map(|it| it.elements.len()).sum::<usize>();
        let is_joined = messages::carry(file, editor, root, tag, &pools);
        editor.scopes[root].kind = ScopeKind::Collaboration { is_joined };
        start(editor, root, &pools);
        (pools.iter().take(MAX_INDEX)).for_each(|pool| contain_errors(editor, pool.scope));
    }
}

/// By the scope of their process. One that is called runs where it is called.
fn participants<'a>(
    sources: &Sources<'_, 'a>,
    scopes: &[Scope],
    collaboration: &'a Tag,
) -> IndexMap<ScopeId, Participant<'a>> {
    let mut found = IndexMap::new();
    for tag in collaboration.all("participant") {
        let Some((original, process)) = sources
            .process_of(tag)
            .filter(|(it, _)| !scopes[*it].called)
        else {
            continue;
        };
        found.entry(original).or_insert_with(|| Participant {
            tag,
            process,
            role: (tag.words("name")).unwrap_or_else(|| document::label(process).text().to_owned()),
            lanes: lanes::lanes(process),
        });
    }
    found.sort_keys();
    // The clerks of two companies are not one role.
    let mut pools = FxHashMap::<String, usize>::default();
    for Participant { role, lanes, .. } in found.values() {
        for name in FxHashSet::from_iter(lanes.values().chain([role])) {
            *pools.entry(name.clone()).or_default() += 1;
        }
    }
    for Participant { role, lanes, .. } in found.values_mut() {
        let shared = lanes
            .values_mut()
            .filter(|it| pools[*it] > 1 && *it != role);
        shared.for_each(|lane| *lane = format!("{role} {lane}"));
    }
    found
}

fn pool<'a>(
    sources: &Sources<'_, 'a>,
    editor: &mut Editor<'_, 'a>,
    root: ScopeId,
    original: ScopeId,
    participant: Participant<'a>,
) -> Pool<'a> {
    let Scope {
        ref label,
        site,
        file,
        ref documentation,
        ..
    } = editor.scopes[original];
    let (scope, label) = (editor.scopes.len(), label.clone());
    let copy = Scope {
        parent: Some(root),
        kind: ScopeKind::Pool,
        documentation: documentation.clone(),
        ..Scope::new(label.clone(), site, file)
    };
    editor.scopes.push(copy);
    let elements = sources
        .read_process(
            editor,
            [original, scope],
            participant.process,
            participant.lanes,
        )
        .elements;
    let node = FlowNode {
        label,
        role: Some(participant.role),
        ..FlowNode::activity(site, Work::Embedded(scope))
    };
    editor.add(root, node);
    Pool {
        participant: document::id(participant.tag),
        scope,
        elements,
    }
}

fn start_events<'s, 'a>(scope: &'s Scope<'a>) -> impl Iterator<Item = &'s FlowNode<'a>> {
    (scope.nodes.values()).filter(|it| it.event_at(EventPosition::Start).is_some())
}

fn set_row(editor: &mut Editor, at: Address, row: StartRow) {
    if let NodeKind::Event(event) = &mut editor.node(at).kind {
        (event.row, event.interrupting) = (row, false);
    }
}

/// Has each pool start with the case, with its messages, or with both.
fn start<'a>(editor: &mut Editor<'_, 'a>, root: ScopeId, pools: &[Pool<'a>]) {
    let waits = |scope: &Scope| {
        start_events(scope).next().is_some()
            && start_events(scope).all(|it| it.mail.inbox.is_some())
    };
    if pools.iter().all(|pool| waits(&editor.scopes[pool.scope])) {
        start_from_outside(editor, root, pools);
    }
    let mut own_starts = Vec::new();
    for &Pool { scope, .. } in pools {
        let starts = start_events(&editor.scopes[scope]);
        let starts = Vec::from_iter(starts.map(|it| (it.site.id, it.mail.inbox.is_some())));
        for (id, has_inbox) in starts {
            if !has_inbox {
                own_starts.push((scope, id));
                continue;
            }
            set_row(editor, (scope, id), StartRow::Trigger);
            editor.scopes[scope].is_handler = true;
            let id = editor.scopes[scope].site.id;
            editor.node((root, id)).kind = NodeKind::Handler(Some(scope));
        }
    }
    // A step or a log that names the start event of a pool then names that of the case.
    let rank = |(scope, id): &&Address| {
        let node = &editor.scopes[*scope].nodes[id];
        (
            node.exchange.form.is_none(),
            node.as_event().map(|it| it.triggers.len()),
        )
    };
    let (site, label) = match own_starts.iter().min_by_key(rank) {
        Some(&at) => {
            set_row(editor, at, StartRow::OfTheCase);
            (editor.node(at).site, editor.node(at).label.clone())
        }
        None => {
            let site = editor.implied(editor.scopes[root].site, "begin");
            (site, Label::new(site.id))
        }
    };
    editor.add(
        root,
        FlowNode {
            label,
            ..FlowNode::event(site, EventPosition::Start, None)
        },
    );
    for pool in pools {
        let scope = &editor.scopes[pool.scope];
        if !waits(scope) {
            let id = scope.site.id;
            editor.connect(root, site.id, id, id);
        }
    }
}

/// Where every pool waits for another, a message from outside is what begins the case.
fn start_from_outside<'a>(editor: &mut Editor<'_, 'a>, root: ScopeId, pools: &[Pool<'a>]) {
    let starts = pools
        .iter()
        .flat_map(|pool| start_events(&editor.scopes[pool.scope]).map(|it| (pool.scope, it)));
    let open = starts.filter(|(_, it)| it.mail.inbox.as_ref().is_some_and(|it| it.is_open));
    let open = Vec::from_iter(open.map(|(scope, it)| (scope, it.site)));
    if open.is_empty() {
        let site = editor.scopes[root].site;
        let message =
            "each pool waits for a message from another before it starts, so a case ends at once";
        let remedy = Some("give one of them a start event that gets no message");
        editor
            .report(root)
            .depart(site, Topic::MessageFlow, message, remedy);
    }
    for (scope, site) in open {
        let first = editor.implied(site, "first");
        editor.add(scope, FlowNode::event(first, EventPosition::Start, None));
        editor.connect(scope, first.id, "started", site.id);
    }
}

/// Has an error that nothing in a pool catches end that pool, and no other.
fn contain_errors(editor: &mut Editor, pool: ScopeId) {
    let has = |node: &FlowNode, place, is_it: fn(Code) -> bool| {
        let triggers = node.event_at(place).into_iter().flat_map(|it| &it.triggers);
        triggers
            .into_iter()
            .any(|(trigger, code)| *trigger == Trigger::Error && is_it(*code))
    };
    let (mut seen, mut pending, mut throws) = (FxHashSet::default(), vec![pool], false);
    while let Some(scope) = pending.pop() {
        let nodes = || editor.scopes[scope].nodes.values();
        throws |= nodes().any(|it| has(it, EventPosition::End, |_| true));
        pending.extend(
            nodes()
                .filter_map(FlowNode::child)
                .filter(|it| seen.insert(*it)),
        );
    }
    let inner = editor.scopes[pool]
        .nodes
        .values()
        .filter_map(FlowNode::child);
    let mut inner = inner.flat_map(|it| editor.scopes[it].nodes.values());
    if throws && !inner.any(|it| has(it, EventPosition::Start, |code| code == Code::NONE)) {
        let site = editor.implied(editor.scopes[pool].site, "error");
        let name = format!("Failure of {}", editor.scopes[pool].label.text());
        editor.handler(pool, site, (Trigger::Error, Code::NONE), true, name);
    }
}
