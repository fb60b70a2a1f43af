//! Reads a CSV log, whose rows may come in any order.

mod date;
mod header;
mod mapping;
mod timeline;

use std::io::BufRead;

use csv::{ReaderBuilder, StringRecord};
use indexmap::IndexMap;
use instar_util::text::count;
use rustc_hash::FxBuildHasher;

use self::header::{Candidate, Header};
pub use self::mapping::read_pairs;
use self::timeline::{Stamp, Timeline};
use crate::Settings;
use crate::allowance::{EVENT, weight};
use crate::builder::{Attributes, Builder, EventId};
use crate::error::{LogFault, quoted};
use crate::exported::{check_format, unguarded};
use crate::text::{Text, is_missing, line_breaks};

pub(super) fn read(
    text: &mut Text<'_>,
    options: &Settings,
    builder: &mut Builder,
) -> Result<(), LogFault> {
    if options.classifier.is_some() {
        return Err(LogFault::new(
            "a CSV log has no classifiers; use --activity-column in place of --classifier",
        ));
    }
    let header = Header::find(text.ahead(), options)?;
    let shape = (header.delimiter, header.names.len());
    text.consume(header.end);
    let mut table = Table {
        builder,
        timeline: Timeline::new(options.date_order),
        cases: IndexMap::default(),
        seeks_dates: header.timestamp.is_none() && options.timestamp_column.is_none(),
        has_short_row: false,
        unfinished: 0,
        header,
    };
    each_row(text, shape, |row, line| table.add(row, line))?;
    table.finish(options)
}

/// Reads a table that is no log: the trimmed cells of each row under these columns, with its line.
fn rows_under<const N: usize>(
    text: &mut Text<'_>,
    names: [&str; N],
    mut take: impl FnMut([&str; N], u64) -> Result<(), LogFault>,
) -> Result<(), LogFault> {
    let (header, columns) = Candidate::with_columns(text.ahead(), names)?;
    text.consume(header.end);
    each_row(
        text,
        (header.delimiter, header.names.len()),
        |row, line| match repeats(row, &header.names) {
            true => Ok(()),
            false => take(
                columns.map(|at| row.get(at).unwrap_or_default().trim()),
                line,
            ),
        },
    )
}

/// Gives each row that is not empty, with its line.
fn each_row(
    text: &mut Text<'_>,
    (delimiter, columns): (u8, usize),
    mut take: impl FnMut(&StringRecord, u64) -> Result<(), LogFault>,
) -> Result<(), LogFault> {
    let lines_above = text.line() - 1;
    let mut reader = dialect(delimiter).from_reader(text);
    let mut row = StringRecord::new();
    loop {
        reader.get_mut().begin_item(0);
        let next_line = lines_above + reader.position().line();
        let more = reader.read_record(&mut row);
        if !more.map_err(|error| unreadable(&error).at(next_line))? {
            return Ok(());
        }
        // The parser's own start of a row is before any empty lines above it.
        let text = reader.get_ref();
        let breaks = line_breaks(row.as_slice().as_bytes()) + u64::from(!text.is_exhausted());
        let line = lines_above + reader.position().line() - breaks;
        check_whole(text, &row, columns)
            .and_then(|()| check_width(&row, delimiter, columns))
            .and_then(|()| {
                if row.iter().all(is_blank) {
                    Ok(())
                } else {
                    take(&row, line)
                }
            })
            .map_err(|fault| fault.at(line))?;
    }
}

fn dialect(delimiter: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true);
    builder
}

fn unreadable(error: &csv::Error) -> LogFault {
    match error.kind() {
        csv::ErrorKind::Io(error) => LogFault::from_io(error),
        _ => LogFault::new(format!("malformed CSV ({error}); export the log again")),
    }
}

fn is_blank(cell: &str) -> bool {
    cell.trim().is_empty()
}

/// Whether a cell that should hold a time or a number is empty, as databases and data frames write that.
fn is_null(cell: &str) -> bool {
    ["", "null", "na", "nat", "nan"]
        .iter()
        .any(|null| cell.trim().eq_ignore_ascii_case(null))
}

/// Finds the signs of a file that was cut short, which the parser lets pass.
fn check_whole(text: &Text<'_>, row: &StringRecord, columns: usize) -> Result<(), LogFault> {
    // Every line ends with a line break, so only an open quote makes the parser look further.
    if text.is_exhausted() {
        return Err(LogFault::new(
            "a quote opened in this row is never closed; close it or, if the file is cut short, \
             copy it again",
        ));
    }
    if text.ends_mid_line() && row.len() < columns && !row.iter().all(is_blank) {
        return Err(LogFault::new(format!(
            "the file is cut short: its last row has {} of {columns} cells; copy or export it again",
            row.len(),
        )));
    }
    Ok(())
}

fn check_width(row: &StringRecord, delimiter: u8, columns: usize) -> Result<(), LogFault> {
    if row.len() > columns && !row.iter().skip(columns).all(is_blank) {
        return Err(LogFault::new(format!(
            "this row has {} cells and the header has {columns}; put a cell that \
             contains {:?} in double quotes",
            row.len(),
            char::from(delimiter)
        )));
    }
    Ok(())
}

/// Files that were joined end to end repeat their header.
fn repeats(row: &StringRecord, header: &StringRecord) -> bool {
    let cells = row.iter().map(|cell| cell.trim_start_matches('\u{feff}'));
    cells.eq(header)
}

struct Table<'a> {
    header: Header,
    builder: &'a mut Builder,
    timeline: Timeline,
    cases: IndexMap<String, Case, FxBuildHasher>,
    /// No column is known to hold timestamps, and no row has been searched for one yet.
    seeks_dates: bool,
    has_short_row: bool,
    /// How many rows were of activities that still run or were cancelled.
    unfinished: usize,
}

#[derive(Default)]
struct Case {
    rows: Vec<(Stamp, EventId)>,
    attributes: Attributes,
}

impl Table<'_> {
    fn add(&mut self, row: &StringRecord, line: u64) -> Result<(), LogFault> {
        if repeats(row, &self.header.names) {
            return Ok(());
        }
        self.builder.account.check()?;
        self.warn_of_width(row, line);
        let as_text: StringRecord;
        let row = match self.header.format {
            Some(column) => {
                check_format(row.get(column).unwrap_or_default())?;
                let cells = row.iter().take(self.header.names.len());
                as_text = cells.map(unguarded).collect();
                &as_text
            }
            None => row,
        };
        if std::mem::take(&mut self.seeks_dates) {
            self.warn_of_dates(row);
        }
        let header = &self.header;
        let cell = |column: Option<usize>| column.and_then(|at| row.get(at)).unwrap_or_default();
        let required = |column: usize, flag: &str| match cell(Some(column)) {
            text if is_blank(text) => Err(LogFault::new(format!(
                "this row has nothing under {}; fill it in, remove the row, or name another \
                 column with {flag}",
                quoted(&header.names[column])
            ))),
            text => Ok(text),
        };

        let id = required(header.case, "--case-column")?;
        let known = self.cases.get_index_of(id);
        let case = known.unwrap_or_else(|| {
            self.builder.expect_case(id);
            self.cases.insert_full(id.to_owned(), Case::default()).0
        });
        let case = &mut self.cases[case];
        let values = |columns: &[Option<usize>]| -> Attributes {
            let cells = columns
                .iter()
                .map(|&column| cell(column).trim())
                .enumerate();
            let filled = cells.filter(|(_, value)| !value.is_empty());
            filled
                .map(|(position, value)| (position, value.to_owned()))
                .collect()
        };
        for value in values(&header.case_attributes) {
            if !is_missing(&value.1) && case.attributes.iter().all(|known| known.0 != value.0) {
                self.builder.account.take(weight(&value.1));
                case.attributes.push(value);
            }
        }
        // Camunda logs all the instances of an activity once more, as a whole.
        if cell(header.activity_type).eq_ignore_ascii_case("multiInstanceBody")
            || !self.builder.lifecycle.keeps(cell(header.lifecycle))
        {
            return Ok(());
        }
        let is_running = is_null(cell(header.timestamp)) && !is_null(cell(header.start));
        let is_cancelled = (header.cancelled)
            .is_some_and(|(column, value)| cell(Some(column)).trim().eq_ignore_ascii_case(value));
        if is_running || is_cancelled {
            self.unfinished += 1;
            return Ok(());
        }
        let activity = match header
            .activity_id
            .filter(|_| is_blank(cell(Some(header.activity))))
        {
            Some(id) => required(id, "--activity-column")?,
            None => required(header.activity, "--activity-column")?,
        };
        let mut stamp = match (cell(header.timestamp), cell(header.time_of_day)) {
            (whole, "") => self.timeline.stamp(whole, line)?,
            (date, time) => self.timeline.stamp(&format!("{date} {time}"), line)?,
        };
        stamp.set_rank(Some(cell(header.sorting)).filter(|cell| !is_null(cell)));
        let event = self.builder.event(activity, values(&header.attributes));
        if let Some(event) = event {
            case.rows.push((stamp, event));
            self.builder.account.take(EVENT);
            self.builder.account.note_case(case.rows.len());
        }
        Ok(())
    }

    fn warn_of_width(&mut self, row: &StringRecord, line: u64) {
        let (cells, columns) = (row.len(), self.header.names.len());
        if cells < columns && !std::mem::replace(&mut self.has_short_row, true) {
            self.builder.warnings.push(format!(
                "line {line} has {cells} of {columns} cells; in such rows the last columns \
                 were taken to be empty"
            ));
        }
    }

    fn warn_of_dates(&mut self, row: &StringRecord) {
        let mut cells = self.header.names.iter().zip(row);
        if let Some((name, _)) = cells.find(|(_, cell)| date::parse(cell.trim()).is_some()) {
            self.builder.warnings.push(format!(
                "no column has a usual name for timestamps, so rows keep file order; to order \
                 them by {}, name it with --timestamp-column",
                quoted(name)
            ));
        }
    }

    fn finish(self, options: &Settings) -> Result<(), LogFault> {
        self.builder.warnings.extend(self.timeline.warnings());
        self.builder.warnings.extend((self.unfinished > 0).then(|| {
            format!(
                "activities that have not ended or were cancelled are left out: {}",
                count(self.unfinished, "row")
            )
        }));
        let is_unranked =
            |(_, case): &(_, &Case)| Stamp::are_unranked(case.rows.iter().map(|(stamp, _)| stamp));
        (self.builder.warnings).extend(self.cases.iter().find(is_unranked).map(|(id, _)| {
            format!("rows of one moment are not sorted where the sorting column has no whole number, as in case {}", quoted(id))
        }));
        for (
            id,
            Case {
                mut rows,
                attributes,
            },
        ) in self.cases
        {
            if let Some(position) = options.time() {
                for (stamp, event) in &mut rows {
                    match self.timeline.time(*stamp) {
                        Ok(Some(time)) => {
                            *event = self.builder.with(*event, position, time.to_string())
                        }
                        Err(fault) if options.dialect.is_timed => return Err(fault),
                        _ => {}
                    }
                }
            }
            let events = self.timeline.in_order(&id, &rows)?;
            self.builder.case(id, &events, &attributes);
        }
        Ok(())
    }
}
