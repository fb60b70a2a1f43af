//! Follows the elements of an XES log, and tells a [`Sink`] of each event and case.

use std::borrow::Cow;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event as Xml};

use super::keys::{Declarations, EventReader, NAME};
use crate::LogOptions;
use crate::error::{LogFault, quoted};

const MAX_DEPTH: usize = 256;

/// Takes the events of a case, and then the case.
pub(super) trait Sink {
    fn event(&mut self, event: &mut EventReader) -> Result<(), LogFault>;

    fn case(&mut self, id: Option<String>);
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
    options: &'a LogOptions,
    pub(super) sink: S,
    open: Vec<Scope>,
    has_root: bool,
    declarations: Declarations,
    /// Made at the first event, when the declarations are known.
    pub(super) event: Option<EventReader>,
    case_id: Option<String>,
}

impl<'a, S: Sink> Document<'a, S> {
    pub(super) fn new(options: &'a LogOptions, sink: S) -> Self {
        Self {
            options,
            sink,
            open: Vec::new(),
            has_root: false,
            declarations: Declarations::default(),
            event: None,
            case_id: None,
        }
    }

    /// One that has read a trace with events already.
    pub(super) fn between_traces(options: &'a LogOptions, event: EventReader, sink: S) -> Self {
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

    fn enter(&mut self, tag: &BytesStart<'_>) -> Result<(), LogFault> {
        if self.open.len() == MAX_DEPTH {
            return Err(LogFault::new(format!(
                "elements are nested deeper than the limit of {MAX_DEPTH}; flatten the attributes"
            )));
        }
        let scope = match (self.open.last(), tag.local_name().into_inner()) {
            (None, name) => self.enter_root(name)?,
            (Some(Scope::Log), "trace") => Scope::Trace,
            (Some(Scope::Trace), "event") => {
                if self.event.is_none() {
                    self.event = Some(self.declarations.event_reader(self.options)?);
                }
                Scope::Event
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

    fn declare(&mut self, tag: &BytesStart<'_>) -> Result<Scope, LogFault> {
        if self.event.is_some() {
            return Err(LogFault::new(
                "a <global> or <classifier> follows events; move it above the first <trace>",
            ));
        }
        if field(tag, "scope")?.is_some_and(|scope| scope == "trace") {
            return Ok(Scope::Other);
        }
        if tag.local_name().into_inner() == "global" {
            return Ok(Scope::EventGlobals);
        }
        if let (Some(name), Some(keys)) = (field(tag, "name")?, field(tag, "keys")?) {
            self.declarations.classifier(&name, &keys);
        }
        Ok(Scope::Other)
    }

    fn attribute(&mut self, parent: Scope, tag: &BytesStart<'_>) -> Result<(), LogFault> {
        if matches!(parent, Scope::Log | Scope::Other) {
            return Ok(());
        }
        let Some(key) = field(tag, "key")? else {
            return Ok(());
        };
        match (parent, &mut self.event) {
            (Scope::Event, Some(event)) => {
                if let Some(slot) = event.slot(&key)
                    && let Some(value) = field(tag, "value")?
                {
                    event.set(slot, &value)?;
                }
            }
            (Scope::Trace, _) if key == case_key(self.options) => {
                self.case_id = field(tag, "value")?.map(Cow::into_owned);
            }
            (Scope::EventGlobals, _) => {
                let value = field(tag, "value")?.unwrap_or_default();
                self.declarations.global(&key, &value);
            }
            _ => {}
        }
        Ok(())
    }

    fn leave(&mut self) -> Result<(), LogFault> {
        match (self.open.pop(), &mut self.event) {
            (Some(Scope::Event), Some(event)) => {
                self.sink.event(event)?;
                event.clear();
            }
            (Some(Scope::Trace), _) => self.sink.case(self.case_id.take()),
            _ => {}
        }
        Ok(())
    }
}

pub(super) fn case_key(options: &LogOptions) -> &str {
    options.case_column.as_deref().unwrap_or(NAME)
}

/// An XML attribute. Only the predefined entities and character references are resolved.
fn field<'a>(tag: &'a BytesStart<'_>, name: &str) -> Result<Option<Cow<'a, str>>, LogFault> {
    let found = tag.try_get_attribute(name);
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
