//! Decides by its lifecycle value whether an event counts.

use indexmap::IndexSet;

use crate::Settings;
use crate::error::{LogFault, listed};
use crate::text::is_missing;

/// The transitions of the XES lifecycle extension.
const STANDARD: [&str; 13] = [
    "assign",
    "ate_abort",
    "autoskip",
    "complete",
    "manualskip",
    "pi_abort",
    "reassign",
    "resume",
    "schedule",
    "start",
    "suspend",
    "unknown",
    "withdraw",
];
/// Enough dropped values to explain the result with.
const REMEMBERED: usize = 32;

pub(super) struct Lifecycle {
    /// In lower case.
    wanted: Vec<String>,
    by_default: bool,
    keeps_all: bool,
    /// Whether a flag speaks of a lifecycle, and no event has had one so far.
    is_missed: bool,
    kept_any: bool,
    dropped: IndexSet<String>,
}

impl Lifecycle {
    pub(super) fn new(options: &Settings) -> Self {
        let values = &options.lifecycle;
        let mut wanted: Vec<String> = values.iter().map(|v| v.trim().to_lowercase()).collect();
        if wanted.is_empty() {
            wanted.push("complete".to_owned());
        }
        Self {
            by_default: values.is_empty(),
            keeps_all: wanted.iter().any(|value| value == "any"),
            is_missed: !values.is_empty() || options.dialect.lifecycle_column.is_some(),
            wanted,
            kept_any: false,
            dropped: IndexSet::new(),
        }
    }

    /// An event with no lifecycle value has the empty one, and always counts.
    pub(super) fn keeps(&mut self, value: &str) -> bool {
        let value = if is_missing(value) { "" } else { value.trim() };
        self.is_missed &= value.is_empty();
        let is_value = |wanted: &String| {
            wanted.eq_ignore_ascii_case(value)
                || (!value.is_ascii() && *wanted == value.to_lowercase())
        };
        let keeps = self.keeps_all || value.is_empty() || self.wanted.iter().any(is_value);
        self.kept_any |= keeps;
        if !keeps && self.dropped.len() < REMEMBERED && !self.dropped.contains(value) {
            self.dropped.insert(value.to_owned());
        }
        keeps
    }

    /// Fails if every event was dropped, and warns if some were for a value of the log's own.
    pub(super) fn finish(self) -> Result<Option<String>, LogFault> {
        const REMEDY: &str = "name the values to keep with --lifecycle, or use --lifecycle any";
        if !self.kept_any && !self.dropped.is_empty() {
            return Err(LogFault::new(format!(
                "keeping the lifecycle {} drops every event, as the log has only {}; {REMEDY}",
                listed(&self.wanted),
                listed(&self.dropped),
            )));
        }
        if self.is_missed && !self.keeps_all {
            let warning = "no event has a lifecycle, so all count; name its column or attribute with --lifecycle-column";
            return Ok(Some(warning.to_owned()));
        }
        let mut own = self.dropped;
        own.retain(|value| !STANDARD.contains(&value.to_lowercase().as_str()));
        Ok((self.by_default && !own.is_empty()).then(|| {
            let own = listed(&own);
            format!("events with the non-standard lifecycle {own} were left out; {REMEDY}")
        }))
    }
}
