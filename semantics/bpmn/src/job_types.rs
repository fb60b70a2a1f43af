//! What an engine's workers call the work of each task.

use rustc_hash::FxHashMap;

use crate::xml::{Tag, Vocabulary};

/// Adds the `zeebe:taskDefinition` type or the `camunda:topic` of each element that has one, by its id.
pub fn add_job_types(definitions: &Tag, types: &mut FxHashMap<String, String>) {
    definitions.walk(&mut |tag| {
        if let Some((id, name)) = tag.get("id").zip(job_type(tag)) {
            types.insert(id.to_owned(), name.to_owned());
        }
    });
}

fn job_type(task: &Tag) -> Option<&str> {
    let mut extensions = task.all("extensionElements").flat_map(Tag::content);
    let definition =
        extensions.find(|it| it.vocabulary == Vocabulary::Zeebe && it.name == "taskDefinition");
    let mut own = task.attributes.iter();
    let topic = own.find(|it| it.vocabulary == Vocabulary::Camunda && it.key.ends_with(":topic"));
    (definition.and_then(|it| it.get("type"))).or(topic.and_then(|it| task.get(&it.key)))
}
