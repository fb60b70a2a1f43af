//! Reads event logs: XES and CSV, plain or gzipped. `docs/logs.md` describes the forms accepted.
//!
//! ```
//! use instar_log::{Log, LogOptions};
//!
//! let csv = "Case ID,Activity\n1,Order\n2,Order\n1,Pay\n2,Pay\n";
//! let log = Log::read("orders.csv", csv.as_bytes(), &LogOptions::default())?;
//! assert_eq!((log.cases.len(), log.events(), log.variants()), (2, 4, 1));
//! # Ok::<(), instar_log::LogError>(())
//! ```
//!
//! This crate is internal to Instar, whose library is `instar`.

mod allowance;
mod builder;
mod csv;
mod error;
pub mod exported;
mod lifecycle;
mod mapping;
mod numbers;
mod text;
mod unpack;
pub mod writer;
mod xes;

use std::io::Read;
use std::num::NonZeroUsize;
use std::ops::Deref;
use std::path::PathBuf;
use std::str::FromStr;

use rustc_hash::FxHashSet;

pub use self::allowance::{allowance, past_allowance};
use self::builder::Builder;
pub use self::csv::read_pairs;
pub use self::error::LogError;
use self::error::LogFault;
use self::mapping::Mapping;
pub use self::numbers::DecimalMark;
use self::text::{Format, Text};

/// Settles what a log leaves open. Each field but `attributes` is a command-line flag.
#[derive(Clone, Debug, Default)]
pub struct LogOptions {
    /// The CSV column, or XES trace attribute, that holds the case id.
    pub case_column: Option<String>,
    /// The CSV column, or XES event attribute, that holds the activity.
    pub activity_column: Option<String>,
    /// The CSV column that orders a case's rows, or `none` for file order.
    pub timestamp_column: Option<String>,
    /// How to read a date such as `01/02/2024`.
    pub date_order: Option<DateOrder>,
    /// The lifecycle values to keep, in any letter case. Empty means `complete`; `any` keeps all.
    pub lifecycle: Vec<String>,
    /// The name of the XES classifier that gives the activity.
    pub classifier: Option<String>,
    /// The file's character encoding, as a WHATWG label such as `windows-1250`.
    pub encoding: Option<String>,
    /// A CSV file that renames or ignores activities.
    pub mapping: Option<PathBuf>,
    /// The event attributes to keep: the inputs of the model's tasks.
    pub attributes: Vec<String>,
    /// How many threads read XES; by default one for each core.
    pub jobs: Option<NonZeroUsize>,
}

/// What settles a log beside its [`LogOptions`], which as a released type can gain no field.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LogDialect {
    /// The CSV column, or XES event attribute, that holds the lifecycle.
    pub lifecycle_column: Option<String>,
    /// How to read a number such as `40.000`.
    pub decimal_mark: Option<DecimalMark>,
    /// Those of [`LogOptions::attributes`] that hold numbers.
    pub numbers: Vec<String>,
    /// Whether its timestamps count, so that a case which breaks a deadline does not fit.
    pub is_timed: bool,
}

/// As one of [`LogOptions::attributes`], it gives each event that has a date its time, in seconds since 1970.
pub const TIME: &str = "#time";

/// All that the readers are told.
struct Settings<'a> {
    options: &'a LogOptions,
    dialect: &'a LogDialect,
}

impl Settings<'_> {
    /// The position of [`TIME`] among the attributes.
    fn time(&self) -> Option<usize> {
        self.attributes.iter().position(|it| it == TIME)
    }
}

impl Deref for Settings<'_> {
    type Target = LogOptions;

    fn deref(&self) -> &LogOptions {
        self.options
    }
}

/// Which comes first in a date that ends with its year.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// `01/02/2024` is 1 February.
    DayFirst,
    /// `01/02/2024` is 2 January.
    MonthFirst,
}

impl DateOrder {
    fn name(self) -> &'static str {
        match self {
            Self::DayFirst => "day-first",
            Self::MonthFirst => "month-first",
        }
    }
}

impl FromStr for DateOrder {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        [Self::DayFirst, Self::MonthFirst]
            .into_iter()
            .find(|order| order.name() == text)
            .ok_or_else(|| "expected day-first or month-first".to_owned())
    }
}

/// An event log in which cases that did the same share one trace.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Log {
    /// The distinct activity names, in NFC and with white space folded.
    pub activities: Vec<String>,
    /// The distinct traces, in order of first appearance.
    pub traces: Vec<Trace>,
    /// The cases, in order of first appearance.
    pub cases: Vec<LoggedCase>,
    /// What the reader had to assume, for the user to see.
    pub warnings: Vec<String>,
}

/// What one or more cases did.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Trace {
    /// The events, in the order they happened.
    pub events: Vec<Event>,
}

/// One occurrence of an activity.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Event {
    /// An index into [`Log::activities`].
    pub activity: usize,
    /// The attributes present, as an ascending index into [`LogOptions::attributes`] and a value.
    pub attributes: Vec<(usize, String)>,
}

/// One case of a log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoggedCase {
    /// Its id, exactly as written.
    pub id: String,
    /// An index into [`Log::traces`].
    pub trace: usize,
}

impl Log {
    /// Reads a log to its end, telling the format from the content. `name` is for messages only.
    ///
    /// # Errors
    ///
    /// If the input is unreadable, malformed, cut short or past a limit, or if it can be read in
    /// two ways that `options` does not decide between.
    pub fn read(name: &str, input: impl Read, options: &LogOptions) -> Result<Self, LogError> {
        Self::read_as(name, input, options, &LogDialect::default())
    }

    #[doc(hidden)]
    pub fn read_as(
        name: &str,
        input: impl Read,
        options: &LogOptions,
        dialect: &LogDialect,
    ) -> Result<Self, LogError> {
        let options = &Settings { options, dialect };
        let mapping = options.mapping.as_deref().map(Mapping::open).transpose()?;
        let log = read(Box::new(input), options, mapping.unwrap_or_default());
        let mut log = log.map_err(|fault| fault.in_file(name))?;
        for warning in &mut log.warnings {
            *warning = format!("{}: {warning}", error::printable(name));
        }
        Ok(log)
    }

    /// The number of events in all cases.
    pub fn events(&self) -> usize {
        let length = |case: &LoggedCase| self.traces[case.trace].events.len();
        self.cases.iter().map(length).sum()
    }

    /// The number of distinct activity sequences, attributes aside.
    pub fn variants(&self) -> usize {
        let activities = |trace: &Trace| trace.events.iter().map(|event| event.activity).collect();
        let variants: FxHashSet<Vec<usize>> = self.traces.iter().map(activities).collect();
        variants.len()
    }
}

fn read(input: Box<dyn Read + '_>, options: &Settings, mapping: Mapping) -> Result<Log, LogFault> {
    let mut builder = Builder::new(options, mapping);
    let input = Box::new(builder.account.counting(input));
    let mut text = Text::open(unpack::open(input)?, options.encoding.as_deref())?;
    match text.format() {
        Format::Xes => xes::read(&mut text, options, &mut builder)?,
        Format::Csv => csv::read(&mut text, options, &mut builder)?,
    }
    builder.warnings.extend(text.warning());
    builder.finish(options)
}
