//! Durations, cycles and dates in ISO 8601: everyday ones, those at the edges of the form, and near misses.

use arbitrary::Unstructured;
use instar_core::script::time::TimeOp;

use crate::Choose;

/// They are few, and multiples of each other, so that timers are often due at once.
const DURATIONS: [&str; 10] = [
    "P1D", "P2D", "PT24H", "PT12H", "PT48H", "P3D", "PT1S", "P1W", "P1M", "PT0S",
];

/// From before a new world's time to some days after it.
const DATES: [&str; 6] = [
    "2026-01-02T00:00:00Z",
    "2026-01-03",
    "2026-01-02T01:00:00+01:00",
    "2026-01-01T12:00",
    "2026-02-01T00:00:00.5Z",
    "2025-12-31T23:59:59Z",
];

/// What a text stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Duration,
    Cycle,
    Date,
}

impl Form {
    pub(crate) const ALL: [Self; 3] = [Self::Duration, Self::Cycle, Self::Date];

    /// How the names of the variables and imports that hold one begin.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Duration => "duration",
            Self::Cycle => "cycle",
            Self::Date => "date",
        }
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        (Self::ALL.into_iter()).find(|form| name.starts_with(form.name()))
    }

    pub(crate) fn read_by(op: TimeOp) -> Self {
        match op {
            TimeOp::Date => Self::Date,
            TimeOp::Repetitions | TimeOp::Period => Self::Cycle,
            _ => Self::Duration,
        }
    }

    /// A valid one that a diagram might have.
    pub(crate) fn everyday(self, u: &mut Unstructured<'_>) -> String {
        match self {
            Self::Duration => u.pick(&DURATIONS).to_owned(),
            Self::Cycle => {
                let repetitions = u.pick(&["2", "", "3", "", "1", "0"]);
                format!("R{repetitions}/{}", u.pick(&DURATIONS[..6]))
            }
            Self::Date => u.pick(&DATES).to_owned(),
        }
    }

    /// Any one. About a third are not valid.
    pub(crate) fn any(self, u: &mut Unstructured<'_>) -> Vec<u8> {
        let mut text = match self {
            _ if u.one_in(4) => self.everyday(u),
            Self::Duration => duration(u),
            Self::Cycle if u.one_in(3) => format!("R/{}", duration(u)),
            Self::Cycle => format!("R{}/{}", number(u), duration(u)),
            Self::Date => date(u),
        }
        .into_bytes();
        if u.one_in(5) {
            spoil(u, &mut text);
        }
        text
    }
}

fn number(u: &mut Unstructured<'_>) -> String {
    match u.below(24) {
        0..12 => u.below(70).to_string(),
        12..15 => "0".to_owned(),
        15..19 => "999999999".to_owned(),
        19..23 => format!("{:01$}", u.below(1000), 1 + u.below(9)),
        _ => u.pick(&["1000000000", "0000000001", ""]).to_owned(),
    }
}

fn duration(u: &mut Unstructured<'_>) -> String {
    // With every unit and long numbers it is near the most bytes that are read.
    let is_long = u.one_in(8);
    let mut amounts = |units: &str| {
        let amount = |unit| match is_long {
            true => format!("{:01$}{unit}", u.below(100), u.pick(&[8, 8, 7, 9])),
            false if u.one_in(2) => format!("{}{unit}", number(u)),
            false => String::new(),
        };
        String::from_iter(units.chars().map(amount))
    };
    let (days, time) = (amounts("YMWD"), amounts("HMS"));
    let divider = if time.is_empty() && !u.one_in(8) {
        ""
    } else {
        "T"
    };
    format!("P{days}{divider}{time}")
}

fn date(u: &mut Unstructured<'_>) -> String {
    let any_year = 1970 + u.below(8030);
    let year = u.pick(&[
        2026, 2028, 2000, 2100, 2400, 1970, 1970, 9999, any_year, any_year, any_year, 1969,
    ]);
    let any_month = field(u, 12) + 1;
    let month = u.pick(&[1, 2, 2, 3, 12, any_month, any_month, any_month]);
    let any_day = field(u, 32);
    let day = u.pick(&[1, 1, 28, 29, 29, 30, 31, any_day]);
    let mut text = format!("{year}-{month:02}-{day:02}");
    let precision = u.below(4);
    if precision > 0 {
        text += &format!("T{:02}:{:02}", field(u, 24), field(u, 60));
    }
    if precision > 1 {
        text += &format!(":{:02}", field(u, 60));
    }
    if precision > 2 {
        text += &format!(".{}", number(u));
    }
    if precision > 0 || u.one_in(8) {
        text += &match u.pick(&["Z", "", "+", "-"]) {
            sign @ ("+" | "-") => format!("{sign}{:02}:{:02}", field(u, 24), field(u, 60)),
            zone => zone.to_owned(),
        };
    }
    text
}

/// A number below `limit`, often the first or the last, and now and then `limit` itself.
fn field(u: &mut Unstructured<'_>, limit: usize) -> usize {
    let any = u.below(limit);
    match u.one_in(20) {
        true => limit,
        false => u.pick(&[0, limit - 1, any, any]),
    }
}

/// Changes one byte. The neighbours of the digits are among those that it brings.
fn spoil(u: &mut Unstructured<'_>, text: &mut Vec<u8>) {
    // Letters and separators are few, and each has a check of its own.
    let avoids_digits = u.one_in(2);
    let places = (0..text.len()).filter(|at| !avoids_digits || !text[*at].is_ascii_digit());
    let (at, byte) = (
        u.pick(&Vec::from_iter(places)),
        u.pick(b"0/:9PTRDMHSZ-+.,d \0\xb1"),
    );
    match u.below(6) {
        0 => text.truncate(at),
        1 => _ = text.remove(at),
        2 => text.insert(at, byte),
        3 => text.push(byte),
        4 => text.swap(at, at.saturating_sub(1)),
        _ => text[at] = byte,
    }
}
