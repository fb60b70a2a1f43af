//! The ways in which a step goes wrong. Most are one small change away from a legal step.

use arbitrary::Unstructured;
use instar_core::encoding::{ArcIndex, Arcs, ElementIndex, ElementRef, Model, Node};
use instar_core::script::{Parameter, Value, decode_values, encode_values};
use instar_core::state::Case;
use instar_core::step::{Action, Step};

use crate::{Choose, script};

/// The most text that one check-in may bring.
const MAX_TEXT_BYTES: usize = 1024;
const WORD: usize = 32;

/// Changes a step that meets these open splits. By chance it may still be legal.
pub(super) fn spoil(
    u: &mut Unstructured<'_>,
    model: &Model,
    case: &Case,
    step: &mut Step,
    splits: &[ElementRef],
) {
    if u.one_in(if step.decisions.is_empty() { 10 } else { 2 }) {
        return spoil_decisions(u, model, &mut step.decisions, splits);
    }
    if let Some(mut start) = step.action.as_start() {
        match !start.inputs.is_empty() && !u.one_in(4) {
            true => spoil_inputs(u, model.root()[start.element].imports(), &mut start.inputs),
            false => start.element = any_element(u, model.root()),
        }
        return step.action = start.into();
    }
    let Action::CheckIn {
        instance,
        element,
        inputs,
    } = &mut step.action
    else {
        unreachable!("it is no start");
    };
    if u.one_in(if inputs.is_empty() { 10 } else { 2 }) {
        let imports = model[case.instances[*instance].node][*element].imports();
        spoil_inputs(u, imports, inputs);
    } else if u.one_in(4) {
        *instance = u.below(case.instances.len() + 1);
    } else {
        step.action = any_check_in(u, model, case);
    }
}

/// A check-in of anything, in a live instance or in one that is gone.
pub(super) fn any_check_in(u: &mut Unstructured<'_>, model: &Model, case: &Case) -> Action {
    let instance = match u.one_in(8) {
        true => case.instances.len(),
        false => u.below(case.instances.len()),
    };
    let node = (case.instances.get(instance)).map_or(model.root(), |live| &model[live.node]);
    let element = any_element(u, node);
    let imports = node.element(element).map_or(&[][..], |row| row.imports());
    let values = script::values(u, imports);
    Action::CheckIn {
        instance,
        element,
        inputs: encode_values(&values),
    }
}

fn any_element(u: &mut Unstructured<'_>, node: &Node) -> ElementIndex {
    let wants_waiting = !u.one_in(3);
    let rows = (node.elements()).filter(|(_, row)| row.waits() || !wants_waiting);
    let indexes = Vec::from_iter(rows.map(|(index, _)| index));
    if indexes.is_empty() || u.one_in(6) {
        let past_the_last = u8::try_from(node.elements().count() + 1).unwrap_or(0);
        return ElementIndex(u.pick(&[past_the_last, 0, u8::MAX]));
    }
    u.pick(&indexes)
}

fn spoil_decisions(
    u: &mut Unstructured<'_>,
    model: &Model,
    decisions: &mut Vec<Arcs>,
    splits: &[ElementRef],
) {
    let any_arc = ArcIndex(u.pick(&[1, 2, 0, u8::MAX]));
    let Some(last) = decisions.last().copied() else {
        return decisions.push(u.pick(&[Arcs::only(any_arc), Arcs::EMPTY]));
    };
    let position = u.below(decisions.len());
    let post = model[splits[position]].post;
    let own_arc = Arcs::only(u.pick(&Vec::from_iter(post.iter())));
    let decision = &mut decisions[position];
    match u.below(9) {
        0 | 1 => decisions.truncate(position),
        2 => decisions.push(last),
        3 => *decision = Arcs::EMPTY,
        4 => *decision = post,
        5 => decision.insert(any_arc),
        6 => *decision = Arcs::only(any_arc),
        _ => *decision = (*decision | own_arc) - (*decision & own_arc),
    }
}

fn spoil_inputs(u: &mut Unstructured<'_>, imports: &[Parameter], inputs: &mut Vec<u8>) {
    if inputs.is_empty() {
        return inputs.resize(u.pick(&[WORD, 1]), 0);
    }
    let word = WORD * u.below(inputs.len() / WORD);
    let lowest = word + WORD - 1;
    match u.below(10) {
        0 => inputs.truncate(inputs.len() - u.pick(&[1, WORD])),
        1 => inputs.truncate(word),
        2 => inputs.resize(inputs.len() + u.pick(&[1, WORD]), 0),
        // These put a value out of range, move an offset, change a length or soil the padding.
        3 | 4 => inputs[word + u.below(WORD)] ^= 1 << u.below(8),
        5 => inputs[lowest] = inputs[lowest].wrapping_add(u.pick(&[1, 2, 32, u8::MAX])),
        6 => inputs[word..=lowest].fill(u8::MAX),
        7 => inputs.last_mut().into_iter().for_each(|byte| *byte ^= 1),
        _ => {
            let types = imports.iter().map(|import| &import.ty);
            let mut values = decode_values(types, inputs).unwrap_or_default();
            lengthen_text(u, &mut values, 1);
            *inputs = encode_values(&values);
        }
    }
}

/// Lengthens one of the strings, until together they hold `excess` bytes more than a check-in may bring.
pub(super) fn lengthen_text(u: &mut Unstructured<'_>, values: &mut [Value], excess: usize) {
    let mut texts = Vec::from_iter(values.iter_mut().filter_map(|value| match value {
        Value::Text(text) => Some(text),
        Value::Word(_) => None,
    }));
    if !texts.is_empty() {
        let text = texts.swap_remove(u.below(texts.len()));
        let others: usize = texts.iter().map(|text| text.len()).sum();
        *text = vec![b'x'; (MAX_TEXT_BYTES + excess).saturating_sub(others)].into();
    }
}
