//! Spells steps so that reading them back gives the very same steps.

use std::fmt::Write;

use alloy_primitives::hex;
use instar_analysis::timing;
use instar_core::access::Policy;
use instar_core::encoding::{Arcs, Element, ElementRef, Model};
use instar_core::oracle::{self, Rule, Transition};
use instar_core::script::{Parameter, Value, decode_values};
use instar_core::state::Case;
use instar_core::step::{Action, Refusal, Start, Step, Stop};
use instar_core::world::EPOCH;
use instar_models::accounts::sender;
use instar_models::describe;

use super::clock::spell_time;

/// Spells the steps of one case, the start first, with the waits that its timers need between them.
pub fn spell(model: &Model, steps: &[Step]) -> Vec<String> {
    let mut case = Case::NONE;
    let spell_next = |step| {
        let transition = oracle::step(model, &case, step);
        let text = spell_one(model, &case, step, &transition);
        let is_timer = is_timer(model, &case, &step.action);
        case = transition.case;
        (text, is_timer)
    };
    with_waits(steps.iter().map(spell_next), timing::schedule(model, steps))
}

/// Puts a wait before each step that is later than the one before it, unless it is a timer, which waits by itself.
pub fn with_waits(
    steps: impl Iterator<Item = (String, bool)>,
    times: Option<Vec<u64>>,
) -> Vec<String> {
    let (mut times, mut now) = (times.into_iter().flatten(), EPOCH);
    let with_wait = |(text, is_timer): (String, bool)| {
        let (before, time) = (now, times.next().unwrap_or(now));
        now = time;
        let wait = (time > before && !is_timer).then(|| spell_time("wait", Some(before), time));
        wait.into_iter().chain([text])
    };
    steps.flat_map(with_wait).collect()
}

/// Whether it is the check-in of a timer.
pub fn is_timer(model: &Model, case: &Case, action: &Action) -> bool {
    let timer = |at: ElementRef| model.node(at.node)?.timer(at.element);
    action.element(case).and_then(timer).is_some()
}

/// Spells a step that took `case` through `transition`.
pub fn spell_one(model: &Model, case: &Case, step: &Step, transition: &Transition) -> String {
    spell_under(model, None, case, step, transition)
}

/// The same, with the names that a policy has for a start's parties.
pub(super) fn spell_under(
    model: &Model,
    policy: Option<&Policy>,
    case: &Case,
    step: &Step,
    transition: &Transition,
) -> String {
    sender(step.sender)
        + &step.action.as_start().map_or_else(
            || check_in(model, case, &step.action, transition),
            |it| start(model, policy, &it),
        )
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

fn start(model: &Model, policy: Option<&Policy>, start: &Start) -> String {
    let row = model
        .root()
        .start_events()
        .find(|it| *it == start.element)
        .map(|it| &model.root()[it]);
    let name = row.map_or_else(
        || format!("#start#{}", start.element.0),
        |row| row.label.id.clone(),
    );
    name + &bracketed(
        [
            items(row, &start.inputs),
            super::start::settings(start, policy),
        ]
        .concat(),
    )
}

fn check_in(model: &Model, case: &Case, action: &Action, transition: &Transition) -> String {
    let &Action::CheckIn {
        instance,
        element,
        ref inputs,
    } = action
    else {
        unreachable!("it is no start");
    };
    let at = action.element(case);
    let row = at.and_then(|at| model.element(at));
    // By its name, a timer would be waited for.
    let is_untimely = is_timer(model, case, action)
        && transition.rules.iter().any(|it| {
            matches!(
                it,
                Rule::RefuseEarly | Rule::RefuseLate | Rule::RefuseNotParticipant
            )
        });
    let named = row.filter(|_| !is_untimely);
    let mut text = named.map_or_else(|| format!("#{}", element.0), |row| row.label.id.clone());
    let oldest = oracle::waiting(model, case)
        .into_iter()
        .find(|waiting| Some(waiting.at) == at);
    if oldest.map_or(0, |waiting| waiting.instance) != instance
        || (oldest.is_none() && instance > 0)
        || is_untimely
        || (is_timer(model, case, action)
            && oracle::timers(model, case)
                .iter()
                .filter(|it| Some(it.at) == at)
                .count()
                > 1)
    {
        _ = write!(text, "[{instance}]");
    }
    text + &self::inputs(row, inputs)
}

/// What comes after the name of an element that is given these bytes.
pub fn inputs(row: Option<&Element>, bytes: &[u8]) -> String {
    bracketed(items(row, bytes))
}

fn bracketed(items: Vec<String>) -> String {
    if items.is_empty() {
        String::new()
    } else {
        format!("({})", items.join(","))
    }
}

fn items(row: Option<&Element>, bytes: &[u8]) -> Vec<String> {
    values(row.map_or(&[], Element::imports), bytes)
        .unwrap_or_else(|| vec![format!("={}", hex::encode_prefixed(bytes))])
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
