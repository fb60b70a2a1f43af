//! Makes an event of XES attributes, by the log's globals and classifiers.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::Settings;
use crate::builder::{Builder, EventId};
use crate::error::{LogFault, listed, quoted};

pub(super) const NAME: &str = "concept:name";
const LIFECYCLE: &str = "lifecycle:transition";
/// What OpenXES writes as the default of a global that has none.
const NO_DEFAULT: &str = "__INVALID__";
const MAX_CLASSIFIER_WORDS: usize = 64;
/// Of all globals and classifiers together.
const MAX_DECLARED_BYTES: usize = 64 << 20;
/// What one of them takes beside its text.
const DECLARATION: usize = 128;
/// A default is copied into each event that lacks its attribute. What it has beyond this counts each time.
const FREE_DEFAULT_BYTES: usize = 4 << 10;

/// What a log says about its events before the first one.
#[derive(Default)]
pub(super) struct Declarations {
    globals: IndexMap<String, String>,
    classifiers: IndexMap<String, String>,
    bytes: usize,
}

impl Declarations {
    pub(super) fn global(&mut self, key: &str, value: &str) -> Result<(), LogFault> {
        let value = if value == NO_DEFAULT { "" } else { value };
        self.count(key, value)?;
        self.globals.insert(key.to_owned(), value.to_owned());
        Ok(())
    }

    pub(super) fn classifier(&mut self, name: &str, keys: &str) -> Result<(), LogFault> {
        self.count(name, keys)?;
        self.classifiers.insert(name.to_owned(), keys.to_owned());
        Ok(())
    }

    fn count(&mut self, key: &str, value: &str) -> Result<(), LogFault> {
        self.bytes += DECLARATION + key.len() + value.len();
        if self.bytes > MAX_DECLARED_BYTES {
            return Err(LogFault::new(format!(
                "{} is past the limit of {} MiB for all globals and classifiers; remove some",
                quoted(key),
                MAX_DECLARED_BYTES >> 20
            )));
        }
        Ok(())
    }

    pub(super) fn event_reader(&self, options: &Settings) -> Result<EventReader, LogFault> {
        let activity_keys = match (&options.classifier, &options.activity_column) {
            (Some(_), Some(_)) => {
                return Err(LogFault::new(
                    "--classifier and --activity-column both name the activity; give one",
                ));
            }
            (Some(name), None) => self.classifier_keys(name)?,
            (None, key) => vec![key.as_deref().unwrap_or(NAME).to_owned()],
        };
        let mut slots: Vec<Slot> = Vec::new();
        let mut slot = |key: &str| {
            let known = slots.iter().position(|slot| &*slot.key == key);
            known.unwrap_or_else(|| {
                let default = self.globals.get(key).filter(|it| !it.is_empty());
                slots.push(Slot {
                    key: key.into(),
                    default: default.map(|it| it.as_str().into()),
                    value: String::new(),
                    is_set: false,
                });
                slots.len() - 1
            })
        };
        Ok(EventReader {
            activity: activity_keys.iter().map(|key| slot(key)).collect(),
            lifecycle: slot(
                options
                    .dialect
                    .lifecycle_column
                    .as_deref()
                    .unwrap_or(LIFECYCLE),
            ),
            attributes: options.attributes.iter().map(|key| slot(key)).collect(),
            slots,
            name: String::new(),
            remedy: self.remedy(),
        })
    }

    fn remedy(&self) -> String {
        let by_key = "name the attribute that holds the activity with --activity-column";
        if self.classifiers.is_empty() {
            return by_key.to_owned();
        }
        let names = listed(self.classifiers.keys());
        format!("give --classifier one of {names}, or {by_key}")
    }

    /// Keys are separated by spaces. One that has a space is in single quotes or, as older tools
    /// write it, bare and known from the globals.
    fn classifier_keys(&self, name: &str) -> Result<Vec<String>, LogFault> {
        let unusable = |why| LogFault::new(format!("{why} {}; {}", quoted(name), self.remedy()));
        let declared = self.classifiers.get(name);
        let declared = declared.ok_or_else(|| unusable("the log has no classifier"))?;
        if !(1..=MAX_CLASSIFIER_WORDS).contains(&declared.split_whitespace().count())
            || declared.matches('\'').count() > 2 * MAX_CLASSIFIER_WORDS
        {
            return Err(unusable(
                "there are no keys, or too many, in the classifier",
            ));
        }
        let mut keys = Vec::new();
        for (index, part) in declared.split('\'').enumerate() {
            if index % 2 == 1 {
                keys.push(part.to_owned());
                continue;
            }
            let words: Vec<&str> = part.split_whitespace().collect();
            let mut rest = words.as_slice();
            while !rest.is_empty() {
                let is_global =
                    |&count: &usize| self.globals.contains_key(&rest[..count].join(" "));
                let count = (1..=rest.len()).rev().find(is_global).unwrap_or(1);
                keys.push(rest[..count].join(" "));
                rest = &rest[count..];
            }
        }
        Ok(keys)
    }
}

/// An attribute that matters, with its value in the current event. Each piece of a file has a copy.
#[derive(Clone)]
struct Slot {
    key: Arc<str>,
    default: Option<Arc<str>>,
    value: String,
    is_set: bool,
}

impl Slot {
    fn get(&self) -> Option<&str> {
        if self.is_set {
            Some(&self.value)
        } else {
            self.default.as_deref()
        }
    }
}

/// What an event has in each slot.
pub(super) struct Values(Vec<Option<String>>);

/// Gathers one event after another in the same buffers.
#[derive(Clone)]
pub(super) struct EventReader {
    slots: Vec<Slot>,
    activity: Vec<usize>,
    lifecycle: usize,
    attributes: Vec<usize>,
    name: String,
    /// What to do about an event with no activity.
    remedy: String,
}

impl EventReader {
    pub(super) fn slot(&self, key: &str) -> Option<usize> {
        self.slots.iter().position(|slot| &*slot.key == key)
    }

    pub(super) fn set(&mut self, slot: usize, value: &str) -> Result<(), LogFault> {
        let slot = &mut self.slots[slot];
        if slot.is_set && slot.value != value {
            return Err(LogFault::new(format!(
                "an event has two values for {}: {}; remove one",
                quoted(&slot.key),
                listed([slot.value.as_str(), value])
            )));
        }
        value.clone_into(&mut slot.value);
        slot.is_set = true;
        Ok(())
    }

    /// Begins the next event.
    pub(super) fn clear(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.is_set = false);
    }

    pub(super) fn values(&self) -> Values {
        let value = |slot: &Slot| slot.is_set.then(|| slot.value.clone());
        Values(self.slots.iter().map(value).collect())
    }

    /// Makes that the current event.
    pub(super) fn with(&mut self, Values(values): Values) -> &mut Self {
        for (slot, value) in self.slots.iter_mut().zip(values) {
            (slot.is_set, slot.value) = (value.is_some(), value.unwrap_or_default());
        }
        self
    }

    /// Bytes that are the same for two events exactly if their values are. UTF-8 has neither 0xfe nor 0xff.
    pub(super) fn write_key(&self, key: &mut Vec<u8>) {
        key.clear();
        for slot in &self.slots {
            key.extend_from_slice(if slot.is_set {
                slot.value.as_bytes()
            } else {
                b"\xfe"
            });
            key.push(0xff);
        }
    }

    /// The current event, if it counts.
    pub(super) fn identify(&mut self, builder: &mut Builder) -> Result<Option<EventId>, LogFault> {
        let used = (self.activity.iter().chain(&self.attributes)).chain([&self.lifecycle]);
        let unset = used.map(|&slot| &self.slots[slot]).filter(|it| !it.is_set);
        let excess = |slot: &Slot| slot.get()?.len().checked_sub(FREE_DEFAULT_BYTES);
        builder.account.take(unset.filter_map(excess).sum());
        builder.account.check()?;
        let lifecycle = self.slots[self.lifecycle].get().unwrap_or_default();
        match builder.lifecycle.keeps(lifecycle) {
            true => self.event(builder),
            false => Ok(None),
        }
    }

    fn event(&mut self, builder: &mut Builder) -> Result<Option<EventId>, LogFault> {
        self.name.clear();
        for slot in self.activity.iter().map(|&slot| &self.slots[slot]) {
            let Some(part) = slot.get().filter(|part| !part.trim().is_empty()) else {
                let (key, remedy) = (quoted(&slot.key), &self.remedy);
                return Err(LogFault::new(format!("an event has no {key}; {remedy}")));
            };
            if !self.name.is_empty() {
                self.name.push('+');
            }
            self.name.push_str(part);
        }
        let attributes = self.attributes.iter().enumerate();
        let attributes =
            attributes.filter_map(|(index, &slot)| Some((index, self.slots[slot].get()?.into())));
        Ok(builder.event(&self.name, attributes.collect()))
    }
}
