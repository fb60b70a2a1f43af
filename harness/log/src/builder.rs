//! Collects what a reader finds, keeping each distinct activity, event and trace once.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

use crate::allowance::{Account, CASE, EVENT, weight};
use crate::error::{LogFault, quoted};
use crate::lifecycle::Lifecycle;
use crate::mapping::Mapping;
use crate::text::is_missing;
use crate::{Event, Log, LoggedCase, Settings, Trace, numbers};

/// Values by their position among the attributes that are kept, ascending.
pub(super) type Attributes = Vec<(usize, String)>;

/// A distinct event: an activity with its attributes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct EventId(usize);

/// Once its account is overdrawn it keeps nothing more, and cannot finish.
pub(super) struct Builder {
    pub(super) account: Account,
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
    pub(super) fn new(options: &Settings, mapping: Mapping) -> Self {
        Self {
            account: Account::default(),
            mapping,
            lifecycle: Lifecycle::new(options),
            warnings: Vec::new(),
            spellings: FxHashMap::default(),
            activities: IndexSet::default(),
            events: IndexSet::default(),
            traces: IndexSet::default(),
            cases: Vec::new(),
        }
    }

    /// There is none if the mapping ignores its activity.
    pub(super) fn event(&mut self, name: &str, mut attributes: Attributes) -> Option<EventId> {
        attributes.retain(|(_, value)| !is_missing(value));
        let event = Event {
            activity: self.activity(name)?,
            attributes,
        };
        self.account.has_room(0).then(|| self.keep(event))
    }

    fn keep(&mut self, event: Event) -> EventId {
        let (index, is_new) = self.events.insert_full(event);
        if is_new {
            (self.account).take(EVENT + weigh(&self.events[index].attributes));
        }
        EventId(index)
    }

    fn activity(&mut self, name: &str) -> Option<usize> {
        if let Some(&activity) = self.spellings.get(name) {
            return activity;
        }
        self.account.take(CASE + weight(name)).then_some(())?;
        let activity = self.mapping.apply(name).map(|name| {
            let folded = name.split_whitespace().collect::<Vec<_>>().join(" ");
            self.activities.insert_full(folded.nfc().collect()).0
        });
        self.spellings.insert(name.to_owned(), activity);
        activity
    }

    /// Takes the room for a case, before its events are known.
    pub(super) fn expect_case(&mut self, id: &str) {
        self.account.take(CASE + weight(id));
    }

    /// An event that lacks an attribute takes the first of the case's `own` with that position.
    pub(super) fn case(&mut self, id: String, events: &[EventId], own: &Attributes) {
        // Completing an event copies its attributes, and those of its case.
        let copies = events.iter().filter(|_| !own.is_empty());
        let copies = copies.map(|id| weigh(own) + weigh(&self.events[id.0].attributes));
        if !self.account.has_room(copies.sum()) {
            return;
        }
        let completed = (!own.is_empty())
            .then(|| Vec::from_iter(events.iter().map(|id| self.complete(*id, own))));
        let events = completed.as_deref().unwrap_or(events);
        let known = self.traces.get_index_of(events);
        let trace = known.unwrap_or_else(|| {
            let events_of = || events.iter().map(|id| &self.events[id.0]);
            let copies: usize = events_of().map(|it| EVENT + weigh(&it.attributes)).sum();
            // The reason why a trace does not fit quotes one activity.
            let names = events_of().map(|it| weight(&self.activities[it.activity]));
            self.account.take(CASE + copies + names.max().unwrap_or(0));
            self.traces.insert_full(events.into()).0
        });
        self.cases.push(LoggedCase { id, trace });
    }

    /// The same event with one more attribute.
    pub(super) fn with(&mut self, id: EventId, position: usize, value: String) -> EventId {
        match self.account.has_room(0) {
            true => self.complete(id, &vec![(position, value)]),
            false => id,
        }
    }

    fn complete(&mut self, id: EventId, own: &Attributes) -> EventId {
        let mut event = self.events[id.0].clone();
        (event.attributes).extend(own.iter().filter(|(_, value)| !is_missing(value)).cloned());
        event.attributes.sort_by_key(|(position, _)| *position);
        event.attributes.dedup_by_key(|(position, _)| *position);
        self.keep(event)
    }

    pub(super) fn finish(mut self, options: &Settings) -> Result<Log, LogFault> {
        self.account.check()?;
        self.warnings.extend(self.lifecycle.finish()?);
        self.warnings.extend(self.mapping.warnings());
        self.warnings.extend(doubt_about(&self.cases));
        let mut events = Vec::from_iter(self.events);
        for (position, name) in options.attributes.iter().enumerate() {
            if options.dialect.numbers.contains(name) {
                let attributes = events.iter_mut().flat_map(|event| &mut event.attributes);
                let values =
                    Vec::from_iter(attributes.filter(|it| it.0 == position).map(|it| &mut it.1));
                let mark = numbers::settle(
                    name,
                    values.iter().map(|it| it.trim()),
                    options.dialect.decimal_mark,
                )?;
                for value in values {
                    *value = mark.read(value.trim()).unwrap_or_else(|| value.clone());
                }
            }
        }
        let trace = |ids: Box<[EventId]>| Trace {
            events: ids.iter().map(|id| events[id.0].clone()).collect(),
        };
        Ok(Log {
            activities: self.activities.into_iter().collect(),
            traces: self.traces.into_iter().map(trace).collect(),
            cases: self.cases,
            warnings: self.warnings,
        })
    }
}

fn weigh(attributes: &Attributes) -> usize {
    attributes.iter().map(|(_, value)| weight(value)).sum()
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
