//! "Timers" in `SPEC.md`, and what they refuse.

use super::budget::cost;
use crate::encoding::{Catch, ElementIndex, ElementRef, Kind, Model, Position, VariableIndex};
use crate::oracle::Rule;
use crate::oracle::enabled::is_enabled;
use crate::oracle::machine::{Effect, Environment, Machine};
use crate::script::Value;
use crate::script::time::{NEVER, TIME};
use crate::state::{Case, Instance};
use crate::step::Refusal;

/// A timer that is running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timer {
    /// The position of its instance.
    pub instance: usize,
    /// The event.
    pub at: ElementRef,
    /// When it is due, in seconds since 1970.
    pub due: u64,
}

/// The running timers of a case, the next first.
pub fn timers(model: &Model, case: &Case) -> Vec<Timer> {
    if !model.has_timers() {
        return Vec::new();
    }
    let order = case.preorder().into_iter().map(|(i, _)| i);
    running(model, &case.instances, order)
}

/// due(e). One that an analysis does not know is running.
pub(crate) fn due(instance: &Instance, variable: VariableIndex) -> u64 {
    match &instance.variables[usize::from(variable.0)] {
        Value::Word(word) => word.saturating_to(),
        Value::Text(_) => NEVER - 1,
    }
}

fn running(
    model: &Model,
    instances: &[Instance],
    order: impl Iterator<Item = usize>,
) -> Vec<Timer> {
    let mut found = Vec::new();
    for i in order.filter(|i| !instances[*i].is_empty()) {
        let (instance, node) = (&instances[i], instances[i].node);
        for (element, variable) in model[node].timers() {
            let due = due(instance, variable);
            if ![0, NEVER].contains(&due) && is_enabled(&model[node], instance, element) {
                let (instance, at) = (i, ElementRef { node, element });
                found.push(Timer { instance, at, due });
            }
        }
    }
    found.sort_by_key(|it| (it.due, lets_go_on(model[it.at].kind)));
    found
}

fn lets_go_on(kind: Kind) -> bool {
    matches!(
        kind,
        Kind::Catch(Catch {
            position: Position::Boundary {
                interrupting: false,
                ..
            } | Position::HandlerTrigger {
                interrupting: false,
                ..
            },
            ..
        })
    )
}

impl<E: Environment> Machine<'_, E> {
    /// Refuses a check-in whose time has not come, or that a due timer has to come before.
    pub(crate) fn keep_time(&mut self, i: usize, e: ElementIndex) -> Effect {
        if !self.model().has_timers() {
            return Ok(());
        }
        let all = self.preorder(0);
        all.iter().try_for_each(|j| self.visit(*j))?;
        let (at, time) = (self.at(i, e), self.time);
        let mut due = running(self.model(), &self.instances, all.into_iter());
        due.retain(|it| time.is_none_or(|time| it.due <= time));
        let is_it = |it: &Timer| (it.instance, it.at) == (i, at);
        if self.node(i).timer(e).is_some() && !due.iter().any(is_it) {
            return self.refuse(Rule::RefuseEarly, Refusal::NotEnabled(at));
        }
        if time.is_some() && due.first().is_some_and(|next| !is_it(next)) {
            return self.refuse(Rule::RefuseLate, Refusal::NotEnabled(at));
        }
        Ok(())
    }

    /// Has what follows a timer count from when that was due.
    pub(crate) fn turn_back(&mut self, i: usize, e: ElementIndex) {
        if let Some(variable) = self.node(i).timer(e) {
            self.apply(Rule::CheckInTimer);
            if self.time.is_some() {
                self.clock.now = due(&self.instances[i], variable);
            }
        }
    }

    /// Sets and stops timers, once the queue is empty.
    pub fn set_timers(&mut self) -> Effect {
        if !self.model().has_timers() {
            return Ok(());
        }
        for i in self.preorder(0) {
            let node = self.node(i);
            self.charge(cost::REVISIT + cost::CATCHER * node.catchers().len())?;
            (node.timers()).try_for_each(|(e, variable)| self.tend(i, e, variable))?;
        }
        self.marked.clear();
        self.queue.clear();
        self.is_watch_due = false;
        Ok(())
    }

    fn tend(&mut self, i: usize, e: ElementIndex, variable: VariableIndex) -> Effect {
        let (node, instance) = (self.node(i), &self.instances[i]);
        let is_set = due(instance, variable) != 0;
        let is_on = !instance.is_empty() && is_enabled(node, instance, e);
        let awaits = match node[e].kind {
            Kind::Catch(Catch {
                position: Position::Boundary { host, .. },
                ..
            }) => node[host].pre,
            _ => node[e].pre,
        };
        let is_new = (self.marked.iter()).any(|(j, arcs)| *j == i && arcs.meets(awaits));
        if is_set == is_on && !(is_on && is_new) {
            return Ok(());
        }
        self.instances[i].variables[usize::from(variable.0)] = TIME.zero();
        if is_on {
            self.apply(Rule::SetTimer);
            self.run_script_of(i, e, &[])
        } else {
            self.apply(Rule::StopTimer);
            self.charge(cost::VARIABLE)
        }
    }
}
