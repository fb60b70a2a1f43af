//! "Operations on time" in `SPEC.md`, and the forms of ISO 8601 that they read.

use super::{Expr, ScriptFault, Type, Value, builtin};

/// The type of times and durations, which are in seconds.
pub const TIME: Type = Type::Uint(64);
/// Later than any block.
pub const NEVER: u64 = u64::MAX;
/// The time at which a new world and a new chain in this process begin: 2026-01-01T00:00:00Z.
pub const EPOCH: u64 = 1_767_225_600;

const DAY: u64 = 86_400;
const DAY_UNITS: [(u8, u64); 4] = [
    (b'Y', 365 * DAY),
    (b'M', 30 * DAY),
    (b'W', 7 * DAY),
    (b'D', DAY),
];
const TIME_UNITS: [(u8, u64); 3] = [(b'H', 3_600), (b'M', 60), (b'S', 1)];
const MAX_BYTES: usize = 64;
const MAX_DIGITS: usize = 9;

/// An operation on time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeOp {
    /// The block's time.
    Timestamp,
    /// How long after its due time the step's timer is reported.
    Lateness,
    /// So many seconds from now.
    After,
    /// This time, unless it has passed.
    NotBefore,
    /// The seconds of a string such as `PT1H`.
    Duration,
    /// The time of a string such as `2027-01-31T12:00:00Z`.
    Date,
    /// The 3 of `R3/PT1H`, and [`NEVER`] for `R/PT1H`.
    Repetitions,
    /// The 3,600 of either.
    Period,
}

/// When a script runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clock {
    /// *T*: the time of the block.
    pub timestamp: u64,
    /// *now*: the same, or the due time of the timer that the step reports.
    pub now: u64,
}

impl Clock {
    /// That of a step which has no time. Its *now* is later than any date, so that what is counted
    /// from it can be told from one, and a date stays as it is.
    pub const NONE: Self = Self {
        timestamp: EPOCH,
        now: 1 << 62,
    };

    /// That of a step which is not late for anything.
    pub const fn at(time: u64) -> Self {
        Self {
            timestamp: time,
            now: time,
        }
    }
}

impl TimeOp {
    /// Every one, in the order of their codes.
    pub const ALL: [Self; 8] = [
        Self::Timestamp,
        Self::Lateness,
        Self::After,
        Self::NotBefore,
        Self::Duration,
        Self::Date,
        Self::Repetitions,
        Self::Period,
    ];

    /// The operation on this operand. The first two ignore it.
    pub fn of(self, operand: Expr) -> Expr {
        builtin::time(self, operand)
    }

    /// Whether it has an operand.
    pub fn has_operand(self) -> bool {
        !matches!(self, Self::Timestamp | Self::Lateness)
    }

    /// Whether that is a string.
    pub fn reads_text(self) -> bool {
        self.has_operand() && !matches!(self, Self::After | Self::NotBefore)
    }

    /// Its result.
    pub fn apply(self, operand: &Value, clock: Clock) -> Result<u64, ScriptFault> {
        let number = || operand.word().saturating_to::<u64>();
        let result = match self {
            Self::Timestamp => Some(clock.timestamp),
            Self::Lateness => Some(clock.timestamp.saturating_sub(clock.now)),
            Self::After => Some(clock.now.saturating_add(number())),
            Self::NotBefore if clock.now == Clock::NONE.now => Some(number().max(1)),
            Self::NotBefore => Some(clock.now.max(number())),
            Self::Duration => duration(operand.text()),
            Self::Date => date(operand.text()),
            Self::Repetitions => cycle(operand.text()).map(|(repetitions, _)| repetitions),
            Self::Period => cycle(operand.text()).map(|(_, period)| period),
        };
        result.ok_or(ScriptFault::Arithmetic)
    }
}

/// [`TimeOp::Timestamp`]
pub fn timestamp() -> Expr {
    TimeOp::Timestamp.of(super::build::zero(&TIME))
}

/// [`TimeOp::Lateness`]
pub fn lateness() -> Expr {
    TimeOp::Lateness.of(super::build::zero(&TIME))
}

/// The seconds of a duration.
pub fn duration(text: &[u8]) -> Option<u64> {
    whole(text, Reader::duration)
}

/// The time of a date.
pub fn date(text: &[u8]) -> Option<u64> {
    whole(text, Reader::date)
}

/// The repetitions and the period of a cycle.
pub fn cycle(text: &[u8]) -> Option<(u64, u64)> {
    whole(text, |reader| {
        reader.take(b'R')?;
        let repetitions = reader.number().unwrap_or(NEVER);
        reader.take(b'/')?;
        Some((repetitions, reader.duration().filter(|it| *it != 0)?))
    })
}

fn whole<'t, T>(text: &'t [u8], read: impl Fn(&mut Reader<'t>) -> Option<T>) -> Option<T> {
    let mut reader = Reader(text);
    read(&mut reader).filter(|_| reader.0.is_empty() && text.len() <= MAX_BYTES)
}

/// What is left of a text. A method that gives nothing has taken nothing, unless the whole text is then refused.
#[derive(Clone, Copy)]
struct Reader<'t>(&'t [u8]);

impl Reader<'_> {
    fn take(&mut self, byte: u8) -> Option<()> {
        self.0 = self.0.strip_prefix(&[byte])?;
        Some(())
    }

    fn digits(&mut self, count: usize) -> Option<u64> {
        let (digits, rest) = self.0.split_at_checked(count)?;
        let add = |number: u64, digit: &u8| {
            (digit.is_ascii_digit()).then(|| 10 * number + u64::from(digit - b'0'))
        };
        let number = digits.iter().try_fold(0, add)?;
        self.0 = rest;
        Some(number)
    }

    fn number(&mut self) -> Option<u64> {
        let count = self.0.iter().take_while(|it| it.is_ascii_digit()).count();
        (1..=MAX_DIGITS).contains(&count).then_some(())?;
        self.digits(count)
    }

    /// The sum of the amounts that come in these units, if any does.
    fn amounts(&mut self, units: &[(u8, u64)]) -> Option<u64> {
        let amount = |&(unit, seconds): &(u8, u64)| {
            let mut ahead = *self;
            let number = ahead.number()?;
            ahead.take(unit)?;
            *self = ahead;
            Some(number * seconds)
        };
        units.iter().filter_map(amount).reduce(|a, b| a + b)
    }

    fn duration(&mut self) -> Option<u64> {
        self.take(b'P')?;
        let days = self.amounts(&DAY_UNITS);
        match self.take(b'T') {
            Some(()) => Some(days.unwrap_or(0) + self.amounts(&TIME_UNITS)?),
            None => days,
        }
    }

    fn two_digits_below(&mut self, limit: u64) -> Option<u64> {
        self.digits(2).filter(|it| *it < limit)
    }

    fn hours_and_minutes(&mut self) -> Option<u64> {
        let hours = self.two_digits_below(24)?;
        self.take(b':')?;
        Some(3_600 * hours + 60 * self.two_digits_below(60)?)
    }

    fn date(&mut self) -> Option<u64> {
        let year = self.digits(4).filter(|it| *it >= 1970)?;
        self.take(b'-')?;
        let month = self.digits(2).filter(|it| (1..=12).contains(it))?;
        self.take(b'-')?;
        let first = days_before(year, month);
        let day = first + self.digits(2)?.checked_sub(1)?;
        let mut time = DAY * (day < days_before(year, month + 1)).then_some(day)?;
        if self.take(b'T').is_none() {
            return Some(time);
        }
        time += self.hours_and_minutes()?;
        if self.take(b':').is_some() {
            time += self.two_digits_below(60)?;
            if self.take(b'.').is_some() {
                self.number()?;
            }
        }
        Some(if self.take(b'+').is_some() {
            time.saturating_sub(self.hours_and_minutes()?)
        } else if self.take(b'-').is_some() {
            time + self.hours_and_minutes()?
        } else {
            self.take(b'Z');
            time
        })
    }
}

/// The days from 1970 to the first of a month. Month 13 is the next year's first.
fn days_before(year: u64, month: u64) -> u64 {
    // A year that begins in March has its leap day last.
    let (year, month) = match month {
        ..=2 => (year - 1, month + 9),
        _ => (year, month - 3),
    };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 - 719_468
}

/// Seconds as a duration, in days at the most: `P2DT12H`.
pub fn show_duration(seconds: u64) -> String {
    let amount = |number: u64, unit: &str| match number {
        0 => String::new(),
        _ => format!("{number}{unit}"),
    };
    let time = amount(seconds % DAY / 3_600, "H")
        + &amount(seconds % 3_600 / 60, "M")
        + &amount(seconds % 60, "S");
    match (amount(seconds / DAY, "D"), time.is_empty()) {
        _ if seconds == 0 => "PT0S".to_owned(),
        (days, true) => format!("P{days}"),
        (days, false) => format!("P{days}T{time}"),
    }
}

/// A time as a date in UTC: `2027-01-31T12:00:00Z`.
pub fn show_date(time: u64) -> String {
    let day = time / DAY;
    // 400 years have 146,097 days, so this is at most one year too late.
    let mut year = 1971 + day * 400 / 146_097;
    while days_before(year, 1) > day {
        year -= 1;
    }
    let month = (1..=12).rfind(|it| days_before(year, *it) <= day);
    let month = month.unwrap_or(1);
    format!(
        "{year:04}-{month:02}-{:02}T{:02}:{:02}:{:02}Z",
        day - days_before(year, month) + 1,
        time % DAY / 3_600,
        time % 3_600 / 60,
        time % 60
    )
}
