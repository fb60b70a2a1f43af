//! The way of one transaction into a block. Every error says whether it was sent.

use std::time::{Duration, Instant};

use alloy_consensus::TxEip1559;
use alloy_primitives::{Address, B256, Bytes, U64, keccak256};
use serde::Deserialize;
use serde_json::json;

use super::client::Kind;
use super::{Header, Rpc, failed_exit};
use crate::{
    ChainError, EthereumNode, Exit, Journal, Receipt, SignedTransaction, TRANSACTION_GAS_CAP,
};

const FIRST_POLL: Duration = Duration::from_millis(2);
const SLOWEST_POLL: Duration = Duration::from_secs(1);

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Mined {
    transaction_hash: B256,
    block_number: U64,
    status: U64,
    gas_used: U64,
    contract_address: Option<Address>,
    logs: Vec<alloy_rpc_types_eth::Log>,
}

/// What a transaction would need now.
struct Quote {
    gas: u64,
    nonce: u64,
    max_fee: u64,
    tip: u64,
}

/// The attempts at one transaction. They have the same nonce, so that at most one is mined.
struct Flight {
    from: Address,
    nonce: u64,
    hashes: Vec<B256>,
    /// The last of them, if it was signed in this run.
    signed: Option<Bytes>,
}

impl Rpc {
    pub(super) fn transact(
        &mut self,
        journal: Option<&mut dyn Journal>,
        from: Address,
        to: Option<Address>,
        data: Bytes,
    ) -> Result<Receipt, ChainError> {
        let unsent =
            |ChainError(cause)| ChainError(format!("{cause}; the transaction was not sent"));
        let key = self.keys.iter().find(|key| key.address() == from).cloned();
        let key = key.ok_or_else(|| unsent(ChainError(format!("no key was given for {from}"))))?;
        let intent = keccak256([&from[..], &to.unwrap_or_default()[..], &data].concat());
        let noted = journal.iter().flat_map(|journal| journal.attempts());
        let earlier: Vec<SignedTransaction> =
            noted.filter(|it| it.intent == intent).copied().collect();
        let mut open = earlier.last().copied();
        let mut hashes: Vec<B256> = earlier
            .iter()
            .filter(|it| Some(it.nonce) == open.map(|last| last.nonce))
            .map(|it| it.hash)
            .collect();
        if let Some(SignedTransaction { nonce, .. }) = open {
            // In this order, one that is mined in between is not taken for lost.
            let is_spent = self.next_nonce(from)? > nonce;
            match self.receipt(&hashes)? {
                Some(mined) if !mined.status.is_zero() => {
                    return self.follow(&Flight {
                        from,
                        nonce,
                        hashes,
                        signed: None,
                    });
                }
                _ if is_spent => (open, hashes) = (None, Vec::new()),
                _ => {}
            }
        }

        let mut quote = match self.quote(from, to, &data).map_err(unsent)? {
            Ok(quote) => quote,
            Err(exit) => {
                return Ok(Receipt {
                    exit,
                    gas: 0,
                    logs: Vec::new(),
                    created: None,
                });
            }
        };
        if let Some(last) = open {
            // A node replaces a waiting transaction only with one that pays a tenth more.
            let outbid = |fee: u64| fee.saturating_add(fee / 8 + 1);
            quote.nonce = last.nonce;
            quote.max_fee = quote.max_fee.max(outbid(last.max_fee));
            quote.tip = quote.tip.max(outbid(last.tip));
        }
        let Quote {
            gas,
            nonce,
            max_fee,
            tip,
        } = quote;
        let signed = key.sign(TxEip1559 {
            chain_id: self.chain_id,
            nonce,
            gas_limit: gas,
            max_fee_per_gas: max_fee.into(),
            max_priority_fee_per_gas: tip.into(),
            to: to.into(),
            input: data,
            ..TxEip1559::default()
        })?;
        let hash = keccak256(&signed);
        if let Some(journal) = journal {
            journal
                .note(SignedTransaction {
                    intent,
                    hash,
                    nonce,
                    max_fee,
                    tip,
                })
                .map_err(unsent)?;
        }
        hashes.push(hash);
        self.broadcast(&signed, &hashes)?;
        self.follow(&Flight {
            from,
            nonce,
            hashes,
            signed: Some(signed),
        })
    }

    /// Tries the transaction out, and gives how it would fail if it would.
    fn quote(
        &mut self,
        from: Address,
        to: Option<Address>,
        data: &Bytes,
    ) -> Result<Result<Quote, Exit>, ChainError> {
        let requests = [
            (
                "eth_estimateGas",
                json!([{ "from": from, "to": to, "data": data }]),
            ),
            ("eth_getTransactionCount", json!([from, "pending"])),
            ("eth_gasPrice", json!([])),
            ("eth_getBlockByNumber", json!(["latest", false])),
        ];
        let answers = self.client.ask_all(&requests);
        if let Some(exit) = answers[0].as_ref().err().and_then(failed_exit) {
            return Ok(Err(exit));
        }
        let number = |n: usize| {
            (self.client.read::<U64>(requests[n].0, answers[n].clone())).map(|it| it.to::<u64>())
        };
        let (gas, nonce, price) = (number(0)?, number(1)?, number(2)?);
        let header: Header = self.client.read(requests[3].0, answers[3].clone())?;
        let base: u64 = header.base_fee_per_gas.to();
        let tip = price.saturating_sub(base);
        Ok(Ok(Quote {
            // Others may take steps first, and gas that is not used is not paid for.
            gas: gas
                .saturating_add(gas / 4)
                .min(TRANSACTION_GAS_CAP)
                .max(gas),
            nonce,
            max_fee: base.saturating_mul(2).saturating_add(tip),
            tip,
        }))
    }

    /// Hands it to the node. Doing so twice is harmless.
    fn broadcast(&mut self, signed: &Bytes, hashes: &[B256]) -> Result<(), ChainError> {
        const METHOD: &str = "eth_sendRawTransaction";
        let Err(failure) = self.client.ask((METHOD, json!([signed]))) else {
            return Ok(());
        };
        // An earlier try may have arrived although its answer did not.
        let params = hashes.iter().map(|hash| json!([hash]));
        let known = self
            .client
            .get_all::<Option<serde_json::Value>>("eth_getTransactionByHash", params);
        let (ChainError(cause), hash) = (self.client.explain(METHOD, &failure), keccak256(signed));
        match known {
            Ok(known) if known.iter().any(Option::is_some) => Ok(()),
            Ok(_) if failure.kind != Kind::Passing => {
                Err(ChainError(format!("{cause}; the transaction was not sent")))
            }
            _ => Err(ChainError(format!(
                "{cause}; transaction {hash} may have been sent, and may still be mined"
            ))),
        }
    }

    /// Waits until one of the attempts is mined and confirmed.
    fn follow(&mut self, flight: &Flight) -> Result<Receipt, ChainError> {
        let hash = flight.hashes.last().copied().unwrap_or_default();
        let mined = self.wait(flight).map_err(|ChainError(cause)| {
            ChainError(format!(
                "transaction {hash} was sent and may still be mined, but {cause}"
            ))
        })?;
        let Some(mined) = mined else {
            return Err(ChainError(format!(
                "transaction {hash} was sent, but another from {} took its nonce; it will never be mined, and changed nothing",
                flight.from
            )));
        };
        if mined.status.is_zero() {
            return Err(ChainError(format!(
                "transaction {} was sent and failed in block {}, most likely because another came first; it cost {} gas, and changed nothing",
                mined.transaction_hash, mined.block_number, mined.gas_used
            )));
        }
        Ok(Receipt {
            exit: Exit::Returned(Bytes::new()),
            gas: mined.gas_used.to(),
            logs: mined.logs.into_iter().map(|log| log.inner).collect(),
            created: mined.contract_address,
        })
    }

    /// Nothing, if another transaction took the nonce.
    fn wait(&mut self, flight: &Flight) -> Result<Option<Mined>, ChainError> {
        let (mut since, mut pause, mut depth) = (Instant::now(), FIRST_POLL, 0);
        // Behind a load balancer, a nonce may be seen to be spent before the receipt is there.
        let mut spent_since: Option<Instant> = None;
        loop {
            if let Some(mined) = self.receipt(&flight.hashes)? {
                let now = match self.options.confirmations {
                    0 | 1 => return Ok(Some(mined)),
                    _ => (self.head()?.number + 1).saturating_sub(mined.block_number.to()),
                };
                if now >= self.options.confirmations {
                    return Ok(Some(mined));
                }
                if now > depth {
                    (since, depth) = (Instant::now(), now);
                }
            } else if std::mem::take(&mut depth) > 0 {
                // Its block was reorganised away, and the node may have forgotten it.
                if let Some(signed) = &flight.signed {
                    let _ = self.broadcast(signed, &flight.hashes);
                }
            } else if spent_since.is_some_and(|it| it.elapsed() > self.options.timeout / 4) {
                return Ok(None);
            } else if spent_since.is_none() && self.next_nonce(flight.from)? > flight.nonce {
                spent_since = Some(Instant::now());
            }
            if since.elapsed() > self.options.timeout {
                let seconds = self.options.timeout.as_secs_f32();
                return Err(ChainError(match depth {
                    0 => format!("it is in no block after {seconds} s"),
                    _ => format!(
                        "the chain has not grown for {seconds} s, and it has only {depth} of its confirmations"
                    ),
                }));
            }
            std::thread::sleep(pause);
            pause = SLOWEST_POLL.min(pause * 3 / 2);
        }
    }

    fn receipt(&mut self, hashes: &[B256]) -> Result<Option<Mined>, ChainError> {
        let params = hashes.iter().map(|hash| json!([hash]));
        let receipts: Vec<Option<Mined>> =
            self.client.get_all("eth_getTransactionReceipt", params)?;
        Ok(receipts.into_iter().flatten().next())
    }

    fn next_nonce(&mut self, account: Address) -> Result<u64, ChainError> {
        let count: U64 = self
            .client
            .get("eth_getTransactionCount", json!([account, "latest"]))?;
        Ok(count.to())
    }
}
