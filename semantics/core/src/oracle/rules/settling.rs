//! "Settling an instance" in `SPEC.md`.

use crate::encoding::{Arcs, Elements, InclusiveJoin};
use crate::oracle::Rule;
use crate::oracle::machine::{Effect, Environment, Machine};
use crate::state::Instance;

impl<E: Environment> Machine<'_, E> {
    pub(crate) fn settle(&mut self, i: usize) -> Effect {
        if !self.live[i] {
            return Ok(());
        }
        let instance = &self.instances[i];
        if instance.is_empty() {
            let Some(parent) = instance.parent else {
                self.apply(Rule::EndCase);
                return Ok(());
            };
            self.apply_to(Rule::EndInstance, parent.instance, parent.element);
            if let Some(finaliser) = self.node(i).finaliser() {
                self.apply_to(Rule::RunFinaliser, i, finaliser);
                self.run_script_of(i, finaliser, &[])?;
            }
            self.remove(i)?;
            return self.finish(parent.instance, parent.element);
        }
        let joins = self.node(i).inclusive_joins();
        let Some(join) = joins.iter().find(|join| is_ready(join, instance)) else {
            return Ok(());
        };
        self.apply_to(Rule::JoinInclusive, i, join.gateway);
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
