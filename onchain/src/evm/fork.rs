//! revm over the state of a node.

use alloy_primitives::{Address, Bytes, U256};
use revm::context::TxEnv;
use revm::context::result::ResultAndState;
use revm::state::EvmState;
use rustc_hash::FxHashSet;

use super::{Checkpoint, Evm, query, receipt, transaction};
use crate::{Chain, ChainError, EthereumNode, Exit, Planned, Receipt, Rewind};

/// A chain in this process that begins as a node was after one block. The node is only read, and any account may send.
pub struct Fork<N> {
    node: N,
    block: u64,
    evm: Evm,
    accounts: FxHashSet<Address>,
    slots: FxHashSet<(Address, U256)>,
    sent: Vec<Planned>,
}

impl<N: EthereumNode> Fork<N> {
    /// The node after the block with this number, whose state it must still have.
    pub fn new(node: N, block: u64) -> Self {
        Self {
            node,
            block,
            evm: Evm::empty(),
            accounts: FxHashSet::default(),
            slots: FxHashSet::default(),
            sent: Vec::new(),
        }
    }

    /// The transactions that have succeeded on it, whether or not they were undone.
    #[doc(hidden)]
    pub fn into_sent(self) -> Vec<Planned> {
        self.sent
    }

    /// Runs it again and again, until it reads nothing that has not been fetched. Each round is one batch.
    fn execute(&mut self, transaction: &TxEnv) -> Result<ResultAndState, ChainError> {
        loop {
            let done = self.evm.execute(transaction.clone())?;
            if !self.fetch(&done.state, transaction.caller)? {
                return Ok(done);
            }
        }
    }

    /// Fetches what was read and is not here yet, and tells whether there was any.
    fn fetch(&mut self, read: &EvmState, sender: Address) -> Result<bool, ChainError> {
        let addresses: Vec<Address> = (read.keys().copied())
            .filter(|it| !self.accounts.contains(it))
            .collect();
        let places = (read.iter())
            .flat_map(|(address, account)| account.storage.keys().map(|key| (*address, *key)));
        let places: Vec<_> = places.filter(|it| !self.slots.contains(it)).collect();
        let accounts = self.node.accounts(self.block, &addresses)?;
        let values = self.node.slots(self.block, &places)?;
        for (address, mut account) in addresses.iter().zip(accounts) {
            // A governor may be a multisig, and revm lets no account with code send.
            if *address == sender {
                account.code = Bytes::new();
            }
            self.evm.store().set_account(*address, account);
        }
        for (place, value) in places.iter().zip(values) {
            self.evm.store().set_slot(*place, value);
        }
        self.accounts.extend(&addresses);
        self.slots.extend(&places);
        Ok(!addresses.is_empty() || !places.is_empty())
    }
}

impl<N: EthereumNode> Chain for Fork<N> {
    fn send(
        &mut self,
        from: Address,
        to: Option<Address>,
        data: Bytes,
    ) -> Result<Receipt, ChainError> {
        let done = self.execute(&transaction(from, to, data.clone()))?;
        self.evm.store().commit(done.state);
        let gas = done.result.tx_gas_used();
        self.sent
            .extend(done.result.is_success().then_some(Planned {
                from,
                to,
                data,
                gas,
            }));
        Ok(receipt(done.result))
    }

    fn call(&mut self, to: Address, data: Bytes) -> Result<Exit, ChainError> {
        Ok(receipt(self.execute(&query(to, data))?.result).exit)
    }
}

impl<N: EthereumNode> Rewind for Fork<N> {
    fn checkpoint(&mut self) -> Checkpoint {
        self.evm.checkpoint()
    }

    fn rollback(&mut self, checkpoint: Checkpoint) {
        self.evm.rollback(checkpoint);
    }

    fn set_time(&mut self, time: u64) {
        self.evm.set_time(time);
    }
}
