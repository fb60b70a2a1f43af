//! Any node that speaks JSON-RPC over HTTP. `docs/nodes.md` says how it copes with failures.

mod client;
mod key;
mod logs;
mod send;

pub use key::Key;

use std::time::Duration;

use alloy_primitives::{Address, B256, Bytes, U64, U256};
use serde::Deserialize;
use serde_json::{Value, json};

use self::client::{Answer, Client, Failure, Kind};
use self::logs::Pager;
use crate::{
    Account, Block, Chain, ChainError, EthereumNode, Exit, Filter, Journal, Logged, Receipt,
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
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Header {
    number: U64,
    hash: B256,
    #[serde(default)]
    base_fee_per_gas: U64,
}

impl Rpc {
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
        })
    }

    fn exit(&self, answer: Answer) -> Result<Exit, ChainError> {
        match answer.as_ref().err().and_then(failed_exit) {
            Some(exit) => Ok(exit),
            None => self.client.read("eth_call", answer).map(Exit::Returned),
        }
    }
}

/// How a call ended, if it was the call that failed and not the node.
fn failed_exit(failure: &Failure) -> Option<Exit> {
    const HALTS: [&str; 5] = [
        "outofgas",
        "invalidopcode",
        "invalidfeopcode",
        "invalidjump",
        "notactivated",
    ];
    let words = failure.message.to_lowercase().replace(' ', "");
    if failure.kind != Kind::Declined {
        None
    } else if failure.revert.is_some() || words.contains("revert") {
        Some(Exit::Reverted(failure.revert.clone().unwrap_or_default()))
    } else {
        // An allowance is what the sender can pay for.
        let is_halt = HALTS.iter().any(|halt| words.contains(halt)) && !words.contains("allowance");
        is_halt.then(|| Exit::Halted(failure.message.clone()))
    }
}

fn query(to: Address, data: &Bytes, block: Value) -> client::Request {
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
        let answer = self.client.ask(query(to, &data, json!("latest")));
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
        let header: Header = self
            .client
            .get("eth_getBlockByNumber", json!(["latest", false]))?;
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
}
