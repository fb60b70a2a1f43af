//! An event log's file, and how to read it.

use std::path::PathBuf;

use instar_log::{DateOrder, DecimalMark, LogDialect, LogOptions};

/// An XES or CSV file, which may be compressed with gzip. Columns that are not named are found by their usual names.
#[derive(Clone, Debug)]
#[must_use]
pub struct EventLog {
    pub(crate) path: PathBuf,
    pub(crate) options: LogOptions,
    pub(crate) dialect: LogDialect,
    pub(crate) actors: Option<String>,
}

impl EventLog {
    /// The file at this path. It is read when it is used.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            options: LogOptions::default(),
            dialect: LogDialect::default(),
            actors: None,
        }
    }

    /// The column or attribute that holds the case id.
    pub fn case_column(mut self, name: impl Into<String>) -> Self {
        self.options.case_column = Some(name.into());
        self
    }

    /// The column or attribute that holds the activity.
    pub fn activity_column(mut self, name: impl Into<String>) -> Self {
        self.options.activity_column = Some(name.into());
        self
    }

    /// The column or attribute that orders a case's rows.
    pub fn timestamp_column(mut self, name: impl Into<String>) -> Self {
        self.options.timestamp_column = Some(name.into());
        self
    }

    /// The column or attribute that names who sent each step of a replay, for a model with a policy.
    pub fn actor_column(mut self, name: impl Into<String>) -> Self {
        self.actors = Some(name.into());
        self
    }

    /// Whether 01/02/2024 is the first of February, and not the second of January.
    pub fn day_first(mut self, is_day_first: bool) -> Self {
        self.options.date_order = Some(if is_day_first {
            DateOrder::DayFirst
        } else {
            DateOrder::MonthFirst
        });
        self
    }

    /// Whether a comma stands before the decimals of a number, so that 40.000 is forty thousand.
    pub fn decimal_comma(mut self, is_comma: bool) -> Self {
        self.dialect.decimal_mark = Some(if is_comma {
            DecimalMark::Comma
        } else {
            DecimalMark::Point
        });
        self
    }

    /// Has a case that broke a deadline not fit.
    pub fn timed(mut self) -> Self {
        self.dialect.is_timed = true;
        self
    }

    /// The column or attribute that holds the lifecycle.
    pub fn lifecycle_column(mut self, name: impl Into<String>) -> Self {
        self.dialect.lifecycle_column = Some(name.into());
        self
    }

    /// Keeps the events with this lifecycle value, in place of `complete`. It may be given several times.
    pub fn lifecycle(mut self, value: impl Into<String>) -> Self {
        self.options.lifecycle.push(value.into());
        self
    }

    /// A CSV file with the columns `activity,task`, which renames activities or has `(ignore)` as their task.
    pub fn mapping(mut self, path: impl Into<PathBuf>) -> Self {
        self.options.mapping = Some(path.into());
        self
    }
}
