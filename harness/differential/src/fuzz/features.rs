//! What a model may have that the count of each rule does not show.

use instar_core::encoding::Model;
use instar_core::script::Parameter;

/// Its name, and whether a model has it.
type Feature = (&'static str, fn(&Model) -> bool);

pub(super) const FEATURES: [Feature; 5] = [
    ("time", Model::is_timed),
    ("messages", has_messages),
    ("time or messages", |it| it.is_timed() || has_messages(it)),
    ("handlers side by side", |model| {
        model.elements().any(|(_, row)| row.is_multiple_handler())
    }),
    ("compensation", |it| has(it, Parameter::is_undo_log)),
];

pub(super) fn features(model: &Model) -> impl Iterator<Item = &'static str> {
    (FEATURES.into_iter()).filter_map(|(name, has_it)| has_it(model).then_some(name))
}

fn has_messages(model: &Model) -> bool {
    has(model, Parameter::is_inbox)
}

fn has(model: &Model, is_it: fn(&Parameter) -> bool) -> bool {
    (model.nodes()).any(|(_, node)| node.variables().iter().any(is_it))
}
