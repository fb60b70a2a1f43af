//! Spells steps so that reading them back gives the very same steps.

use std::fmt::Write;

use alloy_primitives::hex;
use instar_core::encoding::{Arcs, Element, ElementRef, Model, NodeIndex};
use instar_core::oracle::{self, Transition};
use instar_core::script::{Parameter, Value, decode_values};
use instar_core::state::Case;
use instar_core::step::{Action, Refusal, Step, Stop};
use instar_models::accounts::sender;
use instar_models::describe;

/// Spells the steps of one case, the start first.
pub fn spell(model: &Model, steps: &[Step]) -> Vec<String> {
    let mut case = Case::NONE;
    let spell_next = |step| {
        let transition = oracle::step(model, &case, step);
        let text = spell_one(model, &case, step, &transition);
        case = transition.case;
        text
    };
    steps.iter().map(spell_next).collect()
}

/// Spells a step that took `case` through `transition`.
pub fn spell_one(model: &Model, case: &Case, step: &Step, transition: &Transition) -> String {
    sender(step.sender)
        + &action(model, case, &step.action)
        + &decisions(model, &step.decisions, transition)
}

/// What comes after a step with these decisions.
pub fn decisions(model: &Model, decisions: &[Arcs], transition: &Transition) -> String {
    let mut text = String::new();
    let stop = transition.outcome.as_ref().err();
    let was_invalid = matches!(stop, Some(Stop::Refused(Refusal::DecisionInvalid(_))));
    let valid = transition
        .splits
        .len()
        .saturating_sub(usize::from(was_invalid));
    for (number, decision) in decisions.iter().enumerate() {
        let arcs = match transition.splits[..valid].get(number) {
            Some(split) => describe::arc_ids(model, split.node, *decision),
            None => indexes(*decision),
        };
        _ = write!(text, "@{}", arcs.join("+"));
    }
    if decisions.is_empty() && !transition.splits.is_empty() {
        text.push('@');
    }
    text
}

fn action(model: &Model, case: &Case, action: &Action) -> String {
    let (instance, element, inputs) = match action {
        Action::Start(element) => {
            let at = ElementRef {
                node: NodeIndex::ROOT,
                element: *element,
            };
            let is_start = model.root().start_events().any(|start| start == *element);
            return match is_start {
                true => model[at].label.id.clone(),
                false => format!("#start#{}", element.0),
            };
        }
        Action::CheckIn {
            instance,
            element,
            inputs,
        } => (*instance, *element, inputs),
    };
    let at = case.instances.get(instance).map(|i| ElementRef {
        node: i.node,
        element,
    });
    let row = at.and_then(|at| model.element(at));
    let mut text = row.map_or_else(|| format!("#{}", element.0), |row| row.label.id.clone());
    let oldest = oracle::waiting(model, case)
        .into_iter()
        .find(|waiting| Some(waiting.at) == at);
    if oldest.map_or(0, |waiting| waiting.instance) != instance
        || (oldest.is_none() && instance > 0)
    {
        _ = write!(text, "[{instance}]");
    }
    text + &self::inputs(row, inputs)
}

/// What comes after the name of an element that is given these bytes.
pub fn inputs(row: Option<&Element>, bytes: &[u8]) -> String {
    match values(row.map_or(&[], Element::imports), bytes) {
        Some(values) if values.is_empty() => String::new(),
        Some(values) => format!("({})", values.join(",")),
        None => format!("(={})", hex::encode_prefixed(bytes)),
    }
}

/// The inputs as values, if they are values and can be read back from their spelling.
fn values(imports: &[Parameter], inputs: &[u8]) -> Option<Vec<String>> {
    let values = decode_values(imports.iter().map(|import| &import.ty), inputs)?;
    let spell = |(import, value): (&Parameter, &Value)| {
        Some(import.ty.show(value)).filter(|text| import.ty.parse(text).as_ref() == Ok(value))
    };
    imports.iter().zip(&values).map(spell).collect()
}

fn indexes(arcs: Arcs) -> Vec<String> {
    match arcs.is_empty() {
        true => vec!["#".to_owned()],
        false => arcs.iter().map(|arc| format!("#{}", arc.0)).collect(),
    }
}
