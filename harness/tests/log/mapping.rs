//! A mapping file renames and ignores activities.

use std::io::Write;

use instar_log::LogOptions;
use tempfile::NamedTempFile;

use crate::{assert_mentions, cases_with, event, options, outline, read, refused_with, xes};

const LOG: &str = "case,activity\n1,Prüfen\n1,Note\n1,b\n2,Note\n";

fn mapped(content: impl AsRef<[u8]>) -> (NamedTempFile, LogOptions) {
    let mut file = NamedTempFile::new().expect("a temporary file");
    file.write_all(content.as_ref()).expect("it is written");
    let options = options(|o| o.mapping = Some(file.path().to_owned()));
    (file, options)
}

#[test]
fn activities_are_renamed_or_ignored_in_both_formats() {
    let (_file, options) = mapped("activity,task\nPrüfen,a\nNote,(ignore)\n");
    assert_eq!(cases_with(LOG, &options), "1: a b; 2: ");
    let events = ["Prüfen", "Note", "b"].map(|name| event(name, "")).concat();
    assert_eq!(cases_with(xes("", &events), &options), "1: a b");
}

#[test]
fn a_new_name_is_not_renamed_again() {
    let (_file, options) = mapped("activity,task\na,b\nb,a\n");
    assert_eq!(cases_with("case,activity\n1,a\n1,b\n", &options), "1: b a");
}

#[test]
fn a_mapping_may_be_saved_as_any_spreadsheet_does() {
    let utf16 = "\u{feff}activity\ttask\r\nPrüfen\ta\r\nNote\t(ignore)\r\n".encode_utf16();
    for content in [
        Vec::from_iter(utf16.flat_map(u16::to_le_bytes)),
        "sep=;\nOur names\n\nTask;Why;ACTIVITY\n a ;;PRU\u{308}FEN\n;;\n(Ignore);noise;no te"
            .into(),
        "activity,task\nPrüfen,a\nNote,(ignore)\nactivity,task\nprüfen,A\n".into(),
    ] {
        assert_eq!(cases_with(LOG, &mapped(content).1), "1: a b; 2: ");
    }
    let (_file, options) = mapped(b"activity;task\nPr\xfcfen;a\n");
    let log = read(LOG, &options);
    assert_eq!(outline(&log), "1: a Note b; 2: Note");
    assert_mentions(&log.warnings[0], &["mapping", "Windows-1252"]);
}

#[test]
fn a_row_that_nothing_uses_is_warned_of() {
    let (_file, options) = mapped("activity,task\nPrufen,a\nNote,c\n");
    assert_eq!(
        read(LOG, &options).warnings,
        ["log: no event has these activities of the mapping: \"Prufen\""]
    );
}

#[test]
fn a_bad_mapping_is_refused_with_its_line() {
    for (content, parts) in [
        ("Prüfen,a\n", [":1:", "activity,task"]),
        ("activity,task\nNote,\n", [":2:", "(ignore)"]),
        ("activity,task\nNote,a\n\nnote,b\n", [":4:", "line 2"]),
        (
            "activity,task\nCheck, then pay,a\n",
            [":2:", "double quotes"],
        ),
        ("activity,task\nNote,\"a\nb,c\n", [":2:", "never closed"]),
        ("", ["empty", "empty"]),
    ] {
        refused_with(LOG, &mapped(content).1, &parts);
    }
    let missing = options(|o| o.mapping = Some("missing.csv".into()));
    refused_with(LOG, &missing, &["missing.csv: cannot read"]);
}
