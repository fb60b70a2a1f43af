//! The interface to an interpreter that is compared with the oracle.

mod evm;

pub use evm::{Build, EvmEngine};

use instar_semantics::encoding::ElementIndex;
use instar_semantics::state::Case;
use instar_semantics::step::{Outcome, Refusal, Step};

/// An engine did something that the specification has no word for, such as running out of gas.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct EngineError(pub String);

/// What an engine made of a step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Receipt {
    /// Its log, or why it changed nothing.
    pub outcome: Outcome,
    /// The whole cost of its transaction.
    pub gas: u64,
}

/// An interpreter with one model deployed. Its cases are numbered from 0 as they are started.
pub trait Engine {
    /// All that deploying the model cost, the shared contracts aside.
    fn registration_gas(&self) -> u64;

    /// Sends a step to a case. A start makes the next case, whatever `case` is.
    fn step(&mut self, case: usize, step: &Step) -> Result<Receipt, EngineError>;

    /// The state of a case, learned from the engine alone. Later steps name instances by their positions in it.
    fn state(&mut self, case: usize) -> Result<Case, EngineError>;

    /// The encoded exports of a waiting element.
    fn check_out(
        &mut self,
        case: usize,
        instance: usize,
        element: ElementIndex,
    ) -> Result<Result<Vec<u8>, Refusal>, EngineError>;

    /// Puts the present state of all cases on a stack.
    fn save(&mut self);

    /// Drops all but the first `depth` saved states, and goes back to the last of those.
    fn restore(&mut self, depth: usize);
}
