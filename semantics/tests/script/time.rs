//! The forms of ISO 8601 that scripts read.

use instar_core::script::time::{NEVER, cycle, date, duration, show_date, show_duration};

#[test]
fn durations_have_their_seconds() {
    for (text, seconds) in [
        ("PT0S", 0),
        ("PT90M", 5_400),
        ("P1M", 30 * 86_400),
        ("P1Y2M3W4DT5H6M7S", (365 + 60 + 21 + 4) * 86_400 + 18_367),
    ] {
        assert_eq!(duration(text.as_bytes()), Some(seconds), "{text}");
        assert_eq!(duration(show_duration(seconds).as_bytes()), Some(seconds));
    }
    let wrong = "P PT P1DT P1H PT1D P1D1Y P1.5D -P1D p1d P1234567890D P1D. 1D";
    for text in wrong.split(' ').chain([""]) {
        assert_eq!(duration(text.as_bytes()), None, "{text}");
    }
}

#[test]
fn a_cycle_has_a_period() {
    assert_eq!(cycle(b"R3/PT1H"), Some((3, 3_600)));
    assert_eq!(cycle(b"R/P1D"), Some((NEVER, 86_400)));
    for text in [
        "R3/PT0S",
        "R3",
        "R3/",
        "PT1H",
        "R-1/PT1H",
        "R1234567890/P1D",
    ] {
        assert_eq!(cycle(text.as_bytes()), None, "{text}");
    }
}

/// The numbers are those of GNU `date -u +%s`.
#[test]
fn dates_have_their_times() {
    for (text, time) in [
        ("1970-01-01", 0),
        ("1970-01-01T00:30+01:00", 0),
        ("2000-02-29T23:59:59Z", 951_868_799),
        ("2024-12-31T17:00:00.999-05:30", 1_735_684_200),
        ("9999-12-31T23:59:59", 253_402_300_799),
    ] {
        assert_eq!(date(text.as_bytes()), Some(time), "{text}");
    }
    let wrong = "1969-12-31 2100-02-29 2025-04-31 2025-13-01 2025-01-00 2025-01-01T24:00 2025-01-01Z 2025-1-1";
    for text in wrong.split(' ') {
        assert_eq!(date(text.as_bytes()), None, "{text}");
    }
}

#[test]
fn a_date_is_read_as_it_is_shown() {
    for time in (0..253_402_300_799).step_by(86_399 * 37) {
        assert_eq!(date(show_date(time).as_bytes()), Some(time));
    }
}
