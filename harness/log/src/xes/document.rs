//! Follows the elements of an XES log, and tells a [`Sink`] of each event and case.

use std::borrow::Cow;

use crate::TIME;
use jiff::Timestamp;
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event as Xml};

use super::keys::{Declarations, EventReader, NAME};
use super::plain::PlainTag;
use crate::builder::Attributes;
use crate::error::{LogFault, quoted};
use crate::exported::{FORMAT_KEY, check_format};
use crate::text::is_missing;
use crate::{Settings, numbers};

const MAX_DEPTH: usize = 256;
const TIMESTAMP: &str = "time:timestamp";

/// Takes the events of a case, and then the case.
pub(super) trait Sink {
    fn event(&mut self, event: &mut EventReader) -> Result<(), LogFault>;

    fn case(&mut self, facts: TraceFacts);
}

/// What is known of a trace beside its events.
#[derive(Default)]
pub(super) struct TraceFacts {
    pub(super) id: Option<String>,
    pub(super) attributes: Attributes,
    /// Whether an event has an earlier timestamp than the one before it.
    pub(super) is_out_of_order: bool,
}

/// What an open element is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    Log,
    EventGlobals,
    Trace,
    Event,
    /// An attribute or the like. What is nested in it describes it, not the event or trace.
    Other,
}

pub(super) struct Document<'a, S> {
    options: &'a Settings<'a>,
    pub(super) sink: S,
    open: Vec<Scope>,
    has_root: bool,
    declarations: Declarations,
    /// Made at the first event, when the declarations are known.
    pub(super) event: Option<EventReader>,
    trace: TraceFacts,
    /// That of the trace's last event that had one.
    timestamp: String,
}

impl<'a, S: Sink> Document<'a, S> {
    pub(super) fn new(options: &'a Settings<'a>, sink: S) -> Self {
        Self {
            options,
            sink,
            open: Vec::new(),
            has_root: false,
            declarations: Declarations::default(),
            event: None,
            trace: TraceFacts::default(),
            timestamp: String::new(),
        }
    }

    /// One that has read a trace with events already.
    pub(super) fn between_traces(options: &'a Settings<'a>, event: EventReader, sink: S) -> Self {
        Self {
            open: vec![Scope::Log],
            has_root: true,
            event: Some(event),
            ..Self::new(options, sink)
        }
    }

    pub(super) fn is_between_traces(&self) -> bool {
        self.open == [Scope::Log]
    }

    pub(super) fn has_ended(&self) -> bool {
        self.has_root && self.open.is_empty()
    }

    pub(super) fn take(&mut self, xml: &Xml<'_>) -> Result<(), LogFault> {
        match xml {
            Xml::Start(tag) => self.enter(tag),
            Xml::Empty(tag) => self.enter(tag).and_then(|()| self.leave()),
            Xml::End(_) => self.leave(),
            _ => Ok(()),
        }
    }

    pub(super) fn enter(&mut self, tag: &impl Tag) -> Result<(), LogFault> {
        if self.open.len() == MAX_DEPTH {
            return Err(LogFault::new(format!(
                "elements are nested deeper than the limit of {MAX_DEPTH}; flatten the attributes"
            )));
        }
        let scope = match (self.open.last(), tag.name_alone()) {
            (None, name) => self.enter_root(name)?,
            (Some(Scope::Log), "trace") => Scope::Trace,
            (Some(Scope::Trace), "event") => {
                if self.event.is_none() {
                    self.event = Some(self.declarations.event_reader(self.options)?);
                }
                Scope::Event
            }
            (Some(Scope::Log), "events" | "objects" | "event-types" | "object-types") => {
                return Err(LogFault::of_ocel());
            }
            (_, "trace") => return Err(misplaced("a <trace>", "the <log>")),
            (_, "event") => return Err(misplaced("an <event>", "the <trace> of its case")),
            (Some(Scope::Log), "global" | "classifier") => self.declare(tag)?,
            (Some(&parent), _) => {
                self.attribute(parent, tag)?;
                Scope::Other
            }
        };
        self.open.push(scope);
        Ok(())
    }

    fn enter_root(&mut self, name: &str) -> Result<Scope, LogFault> {
        if self.has_root {
            return Err(LogFault::new(
                "an element follows </log>; put each log in a file of its own",
            ));
        }
        self.has_root = true;
        let remedy = match name {
            "log" => return Ok(Scope::Log),
            "definitions" => "this looks like a BPMN model, and the log comes after the model",
            _ => "export the log as XES or CSV",
        };
        Err(LogFault::new(format!(
            "the root element is {}, where XES has \"log\"; {remedy}",
            quoted(name)
        )))
    }

    fn declare(&mut self, tag: &impl Tag) -> Result<Scope, LogFault> {
        if self.event.is_some() {
            return Err(LogFault::new(
                "a <global> or <classifier> follows events; move it above the first <trace>",
            ));
        }
        if tag.field("scope")?.is_some_and(|scope| scope == "trace") {
            return Ok(Scope::Other);
        }
        if tag.name_alone() == "global" {
            return Ok(Scope::EventGlobals);
        }
        if let (Some(name), Some(keys)) = (tag.field("name")?, tag.field("keys")?) {
            self.declarations.classifier(&name, &keys)?;
        }
        Ok(Scope::Other)
    }

    fn attribute(&mut self, parent: Scope, tag: &impl Tag) -> Result<(), LogFault> {
        if parent == Scope::Other {
            return Ok(());
        }
        let Some(key) = tag.field("key")? else {
            return Ok(());
        };
        match (parent, &mut self.event) {
            (Scope::Event, Some(event)) => {
                if let Some(slot) = event.slot(&key)
                    && let Some(value) = value(tag, &key, self.options)?
                {
                    event.set(slot, &value)?;
                }
                if key == TIMESTAMP
                    && let Some(now) = tag.field("value")?
                {
                    self.trace.is_out_of_order |= is_earlier(&now, &self.timestamp);
                    (*now).clone_into(&mut self.timestamp);
                    if let Some(slot) = self.options.time().and_then(|_| event.slot(TIME))
                        && let Some(instant) = instant(&now)
                    {
                        event.set(slot, &instant.as_second().to_string())?;
                    }
                }
            }
            (Scope::Trace, _) if key == case_key(self.options) => {
                self.trace.id = tag.field("value")?.map(Cow::into_owned);
            }
            (Scope::Trace, _) => {
                let name = key.strip_prefix("case:").unwrap_or(&key);
                let kept = self.options.attributes.iter().enumerate();
                for (position, _) in kept.filter(|(_, own)| *own == name) {
                    let own = &mut self.trace.attributes;
                    let is_first = own.iter().all(|it| it.0 != position);
                    let value = value(tag, name, self.options)?;
                    let value = value.filter(|it| is_first && !is_missing(it));
                    own.extend(value.map(|it| (position, it.into_owned())));
                }
            }
            (Scope::Log, _) if key == FORMAT_KEY => {
                check_format(&tag.field("value")?.unwrap_or_default())?;
            }
            (Scope::EventGlobals, _) => {
                let value = tag.field("value")?.unwrap_or_default();
                self.declarations.global(&key, &value)?;
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn leave(&mut self) -> Result<(), LogFault> {
        match (self.open.pop(), &mut self.event) {
            (Some(Scope::Event), Some(event)) => {
                self.sink.event(event)?;
                event.clear();
            }
            (Some(Scope::Trace), _) => {
                self.timestamp.clear();
                self.sink.case(std::mem::take(&mut self.trace));
            }
            _ => {}
        }
        Ok(())
    }
}

pub(super) fn case_key<'a>(options: &'a Settings<'_>) -> &'a str {
    options.case_column.as_deref().unwrap_or(NAME)
}

fn value<'a>(
    tag: &'a impl Tag,
    key: &str,
    options: &Settings,
) -> Result<Option<Cow<'a, str>>, LogFault> {
    let is_double =
        tag.name_alone() == "float" && options.dialect.numbers.iter().any(|it| it == key);
    Ok(tag.field("value")?.map(|text| match is_double {
        true => numbers::unmistakable(&text).into(),
        false => text,
    }))
}

fn instant(text: &str) -> Option<Timestamp> {
    (text.parse().or_else(|_| format!("{text}Z").parse())).ok()
}

/// Timestamps that cannot be read are in no order.
fn is_earlier(now: &str, before: &str) -> bool {
    // Nearly all are written alike, and then compare as text.
    let zone = |text: &str| {
        text.as_bytes()
            .last_chunk::<6>()
            .copied()
            .filter(|it| matches!(it[0], b'+' | b'-'))
    };
    if before.is_empty()
        || (now.len() == before.len() && now >= before && zone(now) == zone(before))
    {
        return false;
    }
    instant(now)
        .zip(instant(before))
        .is_some_and(|(now, before)| now < before)
}

/// A start tag.
pub(super) trait Tag {
    /// Its name, less any prefix.
    fn name_alone(&self) -> &str;

    /// An XML attribute. Only the predefined entities and character references are resolved.
    fn field(&self, name: &str) -> Result<Option<Cow<'_, str>>, LogFault>;
}

impl Tag for BytesStart<'_> {
    fn name_alone(&self) -> &str {
        self.local_name().into_inner()
    }

    fn field(&self, name: &str) -> Result<Option<Cow<'_, str>>, LogFault> {
        let found = self.try_get_attribute(name);
        let Some(attribute) = found.map_err(|error| malformed(error.into()))? else {
            return Ok(None);
        };
        // Nearly all values are plain, and too short to repay the library's vectorised searches.
        if attribute.value.bytes().all(|b| b >= b' ' && b != b'&') {
            return Ok(Some(attribute.value));
        }
        let value = attribute.normalized_value(XmlVersion::Implicit1_0);
        value.map(Some).map_err(malformed)
    }
}

impl Tag for PlainTag<'_> {
    fn name_alone(&self) -> &str {
        self.name
    }

    #[inline]
    fn field(&self, name: &str) -> Result<Option<Cow<'_, str>>, LogFault> {
        Ok(match (name, self.key_and_value) {
            ("key", Some((text, _))) | ("value", Some((_, text))) => Some(text.into()),
            _ => None,
        })
    }
}

pub(super) fn malformed(error: quick_xml::Error) -> LogFault {
    let remedy = match &error {
        quick_xml::Error::Io(error) => return LogFault::from_io(error),
        quick_xml::Error::Escape(_) => "write & as &amp;, and a DTD's entities out in full",
        _ => "correct it, or export the log again",
    };
    let cause: String = error.to_string().chars().take(200).collect();
    LogFault::new(format!("malformed XML ({cause}); {remedy}"))
}

fn misplaced(element: &str, parent: &str) -> LogFault {
    LogFault::new(format!(
        "{element} is out of place; put it directly in {parent}"
    ))
}
