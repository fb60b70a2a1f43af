//! Writes an event log, a case at a time, in a form that [`Log::read`](crate::Log::read) takes back whole.

use std::io::{self, Write};
use std::iter;

use instar_util::markup::Escaped;
use jiff::Timestamp;

use crate::exported::{FORMAT, FORMAT_KEY, guarded};
use crate::numbers::unmistakable;

/// The standard attributes of an event: its activity, time, resource and lifecycle.
const STANDARD: [&str; 4] = [
    NAME,
    "time:timestamp",
    "org:resource",
    "lifecycle:transition",
];
const NAME: &str = "concept:name";

const XES_HEAD: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<log xes.version="1849-2016" xes.features="" xmlns="http://www.xes-standard.org/">
  <extension name="Concept" prefix="concept" uri="http://www.xes-standard.org/concept.xesext"/>
  <extension name="Time" prefix="time" uri="http://www.xes-standard.org/time.xesext"/>
  <extension name="Organizational" prefix="org" uri="http://www.xes-standard.org/org.xesext"/>
  <extension name="Lifecycle" prefix="lifecycle" uri="http://www.xes-standard.org/lifecycle.xesext"/>
  <classifier name="Activity" keys="concept:name"/>
"#;

/// The form of a log's file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LogFormat {
    /// IEEE 1849.
    Xes,
    /// A row for each event, under the column names of pm4py.
    Csv,
}

/// The value of an attribute.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Datum {
    /// Any text. XES spells its control characters out.
    Text(String),
    /// A truth value.
    Boolean(bool),
    /// A whole number of any size, in digits.
    Integer(String),
    /// A number with a point or none, in digits.
    Decimal(String),
    /// Seconds since 1970.
    Time(u64),
}

/// The attributes of a case or an event.
pub type Attributes<'k> = Vec<(&'k str, Datum)>;

/// The standard attributes of an event.
pub fn event(
    activity: String,
    time: u64,
    resource: String,
    lifecycle: &str,
) -> Attributes<'static> {
    let values = [
        Datum::Text(activity),
        Datum::Time(time),
        Datum::Text(resource),
        Datum::Text(lifecycle.to_owned()),
    ];
    STANDARD.into_iter().zip(values).collect()
}

/// A log that is whole once it is [finished](Self::finish).
pub struct LogWriter<'k, W: Write>(Form<'k, W>);

enum Form<'k, W: Write> {
    Xes(io::BufWriter<W>),
    Csv {
        rows: Box<csv::Writer<W>>,
        case_keys: &'k [&'k str],
        event_keys: &'k [&'k str],
    },
}

impl<'k, W: Write> LogWriter<'k, W> {
    /// Begins a log. The keys are all that its cases and its events may have, beside the standard ones.
    pub fn new(
        format: LogFormat,
        out: W,
        case_keys: &'k [&'k str],
        event_keys: &'k [&'k str],
    ) -> io::Result<Self> {
        if format == LogFormat::Xes {
            let mut out = io::BufWriter::new(out);
            out.write_all(XES_HEAD.as_bytes())?;
            write_xes(&mut out, 1, &[(FORMAT_KEY, Datum::Integer(FORMAT.into()))])?;
            return Ok(Self(Form::Xes(out)));
        }
        let of_case = |key: &&str| format!("case:{key}");
        let names = iter::once(of_case(&NAME))
            .chain(STANDARD.iter().chain(event_keys).map(|key| guarded(key)))
            .chain(case_keys.iter().map(of_case))
            .chain([FORMAT_KEY.to_owned()]);
        let mut rows = Box::new(csv::Writer::from_writer(out));
        rows.write_record(names)?;
        Ok(Self(Form::Csv {
            rows,
            case_keys,
            event_keys,
        }))
    }

    /// Adds a case, whose events begin as [`event`] makes them.
    pub fn case(
        &mut self,
        id: &str,
        own: &Attributes<'_>,
        events: &[Attributes<'_>],
    ) -> io::Result<()> {
        match &mut self.0 {
            Form::Xes(out) => {
                writeln!(out, "  <trace>")?;
                write_xes(out, 2, &[(NAME, Datum::Text(id.to_owned()))])?;
                write_xes(out, 2, own)?;
                for event in events {
                    writeln!(out, "    <event>")?;
                    write_xes(out, 3, event)?;
                    writeln!(out, "    </event>")?;
                }
                writeln!(out, "  </trace>")
            }
            Form::Csv {
                rows,
                case_keys,
                event_keys,
            } => events.iter().try_for_each(|event| {
                let cells = iter::once(Ok(guarded(id)))
                    .chain((STANDARD.iter().chain(*event_keys)).map(|key| cell(event, key)))
                    .chain(case_keys.iter().map(|key| cell(own, key)))
                    .chain([Ok(FORMAT.to_owned())]);
                Ok(rows.write_record(cells.collect::<io::Result<Vec<_>>>()?)?)
            }),
        }
    }

    /// Ends the log, and flushes it.
    pub fn finish(self) -> io::Result<()> {
        match self.0 {
            Form::Xes(mut out) => writeln!(out, "</log>").and_then(|()| out.flush()),
            Form::Csv { mut rows, .. } => rows.flush(),
        }
    }
}

fn cell(attributes: &Attributes<'_>, key: &str) -> io::Result<String> {
    let found = attributes.iter().find(|(own, _)| *own == key);
    Ok(match found.map(|(_, datum)| datum) {
        None => String::new(),
        Some(Datum::Text(text)) => guarded(text),
        Some(Datum::Boolean(value)) => value.to_string(),
        Some(Datum::Integer(digits)) => digits.clone(),
        Some(Datum::Decimal(digits)) => unmistakable(digits),
        Some(Datum::Time(seconds)) => date(*seconds)?,
    })
}

fn write_xes(out: &mut impl Write, depth: usize, attributes: &[(&str, Datum)]) -> io::Result<()> {
    for (key, datum) in attributes {
        let (tag, value) = match datum {
            Datum::Boolean(value) => ("boolean", value.to_string()),
            Datum::Integer(digits) if digits.parse::<i64>().is_ok() => ("int", digits.clone()),
            Datum::Text(text) | Datum::Integer(text) => ("string", text.clone()),
            Datum::Decimal(digits) => ("float", digits.clone()),
            Datum::Time(seconds) => ("date", date(*seconds)?),
        };
        let (indent, key, value) = ("  ".repeat(depth), Escaped(key), Escaped(&value));
        writeln!(out, r#"{indent}<{tag} key="{key}" value="{value}"/>"#)?;
    }
    Ok(())
}

fn date(seconds: u64) -> io::Result<String> {
    let time = i64::try_from(seconds).ok().map(Timestamp::from_second);
    let time = time.and_then(Result::ok).ok_or_else(|| {
        io::Error::other(format!("the timestamp {seconds} is after the year 9999"))
    })?;
    Ok(time.strftime("%Y-%m-%dT%H:%M:%S+00:00").to_string())
}
