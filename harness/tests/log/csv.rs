use instar_log::Event;

use crate::{cases, cases_with, options, read, refused, refused_with, warned};

#[test]
fn cases_share_traces_in_order_of_first_appearance() {
    let log = read("case,activity\nz,a\ny,b\nx,a\nz,b\nx,b\n", &options(|_| ()));
    let cases: Vec<_> = log.cases.iter().map(|c| (&*c.id, c.trace)).collect();
    assert_eq!(cases, [("z", 0), ("y", 1), ("x", 0)]);
    assert_eq!((log.events(), log.variants()), (5, 2));
}

#[test]
fn case_ids_are_text() {
    assert_eq!(
        cases("case,activity\n007,a\n7,b\nNA,c\n"),
        "007: a; 7: b; NA: c"
    );
    let padded = "case,activity\n7,a\n7 ,b\n";
    assert_eq!(warned(padded, &["\"7\"", "separate"]), "7: a; 7 : b");
}

#[test]
fn activity_names_are_folded_and_composed() {
    let csv = "case,activity\n1,Café  open\n1,\" Cafe\u{301}\r\nopen\"\n1,Café\u{a0}open\n";
    assert_eq!(read(csv, &options(|_| ())).activities, ["Café open"]);
}

#[test]
fn spreadsheet_forms_read_as_the_clean_file() {
    for csv in [
        "case;activity\n1;a,b\n1;c\n",
        "case\tactivity\n1\ta,b\n1\tc",
        "case|activity\n1|a,b\n1|c\n",
        "sep=^\ncase^activity\n1^a,b\n1^c\n",
        "\"sep=;\"\r\ncase;activity\r\n1;a,b\r\n1;c\r\n",
        "case;activity\r1;a,b\r1;c\r",
        "Orders, by activity\nExported 1 May;\n\ncase;activity\n1;a,b\n1;c\n",
        "\ncase;activity\n\n1;a,b\n;\n  \n1;c\n\n",
        "case;activity\n1;a,b;;\n1;c;\n",
        "case;activity\n1;a,b\n\u{feff}case;activity\n1;c\n",
        "\"two\nlines\",\"case\",\"activity\"\nx,\"1\",\"a,b\"\ny,1,c\n",
    ] {
        assert_eq!(cases(csv), "1: a,b c", "{csv:?}");
    }
}

#[test]
fn the_usual_headers_are_known_in_any_letter_case() {
    for header in [
        "case:concept:name,concept:name,Activity,time:timestamp",
        "Case ID,Activity,Start Timestamp,Complete Timestamp",
        "case,event,startTime,completeTime",
        "_CASE_KEY,ACTIVITY_EN,_SORTING,EVENTTIME",
        " case_id , activity ,date, timestamp",
    ] {
        for header in [header.to_lowercase(), header.to_uppercase()] {
            let csv = format!("{header}\n1,b,2024-01-01,2024-01-04\n1,a,2024-01-02,2024-01-03\n");
            assert_eq!(cases(csv), "1: a b", "{header}");
        }
    }
}

#[test]
fn flags_name_other_columns() {
    let csv = "Vorgang;Schritt;Wann\n1;b;2024-01-02\n1;a;2024-01-01\n";
    refused(
        csv,
        &["log:1:", "\"Vorgang\", \"Schritt\"", "--case-column"],
    );
    let mut named = options(|o| o.case_column = Some("vorgang".into()));
    refused_with(csv, &named, &["--activity-column"]);
    named.activity_column = Some("Schritt".into());
    crate::assert_mentions(
        &read(csv, &named).warnings[0],
        &["\"Wann\"", "--timestamp-column"],
    );
    named.timestamp_column = Some("Zeit".into());
    refused_with(csv, &named, &["\"Zeit\"", "--timestamp-column"]);
    named.timestamp_column = Some("Wann".into());
    assert_eq!(cases_with(csv, &named), "1: a b");
    named.timestamp_column = Some("none".into());
    assert_eq!(cases_with(csv, &named), "1: b a");
}

#[test]
fn two_columns_for_one_role_are_not_chosen_between() {
    let csv = "Case ID,case_id,activity\n1,2,a\n";
    refused(csv, &["\"Case ID\", \"case_id\"", "--case-column"]);
    let named = options(|o| o.case_column = Some("case_id".into()));
    assert_eq!(cases_with(csv, &named), "2: a");
    refused("case,activity,activity\n1,a,b\n", &["rename"]);
}

#[test]
fn a_classifier_is_refused() {
    let named = options(|o| o.classifier = Some("Activity".into()));
    refused_with("case,activity\n1,a\n", &named, &["--activity-column"]);
}

#[test]
fn a_case_stays_when_its_lifecycle_drops_all_its_rows() {
    let csv = "case,activity,lifecycle:transition\n1,a,start\n2,a,start\n1,a,COMPLETE\n1,b,\n";
    assert_eq!(cases(csv), "1: a b; 2: ");
}

#[test]
fn attributes_tell_traces_apart_but_not_variants() {
    let csv = "case,activity,Amount,other\n1,a, 5,x\n2,a,5,y\n3,a,,z\n";
    let log = read(
        csv,
        &options(|o| o.attributes = vec!["absent".into(), "_amount".into()]),
    );
    let events: Vec<&Event> = log.traces.iter().flat_map(|trace| &trace.events).collect();
    assert_eq!(events[0].attributes, [(1, "5".to_owned())]);
    assert_eq!(events[1].attributes, []);
    assert_eq!((log.traces.len(), log.variants()), (2, 1));
}

#[test]
fn a_bad_row_is_refused_with_the_line_it_begins_on() {
    let above = "Title\r\ncase,activity\r\n1,\"a\r\nb\"\r\n\r\n";
    for (row, cause) in [
        (",a\r\n", "--case-column"),
        ("1, \r\n", "--activity-column"),
        ("1,\"a\r\nb\",c\r\n", "3 cells"),
        ("1,\"a\r\n1,b\r\n", "never closed"),
        ("1,\"a", "never closed"),
        ("1", "cut short"),
    ] {
        refused(format!("{above}{row}"), &["log:6:", cause]);
    }
}

#[test]
fn short_rows_and_a_lone_header_are_warned_of() {
    assert_eq!(
        warned("case,activity,note\n1,a\n1,b\n", &["line 2"]),
        "1: a b"
    );
    assert_eq!(warned("case,activity", &["no cases"]), "");
}
