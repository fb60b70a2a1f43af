//! What the firing rules take from outside: decisions, and the results of scripts.

use alloy_primitives::Address;

use crate::encoding::{Arcs, ElementRef};
use crate::script::{Condition, Script, ScriptFault, Value};
use crate::state::Instance;

/// The decisions *D* of section 3 of `SPEC.md`, and the meaning of the scripts of section 6.
pub trait Environment {
    /// The decision for the open split `at`, which instance `i` has reached.
    fn decision(&mut self, instances: &[Instance], i: usize, at: ElementRef) -> Option<Arcs>;

    /// Whether a decision is left unused.
    fn has_decisions_left(&self) -> bool;

    /// Executes a script on the variables of an instance.
    fn execute(
        &mut self,
        script: &Script,
        on: &mut Instance,
        inputs: &[Value],
        sender: Address,
    ) -> Result<(), ScriptFault> {
        script.run(&mut on.variables, inputs, sender)
    }

    /// Whether each condition of one choice holds. One is evaluated only when its result is taken.
    fn evaluate<'c>(
        &mut self,
        conditions: impl Iterator<Item = &'c Condition>,
        on: &mut Instance,
        sender: Address,
    ) -> impl Iterator<Item = Result<bool, ScriptFault>> {
        conditions.map(move |condition| condition.holds(&on.variables, sender))
    }
}

/// The decisions that a step carries.
pub struct Given<'d> {
    decisions: &'d [Arcs],
    splits: Vec<(usize, ElementRef)>,
}

impl<'d> Given<'d> {
    /// They are used in this order.
    pub fn new(decisions: &'d [Arcs]) -> Self {
        let splits = Vec::new();
        Self { decisions, splits }
    }

    /// The instance and the split that asked for each.
    pub fn splits(&self) -> &[(usize, ElementRef)] {
        &self.splits
    }
}

impl Environment for Given<'_> {
    fn decision(&mut self, _: &[Instance], i: usize, at: ElementRef) -> Option<Arcs> {
        self.splits.push((i, at));
        self.decisions.get(self.splits.len() - 1).copied()
    }

    fn has_decisions_left(&self) -> bool {
        self.splits.len() < self.decisions.len()
    }
}
