//! Reads a choreography as a process, in which each message is a task of the participant who sends it.

use instar_core::encoding::{Instances, Label, MAX_INDEX, TaskKind};
use instar_core::script::Declarations;
use instar_core::solidity::Documentation;

use super::document::{self, File};
use super::editor::Editor;
use super::scopes::Reader;
use super::{
    Activity, FlowNode, Loop, NodeKind, Scope, ScopeId, Text, Work, activity, is_solidity,
};
use crate::assumption::Topic;
use crate::xml::Tag;

/// Reads `tag` if it is an activity of a choreography.
pub(super) fn read<'a>(
    reader: &mut Reader<'_, 'a>,
    scope: ScopeId,
    tag: &'a Tag,
    documentation: &mut Vec<Text<'a>>,
) -> Option<NodeKind<'a>> {
    let work = match tag.name.as_str() {
        "choreographyTask" => Work::Task(TaskKind::User),
        "subChoreography" => activity::embedded(reader, scope, tag),
        "callChoreography" => activity::call(reader, tag, documentation),
        _ => return None,
    };
    if tag.child("participantAssociation").is_some() {
        let text = "its participantAssociation is ignored, so the roles are those of the choreography that it calls";
        reader
            .report
            .assume(reader.file.site(tag), Topic::Assignment, text);
    }
    let instances = match tag.get("loopType") {
        Some("MultiInstanceParallel") => Instances::Parallel(1),
        Some("MultiInstanceSequential") => Instances::Sequential(1),
        _ => Instances::One,
    };
    let repeat = (tag.get("loopType") == Some("Standard")).then_some(Loop {
        test_before: false,
        condition: None,
        maximum: None,
    });
    Some(NodeKind::Activity(Activity {
        work,
        instances,
        repeat,
        ..Activity::PLAIN
    }))
}

fn participant<'a>(file: &File<'a>, tag: &Tag, key: &str) -> Option<&'a Tag> {
    file.find(tag.get(key)?, "participant")
}

/// The message flows of a task, that of its initiator first.
fn messages<'a>(file: &File<'a>, task: &'a Tag) -> Vec<&'a Tag> {
    let flows = task
        .all("messageFlowRef")
        .filter_map(|it| file.find(it.text.trim(), "messageFlow"));
    let mut flows = Vec::from_iter(flows);
    let initiator = participant(file, task, "initiatingParticipantRef").map(document::id);
    flows.sort_by_key(|it| participant(file, it, "sourceRef").map(document::id) != initiator);
    flows
}

fn role(participant: &Tag) -> String {
    document::label(participant).text().to_owned()
}

/// The name of the participant who begins an activity.
pub(super) fn initiator<'a>(file: &File<'a>, tag: &'a Tag) -> Option<String> {
    let sender = || participant(file, messages(file, tag).first()?, "sourceRef");
    participant(file, tag, "initiatingParticipantRef")
        .or_else(sender)
        .map(role)
}

/// Adds what the tasks of a choreography imply, once its flows are connected.
pub(super) fn complete<'a>(
    file: &File<'a>,
    editor: &mut Editor<'_, 'a>,
    root: ScopeId,
    tag: &'a Tag,
    elements: &[(ScopeId, &'a Tag)],
) {
    for participant in tag
        .all("participant")
        .filter(|it| it.child("participantMultiplicity").is_some())
    {
        let text = "this participant stands for several, and a case has one of them";
        editor
            .report(root)
            .assume(file.site(participant), Topic::Repetition, text);
    }
    let mut scopes = Vec::from_iter(elements.iter().map(|(scope, _)| *scope));
    scopes.sort_unstable();
    scopes.dedup();
    if !scopes.iter().any(|it| declares(&editor.scopes[*it])) {
        scopes
            .into_iter()
            .for_each(|scope| free_conditions(editor, scope));
    }
    for &(scope, task) in elements
        .iter()
        .filter(|(_, it)| it.name == "choreographyTask")
    {
        match messages(file, task)[..] {
            [] | [_] => {}
            [_, reply] => add_reply(file, editor, scope, task, reply),
            _ => editor.report(root).refuse(
                file.site(task),
                "it has more than two messages",
                "draw two tasks",
            ),
        }
    }
}

fn declares(scope: &Scope) -> bool {
    (scope.documentation.iter())
        .any(|it| !matches!(Declarations::read(it.text, &[]), Documentation::Prose))
}

/// Compilers of choreographies have conditions in Solidity on variables that the file does not declare.
/// Such a condition means the same in JUEL, which needs no declarations.
fn free_conditions(editor: &mut Editor, scope: ScopeId) {
    let flows = editor.scopes[scope]
        .nodes
        .values_mut()
        .flat_map(|it| &mut it.outgoing);
    for condition in flows.filter_map(|flow| flow.condition.as_mut()) {
        if condition.language.is_some_and(is_solidity) && !condition.text.contains(['.', '/']) {
            condition.text = editor.arena.alloc_str(&format!("${{{}}}", condition.text));
            condition.language = None;
        }
    }
}

/// The reply is a task of its own, with the id of its message flow.
fn add_reply<'a>(
    file: &File<'a>,
    editor: &mut Editor<'_, 'a>,
    mut scope: ScopeId,
    task: &'a Tag,
    flow: &'a Tag,
) {
    let (id, nodes) = (document::id(task), &editor.scopes[scope].nodes);
    if nodes.len() > MAX_INDEX {
        return;
    }
    let is_looped = matches!(&nodes[id].kind, NodeKind::Activity(it) if it.repeat.is_some());
    if is_looped || nodes.values().any(|it| it.host() == Some(id)) {
        let (inside, around) = editor.enclose((scope, id));
        scope = inside;
        let repeat = editor
            .node((scope, id))
            .as_activity_mut()
            .and_then(|it| it.repeat.take());
        if let Some(both) = editor.node(around).as_activity_mut() {
            both.repeat = repeat;
        }
    }
    let message = flow
        .get("messageRef")
        .and_then(|it| file.find(it, "message"));
    let name = flow.words("name").or_else(|| message?.words("name"));
    let (site, request) = (file.site(flow), editor.node((scope, id)));
    let reply = FlowNode {
        label: Label {
            id: site.id.to_owned(),
            name: name.or_else(|| Some(format!("Reply to {}", request.label.text()))),
        },
        role: participant(file, flow, "sourceRef").map(role),
        outgoing: std::mem::take(&mut request.outgoing),
        ..FlowNode::activity(site, Work::Task(TaskKind::User))
    };
    editor.add(scope, reply);
    editor.connect(scope, id, "sent", site.id);
}
