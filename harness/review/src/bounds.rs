//! What a verdict does not cover, and what keeps one from being reached.

use instar_analysis::explore::{
    Bound, COMPENSATIONS_TRIED, Cause, INSTANCES_TRIED, OCCURRENCES_TRIED, has_wide_arithmetic,
    messages_tried,
};
use instar_analysis::timing::MUCH_SHORTER;
use instar_core::encoding::{Element, ElementRef, Instances, Kind, Model, VariableRef};
use instar_models::describe;

const NO_OVERFLOW: &str = "no sum or product of 256-bit numbers was taken to overflow";

/// A sentence for each bound that the cases of a model may come up against.
pub fn of(model: &Model) -> Vec<String> {
    let mut bounds = met(model, &Bound::all_of(model));
    let overflow = format!("{NO_OVERFLOW}; `instar check` looks for inputs under which one does");
    bounds.extend(has_wide_arithmetic(model).then_some(overflow));
    bounds
}

/// Their names, in a list.
pub(crate) fn variables(model: &Model, variables: &[VariableRef]) -> String {
    let name = |at: &VariableRef| {
        let declared = &model[at.node].variables()[usize::from(at.variable.0)];
        format!("`{}`", declared.name)
    };
    Vec::from_iter(variables.iter().map(name)).join(", ")
}

/// Why a verdict is unknown, and what would help.
pub(crate) fn cause(model: &Model, cause: &Cause) -> String {
    let names = |all: &[VariableRef]| variables(model, all);
    match cause {
        Cause::ManyValues(variables) => format!(
            "the cause: too many values of {}; limit a counter in a condition or a `require`, \
             give it 256 bits, or test a flag right after it is set",
            names(variables)
        ),
        Cause::ManyOrders(at) => format!(
            "the cause: too many orders of the work under {}; let its branches or instances share \
             no variable, timer or event, or try it with fewer",
            describe::element(model, *at)
        ),
        Cause::UnknownInputs(at) => format!(
            "the cause: the inputs of {} could not be followed; narrow them with a `require` or a smaller type",
            describe::element(model, *at)
        ),
        Cause::UnknownValues(variables) => format!(
            "the cause: the value of {} could not be followed; bound it with a `require` where it comes in, \
             or give the case a way on that does not depend on it",
            names(variables)
        ),
    }
}

/// A sentence for each of these, and for what holds of any exploration of the model.
pub(crate) fn met(model: &Model, bounds: &[Bound]) -> Vec<String> {
    let words = |bound: &Bound| match bound {
        Bound::Occurrences => {
            format!("up to {OCCURRENCES_TRIED} occurrences of one event were tried side by side")
        }
        Bound::Messages => format!(
            "up to {} messages were left waiting for one element",
            messages_tried(model)
        ),
        Bound::Compensations => format!(
            "up to {COMPENSATIONS_TRIED} completions of one activity were left to compensate"
        ),
        Bound::Overflow => NO_OVERFLOW.to_owned(),
        _ => format!(
            "a timer with a date or a duration from inputs was taken to fall due at any time, and one that waits over \
             {MUCH_SHORTER} times as long as another, or overlaps others again and again, a little earlier or later"
        ),
    };
    let punctual = "every order of timers that their durations allow was tried, with each reported when it is due";
    let punctual = model.has_timers().then(|| punctual.to_owned());
    let all = instances(model).into_iter().chain(punctual);
    all.chain(bounds.iter().map(words)).collect()
}

/// A sentence for each activity whose number of instances comes from data.
fn instances(model: &Model) -> Vec<String> {
    let counted = model
        .elements()
        .filter(|(at, row)| row.is_multiple() && model[at.node].counter(at.element).is_some());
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
