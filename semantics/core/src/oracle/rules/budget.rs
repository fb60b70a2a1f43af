//! "Budget" in `SPEC.md`.

use super::scripts::around;
use crate::oracle::Rule;
use crate::oracle::machine::{Effect, Environment, Machine};
use crate::script::to_store;
use crate::step::Stop;

/// The figures of sections 5 and 8 of `SPEC.md`.
pub mod cost {
    /// What a step begins with.
    pub const BUDGET: usize = 14_000;
    /// For each token that is put.
    pub const TOKEN: usize = 4;
    /// For a review that adds a job.
    pub const SETTLE: usize = 2;
    /// And for each arc into an inclusive join.
    pub const JOIN_INPUT: usize = 2;
    /// To begin an activity.
    pub const BEGIN: usize = 50;
    /// To make an instance.
    pub const CREATE: usize = 150;
    /// To remove one.
    pub const REMOVE: usize = 20;
    /// To log a message.
    pub const MESSAGE: usize = 3;
    /// To trigger a handler that runs already.
    pub const HANDLER_COLLISION: usize = 4;
    /// To look for catchers or variables in an instance.
    pub const VISIT: usize = 32;
    /// And for each catcher there.
    pub const CATCHER: usize = 4;
    /// To set the timers of an instance, which the step has read by then.
    pub const REVISIT: usize = 4;
    /// For each variable that is prepared.
    pub const VARIABLE: usize = 25;
    /// To move a case to the next version.
    pub const TOLL: usize = 30;
    /// And for each of its instances.
    pub const INSTANCE_TOLL: usize = 15;
    /// The most that one step spends on moves.
    pub const MOST_TOLLS: usize = 6_000;
}

impl<E: Environment> Machine<'_, E> {
    pub(crate) fn charge(&mut self, units: usize) -> Effect {
        match self.budget.checked_sub(units) {
            Some(left) => self.budget = left,
            None => return self.out_of_budget(),
        }
        Ok(())
    }

    pub(crate) fn out_of_budget<T>(&mut self) -> Effect<T> {
        self.apply(Rule::OutOfBudget);
        Err(Stop::OutOfBudget)
    }

    pub(crate) fn prepare(&mut self, i: usize) -> Effect {
        if self.prepared.contains(&i) {
            return Ok(());
        }
        self.prepared.push(i);
        self.pay_for_variables(i)?;
        if !self.node(i).ties().outer.is_empty() {
            self.apply(Rule::ReachOut);
            for j in Vec::from_iter(around(&self.instances, i)) {
                self.charge(cost::VISIT)?;
                self.pay_for_variables(j)?;
            }
        }
        Ok(())
    }

    pub(crate) fn take_lists(&mut self, bytes: usize) -> Effect {
        self.apply(Rule::TakeLists);
        self.charge(to_store(bytes))
    }

    fn pay_for_variables(&mut self, i: usize) -> Effect {
        if self.paid.contains(&i) {
            return Ok(());
        }
        self.paid.push(i);
        self.charge(cost::VARIABLE * self.instances[i].variables.len())
    }
}
