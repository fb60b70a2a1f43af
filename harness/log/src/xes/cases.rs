//! Hands a log's cases to the builder, and names those that have no id.

use super::document::{Sink, TraceFacts, case_key};
use super::keys::EventReader;
use crate::Settings;
use crate::builder::{Builder, EventId};
use crate::error::{LogFault, quoted};

pub(super) struct Cases<'a> {
    builder: &'a mut Builder,
    /// Those of the case that is being read.
    events: Vec<EventId>,
    count: usize,
    unnamed: usize,
    /// The first of the cases whose events are not in the order of their timestamps, and how many there are.
    out_of_order: Option<(String, usize)>,
}

impl Sink for Cases<'_> {
    fn event(&mut self, event: &mut EventReader) -> Result<(), LogFault> {
        let id = self.identify(event)?;
        self.extend(id);
        Ok(())
    }

    fn case(&mut self, facts: TraceFacts) {
        self.count += 1;
        let id = facts.id.filter(|id| !id.is_empty());
        self.unnamed += usize::from(id.is_none());
        let id = id.unwrap_or_else(|| format!("#{}", self.count));
        if facts.is_out_of_order {
            self.out_of_order.get_or_insert_with(|| (id.clone(), 0)).1 += 1;
        }
        self.builder.expect_case(&id);
        self.builder.case(id, &self.events, &facts.attributes);
        self.events.clear();
    }
}

impl<'a> Cases<'a> {
    pub(super) fn new(builder: &'a mut Builder) -> Self {
        Self {
            builder,
            events: Vec::new(),
            count: 0,
            unnamed: 0,
            out_of_order: None,
        }
    }

    /// There is none for an event that does not count.
    pub(super) fn identify(
        &mut self,
        event: &mut EventReader,
    ) -> Result<Option<EventId>, LogFault> {
        event.identify(self.builder)
    }

    /// Adds events to the case that is being read.
    pub(super) fn extend(&mut self, events: impl IntoIterator<Item = EventId>) {
        self.events.extend(events);
        self.builder.account.note_case(self.events.len());
    }

    /// Fails once the log has taken too much memory.
    pub(super) fn check(&self) -> Result<(), LogFault> {
        self.builder.account.check()
    }

    pub(super) fn finish(self, options: &Settings) -> Result<(), LogFault> {
        let Self { unnamed, count, .. } = self;
        if let Some((first, some)) = &self.out_of_order {
            self.builder.warnings.push(format!(
                "in {some} of {count} traces, such as {}, the events are not in the order of their timestamps; \
                 they keep file order, so sort the log if that is wrong",
                quoted(first)
            ));
        }
        if unnamed == 0 {
            return Ok(());
        }
        let key = quoted(case_key(options));
        if unnamed == count && options.case_column.is_some() {
            return Err(LogFault::new(format!(
                "no trace has the attribute {key}; correct --case-column"
            )));
        }
        self.builder.warnings.push(format!(
            "{key} is missing from {unnamed} of {count} traces, which are named by position \
             (#1, #2, …); --case-column names another attribute"
        ));
        Ok(())
    }
}
