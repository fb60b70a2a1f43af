//! Reads the state that much work needs in a few batches, however many pieces the work has.

use alloy_primitives::{Address, B256, Bytes, U256};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Account, Block, Chain, ChainError, EthereumNode, Exit, Filter, Logged, Receipt};

/// The accounts and storage of a node after one block, for [`Fork`](crate::Fork)s to read. It answers nothing else.
#[doc(hidden)]
pub struct Prefetched {
    chain_id: u64,
    block: Block,
    accounts: FxHashMap<Address, Account>,
    slots: FxHashMap<(Address, U256), U256>,
    /// What was asked for and is not here, and so was said to be empty.
    missed_accounts: FxHashSet<Address>,
    missed_slots: FxHashSet<(Address, U256)>,
}

impl Prefetched {
    /// Does each piece of some work that only reads and always goes the same way, until it has missed nothing.
    /// What the pieces of one round miss is fetched together.
    pub fn run<P, T>(
        node: &mut dyn EthereumNode,
        block: Block,
        pieces: &[P],
        mut work: impl FnMut(&mut Self, &P) -> T,
    ) -> Result<Vec<T>, ChainError> {
        let mut state = Self {
            chain_id: node.chain_id(),
            block,
            accounts: FxHashMap::default(),
            slots: FxHashMap::default(),
            missed_accounts: FxHashSet::default(),
            missed_slots: FxHashSet::default(),
        };
        let mut results = Vec::from_iter(pieces.iter().map(|_| None));
        while results.iter().any(Option::is_none) {
            let (mut addresses, mut places) = (FxHashSet::default(), FxHashSet::default());
            for (piece, result) in pieces
                .iter()
                .zip(&mut results)
                .filter(|(_, it)| it.is_none())
            {
                let guess = work(&mut state, piece);
                *result = (state.missed_accounts.is_empty() && state.missed_slots.is_empty())
                    .then_some(guess);
                addresses.extend(state.missed_accounts.drain());
                places.extend(state.missed_slots.drain());
            }
            let (addresses, places) = (Vec::from_iter(addresses), Vec::from_iter(places));
            let (accounts, values) = (
                node.accounts(block.number, &addresses)?,
                node.slots(block.number, &places)?,
            );
            state.accounts.extend(addresses.into_iter().zip(accounts));
            state.slots.extend(places.into_iter().zip(values));
        }
        Ok(results.into_iter().flatten().collect())
    }
}

fn only_state<T>() -> Result<T, ChainError> {
    Err(ChainError(
        "only accounts and storage are fetched ahead".to_owned(),
    ))
}

impl Chain for Prefetched {
    fn send(&mut self, _: Address, _: Option<Address>, _: Bytes) -> Result<Receipt, ChainError> {
        only_state()
    }

    fn call(&mut self, _: Address, _: Bytes) -> Result<Exit, ChainError> {
        only_state()
    }
}

impl EthereumNode for Prefetched {
    fn chain_id(&self) -> u64 {
        self.chain_id
    }

    fn senders(&self) -> Option<Vec<Address>> {
        Some(Vec::new())
    }

    fn head(&mut self) -> Result<Block, ChainError> {
        Ok(self.block)
    }

    fn block_hash(&mut self, _: u64) -> Result<Option<B256>, ChainError> {
        only_state()
    }

    fn logs(&mut self, _: &Filter) -> Result<Vec<Logged>, ChainError> {
        only_state()
    }

    fn calls(&mut self, _: u64, _: &[(Address, Bytes)]) -> Result<Vec<Exit>, ChainError> {
        only_state()
    }

    fn accounts(&mut self, _: u64, addresses: &[Address]) -> Result<Vec<Account>, ChainError> {
        self.missed_accounts.extend(
            addresses
                .iter()
                .filter(|it| !self.accounts.contains_key(*it)),
        );
        Ok(Vec::from_iter(addresses.iter().map(|it| {
            self.accounts.get(it).cloned().unwrap_or_default()
        })))
    }

    fn slots(&mut self, _: u64, places: &[(Address, U256)]) -> Result<Vec<U256>, ChainError> {
        self.missed_slots
            .extend(places.iter().filter(|it| !self.slots.contains_key(*it)));
        Ok(Vec::from_iter(
            places
                .iter()
                .map(|it| self.slots.get(it).copied().unwrap_or_default()),
        ))
    }
}
