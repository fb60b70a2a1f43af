//! Any node that speaks JSON-RPC over HTTP. `docs/nodes.md` says how it copes with failures.

mod client;
mod clock;
mod failure;
mod flights;
mod http;
mod key;
mod logs;
mod preflight;
mod send;
mod size;

pub use flights::{Fate, InFlight, Inclusion};
pub use key::Key;

use std::any::Any;
use std::path::{Path, PathBuf};
use std::time::Duration;

use alloy_primitives::{Address, B256, Bloom, Bytes, TxKind, U64, U256};
use serde::Deserialize;
use serde_json::{Value, json};

use self::client::{ATTEMPTS, Client};
use self::failure::Failure;
use self::http::{Answer, Request};
use self::logs::Pager;
use crate::{
    Account, Block, Chain, ChainError, EthereumNode, Exit, Filter, Hardfork, Journal, Logged,
    Planned, Receipt,
};

/// How patient and how careful an [`Rpc`] is.
#[derive(Clone, Debug)]
pub struct RpcOptions {
    /// The chain that the node must be on.
    pub chain_id: Option<u64>,
    /// How long a transaction may take to be mined, or the chain to grow while it is being confirmed.
    pub timeout: Duration,
    /// How many blocks a transaction must be in or under before it counts.
    pub confirmations: u64,
    /// The pause before a request is first tried again. Each later one is twice as long.
    pub backoff: Duration,
}

impl Default for RpcOptions {
    fn default() -> Self {
        Self {
            chain_id: None,
            timeout: Duration::from_secs(120),
            confirmations: 1,
            backoff: Duration::from_millis(200),
        }
    }
}

/// A node, and the keys with which to send to it.
///
/// It blocks on a runtime of its own, so asynchronous code must use and drop it on another thread.
pub struct Rpc {
    client: Client,
    pager: Pager,
    keys: Vec<Key>,
    chain_id: u64,
    options: RpcOptions,
    /// The block of the last transaction that it sent. Behind a load balancer, `latest` may not have it yet.
    sent_in: Option<u64>,
    /// Whether it was last found to have a pending block with a later time, which a timer may need.
    is_pending_later: bool,
    cache: Option<PathBuf>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Header {
    number: U64,
    hash: B256,
    timestamp: U64,
    gas_limit: U64,
    base_fee_per_gas: Option<U64>,
    #[serde(default)]
    logs_bloom: Bloom,
}

impl Rpc {
    /// The JSON-RPC node behind a node, if there is one.
    #[doc(hidden)]
    pub fn of(node: &mut dyn EthereumNode) -> Option<&mut Self> {
        node.underlying()?.downcast_mut()
    }

    /// Asks the node which chain it is on, and fails if the options name another.
    pub fn connect(url: &str, keys: Vec<Key>, options: RpcOptions) -> Result<Self, ChainError> {
        let mut client = Client::new(url, &options)?;
        let chain_id = client.get::<U64>("eth_chainId", json!([]))?.to();
        if let Some(expected) = options.chain_id.filter(|expected| *expected != chain_id) {
            return Err(ChainError(format!(
                "the node is on chain {chain_id}, not on chain {expected}; nothing was sent"
            )));
        }
        Ok(Self {
            client,
            pager: Pager::new(),
            keys,
            chain_id,
            options,
            sent_in: None,
            is_pending_later: false,
            cache: None,
        })
    }

    /// Lets commands keep in this folder what they read from it.
    #[doc(hidden)]
    pub fn with_cache(self, folder: Option<PathBuf>) -> Self {
        Self {
            cache: folder,
            ..self
        }
    }

    /// The last block, once that is no earlier than its own last transaction.
    fn latest(&mut self) -> Result<Header, ChainError> {
        let mut attempt = 0;
        loop {
            let header: Header = self
                .client
                .get("eth_getBlockByNumber", json!(["latest", false]))?;
            attempt += 1;
            // In the end it takes the chain to have been reorganised into a shorter one.
            if self.sent_in <= Some(header.number.to()) || attempt == ATTEMPTS {
                self.sent_in = self.sent_in.min(Some(header.number.to()));
                self.pager.see_head(header);
                return Ok(header);
            }
            self.client.pause(attempt - 1, None);
        }
    }

    fn exit(&self, answer: Answer) -> Result<Exit, ChainError> {
        match answer.as_ref().err().and_then(|it| self.failed_exit(it)) {
            Some(exit) => Ok(exit),
            None => self.client.read("eth_call", answer).map(Exit::Returned),
        }
    }

    fn failed_exit(&self, failure: &Failure) -> Option<Exit> {
        Some(match failure.exit.clone()? {
            Exit::Halted(why) => Exit::Halted(self.client.sanitise(&why)),
            exit => exit,
        })
    }
}

fn query(to: Address, data: &Bytes, block: Value) -> Request {
    ("eth_call", json!([{ "to": to, "data": data }, block]))
}

impl Chain for Rpc {
    fn send(
        &mut self,
        from: Address,
        to: Option<Address>,
        data: Bytes,
    ) -> Result<Receipt, ChainError> {
        self.transact(None, from, to, data)
    }

    fn call(&mut self, to: Address, data: Bytes) -> Result<Exit, ChainError> {
        let block = match self.sent_in {
            Some(_) => json!(self.latest()?.number),
            None => json!("latest"),
        };
        let answer = self.client.ask(query(to, &data, block));
        self.exit(answer)
    }
}

impl EthereumNode for Rpc {
    fn chain_id(&self) -> u64 {
        self.chain_id
    }

    fn senders(&self) -> Option<Vec<Address>> {
        Some(self.keys.iter().map(Key::address).collect())
    }

    fn head(&mut self) -> Result<Block, ChainError> {
        let header = self.latest()?;
        Ok(Block {
            number: header.number.to(),
            hash: header.hash,
        })
    }

    fn block_hash(&mut self, number: u64) -> Result<Option<B256>, ChainError> {
        let header: Option<Header> = self
            .client
            .get("eth_getBlockByNumber", json!([U64::from(number), false]))?;
        Ok(header.map(|header| header.hash))
    }

    fn logs(&mut self, filter: &Filter) -> Result<Vec<Logged>, ChainError> {
        if self.pager.head().is_none() {
            self.latest()?;
        }
        self.pager.logs(&mut self.client, filter)
    }

    fn calls(&mut self, block: u64, calls: &[(Address, Bytes)]) -> Result<Vec<Exit>, ChainError> {
        let requests: Vec<_> = calls
            .iter()
            .map(|(to, data)| query(*to, data, json!(U64::from(block))))
            .collect();
        let answers = self.client.ask_all(&requests);
        answers
            .into_iter()
            .map(|answer| self.exit(answer))
            .collect()
    }

    fn accounts(&mut self, block: u64, addresses: &[Address]) -> Result<Vec<Account>, ChainError> {
        let params = || {
            addresses
                .iter()
                .map(|address| json!([address, U64::from(block)]))
        };
        let nonces: Vec<U64> = self.client.get_all("eth_getTransactionCount", params())?;
        let codes: Vec<Bytes> = self.client.get_all("eth_getCode", params())?;
        let account = |(nonce, code): (U64, Bytes)| Account {
            nonce: nonce.to(),
            code,
        };
        Ok(nonces.into_iter().zip(codes).map(account).collect())
    }

    fn slots(&mut self, block: u64, places: &[(Address, U256)]) -> Result<Vec<U256>, ChainError> {
        let params = places
            .iter()
            .map(|(address, key)| json!([address, B256::from(*key), U64::from(block)]));
        self.client.get_all("eth_getStorageAt", params)
    }

    fn send_once(
        &mut self,
        journal: &mut dyn Journal,
        from: Address,
        to: Option<Address>,
        data: Bytes,
    ) -> Result<Receipt, ChainError> {
        self.transact(Some(journal), from, to, data)
    }

    fn recipient(&mut self, transaction: B256) -> Result<Option<TxKind>, ChainError> {
        #[derive(Deserialize)]
        struct Addressed {
            to: Option<Address>,
        }

        let found: Option<Addressed> = self
            .client
            .get("eth_getTransactionByHash", json!([transaction]))?;
        Ok(found.map(|it| it.to.into()))
    }

    fn preflight(&mut self, fork: Hardfork, transactions: &[Planned]) -> Result<(), ChainError> {
        (self.check(fork, transactions))
            .map_err(|ChainError(why)| ChainError(format!("{why}; nothing was sent")))
    }

    fn block_times(&mut self, numbers: &[u64]) -> Result<Vec<u64>, ChainError> {
        self.timestamps(numbers)
    }

    fn time(&mut self) -> Result<u64, ChainError> {
        self.present()
    }

    fn sent_in(&self) -> Option<u64> {
        self.sent_in
    }

    fn move_clock(&mut self, time: u64) -> Result<(), ChainError> {
        self.mine_at(time)
    }

    fn hold_clock(&mut self, time: u64) -> bool {
        self.stamp_next(time)
    }

    fn underlying(&mut self) -> Option<&mut dyn Any> {
        Some(self)
    }

    fn cache_folder(&self) -> Option<&Path> {
        self.cache.as_deref()
    }
}
