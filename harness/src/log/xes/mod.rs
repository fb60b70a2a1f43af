//! Streams an XES log (IEEE 1849), one trace in memory at a time.

mod keys;

use std::borrow::Cow;

use quick_xml::events::{BytesStart, Event as Xml};
use quick_xml::{Reader, XmlVersion};

use self::keys::{Declarations, EventReader, NAME};
use super::LogOptions;
use super::builder::{Builder, EventId};
use super::error::{Fault, quoted};
use super::text::Text;

const MAX_DEPTH: usize = 256;

pub(super) fn read(
    text: &mut Text<'_>,
    options: &LogOptions,
    builder: &mut Builder,
) -> Result<(), Fault> {
    if options.timestamp_column.is_some() || options.date_order.is_some() {
        let warning = "XES keeps file order, so --timestamp-column and --date-order do nothing";
        builder.warnings.push(warning.to_owned());
    }
    let mut document = Document {
        options,
        builder,
        open: Vec::new(),
        has_root: false,
        declarations: Declarations::default(),
        event: None,
        case_id: None,
        case_events: Vec::new(),
        cases: 0,
        unnamed_cases: 0,
    };
    document.parse(text).map_err(|fault| {
        // At the end of the text the next line is one that the file does not have.
        fault.at(text.line() - u64::from(text.is_exhausted()))
    })?;
    document.finish()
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

struct Document<'a> {
    options: &'a LogOptions,
    builder: &'a mut Builder,
    open: Vec<Scope>,
    has_root: bool,
    declarations: Declarations,
    /// Made at the first event, when the declarations are known.
    event: Option<EventReader>,
    case_id: Option<String>,
    case_events: Vec<EventId>,
    cases: usize,
    unnamed_cases: usize,
}

impl Document<'_> {
    fn parse(&mut self, text: &mut Text<'_>) -> Result<(), Fault> {
        let mut reader = Reader::from_reader(text);
        // Half of all the parser's events would otherwise be indentation.
        reader.config_mut().trim_text_start = true;
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            reader.get_mut().begin_item();
            match reader.read_event_into(&mut buffer) {
                Ok(Xml::Start(tag)) => self.enter(&tag)?,
                Ok(Xml::Empty(tag)) => {
                    self.enter(&tag)?;
                    self.leave()?;
                }
                Ok(Xml::End(_)) => self.leave()?,
                Ok(Xml::Eof) if self.has_root && self.open.is_empty() => return Ok(()),
                Ok(Xml::Eof) => return Err(cut_short()),
                Ok(_) => {}
                Err(quick_xml::Error::Syntax(_)) if reader.get_ref().is_exhausted() => {
                    return Err(cut_short());
                }
                Err(error) => return Err(malformed(error)),
            }
        }
    }

    fn enter(&mut self, tag: &BytesStart<'_>) -> Result<(), Fault> {
        if self.open.len() == MAX_DEPTH {
            return Err(Fault::new(format!(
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

    fn enter_root(&mut self, name: &str) -> Result<Scope, Fault> {
        if self.has_root {
            return Err(Fault::new(
                "an element follows </log>; put each log in a file of its own",
            ));
        }
        self.has_root = true;
        let remedy = match name {
            "log" => return Ok(Scope::Log),
            "definitions" => "this looks like a BPMN model, and the log comes after the model",
            _ => "export the log as XES or CSV",
        };
        Err(Fault::new(format!(
            "the root element is {}, where XES has \"log\"; {remedy}",
            quoted(name)
        )))
    }

    fn declare(&mut self, tag: &BytesStart<'_>) -> Result<Scope, Fault> {
        if self.event.is_some() {
            return Err(Fault::new(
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

    fn attribute(&mut self, parent: Scope, tag: &BytesStart<'_>) -> Result<(), Fault> {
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

    fn leave(&mut self) -> Result<(), Fault> {
        match (self.open.pop(), &mut self.event) {
            (Some(Scope::Event), Some(event)) => {
                self.case_events.extend(event.finish(self.builder)?);
            }
            (Some(Scope::Trace), _) => {
                self.cases += 1;
                let id = self.case_id.take().filter(|id| !id.is_empty());
                self.unnamed_cases += usize::from(id.is_none());
                let id = id.unwrap_or_else(|| format!("#{}", self.cases));
                self.builder.case(id, &self.case_events);
                self.case_events.clear();
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(self) -> Result<(), Fault> {
        let (unnamed, cases) = (self.unnamed_cases, self.cases);
        if unnamed == 0 {
            return Ok(());
        }
        let key = quoted(case_key(self.options));
        if unnamed == cases && self.options.case_column.is_some() {
            return Err(Fault::new(format!(
                "no trace has the attribute {key}; correct --case-column"
            )));
        }
        self.builder.warnings.push(format!(
            "{key} is missing from {unnamed} of {cases} traces, which are named by position \
             (#1, #2, …); --case-column names another attribute"
        ));
        Ok(())
    }
}

fn case_key(options: &LogOptions) -> &str {
    options.case_column.as_deref().unwrap_or(NAME)
}

/// An XML attribute. Only the predefined entities and character references are resolved.
fn field<'a>(tag: &'a BytesStart<'_>, name: &str) -> Result<Option<Cow<'a, str>>, Fault> {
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

fn malformed(error: quick_xml::Error) -> Fault {
    let remedy = match &error {
        quick_xml::Error::Io(error) => return Fault::from_io(error),
        quick_xml::Error::Escape(_) => "write & as &amp;, and a DTD's entities out in full",
        _ => "correct it, or export the log again",
    };
    let cause: String = error.to_string().chars().take(200).collect();
    Fault::new(format!("malformed XML ({cause}); {remedy}"))
}

fn cut_short() -> Fault {
    Fault::new("the file is cut short: it ends before </log>; copy or export it again")
}

fn misplaced(element: &str, parent: &str) -> Fault {
    Fault::new(format!(
        "{element} is out of place; put it directly in {parent}"
    ))
}
