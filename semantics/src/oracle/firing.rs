//! "Firing a queued element" and "Settling an instance" in `SPEC.md`.

use super::machine::Effect;
use super::{Decide, Machine, Rule};
use crate::encoding::{Arcs, ElementIndex, Elements, Gateway, InclusiveJoin, Kind};
use crate::state::Instance;
use crate::step::Refusal;

impl<D: Decide> Machine<'_, D> {
    pub(super) fn fire(&mut self, i: usize, e: ElementIndex) -> Effect {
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
                self.apply(Rule::JoinAll);
                self.instances[i].tokens -= element.pre;
                self.leave(i, e)
            }
            Kind::Throw { trigger, code, .. } => {
                self.apply(Rule::ThrowEvent);
                self.take(i, e);
                self.throw(i, e, trigger, code)
            }
            Kind::Unlinked { .. } => {
                self.refuse(Rule::RefuseUnlinked, Refusal::Unlinked(self.at(i, e)))
            }
            Kind::SubProcess { .. } | Kind::Task { waits: true, .. } => {
                self.apply(Rule::EnterActivity);
                self.take(i, e);
                self.enter(i, e)
            }
            Kind::Task { instances, .. } if element.script.is_some() => {
                self.apply(Rule::RunTask);
                self.take(i, e);
                for _ in 0..instances.times() {
                    self.run_script_of(i, e, &[])?;
                }
                self.leave(i, e)
            }
            _ => {
                self.apply(Rule::PassThrough);
                self.take(i, e);
                self.leave(i, e)
            }
        }
    }

    pub(super) fn settle(&mut self, i: usize) -> Effect {
        if !self.live[i] {
            return Ok(());
        }
        let instance = &self.instances[i];
        if instance.is_empty() {
            let Some(parent) = instance.parent else {
                self.apply(Rule::EndCase);
                return Ok(());
            };
            self.apply(Rule::EndInstance);
            self.remove(i)?;
            return self.finish(parent.instance, parent.element);
        }
        let joins = self.node(i).inclusive_joins();
        let Some(join) = joins.iter().find(|join| is_ready(join, instance)) else {
            return Ok(());
        };
        self.apply(Rule::JoinInclusive);
        let pre = self.element(i, join.gateway).pre;
        self.instances[i].tokens -= pre;
        self.leave(i, join.gateway)
    }
}

/// Whether the join has a token, and nothing can still bring it one that it should wait for.
fn is_ready(join: &InclusiveJoin, instance: &Instance) -> bool {
    let upstream_of = |marked: bool| {
        (join.inputs.iter())
            .filter(|up| instance.tokens.contains(up.input) == marked)
            .fold((Arcs::EMPTY, Elements::EMPTY), |(arcs, elements), up| {
                (arcs | up.arcs, elements | up.elements)
            })
    };
    let (arcs_to_marked, elements_to_marked) = upstream_of(true);
    let (arcs_to_empty, elements_to_empty) = upstream_of(false);
    !arcs_to_marked.is_empty()
        && arcs_to_marked.contains_all(instance.tokens & arcs_to_empty)
        && elements_to_marked.contains_all(instance.running & elements_to_empty)
}
