//! "Scripts" in `SPEC.md`.

use crate::encoding::ElementIndex;
use crate::oracle::Rule;
use crate::oracle::machine::{Effect, Environment, Machine};
use crate::script::{Script, ScriptFault, Value};
use crate::step::Refusal;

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
        let sender = self.sender();
        let result = (self.environment).execute(script, &mut self.instances[i], inputs, sender);
        result.or_else(|fault| self.refuse_script(i, e, fault))
    }

    pub(crate) fn refuse_script<T>(
        &mut self,
        i: usize,
        e: ElementIndex,
        fault: ScriptFault,
    ) -> Effect<T> {
        self.refuse(
            Rule::RefuseScript,
            Refusal::ScriptFailed(self.at(i, e), fault),
        )
    }
}
