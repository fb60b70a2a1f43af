//! What Instar needs of a blockchain.

use alloy_primitives::{Address, Bytes, Log};

/// The most gas that a transaction may use at fork Osaka (EIP-7825).
pub const TRANSACTION_GAS_CAP: u64 = 1 << 24;

/// An Ethereum chain.
pub trait Chain {
    /// Runs a transaction and keeps its effects. With no `to`, it makes a contract.
    fn send(
        &mut self,
        from: Address,
        to: Option<Address>,
        data: Bytes,
    ) -> Result<Receipt, ChainError>;

    /// Runs a query, which changes nothing.
    fn call(&mut self, to: Address, data: Bytes) -> Result<Exit, ChainError>;
}

/// A chain that can go back to an earlier state.
pub trait Rewind: Chain {
    /// Marks the present state.
    fn checkpoint(&mut self) -> Checkpoint;

    /// Returns to a marked state. That mark and earlier ones stay valid, and later ones do not.
    fn rollback(&mut self, checkpoint: Checkpoint);

    /// Has later transactions take place at this time, in seconds since 1970. A chain for timed models has to.
    fn set_time(&mut self, _time: u64) {}

    /// The time of the last transaction, if its clock runs by itself.
    #[doc(hidden)]
    fn own_time(&mut self) -> Option<u64> {
        None
    }
}

/// A state of a chain to which it can return.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Checkpoint(pub(crate) usize);

/// What came of a transaction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Receipt {
    /// How it ended.
    pub exit: Exit,
    /// All the gas that its sender paid for.
    pub gas: u64,
    /// What it logged.
    pub logs: Vec<Log>,
    /// The contract that it made, if it had no `to`.
    pub created: Option<Address>,
}

/// How a transaction or a query ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Exit {
    /// It succeeded, with this output.
    Returned(Bytes),
    /// It was undone, with this output.
    Reverted(Bytes),
    /// The EVM stopped it, for this reason.
    Halted(String),
}

/// Why a chain gave no result. The text says whether a transaction was sent.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ChainError(pub String);
