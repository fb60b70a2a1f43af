//! "Scripts" in `SPEC.md`.

use alloy_primitives::U256;

use crate::encoding::{ElementIndex, MAX_REACH, Model, VariableIndex, VariableRef};
use crate::oracle::Rule;
use crate::oracle::machine::{Effect, Environment, Machine, Setting};
use crate::script::{Halt, Script, ScriptFault, Value};
use crate::state::Instance;
use crate::step::Refusal;

/// The instances above `i` that its variables can reach, from the inside out.
pub(crate) fn around(instances: &[Instance], i: usize) -> impl Iterator<Item = usize> {
    let parent = |i: &usize| Some(instances[*i].parent?.instance);
    std::iter::successors(parent(&i), parent).take(MAX_REACH)
}

/// The instance that holds what a variable of `i` stands for.
fn owner(instances: &[Instance], i: usize, outer: VariableRef) -> Option<usize> {
    around(instances, i).find(|j| instances[*j].node == outer.node)
}

/// The value that a script of instance `i` would read in one of its variables.
pub fn value_of<'c>(
    model: &Model,
    instances: &'c [Instance],
    i: usize,
    own: VariableIndex,
) -> &'c Value {
    let outer = model[instances[i].node].outer(own);
    let outer = outer.and_then(|outer| Some((owner(instances, i, outer)?, outer.variable)));
    let (j, variable) = outer.unwrap_or((i, own));
    &instances[j].variables[usize::from(variable.0)]
}

impl<E: Environment> Machine<'_, E> {
    pub(crate) fn run_script_of(&mut self, i: usize, e: ElementIndex, inputs: &[Value]) -> Effect {
        match &self.element(i, e).script {
            Some(script) => self.run(i, e, script, inputs),
            None => Ok(()),
        }
    }

    pub(crate) fn run(
        &mut self,
        i: usize,
        e: ElementIndex,
        script: &Script,
        inputs: &[Value],
    ) -> Effect {
        self.apply(Rule::RunScript);
        self.prepare(i)?;
        self.charge(script.cost())?;
        self.within(i, e, |environment, on| {
            environment.execute(script, on, inputs)
        })?;
        self.alert();
        Ok(())
    }

    /// Does some work on the variables of `i`, and through them on those that they stand for.
    pub(crate) fn within<T>(
        &mut self,
        i: usize,
        e: ElementIndex,
        work: impl FnOnce(&mut E, Setting) -> Result<T, Halt>,
    ) -> Effect<T> {
        let (sender, clock) = (self.sender(), self.clock);
        self.swap_outer(i);
        let (instance, budget) = (&mut self.instances[i], &mut self.budget);
        let result = work(
            &mut self.environment,
            Setting {
                instance,
                sender,
                clock,
                budget,
            },
        );
        self.swap_outer(i);
        result.or_else(|halt| self.halt(i, e, halt))
    }

    /// The value of a variable that a rule reads.
    pub(crate) fn number(
        &mut self,
        i: usize,
        e: ElementIndex,
        v: VariableIndex,
        most: u16,
    ) -> Effect<u16> {
        self.prepare(i)?;
        let number = self.environment.number(&mut self.instances[i], v, most);
        let within = |number: U256| match number <= U256::from(most) {
            true => Ok(number.to()),
            false => Err(ScriptFault::Arithmetic.into()),
        };
        number
            .and_then(within)
            .or_else(|halt| self.halt(i, e, halt))
    }

    /// Exchanges each variable of `i` with the one that it stands for.
    fn swap_outer(&mut self, i: usize) {
        for (own, outer) in &self.node(i).ties().outer {
            if let Some(j) = owner(&self.instances, i, *outer) {
                let (above, below) = self.instances.split_at_mut(i);
                std::mem::swap(
                    &mut below[0].variables[usize::from(own.0)],
                    &mut above[j].variables[usize::from(outer.variable.0)],
                );
            }
        }
    }

    fn halt<T>(&mut self, i: usize, e: ElementIndex, halt: Halt) -> Effect<T> {
        match halt {
            Halt::OutOfBudget => self.out_of_budget(),
            Halt::Fault(fault) => self.refuse(
                Rule::RefuseScript,
                Refusal::ScriptFailed(self.at(i, e), fault),
            ),
        }
    }
}
