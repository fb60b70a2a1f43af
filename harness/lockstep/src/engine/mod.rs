//! The interface to an interpreter that is compared with the oracle.

mod build;
mod caterpillar;
mod evm;

pub use build::Build;
pub use evm::{Accounts, EvmEngine, InProcess};

pub use caterpillar::CaterpillarEngine;

use alloy_primitives::{Address, B256};
use instar_core::access::{Approval, Bindings, Council};
use instar_core::encoding::{ElementIndex, Model};
use instar_core::state::Case;
use instar_core::step::{Outcome, Refusal, Step};
use instar_core::world::Transaction;
use instar_models::Error;

/// An engine did something that the specification has no word for, such as running out of gas.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct EngineError(pub String);

impl From<EngineError> for Error {
    fn from(error: EngineError) -> Self {
        Self::new(error.0)
    }
}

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

    /// Has later steps take place at this time, which is saved and restored too. An engine for timed models has to.
    fn set_time(&mut self, _time: u64) {}

    /// The time of the last transaction, if its clock runs by itself.
    #[doc(hidden)]
    fn own_time(&mut self) -> Option<u64> {
        None
    }

    /// Its chain and its accounts, if it is a known build of Instar's contracts in this process.
    #[doc(hidden)]
    fn in_process(&mut self) -> Option<InProcess<'_>> {
        None
    }

    /// Its side of sections 8 and 9 of `SPEC.md`, if it has one.
    fn governed(&mut self) -> Option<&mut dyn Governed> {
        None
    }
}

/// Where the shared contracts that a change can name are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Installed {
    /// For an upgrade.
    pub interpreter: Address,
    /// The generic factory.
    pub factory: Address,
}

/// What an engine needs if its model has versions, governors and roles. `last` is the model's last version.
pub trait Governed {
    /// Sends any transaction.
    fn send(&mut self, last: &Model, transaction: &Transaction) -> Result<Receipt, EngineError>;

    /// Sends an approval that names the governors for whom it is meant.
    #[doc(hidden)]
    fn approve_under(&mut self, _: &Council, _: &Approval) -> Result<Receipt, EngineError> {
        Err(EngineError(
            "this engine takes no approval that names the governors".to_owned(),
        ))
    }

    /// What the governors approve of a proposal.
    fn digest(&mut self, last: &Model, proposal: &Transaction) -> Result<B256, EngineError>;

    /// Deploys a build unless it has already. With none, it tells where its first is.
    fn installed(&mut self, build: Option<&Build>) -> Result<Installed, EngineError>;

    /// The model's governors.
    fn council(&mut self) -> Result<Council, EngineError>;

    /// Those who have approved a proposal.
    fn approvers(&mut self, digest: B256) -> Result<Vec<Address>, EngineError>;

    /// The roles of each instance of a case, if it has roles.
    fn roles(&mut self, case: usize) -> Result<Option<Vec<Bindings>>, EngineError>;

    /// The version that a case is on, and the one that its next step will move it to.
    fn of_case(&mut self, case: usize) -> Result<(usize, usize), EngineError>;

    /// Whether its last version has this number and this model.
    fn is_latest(&mut self, number: usize, model: &Model) -> Result<bool, EngineError>;
}

/// Lets a lockstep borrow an engine, or own one of any kind.
macro_rules! engine_behind {
    ($($pointer:ty),*) => {$(
        impl<E: Engine + ?Sized> Engine for $pointer {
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

            fn set_time(&mut self, time: u64) {
                E::set_time(self, time);
            }

            fn own_time(&mut self) -> Option<u64> {
                E::own_time(self)
            }

            fn in_process(&mut self) -> Option<InProcess<'_>> {
                E::in_process(self)
            }

            fn governed(&mut self) -> Option<&mut dyn Governed> {
                E::governed(self)
            }
        }
    )*};
}

engine_behind!(&mut E, Box<E>);

pub(crate) fn governed(engine: &mut impl Engine) -> Result<&mut dyn Governed, EngineError> {
    (engine.governed())
        .ok_or_else(|| EngineError("this engine has no versions, governors or roles".to_owned()))
}
