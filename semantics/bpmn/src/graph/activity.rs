//! Tasks, sub-processes and call activities, with their loop markers.

use instar_core::encoding::{Instances, TaskKind};

use super::scopes::Reader;
use super::{Activity, Loop, MAX_INSTANCES, NodeKind, ScopeId, Text, Work, document, unexecuted};
use crate::assumption::Topic;
use crate::problem::Location;
use crate::xml::Tag;

/// Reads `tag` if it is an activity. A global task adds its `documentation` to its caller's.
pub(super) fn read<'a>(
    reader: &mut Reader<'_, 'a>,
    scope: ScopeId,
    tag: &'a Tag,
    documentation: &mut Vec<Text<'a>>,
) -> Option<NodeKind<'a>> {
    let site = reader.file.site(tag);
    let work = match tag.name.as_str() {
        "subProcess" if tag.flag("triggeredByEvent") == Some(true) => {
            return Some(handler(reader, scope, tag));
        }
        "subProcess" | "transaction" => embedded(reader, scope, tag),
        "callActivity" => call(reader, tag, documentation),
        _ => task(tag, site)?,
    };
    if tag.flag("isForCompensation") == Some(true) && !reader.reading.is_current() {
        super::event::refuse_compensation(&mut reader.report, site);
    }
    for key in ["startQuantity", "completionQuantity"] {
        if let Some(quantity) = tag.get(key).filter(|quantity| quantity.parse() != Ok(1)) {
            reader.report.depart(
                site,
                Topic::Repetition,
                format!("its {key} of {quantity:?} is read as 1"),
                None,
            );
        }
    }
    let multiple = tag.child("multiInstanceLoopCharacteristics");
    let repeat = tag.child("standardLoopCharacteristics");
    Some(NodeKind::Activity(Activity {
        work,
        instances: multiple.map_or(Instances::One, |marker| instances(reader, marker, site)),
        has_literal_count: (multiple
            .and_then(|marker| reader.file.expression(marker, "loopCardinality", site)))
        .is_some_and(|count| literal(count.text).is_some()),
        repeat: repeat.map(|marker| standard_loop(reader, marker, site)),
    }))
}

pub(super) fn embedded<'a>(reader: &mut Reader<'_, 'a>, scope: ScopeId, tag: &'a Tag) -> Work<'a> {
    let Some(inside) = reader.sub_process(scope, tag, false) else {
        let message = "this sub-process is empty, so it runs as a plain task";
        (reader.report).depart(reader.file.site(tag), Topic::Structure, message, None);
        return Activity::PLAIN.work;
    };
    Work::Embedded(inside)
}

fn task<'a>(tag: &'a Tag, site: Location<'a>) -> Option<Work<'a>> {
    Some(Work::Task(match tag.name.as_str() {
        "task" | "globalTask" => TaskKind::Abstract,
        "userTask" | "globalUserTask" => TaskKind::User,
        "serviceTask" => TaskKind::Service,
        "receiveTask" => TaskKind::Receive,
        "sendTask"
        | "manualTask"
        | "businessRuleTask"
        | "globalManualTask"
        | "globalBusinessRuleTask" => TaskKind::Other,
        "scriptTask" | "globalScriptTask" => {
            let language = tag
                .get("scriptFormat")
                .or_else(|| tag.get("scriptLanguage"));
            let script = tag
                .child("script")
                .and_then(|script| Text::of(script, site, language));
            return Some(Work::Script(script));
        }
        _ => return None,
    }))
}

fn handler<'a>(reader: &mut Reader<'_, 'a>, scope: ScopeId, tag: &'a Tag) -> NodeKind<'a> {
    let site = reader.file.site(tag);
    if tag
        .children()
        .any(|child| child.name.ends_with("LoopCharacteristics"))
    {
        reader.report.depart(
            site,
            Topic::Repetition,
            "an event sub-process runs once for each trigger, so its loop marker is ignored",
            None,
        );
    }
    let inside = reader.sub_process(scope, tag, true);
    if inside.is_none() {
        reader.report.depart(
            site,
            Topic::Structure,
            "this event sub-process is empty, so no trigger starts it",
            None,
        );
    }
    NodeKind::Handler(inside)
}

pub(super) fn call<'a>(
    reader: &mut Reader<'_, 'a>,
    tag: &'a Tag,
    documentation: &mut Vec<Text<'a>>,
) -> Work<'a> {
    let site = reader.file.site(tag);
    let (key, kind) = match tag.name.as_str() {
        "callChoreography" => ("calledChoreographyRef", "choreography"),
        _ => ("calledElement", "process"),
    };
    let Some(reference) = tag.get(key).or_else(|| zeebe_callee(tag)) else {
        reader.report.depart(
            site,
            Topic::Call,
            "this call activity names no process, so it runs as a task that waits",
            None,
        );
        return Work::MissingCallee;
    };
    let (file, callee) = match candidates(reader, reference, kind)[..] {
        [] => {
            let message = format!(
                "the process {reference:?} that it calls is not in the file, so it runs as a task that waits"
            );
            reader.report.depart(
                site,
                Topic::Call,
                message,
                Some("a further file can supply it"),
            );
            return Work::MissingCallee;
        }
        [only] => only,
        [(one, _), (other, _), ..] => {
            let (one, other) = (reader.files[one].name, reader.files[other].name);
            let message =
                format!("the process {reference:?} that it calls is in both {one} and {other}");
            reader
                .report
                .refuse(site, message, "leave one of the files out");
            return Work::MissingCallee;
        }
    };
    let callee_site = reader.files[file].site(callee);
    if callee.name == "globalChoreographyTask" && kind == "choreography" {
        if callee.all("messageFlow").count() > 1 {
            let text = "the reply of the task that it calls is no step of its own";
            reader.report.assume(site, Topic::MessageFlow, text);
        }
        return Work::Task(TaskKind::User);
    } else if let Some(global) = task(callee, callee_site) {
        documentation.extend(Text::documentation(callee, callee_site));
        unexecuted::in_element(callee, site, &reader.claimed, &mut reader.report);
        return global;
    }
    let Some(&scope) = reader.callees.get(&(file, document::id(callee))) else {
        let message =
            format!("the process {reference:?} that it calls is empty, so it runs as a plain task");
        reader.report.depart(site, Topic::Call, message, None);
        return Activity::PLAIN.work;
    };
    reader.scopes[scope].called |= scope != reader.process;
    Work::Call(scope)
}

/// Camunda 8 names the callee in an extension.
fn zeebe_callee(tag: &Tag) -> Option<&str> {
    let extensions = &tag.child("extensionElements")?.content;
    extensions
        .iter()
        .find(|extension| extension.name == "calledElement")?
        .get("processId")
}

/// The processes and global tasks that a call may mean, each with its file. One with content comes
/// before an empty one, then one in the namespace of a QName, then one in the caller's own file.
fn candidates<'a>(reader: &Reader<'_, 'a>, reference: &str, kind: &str) -> Vec<(usize, &'a Tag)> {
    let prefix = reference.split_once(':').map(|(prefix, _)| prefix);
    let namespace = prefix.and_then(|prefix| reader.file.root.get(&format!("xmlns:{prefix}")));
    let rank = |&(file, callee): &(usize, &Tag)| {
        (
            callee.name != kind || reader.callees.contains_key(&(file, document::id(callee))),
            namespace.is_some() && namespace == reader.files[file].root.get("targetNamespace"),
            file == reader.scopes[reader.process].file,
        )
    };
    let mut found: Vec<_> = (reader.files.iter().enumerate())
        .filter_map(|(position, file)| {
            let global = || {
                file.find(reference, "Task")
                    .filter(|tag| tag.name.starts_with("global"))
            };
            Some((position, file.find(reference, kind).or_else(global)?))
        })
        .collect();
    let best = found.iter().map(rank).max();
    found.retain(|candidate| Some(rank(candidate)) == best);
    found
}

fn instances<'a>(reader: &mut Reader<'_, 'a>, marker: &'a Tag, site: Location<'a>) -> Instances {
    let cardinality = reader.file.expression(marker, "loopCardinality", site);
    let times = match cardinality.and_then(|count| literal(count.text)) {
        Some(digits) => digits
            .parse()
            .ok()
            .filter(|&times| times <= MAX_INSTANCES)
            .unwrap_or_else(|| {
                let message =
                    format!("{digits} instances are more than the limit of {MAX_INSTANCES}");
                reader
                    .report
                    .refuse(site, message, "lower its loopCardinality, or use a loop");
                1
            }),
        None => 1,
    };
    if marker.flag("isSequential") == Some(true) {
        Instances::Sequential(times)
    } else {
        Instances::Parallel(times)
    }
}

/// The digits of `3`, of JUEL's `${3}` and `#{3}`, and of FEEL's `=3`.
fn literal(text: &str) -> Option<&str> {
    let juel = || {
        text.strip_prefix(['$', '#'])?
            .strip_prefix('{')?
            .strip_suffix('}')
    };
    let digits = text.strip_prefix('=').or_else(juel).unwrap_or(text).trim();
    (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(digits)
}

fn standard_loop<'a>(reader: &mut Reader<'_, 'a>, marker: &'a Tag, site: Location<'a>) -> Loop<'a> {
    let maximum = marker.get("loopMaximum").and_then(|text| {
        let number = text.parse::<i64>();
        if number.is_err() {
            reader.report.depart(site, Topic::Repetition, format!("its loopMaximum of {text:?} is not a number that can be counted to, and is ignored"), None);
        }
        // Tools write 0 or -1 for no maximum.
        u64::try_from(number.ok()?).ok().filter(|&maximum| maximum > 0)
    });
    Loop {
        test_before: marker.flag("testBefore") == Some(true),
        condition: reader.file.expression(marker, "loopCondition", site),
        maximum,
    }
}
