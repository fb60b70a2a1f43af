//! Finds elements by what people call them.

use instar_core::encoding::{ElementRef, Kind, Model};
use instar_util::text::{loosely, nearest};
use rustc_hash::FxHashMap;

type Index<Key> = FxHashMap<Key, Vec<ElementRef>>;

/// The elements of a model by id and by name. Where several share one, those that wait hide the rest.
pub struct Names<'m> {
    model: &'m Model,
    ids: Index<&'m str>,
    names: Index<&'m str>,
    loose_names: Index<String>,
}

impl<'m> Names<'m> {
    /// Indexes the model's elements.
    pub fn of(model: &'m Model) -> Self {
        let (mut ids, mut names, mut loose_names) =
            (Index::default(), Index::default(), Index::default());
        for (at, row) in model.elements().filter(|(_, row)| row.kind != Kind::Vacant) {
            ids.entry(row.label.id.as_str()).or_default().push(at);
            if let Some(name) = row.label.name.as_deref() {
                names.entry(name).or_default().push(at);
            }
            loose_names
                .entry(loosely(row.label.text()))
                .or_default()
                .push(at);
        }
        for elements in ids
            .values_mut()
            .chain(names.values_mut())
            .chain(loose_names.values_mut())
        {
            if elements.iter().any(|at| model[*at].waits()) {
                elements.retain(|at| model[*at].waits());
            }
        }
        Self {
            model,
            ids,
            names,
            loose_names,
        }
    }

    /// What a step on a command line names.
    pub fn by_id_or_name(&self, text: &str) -> &[ElementRef] {
        self.ids
            .get(text)
            .map_or_else(|| self.by_name_or_id(text), Vec::as_slice)
    }

    /// What an event in a log names: the best match that waits, or else the best match.
    pub fn by_name_or_id(&self, text: &str) -> &[ElementRef] {
        let matches = [
            self.names.get(text),
            self.ids.get(text),
            self.loose_names.get(&loosely(text)),
        ];
        let mut matches = matches.into_iter().flatten();
        let waiting = matches
            .clone()
            .find(|elements| self.model[elements[0]].waits());
        waiting
            .or_else(|| matches.next())
            .map_or(&[], Vec::as_slice)
    }

    /// The name or id of the waiting element that `text` most resembles.
    pub fn nearest(&self, text: &str) -> Option<&'m str> {
        let labels = self
            .model
            .elements()
            .filter(|(_, row)| row.waits())
            .map(|(_, row)| &row.label);
        nearest(
            text,
            labels.flat_map(|label| [label.id.as_str(), label.text()]),
        )
    }
}
