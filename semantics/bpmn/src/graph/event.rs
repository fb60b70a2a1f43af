//! Events: their triggers, the codes by which they match, and where BPMN allows each trigger.

use instar_core::encoding::{Code, MAX_INDEX, Trigger};

use super::document::{self, File};
use super::scopes::Reader;
use super::{
    Event, EventPosition, NodeKind, Reversal, Scope, ScopeId, ScopeKind, StartRow, Timer, timer,
};
use crate::assumption::{Topic, is_expression, quoted};
use crate::problem::Location;
use crate::report::Report;
use crate::xml::Tag;

/// Reads `tag` if it is an event.
pub(super) fn read<'a>(
    reader: &mut Reader<'_, 'a>,
    scope: ScopeId,
    tag: &'a Tag,
) -> Option<NodeKind<'a>> {
    let (place, interrupting) = match tag.name.as_str() {
        "startEvent" => (EventPosition::Start, tag.flag("isInterrupting")),
        "intermediateCatchEvent" => (EventPosition::Catch, None),
        "boundaryEvent" => (
            EventPosition::Boundary(tag.get("attachedToRef").unwrap_or_default()),
            tag.flag("cancelActivity"),
        ),
        "intermediateThrowEvent" => (EventPosition::Throw, None),
        "endEvent" => (EventPosition::End, None),
        _ => return None,
    };
    let (file, site) = (reader.file, reader.file.site(tag));
    let report = &mut reader.report;
    let problems = report.problems.len();
    let own = &reader.scopes[scope];
    let mut event = Event {
        interrupting: interrupting.unwrap_or(true),
        row: match place == EventPosition::Start && own.is_handler {
            true => StartRow::Trigger,
            false => StartRow::Own,
        },
        ..Event::at(place)
    };
    let mut is_link = false;
    for definition in definitions(file, tag, report) {
        let name = definition.name.trim_end_matches("EventDefinition");
        match (name, trigger(name)) {
            ("compensate", _) if !reader.reading.is_current() => refuse_compensation(report, site),
            ("cancel", _) if !reader.reading.is_current() => report.refuse(
                site,
                "cancel events are not supported",
                "use an error event",
            ),
            _ if event.reversal.is_none()
                && let Some(own) =
                    reversal(file, site, definition, place, &reader.scopes[scope]) =>
            {
                event.reversal = Some(own);
            }
            ("cancel", _) if place == EventPosition::End => report.refuse(
                site,
                "a cancel end event has to be directly in a transaction",
                "use an error or a terminate end event",
            ),
            ("link", _) if matches!(place, EventPosition::Catch | EventPosition::Throw) => {
                is_link = true
            }
            (_, Some(trigger)) if allows(place, &reader.scopes[scope], trigger) => {
                let name = code_name(file, tag, definition, trigger, place);
                let entry = (trigger, name.as_deref().map_or(Code::NONE, Code::of));
                assume_name(report, site, name.as_deref());
                if trigger == Trigger::Timer {
                    let mut timers = timer::timers(definition, site);
                    let is_caught =
                        place != EventPosition::Start || reader.scopes[scope].is_handler;
                    let is_only = timers.len() == 1 && !event.triggers.contains(&entry);
                    match reader.reading.is_current() && is_caught && is_only {
                        true => event.timer = timers.pop(),
                        false => assume_timers(report, site, place, &timers),
                    }
                }
                reader.scopes[scope].code_names.extend(name);
                if !event.triggers.contains(&entry) {
                    event.triggers.push(entry);
                }
                event.condition = event
                    .condition
                    .or_else(|| file.expression(definition, "condition", site));
            }
            _ => {
                let message = format!("BPMN allows no {name} trigger on {}", describe(place));
                report.refuse(site, message, "change the type of the event");
            }
        }
    }
    let lone = match event.reversal {
        Some(Reversal::Catch(_)) => Some("a compensation event"),
        Some(Reversal::Cancel) => Some("a cancel event"),
        _ => None,
    };
    let has_more = !event.triggers.is_empty() || (is_link && event.reversal.is_some());
    if let Some(what) = is_link.then_some("a link").or(lone).filter(|_| has_more) {
        report.refuse(
            site,
            format!("{what} cannot have another trigger"),
            "draw two events",
        );
    }
    Some(match place {
        _ if report.problems.len() > problems => NodeKind::Refused,
        EventPosition::Throw if is_link => NodeKind::LinkThrow(None),
        EventPosition::Catch if is_link => NodeKind::LinkCatch,
        _ => NodeKind::Event(event),
    })
}

/// What a definition is, if it is for compensation or cancelling and is allowed in its place.
fn reversal<'a>(
    file: &File<'a>,
    site: Location,
    definition: &'a Tag,
    place: EventPosition,
    scope: &Scope,
) -> Option<Reversal<'a>> {
    let is_inner = scope.parent.is_some() && scope.kind == ScopeKind::Drawn && !scope.is_handler;
    Some(match (definition.name.as_str(), place) {
        ("compensateEventDefinition", _) if throws(place) => Reversal::Compensate {
            activity: definition.get("activityRef"),
            waits: definition.flag("waitForCompletion") != Some(false),
        },
        ("compensateEventDefinition", _) if allows(place, scope, Trigger::Error) => {
            Reversal::Catch(file.associations.get(site.id).cloned().unwrap_or_default())
        }
        ("cancelEventDefinition", EventPosition::End) if is_inner => Reversal::Cancel,
        ("cancelEventDefinition", EventPosition::Boundary(_)) => Reversal::Cancel,
        _ => return None,
    })
}

pub(super) fn refuse_compensation(report: &mut Report, site: Location) {
    report.refuse(
        site,
        "compensation is not supported",
        "draw the undoing as ordinary tasks",
    );
}

fn definitions<'a>(file: &File<'a>, event: &'a Tag, report: &mut Report) -> Vec<&'a Tag> {
    let site = file.site(event);
    let mut found = Vec::new();
    for definition in file.event_definitions(event) {
        match definition {
            Ok(definition) => found.push(definition),
            Err(reference) => report.depart(
                site,
                Topic::Event,
                format!("its event definition {reference:?} is not in the file, and is ignored"),
                None,
            ),
        }
    }
    if found.len() > MAX_INDEX {
        report.refuse(
            site,
            format!("this event has more than {MAX_INDEX} triggers"),
            "draw several events",
        );
        found.clear();
    }
    found
}

fn trigger(name: &str) -> Option<Trigger> {
    Some(match name {
        "message" => Trigger::Message,
        "timer" => Trigger::Timer,
        "conditional" => Trigger::Conditional,
        "error" => Trigger::Error,
        "escalation" => Trigger::Escalation,
        "signal" => Trigger::Signal,
        "terminate" => Trigger::Terminate,
        _ => return None,
    })
}

fn allows(place: EventPosition, scope: &Scope, trigger: Trigger) -> bool {
    let handles = matches!(place, EventPosition::Boundary(_))
        || (place == EventPosition::Start && scope.is_handler);
    match trigger {
        Trigger::None | Trigger::Message | Trigger::Signal => true,
        Trigger::Timer | Trigger::Conditional => !throws(place),
        Trigger::Error => handles || place == EventPosition::End,
        Trigger::Escalation => handles || throws(place),
        Trigger::Terminate => place == EventPosition::End,
    }
}

fn throws(place: EventPosition) -> bool {
    matches!(place, EventPosition::Throw | EventPosition::End)
}

fn describe(place: EventPosition) -> &'static str {
    match place {
        EventPosition::Start => "this kind of start event",
        EventPosition::Catch => "an intermediate catch event",
        EventPosition::Boundary(_) | EventPosition::Adrift => "a boundary event",
        EventPosition::Throw => "an intermediate throw event",
        EventPosition::End => "an end event",
    }
}

fn assume_name(report: &mut Report, site: Location, name: Option<&str>) {
    if let Some(name) = name.filter(|name| is_expression(name)) {
        let text = format!(
            "{} is matched as it is written, and not evaluated",
            quoted(name)
        );
        report.assume(site, Topic::Event, text);
    }
}

fn assume_timers(report: &mut Report, site: Location, place: EventPosition, timers: &[Timer]) {
    let what = match Vec::from_iter(timers.iter().map(Timer::describe)).join(" and ") {
        nothing if nothing.is_empty() => "its timer has no definition".to_owned(),
        written => format!("its {written} is not kept"),
    };
    let verb = if place == EventPosition::Start {
        "it can start"
    } else {
        "it can be reported"
    };
    report.assume(site, Topic::Timer, format!("{what}, so {verb} at any time"));
}

fn code_name(
    file: &File,
    event: &Tag,
    definition: &Tag,
    trigger: Trigger,
    place: EventPosition,
) -> Option<String> {
    let (kind, code_key) = match trigger {
        Trigger::Message => ("message", None),
        Trigger::Signal => ("signal", None),
        Trigger::Error => ("error", Some("errorCode")),
        Trigger::Escalation => ("escalation", Some("escalationCode")),
        _ => return None,
    };
    let name = |tag: &Tag| document::label(tag).text().to_owned();
    let reference = definition.get(&format!("{kind}Ref"));
    match (reference.map(|id| file.find(id, kind).ok_or(id)), code_key) {
        (None, None) => event.words("name"),
        (None, Some(_)) => None,
        // Activiti and its heirs write the code itself in place of a reference.
        (Some(Err(reference)), _) => Some(reference.to_owned()),
        (Some(Ok(named)), None) => Some(name(named)),
        (Some(Ok(coded)), Some(key)) => coded
            .words(key)
            .or_else(|| (throws(place) || file.is_thrown(coded)).then(|| name(coded))),
    }
}
