//! What the firing rules take from outside: decisions, and the results of scripts.

use alloy_primitives::{Address, U256};

use crate::encoding::{Arcs, ElementRef, VariableIndex};
use crate::script::time::Clock;
use crate::script::{Condition, Frame, Halt, Script, Value};
use crate::state::Instance;

/// The decisions *D* of section 3 of `SPEC.md`, and the meaning of the scripts of section 6.
pub trait Environment {
    /// The decision for the open split `at`, which instance `i` has reached.
    fn decision(&mut self, instances: &[Instance], i: usize, at: ElementRef) -> Option<Arcs>;

    /// Whether a decision is left unused.
    fn has_decisions_left(&self) -> bool;

    /// Executes a script.
    fn execute(&mut self, script: &Script, on: Setting, inputs: &[Value]) -> Result<(), Halt> {
        on.frame().run(script, inputs)
    }

    /// Whether a condition holds. Those of one choice are evaluated one after the other, from position 0.
    fn evaluate(
        &mut self,
        condition: &Condition,
        _position: usize,
        on: Setting,
    ) -> Result<bool, Halt> {
        on.frame().truth(&condition.expr)
    }

    /// The value of a counter, or of a watcher's export, which should be no more than `most`.
    fn number(
        &mut self,
        on: &mut Instance,
        variable: VariableIndex,
        _most: u16,
    ) -> Result<U256, Halt> {
        Ok(on.variables[usize::from(variable.0)].word())
    }

    /// How many instances may run at once of a handler whose row allows so many.
    fn most_at_once(&self, times: u16) -> u16 {
        times
    }
}

/// Where a script or a condition runs.
pub struct Setting<'a> {
    /// The instance, with the values of all that its variables stand for.
    pub instance: &'a mut Instance,
    /// The account that sent the step.
    pub sender: Address,
    /// When.
    pub clock: Clock,
    /// What is left for its loops.
    pub budget: &'a mut usize,
}

impl<'a> Setting<'a> {
    /// The frame in which it runs there.
    pub fn frame(self) -> Frame<'a> {
        let mut frame = Frame::new(&mut self.instance.variables, self.sender, self.budget);
        frame.clock = self.clock;
        frame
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
