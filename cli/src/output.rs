//! Everything that reaches the terminal.

use std::fmt::Display;
use std::io::{self, Write};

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

    let text = match as_json {
        true => {
            let format = FORMAT;
            let json = serde_json::to_string_pretty(&Document { format, report })?;
            // JSON allows DEL and the C1 controls in a string, and a terminal obeys them.
            escaped(&json, |control| format!("\\u{:04x}", u32::from(control))) + "\n"
        }
        false => harmless(&report.to_string()),
    };
    print(text.as_bytes())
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
    match io::stdout().lock().write_all(bytes) {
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
