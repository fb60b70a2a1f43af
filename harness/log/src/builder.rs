//! Collects what a reader finds, keeping each distinct activity, event and trace once.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

use crate::error::{LogFault, quoted};
use crate::lifecycle::Lifecycle;
use crate::mapping::Mapping;
use crate::{Event, Log, LogOptions, LoggedCase, Trace};

/// A distinct event: an activity with its attributes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct EventId(usize);

pub(super) struct Builder {
    pub(super) lifecycle: Lifecycle,
    pub(super) warnings: Vec<String>,
    mapping: Mapping,
    /// The activity for each way it is written, so that each is normalised and mapped once.
    spellings: FxHashMap<String, Option<usize>>,
    activities: IndexSet<String, FxBuildHasher>,
    events: IndexSet<Event, FxBuildHasher>,
    traces: IndexSet<Box<[EventId]>, FxBuildHasher>,
    cases: Vec<LoggedCase>,
}

impl Builder {
    pub(super) fn new(options: &LogOptions, mapping: Mapping) -> Self {
        Self {
            mapping,
            lifecycle: Lifecycle::new(&options.lifecycle),
            warnings: Vec::new(),
            spellings: FxHashMap::default(),
            activities: IndexSet::default(),
            events: IndexSet::default(),
            traces: IndexSet::default(),
            cases: Vec::new(),
        }
    }

    /// There is none if the mapping ignores its activity.
    pub(super) fn event(
        &mut self,
        name: &str,
        attributes: Vec<(usize, String)>,
    ) -> Option<EventId> {
        let event = Event {
            activity: self.activity(name)?,
            attributes,
        };
        Some(EventId(self.events.insert_full(event).0))
    }

    fn activity(&mut self, name: &str) -> Option<usize> {
        if let Some(&activity) = self.spellings.get(name) {
            return activity;
        }
        let activity = self.mapping.apply(name).map(|name| {
            let folded = name.split_whitespace().collect::<Vec<_>>().join(" ");
            self.activities.insert_full(folded.nfc().collect()).0
        });
        self.spellings.insert(name.to_owned(), activity);
        activity
    }

    pub(super) fn case(&mut self, id: String, events: &[EventId]) {
        let known = self.traces.get_index_of(events);
        let trace = known.unwrap_or_else(|| self.traces.insert_full(events.into()).0);
        self.cases.push(LoggedCase { id, trace });
    }

    pub(super) fn finish(mut self) -> Result<Log, LogFault> {
        self.warnings.extend(self.lifecycle.finish()?);
        self.warnings.extend(self.mapping.warnings());
        self.warnings.extend(doubt_about(&self.cases));
        let trace = |ids: Box<[EventId]>| Trace {
            events: ids.iter().map(|id| self.events[id.0].clone()).collect(),
        };
        Ok(Log {
            activities: self.activities.into_iter().collect(),
            traces: self.traces.into_iter().map(trace).collect(),
            cases: self.cases,
            warnings: self.warnings,
        })
    }
}

fn doubt_about(cases: &[LoggedCase]) -> Option<String> {
    if cases.is_empty() {
        return Some("the log has no cases".to_owned());
    }
    let mut seen = FxHashSet::default();
    let mut ids = cases.iter().map(|case| case.id.trim());
    ids.find(|id| !seen.insert(*id)).map(|id| {
        format!(
            "several cases have the id {}, spaces around it aside; they stay separate cases",
            quoted(id)
        )
    })
}
