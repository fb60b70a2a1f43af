//! The log readers, on logs as tools and people save them.

mod corpus;
mod csv;
mod dates;
mod encodings;
mod engines;
mod limits;
mod mapping;
mod pieces;
mod xes;

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use instar_log::{Log, LogOptions};

fn options(change: impl FnOnce(&mut LogOptions)) -> LogOptions {
    let mut options = LogOptions::default();
    change(&mut options);
    options
}

#[track_caller]
fn read(input: impl AsRef<[u8]>, options: &LogOptions) -> Log {
    Log::read("log", input.as_ref(), options).expect("the log is good")
}

/// The cases as `id: a b; id: c`.
fn outline(log: &Log) -> String {
    let cases = log.cases.iter().map(|case| {
        let events = log.traces[case.trace].events.iter();
        let names: Vec<&str> = events.map(|e| &*log.activities[e.activity]).collect();
        format!("{}: {}", case.id, names.join(" "))
    });
    cases.collect::<Vec<_>>().join("; ")
}

/// The outline of a log that must give no warning.
#[track_caller]
fn cases_with(input: impl AsRef<[u8]>, options: &LogOptions) -> String {
    let log = read(input, options);
    assert_eq!(log.warnings, [""; 0]);
    outline(&log)
}

#[track_caller]
fn cases(input: impl AsRef<[u8]>) -> String {
    cases_with(input, &LogOptions::default())
}

#[track_caller]
fn assert_mentions(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in: {message}");
    }
}

/// The outline of a log that must give one warning, with these parts.
#[track_caller]
fn warned(input: impl AsRef<[u8]>, parts: &[&str]) -> String {
    let log = read(input, &LogOptions::default());
    assert_eq!(log.warnings.len(), 1, "{:?}", log.warnings);
    assert_mentions(&log.warnings[0], parts);
    outline(&log)
}

#[track_caller]
fn refused_with(input: impl AsRef<[u8]>, options: &LogOptions, parts: &[&str]) {
    let error = Log::read("log", input.as_ref(), options).expect_err("the log is bad");
    assert_mentions(&error.to_string(), parts);
}

#[track_caller]
fn refused(input: impl AsRef<[u8]>, parts: &[&str]) {
    refused_with(input, &LogOptions::default(), parts);
}

fn gzip(input: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(input.as_ref()).expect("writes to memory");
    encoder.finish().expect("writes to memory")
}

fn attribute(key: &str, value: &str) -> String {
    format!(r#"<string key="{key}" value="{value}"/>"#)
}

/// An XES event with an activity and further attributes.
fn event(name: &str, more: &str) -> String {
    format!("<event>{}{more}</event>\n", attribute("concept:name", name))
}

/// An XES log of one case, `1`, whose events begin on line 3.
fn xes(declarations: &str, events: &str) -> String {
    let id = attribute("concept:name", "1");
    format!("<log>{declarations}\n<trace>{id}\n{events}</trace></log>")
}
