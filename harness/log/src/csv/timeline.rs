//! Orders a case's rows by timestamp, without guessing between day and month.

use jiff::civil::{Date, Time};
use rustc_hash::FxHashMap;

use super::date::{self, Day, Written};
use crate::DateOrder;
use crate::builder::EventId;
use crate::error::{LogFault, quoted};

const EPOCH: Date = Date::constant(1970, 1, 1);

/// A point in time under both readings of its date, since a later row may show which is right.
#[derive(Clone, Copy, Default)]
pub(super) struct Stamp {
    /// Since the epoch, if read day first.
    seconds: i64,
    nanos: i32,
    /// How much later it is if read month first.
    month_first_seconds: i32,
    /// Orders the rows of one moment.
    rank: i64,
}

/// The rank of a row whose sorting column has no whole number.
const UNREADABLE: i64 = i64::MAX - 1;

impl Stamp {
    /// From the sorting column. A row with nothing there comes last.
    pub(super) fn set_rank(&mut self, cell: Option<&str>) {
        let whole = cell.map(|cell| cell.trim().strip_suffix(".0").unwrap_or(cell.trim()));
        self.rank = whole.map_or(i64::MAX, |whole| whole.parse().unwrap_or(UNREADABLE));
    }

    /// Whether only an unreadable rank could tell the order of two of these.
    pub(super) fn are_unranked<'a>(all: impl Iterator<Item = &'a Self> + Clone) -> bool {
        let moment = |it: &Self| (it.seconds, it.nanos);
        let unreadable = all.clone().filter(|it| it.rank == UNREADABLE);
        let mut rows = FxHashMap::from_iter(unreadable.map(|it| (moment(it), 0)));
        all.into_iter().any(|it| {
            rows.get_mut(&moment(it)).is_some_and(|rows| {
                *rows += 1;
                *rows > 1
            })
        })
    }

    fn read(self, order: DateOrder) -> (i64, i32, i64) {
        let shift = match order {
            DateOrder::DayFirst => 0,
            DateOrder::MonthFirst => self.month_first_seconds,
        };
        (self.seconds + i64::from(shift), self.nanos, self.rank)
    }
}

/// Timestamps of different kinds cannot be compared.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Empty,
    Number,
    Date,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Empty => "no timestamp",
            Self::Number => "a number as its timestamp",
            Self::Date => "a date as its timestamp",
        }
    }
}

/// What the timestamps so far have shown, each with the first line that did.
#[derive(Default)]
pub(super) struct Timeline {
    /// It has no line if the user chose it.
    order: Option<(DateOrder, Option<u64>)>,
    kind: Option<(Kind, u64)>,
    ambiguous: Option<(String, u64)>,
    zoned: Option<u64>,
    unzoned: Option<u64>,
    short_year: Option<u64>,
}

impl Timeline {
    pub(super) fn new(order: Option<DateOrder>) -> Self {
        Self {
            order: order.map(|order| (order, None)),
            ..Self::default()
        }
    }

    pub(super) fn stamp(&mut self, text: &str, line: u64) -> Result<Stamp, LogFault> {
        let text = text.trim();
        let (kind, stamp) = if text.is_empty() {
            (Kind::Empty, Stamp::default())
        } else if let Some((seconds, nanos)) = date::parse_number(text) {
            let stamp = Stamp {
                seconds,
                nanos,
                ..Stamp::default()
            };
            (Kind::Number, stamp)
        } else {
            (Kind::Date, self.date(text, line)?)
        };
        match *self.kind.get_or_insert((kind, line)) {
            (first, first_line) if first != kind => Err(LogFault::new(format!(
                "this row has {} but line {first_line} has {}, so they cannot be ordered; write \
                 them alike, or keep file order with --timestamp-column none",
                kind.name(),
                first.name()
            ))),
            _ => Ok(stamp),
        }
    }

    fn date(&mut self, text: &str, line: u64) -> Result<Stamp, LogFault> {
        let unreadable = || {
            LogFault::new(format!(
                "{} is not a date and time; write it like 2024-01-31 14:05:00+01:00, or give \
                 --timestamp-column another column, or none to keep file order",
                quoted(text)
            ))
        };
        let written = date::parse(text).ok_or_else(unreadable)?;
        self.note(&written, line);
        let midnight = |month, day| {
            let date = Date::new(written.year, month, day).ok()?;
            Some(date.duration_since(EPOCH).as_secs())
        };
        let readings = match written.day {
            Day::Known { month, day } => [midnight(month, day); 2],
            Day::Either(first, second) => [midnight(second, first), midnight(first, second)],
        };
        let (day_first, month_first) = match readings {
            [None, None] => return Err(unreadable()),
            [Some(only), None] => self
                .settle(DateOrder::DayFirst, text, line)
                .map(|()| (only, only))?,
            [None, Some(only)] => self
                .settle(DateOrder::MonthFirst, text, line)
                .map(|()| (only, only))?,
            [Some(day_first), Some(month_first)] => (day_first, month_first),
        };
        if day_first != month_first && self.ambiguous.is_none() {
            self.ambiguous = Some((text.to_owned(), line));
        }
        let time = written.time.duration_since(Time::MIN);
        Ok(Stamp {
            seconds: day_first + time.as_secs() - written.offset.unwrap_or(0),
            nanos: time.subsec_nanos(),
            month_first_seconds: i32::try_from(month_first - day_first)
                .expect("both readings are in one year"),
            rank: 0,
        })
    }

    fn note(&mut self, written: &Written, line: u64) {
        match written.offset {
            Some(_) => self.zoned.get_or_insert(line),
            None => self.unzoned.get_or_insert(line),
        };
        if written.short_year {
            self.short_year.get_or_insert(line);
        }
    }

    /// Records that `text` is a date only in this order.
    fn settle(&mut self, order: DateOrder, text: &str, line: u64) -> Result<(), LogFault> {
        let (known, known_line) = *self.order.get_or_insert((order, Some(line)));
        if known == order {
            return Ok(());
        }
        let (text, order, known) = (quoted(text), order.name(), known.name());
        Err(LogFault::new(match known_line {
            None => format!("{text} is not a {known} date; try --date-order {order}"),
            Some(other) => format!(
                "{text} is {order} but the date on line {other} is {known}; write them alike"
            ),
        }))
    }

    /// Sorts a case's rows; ties keep file order. If nothing has shown the order of day and
    /// month, both readings must give the same trace.
    pub(super) fn in_order(
        &self,
        case: &str,
        rows: &[(Stamp, EventId)],
    ) -> Result<Vec<EventId>, LogFault> {
        let sorted = |order| {
            let mut rows = rows.to_vec();
            rows.sort_by_key(|(stamp, _)| stamp.read(order));
            rows.iter().map(|&(_, event)| event).collect::<Vec<_>>()
        };
        let events = sorted(self.order.map_or(DateOrder::DayFirst, |(order, _)| order));
        if let (None, Some((text, line))) = (self.order, &self.ambiguous)
            && events != sorted(DateOrder::MonthFirst)
        {
            let message = format!(
                "dates such as {} may have the day or the month first, and the order of case {} \
                 depends on it; give --date-order day-first or --date-order month-first",
                quoted(text),
                quoted(case)
            );
            return Err(LogFault::new(message).at(*line));
        }
        Ok(events)
    }

    /// The time of a row, if it has a date. A number tells an order, and no unit.
    pub(super) fn time(&self, stamp: Stamp) -> Result<Option<i64>, LogFault> {
        match (self.kind, self.order, &self.ambiguous) {
            (Some((Kind::Date, _)), None, Some((text, line))) => Err(LogFault::new(format!(
                "dates such as {} may have the day or the month first, and the model's deadlines \
                 depend on it; give --date-order day-first or --date-order month-first",
                quoted(text)
            ))
            .at(*line)),
            (Some((Kind::Date, _)), order, _) => {
                let order = order.map_or(DateOrder::DayFirst, |(order, _)| order);
                Ok(Some(stamp.read(order).0))
            }
            _ => Ok(None),
        }
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        let zones = self.zoned.zip(self.unzoned).map(|(zoned, unzoned)| {
            format!(
                "line {zoned} has a time zone and line {unzoned} has none; times without one \
                 were read as UTC"
            )
        });
        let years = self.short_year.map(|line| {
            format!(
                "line {line} has no four-digit year; the last number of such a date was read as \
                 a year from 1969 to 2068"
            )
        });
        zones.into_iter().chain(years)
    }
}
