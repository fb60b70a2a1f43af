//! Everything that reaches the terminal.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use indicatif::{ProgressBar, ProgressStyle};
use instar_models::{Assumed, Assumption};
use instar_util::Progress;
use serde::Serialize;

/// The version of the JSON documents.
const FORMAT: u32 = 1;

/// Prints a report on standard output.
pub(crate) fn report(report: &(impl Serialize + Display), as_json: bool) -> io::Result<()> {
    #[derive(Serialize)]
    struct Document<'r, R> {
        format: u32,
        #[serde(flatten)]
        report: &'r R,
    }

    if !as_json {
        return print(harmless(&report.to_string()).as_bytes());
    }
    // A report can list millions of cases, so its JSON is never whole in memory.
    let mut out = BufWriter::new(Inert(io::stdout().lock()));
    let format = FORMAT;
    let written = serde_json::to_writer_pretty(&mut out, &Document { format, report });
    unless_gone((written.map_err(io::Error::from)).and_then(|()| {
        out.write_all(b"\n")?;
        out.flush()
    }))
}

/// Passes JSON on with DEL and the C1 controls escaped: it allows them in a string, and a terminal obeys them.
struct Inert<W>(W);

impl<W: Write> Write for Inert<W> {
    /// serde_json writes whole characters, and a `BufWriter` splits no write.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let json = str::from_utf8(bytes).map_err(io::Error::other)?;
        let json = escaped(json, |control| format!("\\u{:04x}", u32::from(control)));
        self.0.write_all(json.as_bytes())?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// The same, with the assumptions that it rests on.
pub(crate) fn verdict<'a>(
    verdict: &(impl Serialize + Display),
    assumptions: impl IntoIterator<Item = &'a Assumption>,
    as_json: bool,
) -> io::Result<()> {
    report(&Assumed::new(verdict, assumptions), as_json)
}

/// Writes to standard output. A reader that has gone away is no error.
pub(crate) fn print(bytes: &[u8]) -> io::Result<()> {
    unless_gone(io::stdout().lock().write_all(bytes))
}

fn unless_gone(written: io::Result<()>) -> io::Result<()> {
    match written {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// Prints each line of each message on standard error, after its level.
pub(crate) fn notes(level: &str, messages: impl IntoIterator<Item = impl Display>) {
    for message in messages {
        for line in harmless(&message.to_string()).lines() {
            // With standard error gone there is nobody left to tell.
            _ = writeln!(io::stderr(), "{level}: {line}");
        }
    }
}

/// Escapes what a terminal would take for a command, wherever in users' files it came from.
fn harmless(text: &str) -> String {
    escaped(text, |control| control.escape_default().to_string())
}

fn escaped(text: &str, spell: fn(char) -> String) -> String {
    // Most text has none. In UTF-8 the controls beyond ASCII begin with 0xc2.
    let may_begin_one = |byte: u8| (byte < b' ' && byte != b'\n') || matches!(byte, 0x7f | 0xc2);
    if !(text.bytes()).fold(false, |found, byte| found | may_begin_one(byte)) {
        return text.to_owned();
    }
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character.is_control() && character != '\n' {
            true => escaped += &spell(character),
            false => escaped.push(character),
        }
    }
    escaped
}

/// A progress bar on standard error, if that is a terminal. It clears itself when dropped.
pub(crate) struct Bar(ProgressBar);

impl Bar {
    pub(crate) fn new() -> Self {
        Self(ProgressBar::no_length())
    }
}

impl Progress for Bar {
    fn begin(&self, stage: &'static str, total: Option<u64>) {
        let template = match total {
            Some(_) => "{msg} {wide_bar} {percent}%, {eta} left",
            None => "{msg} {spinner} {human_pos} in {elapsed}",
        };
        self.0
            .set_style(ProgressStyle::with_template(template).expect("the templates are valid"));
        self.0.set_length(total.unwrap_or(u64::MAX));
        self.0.set_message(stage);
        self.0.reset();
    }

    fn advance(&self, amount: u64) {
        self.0.inc(amount);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
