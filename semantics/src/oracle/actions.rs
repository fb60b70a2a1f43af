//! "Outside actions" in `SPEC.md`.

use super::enabled::admit;
use super::machine::Effect;
use super::{Decide, Machine, Rule};
use crate::encoding::{ElementIndex, ElementRef, Kind, NodeIndex};
use crate::script::{Type, Value, decode_values};
use crate::step::Refusal;

/// The most text that one check-in may bring.
const MAX_TEXT_BYTES: usize = 1024;

impl<D: Decide> Machine<'_, D> {
    pub(super) fn start(&mut self, element: ElementIndex) -> Effect {
        let node = NodeIndex::ROOT;
        let at = ElementRef { node, element };
        let kind = self.model().element(at).map(|row| row.kind);
        if !matches!(kind, Some(Kind::Start(_))) {
            return self.refuse(Rule::RefuseNotAStart, Refusal::NotAStart(at));
        }
        self.apply(Rule::StartCase);
        self.instantiate(node, None, element)
    }

    pub(super) fn check_in(&mut self, i: usize, e: ElementIndex, inputs: &[u8]) -> Effect {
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
                self.apply(Rule::CheckInEvent);
                self.run_script_of(i, e, &inputs)?;
                self.catch(i, e, catch.position)
            }
            _ if element.is_multiple() => {
                self.apply(Rule::CheckInMultiple);
                self.run_script_of(i, e, &inputs)?;
                self.finish(i, e)
            }
            _ => {
                self.apply(Rule::CheckInTask);
                self.run_script_of(i, e, &inputs)?;
                self.take(i, e);
                self.leave(i, e)
            }
        }
    }

    pub(super) fn run_script_of(&mut self, i: usize, e: ElementIndex, inputs: &[Value]) -> Effect {
        match &self.element(i, e).script {
            Some(script) => self.run(i, e, script, inputs),
            None => Ok(()),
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
