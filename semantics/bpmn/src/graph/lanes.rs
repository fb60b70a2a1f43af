//! The lane that each flow node of a process is in.

use rustc_hash::FxHashMap;

use crate::xml::Tag;

/// By id, the name of the innermost named lane that lists a flow node.
pub(super) fn lanes(process: &Tag) -> FxHashMap<&str, String> {
    let mut lanes = FxHashMap::default();
    // A lane comes before those inside it, which then take its place.
    process.walk(&mut |tag| {
        if let Some(name) = tag
            .words("name")
            .filter(|_| tag.is_bpmn() && tag.name == "lane")
        {
            tag.walk(&mut |inner| {
                let member = (inner.name == "flowNodeRef").then(|| inner.text.trim());
                lanes.extend(member.map(|id| (id, name.clone())));
            });
        }
    });
    lanes
}
