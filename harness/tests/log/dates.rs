use instar_log::DateOrder;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::{cases, cases_with, options, refused, refused_with, warned};

/// One case with the activities `a`, `b`, … at these times, from line 2 on.
fn log(times: &[&str]) -> String {
    let rows = times
        .iter()
        .zip('a'..)
        .map(|(time, name)| format!("1;{name};{time}\n"));
    format!("case;activity;timestamp\n{}", rows.collect::<String>())
}

#[test]
fn each_spelling_gives_the_same_instant() {
    let local = [
        "2024-03-15 14:05",
        "2024/03/15 14:05:00.000",
        "2024.3.15 14.05.00",
        "20240315T140500",
        "15/03/2024 14:05",
        "15.3.2024, 14:05:00,0",
        "3/15/2024 2:05 PM",
        "03-15-2024 02:05:00\u{202f}p.m.",
        "15-MAR-2024 14:05",
        "Friday, March 15, 2024 2:05pm",
    ];
    let zoned = [
        "2024-03-15t14:05:00z",
        "2024-03-15 14:05:00 UTC",
        "2024-03-15 19:35:00+05:30",
        "2024-03-16T00:05:00+10",
        "2024-03-15T15:05:00+01:00[Europe/Paris]",
        "Fri, 15 Mar 2024 09:05:00 -0500",
        "2024-03-15 16:05 GMT+2",
    ];
    for (times, zone) in [(&local[..], ""), (&zoned[..], "Z")] {
        let after = format!("2024-03-15T14:05:00.000000001{zone}");
        let before = format!("2024-03-15T14:04:59.999999999{zone}");
        for time in times {
            assert_eq!(cases(log(&[&after, time, &before])), "1: c b a", "{time}");
        }
    }
}

#[test]
fn twelve_o_clock_begins_its_half_of_the_day() {
    let times = [
        "2024-01-01 12:30 PM",
        "2024-01-01 1:00 AM",
        "2024-01-01 12:30 AM",
    ];
    assert_eq!(cases(log(&times)), "1: c b a");
}

#[test]
fn ties_and_an_empty_column_keep_file_order() {
    assert_eq!(
        cases(log(&["2024-01-02", "2024-01-01", "2024-01-01 00:00"])),
        "1: b c a"
    );
    assert_eq!(cases(log(&["", ""])), "1: a b");
}

#[test]
fn numbers_are_ordered_by_value() {
    assert_eq!(
        cases(log(&["1700000000000", "45366,5", "45366.25", "9"])),
        "1: d c b a"
    );
}

#[test]
fn a_date_column_is_joined_with_a_time_column() {
    let csv =
        "Case,Activity,Date,Time\n1,c,2024-01-02,8:00\n1,b,2024-01-01,10:00\n1,a,2024-01-01,9:00\n";
    assert_eq!(cases(csv), "1: a b c");
}

#[test]
fn day_and_month_are_never_guessed() {
    let csv = log(&["01/02/2024", "02/01/2024"]);
    refused(&csv, &["log:2:", "01/02/2024", "--date-order"]);
    for (order, expected) in [("day-first", "1: b a"), ("month-first", "1: a b")] {
        let chosen = options(|o| o.date_order = order.parse().ok());
        assert_eq!(cases_with(&csv, &chosen), expected);
    }
}

#[test]
fn a_later_row_may_show_the_order() {
    assert_eq!(
        cases(log(&["01/02/2024", "02/01/2024", "13/12/2024"])),
        "1: b a c"
    );
    assert_eq!(
        cases(log(&["01/02/2024", "02/01/2024", "12/13/2024"])),
        "1: a b c"
    );
}

#[test]
fn the_order_is_not_needed_when_both_readings_agree() {
    assert_eq!(cases(log(&["01/03/2024", "01/02/2024"])), "1: b a");
}

#[test]
fn contradictions_are_refused() {
    refused(log(&["13/01/2024", "01/13/2024"]), &["log:3:", "line 2"]);
    let chosen = options(|o| o.date_order = Some(DateOrder::MonthFirst));
    refused_with(
        log(&["13/01/2024"]),
        &chosen,
        &["log:2:", "--date-order day-first"],
    );
    for other in ["", "17"] {
        refused(
            log(&["2024-01-01", other]),
            &["log:3:", "--timestamp-column none"],
        );
    }
}

#[test]
fn what_is_not_a_time_is_refused() {
    for time in [
        "soon",
        "10:15",
        "2023-02-29",
        "13/13/2024",
        "2024-01-01 25:00",
        "2024-01-01 10:1",
        "2024-01-01 13:00 PM",
        "2024-01-01 10:00 CST",
        "2024-01-01 10:00+25:00",
        "1.7E+12",
    ] {
        refused(log(&[time]), &["log:2:", time, "--timestamp-column"]);
    }
}

#[test]
fn assumptions_about_zones_and_years_are_stated() {
    let zones = log(&["2024-01-01 10:00", "2024-01-01 10:30+01:00"]);
    assert_eq!(warned(zones, &["line 3", "UTC"]), "1: b a");
    assert_eq!(warned(log(&["13/01/00", "14/01/99"]), &["year"]), "1: b a");
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn rows_in_any_zone_are_ordered_by_instant(
        base in 0..4_000_000_000_i64,
        rows in prop::collection::vec((0..200_000_i64, -48..56_i32), 1..12),
    ) {
        let written = rows.iter().map(|&(second, quarters)| {
            let offset = jiff::tz::Offset::from_seconds(quarters * 900).unwrap();
            let instant = jiff::Timestamp::from_second(base + second).unwrap();
            instant.display_with_offset(offset).to_string()
        });
        let written: Vec<String> = written.collect();
        let mut expected: Vec<_> = rows.iter().map(|row| row.0).zip('a'..).collect();
        expected.sort();
        let expected: String = expected.iter().map(|(_, name)| format!(" {name}")).collect();
        let times: Vec<&str> = written.iter().map(String::as_str).collect();
        prop_assert_eq!(cases(log(&times)), format!("1:{expected}"));
    }
}
