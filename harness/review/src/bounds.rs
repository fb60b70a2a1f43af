//! What a verdict does not cover, although it explored every state.

use instar_analysis::explore::INSTANCES_TRIED;
use instar_core::encoding::{Element, ElementRef, Instances, Kind, Model};
use instar_models::describe;

/// A sentence for each activity whose number of instances comes from data.
pub fn of(model: &Model) -> Vec<String> {
    let counted = model
        .elements()
        .filter(|(at, _)| model[at.node].counter(at.element).is_some());
    let words = |(at, row): (ElementRef, &Element)| {
        let risk = match row.kind {
            Kind::SubProcess {
                instances: Instances::Parallel(_),
                ..
            } => "; some dozens at once are more than one step can create",
            _ => "",
        };
        let (name, most) = (describe::element(model, at), row.instances().times());
        format!(
            "{name} can have up to {most} instances, and where inputs give their number 0 to {INSTANCES_TRIED} were tried{risk}"
        )
    };
    counted.map(words).collect()
}
