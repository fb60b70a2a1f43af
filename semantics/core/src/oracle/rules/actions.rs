//! "Outside actions" in `SPEC.md`.

use crate::encoding::{Element, ElementIndex, ElementRef, Kind, Model, NodeIndex};
use crate::oracle::Rule;
use crate::oracle::enabled::is_enabled;
use crate::oracle::machine::{Effect, Environment, Machine};
use crate::script::{Type, Value, decode_values};
use crate::state::{Case, Instance};
use crate::step::Refusal;

/// The most text that one check-in may bring.
const MAX_TEXT_BYTES: usize = 1024;

impl<E: Environment> Machine<'_, E> {
    pub(crate) fn start(&mut self, element: ElementIndex) -> Effect {
        let node = NodeIndex::ROOT;
        let at = ElementRef { node, element };
        let kind = self.model().element(at).map(|row| row.kind);
        if !matches!(kind, Some(Kind::Start(_))) {
            return self.refuse(Rule::RefuseNotAStart, Refusal::NotAStart(at));
        }
        self.apply(Rule::StartCase);
        self.instantiate(node, None, element)
    }

    pub(crate) fn use_up_decisions(&mut self) -> Effect {
        if self.environment.has_decisions_left() {
            return self.refuse(Rule::RefuseDecisionLeft, Refusal::DecisionLeftOver);
        }
        Ok(())
    }

    pub(crate) fn check_in(&mut self, i: usize, e: ElementIndex, inputs: &[u8]) -> Effect {
        if self.live.get(i) != Some(&true) {
            return self.refuse(Rule::RefuseEnded, Refusal::Ended);
        }
        let element = match admit(self.model(), &self.instances, i, e) {
            Ok(element) => element,
            Err((rule, refusal)) => return self.refuse(rule, refusal),
        };
        let Some(inputs) = decode_inputs(element.imports().iter().map(|p| &p.ty), inputs) else {
            return self.refuse(Rule::RefuseInputs, Refusal::BadInputs(self.at(i, e)));
        };
        match element.kind {
            Kind::Catch(catch) => {
                self.apply_to(Rule::CheckInEvent, i, e);
                self.run_script_of(i, e, &inputs)?;
                self.catch(i, e, catch.position)
            }
            _ if element.is_multiple() => {
                self.apply_to(Rule::CheckInMultiple, i, e);
                self.run_script_of(i, e, &inputs)?;
                self.finish(i, e)
            }
            _ => {
                self.apply_to(Rule::CheckInTask, i, e);
                self.run_script_of(i, e, &inputs)?;
                self.take(i, e);
                self.leave(i, e)
            }
        }
    }
}

fn decode_inputs<'a>(types: impl Iterator<Item = &'a Type>, bytes: &[u8]) -> Option<Vec<Value>> {
    let text_bytes = |value: &Value| match value {
        Value::Text(text) => text.len(),
        Value::Word(_) => 0,
    };
    decode_values(types, bytes)
        .filter(|values| values.iter().map(text_bytes).sum::<usize>() <= MAX_TEXT_BYTES)
}

/// The exports of a waiting element.
pub fn check_out(
    model: &Model,
    case: &Case,
    instance: usize,
    element: ElementIndex,
) -> Result<Vec<Value>, Refusal> {
    let row = admit(model, &case.instances, instance, element).map_err(|(_, refusal)| refusal)?;
    let variables = &case.instances[instance].variables;
    let exports = row.exports.iter();
    Ok(exports
        .map(|v| variables[usize::from(v.0)].clone())
        .collect())
}

/// The refusals that a check-in and a check-out share.
fn admit<'m>(
    model: &'m Model,
    instances: &[Instance],
    i: usize,
    element: ElementIndex,
) -> Result<&'m Element, (Rule, Refusal)> {
    let Some(instance) = instances.get(i).filter(|_| !instances[0].is_empty()) else {
        return Err((Rule::RefuseEnded, Refusal::Ended));
    };
    let node = instance.node;
    let at = ElementRef { node, element };
    let Some(row) = model.element(at).filter(|row| row.waits()) else {
        return Err((Rule::RefuseNotWaiting, Refusal::NotWaiting(at)));
    };
    if !is_enabled(&model[node], instance, element) {
        return Err((Rule::RefuseNotEnabled, Refusal::NotEnabled(at)));
    }
    Ok(row)
}
