//! The way of one transaction into a block. Every error says whether it was sent.

use std::time::{Duration, Instant};

use alloy_primitives::{Address, B256, Bytes, Log, U64, keccak256};
use serde::Deserialize;
use serde_json::json;

use super::Rpc;
use super::client::ATTEMPTS;
use super::failure::Kind;
use super::key::Unsigned;
use crate::{ChainError, EthereumNode, Exit, Journal, Receipt, SignedTransaction};

const FIRST_POLL: Duration = Duration::from_millis(2);
const SLOWEST_POLL: Duration = Duration::from_secs(1);

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Mined {
    pub(super) transaction_hash: B256,
    pub(super) block_number: U64,
    pub(super) status: U64,
    pub(super) gas_used: U64,
    contract_address: Option<Address>,
    logs: Vec<Log>,
}

impl Mined {
    /// As that of a transaction that succeeded.
    pub(super) fn into_receipt(self) -> Receipt {
        Receipt {
            exit: Exit::Returned(Bytes::new()),
            gas: self.gas_used.to(),
            logs: self.logs,
            created: self.contract_address,
        }
    }
}

/// A node replaces a waiting transaction only with one that pays a tenth more.
pub(super) fn outbid(fee: u64) -> u64 {
    fee.saturating_add(fee / 8 + 1)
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
        let signed = key.sign(&Unsigned {
            chain_id: self.chain_id,
            nonce,
            tip,
            max_fee,
            gas,
            to,
            data: &data,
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
        // A backend that lacks this block says so, where it would answer for an older `latest`.
        let terms = self.terms()?;
        let block = terms.header.number;
        let tried_in = match self.is_pending_later {
            true => json!("pending"),
            false => json!(block),
        };
        let requests = [
            (
                "eth_estimateGas",
                json!([{ "from": from, "to": to, "data": data }, tried_in]),
            ),
            ("eth_getTransactionCount", json!([from, block])),
            ("eth_getTransactionCount", json!([from, "pending"])),
        ];
        let mut answers = self.client.ask_all(&requests);
        if answers[0]
            .as_ref()
            .is_err_and(|it| it.kind == Kind::Declined && it.exit.is_none())
        {
            // Some nodes estimate for no other block than their last.
            answers[0] = self.client.ask((requests[0].0, json!([requests[0].1[0]])));
        }
        if let Some(exit) = answers[0]
            .as_ref()
            .err()
            .and_then(|it| self.failed_exit(it))
        {
            return Ok(Err(exit));
        }
        let number = |n: usize| {
            (self.client.read::<U64>(requests[n].0, answers[n].clone())).map(|it| it.to::<u64>())
        };
        let within = |ChainError(why)| {
            ChainError(format!(
                "{why} (a block holds {} gas)",
                terms.header.gas_limit
            ))
        };
        Ok(Ok(Quote {
            gas: terms.gas_limit(number(0).map_err(within)?)?,
            nonce: number(1)?.max(number(2)?),
            max_fee: terms.max_fee(),
            tip: terms.tip,
        }))
    }

    /// Hands it to the node, and again only if that does not have it: ganache can run it twice.
    fn broadcast(&mut self, signed: &Bytes, hashes: &[B256]) -> Result<(), ChainError> {
        let (request, mut attempt, mut may_have_arrived) =
            (("eth_sendRawTransaction", json!([signed])), 0, false);
        while let Err(failure) = self.client.ask_once(&request) {
            may_have_arrived |= failure.kind == Kind::Passing;
            attempt += 1;
            let goes_on = failure.kind == Kind::Passing && attempt < ATTEMPTS;
            if goes_on {
                self.client.pause(attempt - 1, failure.pause);
            }
            // An earlier try may have arrived although its answer did not.
            let params = hashes.iter().map(|hash| json!([hash]));
            let known = (self.client)
                .get_all::<Option<serde_json::Value>>("eth_getTransactionByHash", params);
            let (ChainError(cause), hash) =
                (self.client.explain(request.0, &failure), keccak256(signed));
            match known {
                Ok(known) if known.iter().any(Option::is_some) => break,
                Ok(_) if goes_on => {}
                Ok(_) if !may_have_arrived => {
                    return Err(ChainError(format!("{cause}; the transaction was not sent")));
                }
                _ => {
                    return Err(ChainError(format!(
                        "{cause}; transaction {hash} may have been sent, and may still be mined"
                    )));
                }
            }
        }
        Ok(())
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
        self.sent_in = Some(mined.block_number.to());
        if mined.status.is_zero() {
            return Err(ChainError(format!(
                "transaction {} was sent and failed in block {}, most likely because another came first; it cost {} gas, and changed nothing",
                mined.transaction_hash, mined.block_number, mined.gas_used
            )));
        }
        Ok(mined.into_receipt())
    }

    /// Nothing, if another transaction took the nonce.
    fn wait(&mut self, flight: &Flight) -> Result<Option<Mined>, ChainError> {
        let (mut since, mut pause, mut depth) = (Instant::now(), FIRST_POLL, 0);
        // Behind a load balancer, a nonce may be seen to be spent before the receipt is there.
        let mut spent_since: Option<Instant> = None;
        loop {
            if let Some(mined) = self.receipt(&flight.hashes)? {
                // Some chains give a receipt before its block is sealed.
                let now = (self.head()?.number + 1).saturating_sub(mined.block_number.to());
                if now >= self.options.confirmations.max(1) {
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

    pub(super) fn next_nonce(&mut self, account: Address) -> Result<u64, ChainError> {
        let count: U64 = self
            .client
            .get("eth_getTransactionCount", json!([account, "latest"]))?;
        Ok(count.to())
    }
}
