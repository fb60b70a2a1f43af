//! Damaged and oversized input.

use std::io::{self, Read};

use instar_log::{Log, LogOptions};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

use crate::{assert_mentions, cases, event, gzip, refused, xes};

const CSV: &str = "case,activity,timestamp\n1,\"a\",13 Jan 2024 1:00:00.5 PM +01:00\n1,é,2/1/24\n";

#[test]
fn xes_and_gzip_cut_anywhere_are_errors() {
    let plain = xes("<!-- é -->", &event("a", "").repeat(2)).into_bytes();
    for whole in [gzip(&plain), gzip(CSV), plain] {
        for length in 0..whole.len() {
            let result = Log::read("log", &whole[..length], &LogOptions::default());
            assert!(result.is_err(), "{length} of {} bytes", whole.len());
        }
    }
    refused("<log>\n<trace>", &["log:2:", "cut short"]);
    refused("<log>\n<trace><eve", &["log:2:", "cut short"]);
    refused(&gzip(CSV)[..30], &["gzip", "cut short"]);
}

#[test]
fn a_wrong_checksum_is_an_error() {
    let mut bytes = gzip(xes("", ""));
    let checksum = bytes.len() - 8;
    bytes[checksum] ^= 1;
    refused(bytes, &["gzip", "damaged"]);
}

#[test]
fn entities_are_not_expanded() {
    let log = xes("", &event("&name;", ""));
    refused(
        format!("<!DOCTYPE log [<!ENTITY name 'a'>]>{log}"),
        &["log:3:", "entities"],
    );
}

#[test]
fn nesting_is_limited() {
    let nested = |depth: usize| {
        xes(
            "",
            &event("a", &("<list>".repeat(depth) + &"</list>".repeat(depth))),
        )
    };
    assert_eq!(cases(nested(253)), "1: a");
    refused(nested(254), &["log:3:", "limit of 256"]);
}

#[test]
fn an_endless_row_or_tag_is_refused() {
    for start in ["case,activity\n1,\"", "<log>\n<string value=\""] {
        let endless = start.as_bytes().chain(io::repeat(b'a'));
        let error = Log::read("log", endless, &LogOptions::default()).unwrap_err();
        assert_eq!(error.line(), Some(2));
        assert_mentions(&error.to_string(), &["16 MiB"]);
    }
}

#[test]
fn a_gzip_bomb_is_refused() {
    let filler = gzip(format!("<!--{}-->", " ".repeat(1 << 20)));
    refused(
        [gzip("<log>"), filler.repeat(1000)].concat(),
        &["500 times"],
    );
}

fn events_in(log: impl AsRef<[u8]>) -> usize {
    let read = Log::read("log", log.as_ref(), &LogOptions::default());
    read.expect("it is an ordinary log").events()
}

#[test]
fn a_case_may_be_long_and_any_length_unless_it_is_packed() {
    let rows = |count| "case,activity\n".to_owned() + &"1,A\n".repeat(count);
    assert_eq!(events_in(rows(600_000)), 600_000);
    assert_eq!(events_in(gzip(rows(250_000))), 250_000);
    assert_eq!(
        events_in(gzip(xes("", &event("a", "").repeat(50_000)))),
        50_000
    );
    refused(gzip(rows(600_000)), &["memory", "unpack it first"]);
}

#[test]
fn globals_and_classifiers_may_be_long_and_many() {
    let long = "x".repeat(100_000);
    let many = String::from_iter((0..20_000).map(|n| format!("<string key='k{n}' value=''/>")));
    let log = format!(
        "<log><global><string key='concept:name' value='{long}'/>{many}</global>\
         <classifier name='c' keys='{long}'/><trace><event/><event/></trace></log>"
    );
    assert_eq!(events_in(log), 2);
}

#[test]
fn messages_hold_no_terminal_escapes() {
    for text in ["\x1b[2J,b\n", "<log><a></\x1b[2J></log>"] {
        let error = Log::read("\x1b[2J", text.as_bytes(), &LogOptions::default()).unwrap_err();
        assert_eq!(error.to_string().matches("\\u{1b}[2J").count(), 2);
    }
}

proptest! {
    #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_damaged_log_is_refused_or_consistent(
        is_csv: bool,
        edits in prop::collection::vec(any::<(Index, Index, Option<u8>)>(), 1..5),
    ) {
        let mut bytes = if is_csv { CSV.into() } else { xes("", &event("é", "")).into_bytes() };
        for (to, from, byte) in edits {
            let to = to.index(bytes.len());
            bytes[to] = byte.unwrap_or(*from.get(&bytes));
        }
        match Log::read("log", bytes.as_slice(), &LogOptions::default()) {
            Ok(log) => prop_assert!(log.activities.iter().all(|name| !name.is_empty() && name.trim() == name)),
            Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
        }
    }
}
