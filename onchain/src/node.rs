//! A chain with a past: blocks, logs, and reads that all see one block.

use std::any::Any;
use std::ops::RangeInclusive;
use std::path::Path;

use alloy_primitives::{Address, B256, Bytes, Log, TxKind, U256};
use serde::{Deserialize, Serialize};

use crate::{Chain, ChainError, Exit, Receipt};

/// A chain that others use too.
///
/// It does not send a transaction that would fail: [`Chain::send`] gives its receipt, with no gas.
pub trait EthereumNode: Chain {
    /// The id that its transactions are signed for.
    fn chain_id(&self) -> u64;

    /// The accounts that may send, unless any may.
    fn senders(&self) -> Option<Vec<Address>>;

    /// The last block.
    fn head(&mut self) -> Result<Block, ChainError>;

    /// The hash of the block that now has this number, if one has.
    fn block_hash(&mut self, number: u64) -> Result<Option<B256>, ChainError>;

    /// The logs that match, oldest first.
    fn logs(&mut self, filter: &Filter) -> Result<Vec<Logged>, ChainError>;

    /// Runs queries on the state after a block.
    fn calls(&mut self, block: u64, calls: &[(Address, Bytes)]) -> Result<Vec<Exit>, ChainError>;

    /// Reads accounts after a block.
    fn accounts(&mut self, block: u64, addresses: &[Address]) -> Result<Vec<Account>, ChainError>;

    /// Reads storage after a block.
    fn slots(&mut self, block: u64, places: &[(Address, U256)]) -> Result<Vec<U256>, ChainError>;

    /// Sends a transaction, unless the journal shows that it has been sent: then it gives that one's receipt.
    ///
    /// A chain that ends with this process needs no journal.
    fn send_once(
        &mut self,
        _journal: &mut dyn Journal,
        from: Address,
        to: Option<Address>,
        data: Bytes,
    ) -> Result<Receipt, ChainError> {
        self.send(from, to, data)
    }

    /// Where a transaction was sent, if the node can tell.
    #[doc(hidden)]
    fn recipient(&mut self, _transaction: B256) -> Result<Option<TxKind>, ChainError> {
        Ok(None)
    }

    /// Fails with the reason unless it is at this fork or a later one, each of these transactions fits in a block,
    /// and their senders can pay for them all.
    #[doc(hidden)]
    fn preflight(&mut self, _fork: Hardfork, _transactions: &[Planned]) -> Result<(), ChainError> {
        Ok(())
    }

    /// The timestamps of these blocks, in seconds since 1970. A node for timed models has to tell.
    fn block_times(&mut self, _numbers: &[u64]) -> Result<Vec<u64>, ChainError> {
        Err(ChainError(
            "this node does not tell the time of a block".to_owned(),
        ))
    }

    /// The time at which it would take a transaction now.
    #[doc(hidden)]
    fn time(&mut self) -> Result<u64, ChainError> {
        let head = self.head()?.number;
        self.time_of(head)
    }

    /// The timestamp of one block.
    #[doc(hidden)]
    fn time_of(&mut self, block: u64) -> Result<u64, ChainError> {
        (self.block_times(&[block])?.pop())
            .ok_or_else(|| ChainError(format!("the node did not tell the time of block {block}")))
    }

    /// The block of the last transaction that it sent, if it keeps that.
    #[doc(hidden)]
    fn sent_in(&self) -> Option<u64> {
        None
    }

    /// Moves the clock of a development node on to this time.
    #[doc(hidden)]
    fn move_clock(&mut self, _time: u64) -> Result<(), ChainError> {
        Err(ChainError(
            "the clock of this node cannot be moved".to_owned(),
        ))
    }

    /// Asks a development node to give its next block this time, and tells whether it will.
    #[doc(hidden)]
    fn hold_clock(&mut self, _time: u64) -> bool {
        false
    }

    /// Itself, if it can do more than this trait asks, as a node with many transactions in flight does.
    #[doc(hidden)]
    fn underlying(&mut self) -> Option<&mut dyn Any> {
        None
    }

    /// The folder in which what is read from it may be kept.
    #[doc(hidden)]
    fn cache_folder(&self) -> Option<&Path> {
        None
    }
}

/// A fork of Ethereum that some code needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[doc(hidden)]
#[non_exhaustive]
pub enum Hardfork {
    Shanghai,
    Cancun,
    Osaka,
}

/// A transaction that succeeded on a fork of the node.
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(hidden)]
#[non_exhaustive]
pub struct Planned {
    pub from: Address,
    pub to: Option<Address>,
    pub data: Bytes,
    pub gas: u64,
}

/// A block of a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Block {
    /// How many came before it.
    pub number: u64,
    /// What tells it from one that replaces it.
    pub hash: B256,
}

/// A log, and where it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Logged {
    /// The number of its block.
    pub block: u64,
    /// Its position in the block.
    pub index: u64,
    /// The hash of its transaction.
    pub transaction: B256,
    /// What it says.
    pub log: Log,
}

/// Which logs are wanted. An empty list stands for any.
#[derive(Clone, Debug)]
pub struct Filter<'a> {
    /// The numbers of their blocks.
    pub blocks: RangeInclusive<u64>,
    /// The contracts that logged them.
    pub addresses: &'a [Address],
    /// Their first topics.
    pub events: &'a [B256],
    /// Their second topics.
    pub subjects: &'a [B256],
}

/// What the contracts can tell of an account. None of them reads a balance.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Account {
    /// How many transactions it has sent, or one more than the contracts that it has made.
    pub nonce: u64,
    /// Its code.
    pub code: Bytes,
}

/// Where transactions are noted before they are sent, so that a run that is killed can be taken up again.
pub trait Journal {
    /// All that have been noted, oldest first.
    fn attempts(&self) -> &[SignedTransaction];

    /// Notes another, and returns only when it is safely stored.
    fn note(&mut self, attempt: SignedTransaction) -> Result<(), ChainError>;
}

/// A transaction that was signed, and may have been sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SignedTransaction {
    /// The hash of its sender, recipient and calldata.
    pub(crate) intent: B256,
    pub(crate) hash: B256,
    pub(crate) nonce: u64,
    pub(crate) max_fee: u64,
    pub(crate) tip: u64,
}

macro_rules! delegate {
    ($($pointer:ty),*) => {$(
        impl<N: Chain + ?Sized> Chain for $pointer {
            fn send(&mut self, from: Address, to: Option<Address>, data: Bytes) -> Result<Receipt, ChainError> {
                N::send(self, from, to, data)
            }

            fn call(&mut self, to: Address, data: Bytes) -> Result<Exit, ChainError> {
                N::call(self, to, data)
            }
        }

        impl<N: EthereumNode + ?Sized> EthereumNode for $pointer {
            fn chain_id(&self) -> u64 {
                N::chain_id(self)
            }

            fn senders(&self) -> Option<Vec<Address>> {
                N::senders(self)
            }

            fn head(&mut self) -> Result<Block, ChainError> {
                N::head(self)
            }

            fn block_hash(&mut self, number: u64) -> Result<Option<B256>, ChainError> {
                N::block_hash(self, number)
            }

            fn logs(&mut self, filter: &Filter) -> Result<Vec<Logged>, ChainError> {
                N::logs(self, filter)
            }

            fn calls(&mut self, block: u64, calls: &[(Address, Bytes)]) -> Result<Vec<Exit>, ChainError> {
                N::calls(self, block, calls)
            }

            fn accounts(&mut self, block: u64, addresses: &[Address]) -> Result<Vec<Account>, ChainError> {
                N::accounts(self, block, addresses)
            }

            fn slots(&mut self, block: u64, places: &[(Address, U256)]) -> Result<Vec<U256>, ChainError> {
                N::slots(self, block, places)
            }

            fn send_once(
                &mut self,
                journal: &mut dyn Journal,
                from: Address,
                to: Option<Address>,
                data: Bytes,
            ) -> Result<Receipt, ChainError> {
                N::send_once(self, journal, from, to, data)
            }

            fn recipient(&mut self, transaction: B256) -> Result<Option<TxKind>, ChainError> {
                N::recipient(self, transaction)
            }

            fn preflight(&mut self, fork: Hardfork, transactions: &[Planned]) -> Result<(), ChainError> {
                N::preflight(self, fork, transactions)
            }

            fn block_times(&mut self, numbers: &[u64]) -> Result<Vec<u64>, ChainError> {
                N::block_times(self, numbers)
            }

            fn time(&mut self) -> Result<u64, ChainError> {
                N::time(self)
            }

            fn sent_in(&self) -> Option<u64> {
                N::sent_in(self)
            }

            fn move_clock(&mut self, time: u64) -> Result<(), ChainError> {
                N::move_clock(self, time)
            }

            fn hold_clock(&mut self, time: u64) -> bool {
                N::hold_clock(self, time)
            }

            fn underlying(&mut self) -> Option<&mut dyn Any> {
                N::underlying(self)
            }

            fn cache_folder(&self) -> Option<&Path> {
                N::cache_folder(self)
            }
        }
    )*};
}

delegate!(&mut N, Box<N>);
