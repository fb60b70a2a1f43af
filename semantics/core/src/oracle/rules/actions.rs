//! "Outside actions" in `SPEC.md`.

use super::scripts::value_of;
use crate::encoding::{Element, ElementIndex, ElementRef, Kind, Model, NodeIndex};
use crate::oracle::Rule;
use crate::oracle::enabled::is_enabled;
use crate::oracle::machine::{Effect, Environment, Machine};
use crate::script::{Parameter, Type, Value, decode_values};
use crate::state::{Case, Instance};
use crate::step::Refusal;

/// The most bytes in the strings of one step.
const MAX_TEXT_BYTES: usize = 1024;

impl<E: Environment> Machine<'_, E> {
    pub(crate) fn start(&mut self, element: ElementIndex, inputs: &[u8]) -> Effect {
        let node = NodeIndex::ROOT;
        let at = ElementRef { node, element };
        let kind = self.model().element(at).map(|row| row.kind);
        if !matches!(kind, Some(Kind::Start(_))) {
            return self.refuse(Rule::RefuseNotAStart, Refusal::NotAStart(at));
        }
        let inputs = self.read_inputs(at, inputs)?;
        self.apply(Rule::StartCase);
        self.instantiate(node, None, element, &inputs)
    }

    fn read_inputs(&mut self, at: ElementRef, bytes: &[u8]) -> Effect<Vec<Value>> {
        let imports = self.model()[at].imports();
        if imports.iter().any(|import| import.ty.item().is_some()) {
            self.take_lists(bytes.len())?;
        }
        match decode_inputs(imports, bytes) {
            Some(values) => Ok(values),
            None => self.refuse(Rule::RefuseInputs, Refusal::BadInputs(at)),
        }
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
        self.keep_time(i, e)?;
        let inputs = self.read_inputs(self.at(i, e), inputs)?;
        match element.kind {
            Kind::Catch(catch) => {
                self.turn_back(i, e);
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

fn decode_inputs(imports: &[Parameter], bytes: &[u8]) -> Option<Vec<Value>> {
    let types = imports.iter().map(|import| &import.ty);
    let values = decode_values(types.clone(), bytes)?;
    let strings = types.zip(&values).filter(|(ty, _)| **ty == Type::String);
    (strings.map(|(_, it)| it.text().len()).sum::<usize>() <= MAX_TEXT_BYTES).then_some(values)
}

/// The exports of a waiting element.
pub fn check_out(
    model: &Model,
    case: &Case,
    instance: usize,
    element: ElementIndex,
) -> Result<Vec<Value>, Refusal> {
    let row = admit(model, &case.instances, instance, element).map_err(|(_, refusal)| refusal)?;
    let value = |own: &_| value_of(model, &case.instances, instance, *own).clone();
    Ok(row.exports.iter().map(value).collect())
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
