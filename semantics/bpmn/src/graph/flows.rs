//! Connects the flow nodes of a process by its sequence flows and attachments, and checks both.

use instar_core::encoding::Label;
use rustc_hash::FxHashMap;

use super::editor::Address;
use super::scopes::Reader;
use super::{Event, EventPosition, Flow, FlowNode, NodeKind, ScopeId, document, resolve};
use crate::assumption::Topic;
use crate::problem::Location;
use crate::xml::Tag;

pub(super) fn connect(reader: &mut Reader) {
    for (scope, tag) in std::mem::take(&mut reader.flows) {
        add_flow(reader, scope, tag);
    }
    let ids: Vec<_> = reader.seen.keys().copied().collect();
    for id in ids {
        if let Some(address) = find(reader, id).filter(|&(_, found)| found == id) {
            arrange_outgoing(reader, address);
            attach(reader, address);
        }
    }
}

fn find<'a>(reader: &Reader<'_, 'a>, reference: &str) -> Option<Address<'a>> {
    resolve(reference, |id| {
        let (&id, &(scope, _)) = reader.seen.get_key_value(id)?;
        reader.scopes[scope]
            .nodes
            .contains_key(id)
            .then_some((scope, id))
    })
}

fn node<'r, 'a>(reader: &'r mut Reader<'_, 'a>, (scope, id): Address) -> &'r mut FlowNode<'a> {
    reader.scopes[scope]
        .nodes
        .get_mut(id)
        .expect("an address comes from `find`")
}

fn add_flow<'a>(reader: &mut Reader<'_, 'a>, written_in: ScopeId, tag: &'a Tag) {
    let site = reader.file.site(tag);
    let ends = (end(reader, tag, "source"), end(reader, tag, "target"));
    let (Some(source), Some(target)) = ends else {
        return;
    };
    if source.0 != target.0 {
        let message = format!(
            "this flow from {} to {} crosses the border of a sub-process",
            source.1, target.1
        );
        return reader
            .report
            .refuse(site, message, "connect it to the sub-process itself");
    }
    if source.0 != written_in {
        reader.report.warn(
            site,
            "this flow is written outside the scope of its two ends, and is read as a part of it",
        );
    }
    warn_of_ends(reader, site, source, target);
    let id = tag
        .get("id")
        .map_or_else(|| format!("{}#to#{}", source.1, target.1), str::to_owned);
    let flow = Flow {
        label: Label {
            id,
            ..document::label(tag)
        },
        target: target.1,
        condition: reader.file.expression(tag, "conditionExpression", site),
        is_default: false,
    };
    node(reader, source).outgoing.push(flow);
    let target = node(reader, target);
    (target.is_target, target.is_aside) = (true, false);
}

fn end<'a>(reader: &mut Reader<'_, 'a>, flow: &'a Tag, which: &str) -> Option<Address<'a>> {
    let reference = flow.get(&format!("{which}Ref"));
    let found = reference.and_then(|reference| find(reader, reference));
    if found.is_none() {
        let message = match reference {
            None => format!("this flow has no {which}"),
            Some(id) => format!(
                "the {which} {id:?} of this flow is not an activity, gateway or event of its process"
            ),
        };
        reader.report.refuse(
            reader.file.site(flow),
            message,
            "connect the flow or delete it",
        );
    }
    found
}

/// Warns of a flow that BPMN forbids but that has a natural reading.
fn warn_of_ends(reader: &mut Reader, site: Location, source: Address, target: Address) {
    let left = match node(reader, source).kind {
        NodeKind::Event(Event {
            place: EventPosition::End,
            ..
        }) => Some("an end event"),
        NodeKind::LinkThrow(_) => Some("a throwing link event"),
        NodeKind::Handler(_) => Some("an event sub-process"),
        _ => None,
    };
    if let Some(what) = left {
        reader.report.depart(
            site,
            Topic::Structure,
            format!("this flow leaves {what}, and is followed as if it left any other element"),
            None,
        );
    }
    let entered = match node(reader, target).kind {
        NodeKind::Event(Event {
            place: EventPosition::Start,
            ..
        }) => "a start event, and its token passes straight through",
        NodeKind::Event(Event {
            place: EventPosition::Boundary(host),
            ..
        }) if !host.is_empty() => "a boundary event, and its token does not wait for the trigger",
        NodeKind::Handler(_) => {
            "an event sub-process, and its token runs that as an ordinary sub-process"
        }
        _ => return,
    };
    reader.report.depart(
        site,
        Topic::Structure,
        format!("this flow leads into {entered}"),
        None,
    );
}

/// Puts a node's flows in the order of its `outgoing` list, and marks its default.
fn arrange_outgoing(reader: &mut Reader, address: Address) {
    let tag = reader.seen[address.1].1;
    let flow_id = |reference| resolve(reference, |id| Some(*reader.seen.get_key_value(id)?.0));
    let listed = tag
        .all("outgoing")
        .filter_map(|entry| flow_id(entry.text.trim()));
    let positions: FxHashMap<_, _> = listed.zip(0..).collect();
    let default = tag
        .get("default")
        .map(|reference| flow_id(reference).unwrap_or(reference));
    let FlowNode { outgoing, site, .. } = node(reader, address);
    outgoing.sort_by_key(|flow| positions.get(flow.label.id.as_str()).unwrap_or(&usize::MAX));
    let Some(default) = default else {
        return;
    };
    if let Some(flow) = outgoing.iter_mut().find(|flow| flow.label.id == default) {
        flow.is_default = true;
    } else {
        let site = *site;
        reader.report.depart(
            site,
            Topic::Gateway,
            format!("its default {default:?} is not a flow that leaves it, and is ignored"),
            None,
        );
    }
}

/// Resolves the host of a boundary event.
fn attach(reader: &mut Reader, address: Address) {
    let FlowNode {
        kind:
            NodeKind::Event(Event {
                place: EventPosition::Boundary(reference),
                ..
            }),
        site,
        ..
    } = *node(reader, address)
    else {
        return;
    };
    let host = find(reader, reference).filter(|host| host.0 == address.0);
    if host.is_none() && !reference.is_empty() {
        node(reader, address).kind = NodeKind::Refused;
        let message = format!(
            "this boundary event is attached to {reference:?}, which is not in its process or sub-process"
        );
        return reader
            .report
            .refuse(site, message, "attach it to an activity or delete it");
    }
    let host = host.filter(|&host| {
        matches!(
            node(reader, host).kind,
            NodeKind::Activity(_) | NodeKind::Refused
        )
    });
    let FlowNode {
        kind: NodeKind::Event(event),
        is_target,
        ..
    } = node(reader, address)
    else {
        return;
    };
    event.place = match host {
        Some((_, host)) => EventPosition::Boundary(host),
        None => EventPosition::Adrift,
    };
    if host.is_none() {
        let reading = if *is_target {
            "is read as a catch event in the flow"
        } else {
            "never occurs"
        };
        let message = format!(
            "this boundary event is on no task, call activity or ordinary sub-process, so it {reading}"
        );
        reader
            .report
            .depart(site, Topic::Structure, message, Some("attach it to one"));
    }
}
