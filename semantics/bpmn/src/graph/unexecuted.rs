//! Goes through all that is written in a process, and notes what bears on behaviour and is read nowhere else.

use rustc_hash::FxHashSet;

use super::document::{self, File};
use super::schema;
use crate::assumption::{Topic, quoted};
use crate::problem::Location;
use crate::report::Report;
use crate::xml::{Attribute, Tag, Vocabulary};

/// The extensions that are read elsewhere, which also says what it cannot execute of them.
#[derive(Default)]
pub(super) struct Claimed(FxHashSet<(*const Tag, &'static str)>);

impl Claimed {
    pub(super) fn tag(&mut self, tag: &Tag) {
        self.0.insert((tag, ""));
    }

    /// The value of an attribute of Camunda 7, unless it is blank.
    pub(super) fn attribute<'a>(&mut self, tag: &'a Tag, name: &'static str) -> Option<&'a str> {
        self.0.insert((tag, name));
        let is_it = |it: &&Attribute| {
            it.vocabulary == Vocabulary::Camunda && it.key.rsplit(':').next() == Some(name)
        };
        tag.get(&tag.attributes.iter().find(is_it)?.key)
    }

    fn has(&self, tag: &Tag, attribute: &str) -> bool {
        let own: &FxHashSet<(*const Tag, &str)> = &self.0;
        own.contains(&(tag as *const Tag, attribute))
    }
}

/// What becomes of the message flows of a process.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Messages {
    /// Its collaboration says.
    Carried,
    /// Those of a black box are check-ins, as they are meant to be, and so are the others.
    FromOutside,
    /// None is read, as in the first edition.
    Dropped,
}

pub(super) fn in_process<'a>(
    file: &File<'a>,
    process: &'a Tag,
    messages: Messages,
    claimed: &Claimed,
    report: &mut Report,
) {
    let pool = file.pool(process);
    let mut pending = Vec::from_iter([process].into_iter().chain(pool));
    while let Some(tag) = pending.pop() {
        let site = file.site(tag);
        in_element(tag, site, claimed, report);
        if tag.child("eventDefinitionRef").is_some() {
            (file.event_definitions(tag).flatten())
                .for_each(|it| in_element(it, site, claimed, report));
        }
        for flow in file.message_flows.get(site.id).into_iter().flatten() {
            if messages == Messages::Dropped
                || (messages == Messages::FromOutside && !file.has_black_box(flow))
            {
                let what = file.describe_message(flow);
                let text = format!(
                    "{what} is not carried, so each pool runs alone and its messages can always come"
                );
                report.assume(file.site(flow), Topic::MessageFlow, text);
            }
        }
        if is_scope(tag) {
            pending.extend(document::flow_elements(tag));
        }
    }
    if let Some(pool) = pool.filter(|pool| pool.child("participantMultiplicity").is_some()) {
        let text = "this pool stands for several participants, and a case has one of them";
        report.assume(file.site(pool), Topic::Repetition, text);
    }
}

/// Looks at a tag and at all in it, but for the flow elements of a scope.
pub(super) fn in_element(tag: &Tag, site: Location, claimed: &Claimed, report: &mut Report) {
    if claimed.has(tag, "") {
        return;
    } else if let Some((topic, what)) = schema::of_element(tag) {
        let text = format!("{} {what}", quoted(&written(tag)));
        return report.assume(site.line(tag.line), topic, text);
    } else if !tag.is_bpmn() {
        return;
    }
    for Attribute {
        vocabulary,
        key,
        value,
    } in &tag.attributes
    {
        let (name, value) = (key.rsplit(':').next().unwrap_or(key), value.trim());
        if let Some((topic, what)) = schema::of_attribute(tag, *vocabulary, name, value)
            .filter(|_| !value.is_empty() && !claimed.has(tag, name))
        {
            let text = format!("{} {what}", quoted(&format!("{key}=\"{value}\"")));
            report.assume(site.line(tag.line), topic, text);
        }
    }
    let is_own = |child: &&Tag| !is_scope(tag) || !document::is_flow_element(tag, child);
    (tag.content.iter().filter(is_own)).for_each(|child| in_element(child, site, claimed, report));
}

fn is_scope(tag: &Tag) -> bool {
    matches!(
        tag.name.as_str(),
        "process" | "subProcess" | "transaction" | "choreography" | "subChoreography"
    )
}

/// The tag as XML, so that a review can show how it changed.
pub(super) fn written(tag: &Tag) -> String {
    let prefix = match tag.vocabulary {
        Vocabulary::Camunda => "camunda:",
        Vocabulary::Zeebe => "zeebe:",
        Vocabulary::Bpmn | Vocabulary::Other => "",
    };
    let attributes = tag
        .attributes
        .iter()
        .filter(|it| !it.key.starts_with("xmlns"));
    let attributes = String::from_iter(attributes.map(|it| format!(" {}={:?}", it.key, it.value)));
    let name = &tag.name;
    match tag.text.trim().to_owned() + &String::from_iter(tag.content.iter().map(written)) {
        empty if empty.is_empty() => format!("<{prefix}{name}{attributes}/>"),
        content => format!("<{prefix}{name}{attributes}>{content}</{prefix}{name}>"),
    }
}
