use std::io::{self, Read};

use encoding_rs::{WINDOWS_1251, WINDOWS_1252};
use instar_log::{Log, LogOptions};

use crate::{cases, cases_with, event, gzip, options, refused, refused_with, warned, xes};

fn csv(activity: &str) -> String {
    format!("case,activity\r\n1,{activity}\r\n")
}

fn declared(encoding: &str, activity: &str) -> String {
    let log = xes("", &event(activity, ""));
    format!("<?xml version=\"1.0\" encoding=\"{encoding}\"?>{log}")
}

#[test]
fn unicode_is_read_in_each_form_plain_or_gzipped() {
    for text in [csv("Prüfen😀"), declared("UTF-16", "Prüfen😀")] {
        for text in [format!("\u{feff}{text}"), text] {
            let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [little, big, text.into_bytes()] {
                assert_eq!(cases(&bytes), "1: Prüfen😀");
                assert_eq!(cases(gzip(&bytes)), "1: Prüfen😀");
            }
        }
    }
}

#[test]
fn xes_is_in_the_code_page_it_declares() {
    assert_eq!(
        cases(WINDOWS_1251.encode(&declared("windows-1251", "Счёт")).0),
        "1: Счёт"
    );
    let mislabelled = WINDOWS_1252
        .encode(&declared("UTF-8", "Prüfen"))
        .0
        .into_owned();
    refused(&mislabelled, &["log:3:", "UTF-8", "--encoding"]);
    let chosen = options(|o| o.encoding = Some("latin1".into()));
    assert_eq!(cases_with(&mislabelled, &chosen), "1: Prüfen");
    refused(declared("EBCDIC", "a"), &["\"EBCDIC\"", "--encoding"]);
}

#[test]
fn western_csv_is_read_as_windows_1252_with_a_warning() {
    let late = format!("case,activity\n{}1,Größe €\n", ",\n".repeat(200_000));
    let read = warned(WINDOWS_1252.encode(&late).0, &["line 200002", "--encoding"]);
    assert_eq!(read, "1: Größe €");
}

#[test]
fn other_code_pages_must_be_named() {
    let bytes = WINDOWS_1251.encode(&csv("Оплата")).0.into_owned();
    refused(&bytes, &["log:2:", "--encoding"]);
    let named = |label: &str| options(|o| o.encoding = Some(label.into()));
    assert_eq!(cases_with(&bytes, &named("cp1251")), "1: Оплата");
    refused_with(&bytes, &named("russian"), &["\"russian\"", "--encoding"]);
}

#[test]
fn a_stray_byte_does_not_garble_utf_8() {
    refused(
        [b"case,activity\n1,a\xff\n", "1,Prüfen\n".as_bytes()].concat(),
        &["log:2:", "UTF-8"],
    );
}

#[test]
fn characters_and_line_breaks_may_straddle_chunks() {
    for padding in (256 << 10) - 24..(256 << 10) - 10 {
        let text = format!("case,activity\r\n1,{}€\r\n", " ".repeat(padding));
        assert_eq!(cases(&text), "1: €");
        refused(text + "1,\r\n", &["log:3:"]);
    }
}

#[test]
fn gzip_may_have_several_members() {
    assert_eq!(cases([gzip(csv("a")), gzip("1,b\n")].concat()), "1: a b");
}

#[test]
fn a_pipe_may_deliver_a_byte_at_a_time() {
    struct Trickle<'a>(&'a [u8]);
    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            (&mut self.0).take(1).read(buffer)
        }
    }
    let bytes = gzip(declared("UTF-8", "é"));
    let log = Log::read("log", Trickle(&bytes), &LogOptions::default()).unwrap();
    assert_eq!(log.activities, ["é"]);
}

#[test]
fn other_containers_are_named() {
    refused(b"PK\x03\x04\x14\0", &["workbook", "CSV"]);
    refused(b"\xff\xfe\0\0c\0\0\0", &["UTF-32"]);
    refused(gzip(gzip(csv("a"))), &["twice"]);
    refused("", &["empty"]);
    refused("\u{feff} \n", &["empty"]);
}
