//! Pairs each throwing link event with the catching one in its scope.

use instar_core::encoding::MAX_INDEX;

use super::document::{self, File};
use super::scopes::Reader;
use super::{NodeKind, ScopeId};
use crate::assumption::Topic;
use crate::xml::Tag;

/// One end of a link.
struct End<'a> {
    event: &'a Tag,
    link_name: Option<String>,
    event_name: Option<String>,
    /// The ids by which the other end may refer to it.
    ids: [Option<&'a str>; 2],
    /// The ids of its `source` or `target` elements.
    refers_to: Vec<&'a str>,
}

impl<'a> End<'a> {
    fn of(file: &File<'a>, event: &'a Tag) -> Option<Self> {
        let link = file.event_definitions(event).flatten().next()?;
        let references = link.all("source").chain(link.all("target"));
        Some(Self {
            event,
            link_name: link.words("name"),
            event_name: event.words("name"),
            ids: [event.get("id"), link.get("id")],
            refers_to: references
                .filter_map(|tag| file.find(tag.text.trim(), "")?.get("id"))
                .collect(),
        })
    }

    fn names(&self, other: &Self) -> bool {
        self.refers_to
            .iter()
            .any(|&id| other.ids.contains(&Some(id)))
    }
}

/// The ways in which two ends can belong together, surest first.
const CLUES: [fn(&End, &End) -> bool; 3] = [
    |a, b| a.link_name.is_some() && a.link_name == b.link_name,
    |a, b| a.names(b) || b.names(a),
    |a, b| a.event_name.is_some() && a.event_name == b.event_name,
];

pub(super) fn pair(reader: &mut Reader, scope: ScopeId) {
    let nodes = &mut reader.scopes[scope].nodes;
    if nodes.len() > MAX_INDEX {
        // It will be refused for its size, and pairing takes quadratic time.
        return;
    }
    let ends = |is_wanted: fn(&NodeKind) -> bool| -> Vec<End> {
        let wanted = nodes.iter().filter(|(_, node)| is_wanted(&node.kind));
        wanted
            .filter_map(|(id, _)| End::of(reader.file, reader.seen[id].1))
            .collect()
    };
    let throws = ends(|kind| matches!(kind, NodeKind::LinkThrow(_)));
    let catches = ends(|kind| matches!(kind, NodeKind::LinkCatch));
    for throw in &throws {
        let site = reader.file.site(throw.event);
        let mut found = partners(throw, &catches);
        let is_guess = found.is_empty() && throw.link_name.is_none();
        if is_guess {
            found.extend(catches.iter().filter(|catch| catch.link_name.is_none()));
        }
        let [catch] = found[..] else {
            let count = if found.is_empty() {
                "no"
            } else {
                "more than one"
            };
            let message =
                format!("this link has {count} catching end in its process or sub-process");
            reader.report.refuse(
                site,
                message,
                "give the same link name to it and to one catching link event",
            );
            continue;
        };
        let catch = document::id(catch.event);
        if is_guess {
            let message = format!(
                "this link has no name, and is taken to lead to {catch}, which has none either"
            );
            reader.report.depart(
                site,
                Topic::Event,
                message,
                Some("give both the same link name"),
            );
        }
        nodes
            .entry(site.id)
            .and_modify(|node| node.kind = NodeKind::LinkThrow(Some(catch)));
        nodes.entry(catch).and_modify(|node| node.is_target = true);
    }
}

/// Each clue narrows what the surer ones have left, unless it would leave nothing.
fn partners<'e, 'a>(throw: &End, catches: &'e [End<'a>]) -> Vec<&'e End<'a>> {
    let mut found: Vec<_> = (catches.iter())
        .filter(|catch| CLUES.iter().any(|clue| clue(throw, catch)))
        .collect();
    for clue in CLUES {
        if found.iter().any(|catch| clue(throw, catch)) {
            found.retain(|catch| clue(throw, catch));
        }
    }
    found
}
