//! The interface to an interpreter that is compared with the oracle.

mod evm;

pub use evm::{Build, EvmEngine};

use alloy_primitives::Address;
use instar_semantics::encoding::{Arcs, ElementIndex, Model};
use instar_semantics::state::Case;
use instar_semantics::step::{Outcome, Refusal, Step};
use instar_semantics::versions::{Change, Repair};

/// The account that deploys a model on an in-process chain, and so governs it.
pub const GOVERNOR: Address = instar_onchain::Platform::DEFAULT_SENDER;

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

    /// Its side of section 8 of `SPEC.md`, if it has one.
    fn versions(&mut self) -> Option<&mut dyn Versions> {
        None
    }
}

/// What an engine needs if its model can be changed.
pub trait Versions {
    /// Sends a change to the model, whose last version is `last`.
    fn change(
        &mut self,
        sender: Address,
        last: &Model,
        change: &Change,
    ) -> Result<Receipt, EngineError>;

    /// Sends a resume to a case.
    fn resume(
        &mut self,
        case: usize,
        sender: Address,
        decisions: &[Arcs],
    ) -> Result<Receipt, EngineError>;

    /// Sends a repair to a case.
    fn repair(
        &mut self,
        case: usize,
        sender: Address,
        repair: &Repair,
        decisions: &[Arcs],
    ) -> Result<Receipt, EngineError>;

    /// The version that a case is on, and the one that its next step will move it to.
    fn of_case(&mut self, case: usize) -> Result<(usize, usize), EngineError>;

    /// Whether its last version has this number and this model.
    fn is_latest(&mut self, number: usize, model: &Model) -> Result<bool, EngineError>;
}

/// Lets a lockstep borrow an engine.
impl<E: Engine + ?Sized> Engine for &mut E {
    fn registration_gas(&self) -> u64 {
        E::registration_gas(self)
    }

    fn step(&mut self, case: usize, step: &Step) -> Result<Receipt, EngineError> {
        E::step(self, case, step)
    }

    fn state(&mut self, case: usize) -> Result<Case, EngineError> {
        E::state(self, case)
    }

    fn check_out(
        &mut self,
        case: usize,
        instance: usize,
        element: ElementIndex,
    ) -> Result<Result<Vec<u8>, Refusal>, EngineError> {
        E::check_out(self, case, instance, element)
    }

    fn save(&mut self) {
        E::save(self);
    }

    fn restore(&mut self, depth: usize) {
        E::restore(self, depth);
    }

    fn versions(&mut self) -> Option<&mut dyn Versions> {
        E::versions(self)
    }
}

pub(crate) fn versions_of(engine: &mut impl Engine) -> Result<&mut dyn Versions, EngineError> {
    (engine.versions()).ok_or_else(|| EngineError("this engine cannot change a model".to_owned()))
}
