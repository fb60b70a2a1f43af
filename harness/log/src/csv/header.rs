//! Finds a CSV log's header row, its delimiter and the columns that matter.

use csv::StringRecord;
use unicode_normalization::UnicodeNormalization;

use super::{dialect, is_blank};
use crate::Settings;
use crate::error::{LogFault, listed, quoted};
use crate::exported::{FORMAT_KEY, unguarded};
use crate::text::line_breaks;

const DELIMITERS: &[u8] = b",;\t|";
/// How far down the header may be.
const MAX_ROWS: usize = 100;

/// What a column is for.
struct Role {
    what: &'static str,
    flag: &'static str,
    /// Its usual names as [`key`] gives them, the most telling first.
    names: &'static str,
}

const CASE: Role = Role {
    what: "the case id",
    flag: "--case-column",
    names: "caseconceptname caseid casekey case traceid trace casenumber processinstanceid procinstid",
};
const ACTIVITY: Role = Role {
    what: "the activity",
    flag: "--activity-column",
    names: "conceptname eventconceptname activity activityname activityen event eventname task \
            taskname actid actname activityid",
};
/// An engine leaves the name of an event or a gateway empty.
const ACTIVITY_ID: Role = Role {
    what: "the id of the activity",
    flag: "",
    names: "actid activityid",
};
const ACTIVITY_TYPE: Role = Role {
    what: "the type of the activity",
    flag: "",
    names: "acttype activitytype",
};
const START: Role = Role {
    what: "the start",
    flag: "",
    names: "starttimestamp starttime start",
};
const SORTING: Role = Role {
    what: "the order of rows with one timestamp",
    flag: "",
    names: "sorting sequencecounter",
};
const TIMESTAMP: Role = Role {
    what: "the timestamp",
    flag: "--timestamp-column",
    names: "timetimestamp eventtimetimestamp completetimestamp completetime endtimestamp endtime \
            timestamp eventtime eventtimestamp datetime starttimestamp starttime date time complete",
};
const LIFECYCLE: Role = Role {
    what: "the lifecycle",
    flag: "--lifecycle-column",
    names: "lifecycletransition eventlifecycletransition lifecycle lifecycleid registrationtype",
};
/// In bupaR's logs these stand beside a lifecycle that is called `status`, which elsewhere may be anything.
const ACTIVITY_INSTANCE: [&str; 2] = ["activityinstance", "activityinstanceid"];
/// Camunda's columns that tell of an activity that was cancelled, each with the value that does.
const CANCELLED: [(&str, &str); 2] = [("actinststate", "2"), ("canceled", "true")];

pub(super) struct Header {
    pub(super) delimiter: u8,
    /// The offset of the first byte below it.
    pub(super) end: usize,
    pub(super) names: StringRecord,
    /// The column that shows `instar export` to have written the file.
    pub(super) format: Option<usize>,
    pub(super) case: usize,
    pub(super) activity: usize,
    pub(super) activity_id: Option<usize>,
    pub(super) activity_type: Option<usize>,
    pub(super) cancelled: Option<(usize, &'static str)>,
    pub(super) timestamp: Option<usize>,
    /// When the activity began, where `timestamp` tells when it ended.
    pub(super) start: Option<usize>,
    pub(super) sorting: Option<usize>,
    /// The time of day, where `timestamp` has only the date.
    pub(super) time_of_day: Option<usize>,
    pub(super) lifecycle: Option<usize>,
    /// The column of each of the attributes that are kept.
    pub(super) attributes: Vec<Option<usize>>,
    /// The same for those of the case, such as `case:amount`.
    pub(super) case_attributes: Vec<Option<usize>>,
}

impl Header {
    /// Takes the first row in `top` that has a case and an activity column under some delimiter.
    pub(super) fn find(top: &str, options: &Settings) -> Result<Self, LogFault> {
        // Failing that, the row most like a header gives the best message.
        let best = Candidate::all(top).min_by_key(|row| {
            let case = row.matches(&CASE, options.case_column.as_deref());
            let activity = row.matches(&ACTIVITY, options.activity_column.as_deref());
            let missing = usize::from(case.is_empty()) + usize::from(activity.is_empty());
            (
                missing,
                row.names.len() < 2,
                row.end,
                usize::MAX - row.names.len(),
            )
        });
        let best = best.ok_or_else(|| LogFault::new("the file has no header row; add one"))?;
        let line = 1 + line_breaks(top.as_bytes()[..best.end].trim_ascii_end());
        let is_ocel = ["ocel:", "\"objectTypes\""]
            .iter()
            .any(|mark| top.contains(mark));
        (best.resolve(options)).map_err(|fault| {
            if is_ocel {
                LogFault::of_ocel()
            } else {
                fault.at(line)
            }
        })
    }
}

/// Excel's first line, `sep=;`.
fn stated_delimiter(top: &str) -> Option<u8> {
    match top.trim_start_matches('"').as_bytes().split_at_checked(4)? {
        (word, &[delimiter, ..]) if word.eq_ignore_ascii_case(b"sep=") => {
            (delimiter.is_ascii() && !b"\"\n".contains(&delimiter)).then_some(delimiter)
        }
        _ => None,
    }
}

/// A column's name without what varies between tools: letter case, spaces and punctuation.
fn key(name: &str) -> String {
    let letters = name.nfc().filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

/// A row that may be the header.
pub(super) struct Candidate {
    pub(super) delimiter: u8,
    pub(super) end: usize,
    pub(super) names: StringRecord,
    keys: Vec<String>,
}

impl Candidate {
    /// The first row in `top` that has each of these columns once, and their positions.
    pub(super) fn with_columns<const N: usize>(
        top: &str,
        names: [&str; N],
    ) -> Result<(Self, [usize; N]), LogFault> {
        let has_all = |row: &Self| names.iter().all(|name| row.with_key(name).len() == 1);
        let row = Self::all(top).filter(has_all).min_by_key(|row| row.end);
        let missing = format!(
            "the file has no header row; begin it with {}",
            names.join(",")
        );
        let row = row.ok_or_else(|| LogFault::new(missing).at(1))?;
        let columns = names.map(|name| row.with_key(name)[0]);
        Ok((row, columns))
    }

    fn all(top: &str) -> impl Iterator<Item = Self> {
        let delimiters = stated_delimiter(top).map_or(DELIMITERS.to_vec(), |one| vec![one]);
        (delimiters.into_iter()).flat_map(move |delimiter| Self::split_at(top, delimiter))
    }

    fn split_at(top: &str, delimiter: u8) -> impl Iterator<Item = Self> {
        let mut reader = dialect(delimiter).from_reader(top.as_bytes());
        let rows = std::iter::from_fn(move || {
            let names = reader.records().next()?.ok()?;
            Some(Self {
                delimiter,
                end: usize::try_from(reader.position().byte()).ok()?,
                keys: names.iter().map(key).collect(),
                names,
            })
        });
        rows.take(MAX_ROWS)
            .filter(|row| !row.names.iter().all(is_blank))
    }

    fn with_key(&self, key: &str) -> Vec<usize> {
        let columns = 0..self.keys.len();
        columns.filter(|&at| self.keys[at] == key).collect()
    }

    /// The columns with exactly this name or, if there are none, with nearly this name.
    fn named(&self, name: &str) -> Vec<usize> {
        let columns = 0..self.names.len();
        let exact: Vec<usize> = columns.filter(|&at| &self.names[at] == name).collect();
        match key(name) {
            key if exact.is_empty() && !key.is_empty() => self.with_key(&key),
            _ => exact,
        }
    }

    fn matches(&self, role: &Role, chosen: Option<&str>) -> Vec<usize> {
        if let Some(name) = chosen {
            return self.named(name);
        }
        let mut usual = role.names.split(' ').map(|key| self.with_key(key));
        usual.find(|found| !found.is_empty()).unwrap_or_default()
    }

    fn only(&self, columns: &[usize], what: &str, flag: &str) -> Result<Option<usize>, LogFault> {
        if columns.len() < 2 {
            return Ok(columns.first().copied());
        }
        let name = |&column: &usize| &self.names[column];
        let differ = columns.iter().any(|at| name(at) != name(&columns[0]));
        let remedy = if differ && !flag.is_empty() {
            format!("name one exactly with {flag}")
        } else {
            "rename all but one".to_owned()
        };
        let names = listed(columns.iter().map(name));
        Err(LogFault::new(format!(
            "the columns {names} could each hold {what}; {remedy}"
        )))
    }

    fn optional(&self, role: &Role, chosen: Option<&str>) -> Result<Option<usize>, LogFault> {
        self.only(&self.matches(role, chosen), role.what, role.flag)
    }

    fn required(&self, role: &Role, chosen: Option<&str>) -> Result<usize, LogFault> {
        self.optional(role, chosen)?.ok_or_else(|| {
            let Role { what, flag, .. } = role;
            let name = chosen.map_or("has a usual name".to_owned(), |name| {
                format!("is named {}", quoted(name))
            });
            LogFault::new(format!(
                "no column for {what}: none of {} {name}; choose one with {flag}",
                listed(&self.names)
            ))
        })
    }

    fn lifecycle(&self, chosen: Option<&str>) -> Result<Option<usize>, LogFault> {
        let is_bupar = ACTIVITY_INSTANCE
            .iter()
            .any(|key| !self.with_key(key).is_empty());
        match (chosen, self.optional(&LIFECYCLE, chosen)?) {
            (Some(_), None) => self.required(&LIFECYCLE, chosen).map(Some),
            (None, None) if is_bupar => self.optional(&LIFECYCLE, Some("status")),
            (_, found) => Ok(found),
        }
    }

    fn resolve(self, options: &Settings) -> Result<Header, LogFault> {
        let case = self.required(&CASE, options.case_column.as_deref())?;
        let activity = self.required(&ACTIVITY, options.activity_column.as_deref())?;
        let timestamp = match options.timestamp_column.as_deref() {
            None => self.optional(&TIMESTAMP, None)?,
            Some("none") => None,
            chosen => Some(self.required(&TIMESTAMP, chosen)?),
        };
        let time_of_day = match timestamp {
            Some(column) if self.keys[column] == "date" => {
                self.only(&self.with_key("time"), "the time of day", "")?
            }
            _ => None,
        };
        let format = self.names.iter().position(|name| name == FORMAT_KEY);
        let inputs = |prefix: &str| {
            let input = |name: &String| {
                let name = format!("{prefix}{name}");
                if format.is_some() {
                    return Ok(self.names.iter().position(|own| unguarded(own) == name));
                }
                // An input `id` is not the case's id.
                let mut columns = self.named(&name);
                columns.retain(|column| prefix.is_empty() || *column != case);
                self.only(&columns, &quoted(&name), "")
            };
            options
                .attributes
                .iter()
                .map(input)
                .collect::<Result<_, _>>()
        };
        // In an export, any other column is an input's, whatever it is called.
        let first = |role: &Role| {
            let found = self.matches(role, None).first().copied();
            found.filter(|_| format.is_none())
        };
        let is_end = |column: &usize| {
            ["end", "complete"]
                .iter()
                .any(|it| self.keys[*column].starts_with(it))
        };
        let bupar_order = self.names.iter().position(|name| name == ".order");
        let keeps_file_order = options.timestamp_column.as_deref() == Some("none");
        Ok(Header {
            attributes: inputs("")?,
            case_attributes: inputs("case:")?,
            lifecycle: self.lifecycle(options.dialect.lifecycle_column.as_deref())?,
            activity_id: first(&ACTIVITY_ID),
            activity_type: first(&ACTIVITY_TYPE),
            cancelled: (CANCELLED.iter().filter(|_| first(&ACTIVITY_TYPE).is_some()))
                .find_map(|(key, value)| Some((*self.with_key(key).first()?, *value))),
            start: timestamp.filter(is_end).and(first(&START)),
            sorting: first(&SORTING)
                .or(bupar_order)
                .filter(|_| !keeps_file_order),
            delimiter: self.delimiter,
            end: self.end,
            names: self.names,
            format,
            case,
            activity,
            timestamp,
            time_of_day,
        })
    }
}
