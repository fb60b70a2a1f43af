//! "Firing a queued element" in `SPEC.md`.

use crate::encoding::{ElementIndex, Gateway, Kind};
use crate::oracle::Rule;
use crate::oracle::machine::{Effect, Environment, Machine};
use crate::step::Refusal;

impl<E: Environment> Machine<'_, E> {
    pub(crate) fn fire(&mut self, i: usize, e: ElementIndex) -> Effect {
        let (element, tokens) = (self.element(i, e), self.instances[i].tokens);
        let is_parallel = element.kind == Kind::Gateway(Gateway::Parallel);
        if !self.live[i]
            || !tokens.meets(element.pre)
            || (is_parallel && !tokens.contains_all(element.pre))
        {
            self.apply(Rule::SkipJob);
            return Ok(());
        }
        match element.kind {
            Kind::Gateway(Gateway::Parallel) => {
                self.apply_to(Rule::JoinAll, i, e);
                self.instances[i].tokens -= element.pre;
                self.leave(i, e)
            }
            Kind::Throw { trigger, code, .. } => {
                self.apply_to(Rule::ThrowEvent, i, e);
                self.take(i, e);
                self.throw(i, e, trigger, code)
            }
            Kind::Unlinked { .. } => {
                self.refuse(Rule::RefuseUnlinked, Refusal::Unlinked(self.at(i, e)))
            }
            Kind::SubProcess { .. } | Kind::Task { waits: true, .. } => {
                self.apply_to(Rule::EnterActivity, i, e);
                self.take(i, e);
                self.enter(i, e)
            }
            Kind::Task { .. } if element.script.is_some() => {
                self.apply_to(Rule::RunTask, i, e);
                self.take(i, e);
                for _ in 0..self.times(i, e)? {
                    self.run_script_of(i, e, &[])?;
                }
                self.leave(i, e)
            }
            _ => {
                self.apply_to(Rule::PassThrough, i, e);
                self.take(i, e);
                self.leave(i, e)
            }
        }
    }
}
