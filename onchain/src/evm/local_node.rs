//! The in-process chain as a node.

mod image;

use alloy_primitives::{Address, B256, Bytes, TxKind, U256, keccak256};
use instar_core::world::EPOCH;
use rustc_hash::FxHashSet;

use crate::node::{Account, Block, EthereumNode, Filter, Logged};
use crate::{Call, Chain, ChainError, Evm, Exit, Receipt};

/// What development chains go by.
const CHAIN_ID: u64 = 1337;

/// An [`Evm`] that makes a block of each transaction, and keeps its logs. It has only its last state.
///
/// Its clock stands still until it is moved.
pub struct LocalNode {
    evm: Evm,
    /// Each is also the hash of its block's transaction.
    blocks: Vec<B256>,
    /// That of each block's transaction.
    recipients: Vec<TxKind>,
    /// The timestamp of each block.
    times: Vec<u64>,
    logs: Vec<Logged>,
    mined: Vec<Call>,
}

impl LocalNode {
    /// An empty chain.
    pub fn new() -> Self {
        Self {
            evm: Evm::new(),
            blocks: vec![B256::ZERO],
            recipients: vec![TxKind::Create],
            times: vec![EPOCH],
            logs: Vec::new(),
            mined: Vec::new(),
        }
    }

    /// The transactions that it has kept since this was last called.
    ///
    /// Sent in order to a new one, each at its time, they make the same chain.
    pub fn take_mined(&mut self) -> Vec<Call> {
        std::mem::take(&mut self.mined)
    }

    fn last(&self) -> Block {
        let number = self.blocks.len() - 1;
        Block {
            number: number as u64,
            hash: self.blocks[number],
        }
    }

    fn state_after(&mut self, block: u64) -> Result<&mut Evm, ChainError> {
        match self.last().number {
            last if last == block => Ok(&mut self.evm),
            last => Err(ChainError(format!(
                "the embedded chain has the state of block {last} only, not that of block {block}"
            ))),
        }
    }
}

impl Default for LocalNode {
    fn default() -> Self {
        Self::new()
    }
}

impl Chain for LocalNode {
    fn send(
        &mut self,
        from: Address,
        to: Option<Address>,
        data: Bytes,
    ) -> Result<Receipt, ChainError> {
        let receipt = self.evm.send_unless_it_fails(from, to, data.clone())?;
        if !matches!(receipt.exit, Exit::Returned(_)) {
            return Ok(receipt);
        }
        let (parent, recipient) = (self.last(), to.unwrap_or_default());
        let hash = keccak256([&parent.hash[..], &from[..], &recipient[..], &data].concat());
        self.blocks.push(hash);
        self.recipients.push(to.into());
        self.times.push(self.evm.time());
        self.logs
            .extend((0..).zip(&receipt.logs).map(|(index, log)| Logged {
                block: parent.number + 1,
                index,
                transaction: hash,
                log: log.clone(),
            }));
        self.mined.push(Call { from, to, data });
        Ok(receipt)
    }

    fn call(&mut self, to: Address, data: Bytes) -> Result<Exit, ChainError> {
        self.evm.call(to, data)
    }
}

impl EthereumNode for LocalNode {
    fn chain_id(&self) -> u64 {
        CHAIN_ID
    }

    fn senders(&self) -> Option<Vec<Address>> {
        None
    }

    fn head(&mut self) -> Result<Block, ChainError> {
        Ok(self.last())
    }

    fn block_hash(&mut self, number: u64) -> Result<Option<B256>, ChainError> {
        Ok(usize::try_from(number)
            .ok()
            .and_then(|number| self.blocks.get(number).copied()))
    }

    fn logs(&mut self, filter: &Filter) -> Result<Vec<Logged>, ChainError> {
        let first = self
            .logs
            .partition_point(|it| it.block < *filter.blocks.start());
        let later = &self.logs[first..];
        let within = &later[..later.partition_point(|it| it.block <= *filter.blocks.end())];
        // For the few logs of one step, a set of all the cases would cost more than it saves.
        let set: Option<FxHashSet<&Address>> =
            (within.len() > 16).then(|| filter.addresses.iter().collect());
        let is_from = |address: &Address| match &set {
            Some(set) => set.contains(address),
            None => filter.addresses.contains(address),
        };
        let matches = |Logged { log, .. }: &&Logged| {
            let has = |position: usize, topics: &[B256]| {
                topics.is_empty()
                    || (log.topics().get(position)).is_some_and(|topic| topics.contains(topic))
            };
            has(0, filter.events)
                && has(1, filter.subjects)
                && (filter.addresses.is_empty() || is_from(&log.address))
        };
        Ok(within.iter().filter(matches).cloned().collect())
    }

    fn recipient(&mut self, transaction: B256) -> Result<Option<TxKind>, ChainError> {
        let block = self.blocks.iter().position(|it| *it == transaction);
        Ok(block.map(|block| self.recipients[block]))
    }

    fn block_times(&mut self, numbers: &[u64]) -> Result<Vec<u64>, ChainError> {
        let time = |number: &u64| {
            let time = usize::try_from(*number)
                .ok()
                .and_then(|it| self.times.get(it));
            (time.copied())
                .ok_or_else(|| ChainError(format!("the embedded chain has no block {number}")))
        };
        numbers.iter().map(time).collect()
    }

    fn time(&mut self) -> Result<u64, ChainError> {
        Ok(self.evm.time())
    }

    fn move_clock(&mut self, time: u64) -> Result<(), ChainError> {
        self.evm.set_time(time.max(self.evm.time()));
        Ok(())
    }

    fn calls(&mut self, block: u64, calls: &[(Address, Bytes)]) -> Result<Vec<Exit>, ChainError> {
        let evm = self.state_after(block)?;
        calls
            .iter()
            .map(|(to, data)| evm.call(*to, data.clone()))
            .collect()
    }

    fn accounts(&mut self, block: u64, addresses: &[Address]) -> Result<Vec<Account>, ChainError> {
        let store = self.state_after(block)?.store();
        Ok(addresses.iter().map(|it| store.account(*it)).collect())
    }

    fn slots(&mut self, block: u64, places: &[(Address, U256)]) -> Result<Vec<U256>, ChainError> {
        let store = self.state_after(block)?.store();
        Ok(places.iter().map(|place| store.slot(*place)).collect())
    }
}
