//! Many transactions on their way at once. Nothing here waits for a block.
//!
//! The caller keeps each [`InFlight`], and stores it before every [`Rpc::broadcast_due`]. A transaction never gets a
//! second nonce, so at most one of its attempts is mined.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use alloy_primitives::{Address, B256, Bytes, U64, keccak256};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Rpc;
use super::failure::Kind;
use super::http::{Answer, Request};
use super::key::Unsigned;
use super::preflight::Terms;
use super::send::{Mined, outbid};
use crate::{Call, ChainError, Exit, Receipt};

/// How often the node is asked whether it still has a transaction that is in no block.
const REMINDER: Duration = Duration::from_secs(3);
const TRANSFER_GAS: u64 = 21_000;

/// A signed transaction that may have been sent.
#[derive(Debug, Serialize, Deserialize)]
#[doc(hidden)]
pub struct InFlight {
    call: Call,
    nonce: u64,
    gas: u64,
    max_fee: u64,
    tip: u64,
    /// Those of all its attempts, the last one last.
    hashes: Vec<B256>,
    signed: Bytes,
    /// Whether the node is known never to have seen it.
    #[serde(skip)]
    is_new: bool,
    #[serde(skip)]
    broadcast_at: Option<Instant>,
    #[serde(skip, default = "Instant::now")]
    signed_at: Instant,
    /// Behind a load balancer, a nonce may be seen to be spent before the receipt is there.
    #[serde(skip)]
    spent_since: Option<Instant>,
}

/// A call that was signed, or how it would fail.
type Signing = Result<InFlight, Exit>;

/// What has become of a transaction in flight.
#[doc(hidden)]
#[non_exhaustive]
pub enum Fate {
    Waiting,
    /// It was signed again with today's fees, and has to be stored again.
    Repriced,
    Included(Inclusion),
    /// Another transaction took its nonce.
    Superseded,
}

/// A transaction in a block that has its confirmations.
#[doc(hidden)]
#[non_exhaustive]
pub struct Inclusion {
    pub hash: B256,
    pub block: u64,
    pub is_success: bool,
    pub receipt: Receipt,
}

impl InFlight {
    /// That of its last attempt.
    pub fn hash(&self) -> B256 {
        self.hashes.last().copied().unwrap_or_default()
    }
}

#[doc(hidden)]
impl Rpc {
    /// How long a transaction may take to be mined.
    pub fn timeout(&self) -> Duration {
        self.options.timeout
    }

    /// Tries each call out, and signs it with its sender's next nonce unless it would fail. It sends nothing.
    pub fn sign_all(
        &mut self,
        calls: Vec<Call>,
        earlier: &[&InFlight],
    ) -> Result<Vec<Result<Signing, ChainError>>, ChainError> {
        let terms = self.terms()?;
        let mut nonces = BTreeMap::new();
        for from in BTreeSet::from_iter(calls.iter().map(|it| it.from)) {
            let own = earlier.iter().filter(|it| it.call.from == from);
            let free = self.free_nonce(from, &terms)?;
            nonces.insert(from, own.map(|it| it.nonce + 1).fold(free, u64::max));
        }
        let estimates = self.estimates(&calls, &terms);
        let sign = |(call, estimate): (Call, Answer)| {
            if let Some(exit) = estimate.as_ref().err().and_then(|it| self.failed_exit(it)) {
                return Ok(Err(exit));
            }
            let needed: U64 = self.client.read("eth_estimateGas", estimate)?;
            let nonce = nonces.entry(call.from).or_default();
            let flight = self.sign_new(call, *nonce, terms.gas_limit(needed.to())?, &terms)?;
            *nonce += 1;
            Ok(Ok(flight))
        };
        Ok(calls.into_iter().zip(estimates).map(sign).collect())
    }

    /// The first that neither a block nor the node's pool has.
    fn free_nonce(&mut self, account: Address, terms: &Terms) -> Result<u64, ChainError> {
        let blocks = [json!(terms.header.number), json!("pending")];
        let params = blocks.into_iter().map(|block| json!([account, block]));
        let counts: Vec<U64> = self.client.get_all("eth_getTransactionCount", params)?;
        Ok(counts.into_iter().max().unwrap_or_default().to())
    }

    /// The pending block is dear with a full pool, so only what fails in the last one is tried there: it may be a timer.
    fn estimates(&mut self, calls: &[Call], terms: &Terms) -> Vec<Answer> {
        let request = |call: &Call, block: Option<&Value>| -> Request {
            let call = json!({ "from": call.from, "to": call.to, "data": call.data });
            (
                "eth_estimateGas",
                [&call].into_iter().chain(block).cloned().collect(),
            )
        };
        let last = json!(terms.header.number);
        let requests = Vec::from_iter(calls.iter().map(|it| request(it, Some(&last))));
        let mut answers = self.client.ask_all(&requests);
        let pending = json!("pending");
        for (call, answer) in calls.iter().zip(&mut answers) {
            let Err(failure) = answer else { continue };
            let block = match failure.exit {
                Some(_) if self.is_pending_later => Some(&pending),
                // Some nodes estimate for no other block than their last.
                None if failure.kind == Kind::Declined => None,
                _ => continue,
            };
            let again = self.client.ask(request(call, block));
            if block.is_none() || again.is_ok() {
                *answer = again;
            }
        }
        answers
    }

    fn sign_new(
        &self,
        call: Call,
        nonce: u64,
        gas: u64,
        terms: &Terms,
    ) -> Result<InFlight, ChainError> {
        let mut flight = InFlight {
            call,
            nonce,
            gas,
            max_fee: terms.max_fee(),
            tip: terms.tip,
            hashes: Vec::new(),
            signed: Bytes::new(),
            is_new: true,
            broadcast_at: None,
            signed_at: Instant::now(),
            spent_since: None,
        };
        self.sign(&mut flight).map(|()| flight)
    }

    fn sign(&self, flight: &mut InFlight) -> Result<(), ChainError> {
        let from = flight.call.from;
        let key = self.keys.iter().find(|key| key.address() == from);
        let key = key.ok_or_else(|| ChainError(format!("no key was given for {from}")))?;
        flight.signed = key.sign(&Unsigned {
            chain_id: self.chain_id,
            nonce: flight.nonce,
            tip: flight.tip,
            max_fee: flight.max_fee,
            gas: flight.gas,
            to: flight.call.to,
            data: &flight.call.data,
        })?;
        flight.hashes.push(keccak256(&flight.signed));
        (flight.broadcast_at, flight.signed_at) = (None, Instant::now());
        Ok(())
    }

    /// Hands the node those that it lacks. For each, it gives the reason if the node has refused it and never had it.
    pub fn broadcast_due(&mut self, flights: &mut [&mut InFlight]) -> Vec<Option<ChainError>> {
        let is_due = |it: &InFlight| {
            it.spent_since.is_none() && it.broadcast_at.is_none_or(|at| at.elapsed() >= REMINDER)
        };
        let mut due = Vec::from_iter((0..flights.len()).filter(|n| is_due(flights[*n])));
        due.sort_by_key(|n| flights[*n].nonce);
        let mut refusals = vec![None; flights.len()];
        // ganache can run a transaction twice if it is given it twice.
        let old = Vec::from_iter(due.iter().copied().filter(|n| !flights[*n].is_new));
        let lacks = self.lacks(old.iter().map(|n| flights[*n].hash()));
        let known = old.iter().zip(lacks).filter(|(_, lacks)| !lacks);
        let known = BTreeSet::from_iter(known.map(|(n, _)| *n));
        due.iter()
            .for_each(|n| flights[*n].broadcast_at = Some(Instant::now()));
        due.retain(|n| !known.contains(n));

        let request = |n: &usize| ("eth_sendRawTransaction", json!([flights[*n].signed]));
        let requests = Vec::from_iter(due.iter().map(request));
        for (n, answer) in due.into_iter().zip(self.client.ask_all_once(&requests)) {
            let was_new = std::mem::take(&mut flights[n].is_new);
            if let Err(failure) = answer
                && was_new
                && failure.kind == Kind::Declined
                && self.lacks([flights[n].hash()].into_iter()) == [true]
            {
                refusals[n] = Some(self.client.explain("eth_sendRawTransaction", &failure));
            }
        }
        if !old.is_empty() {
            // If this fails, the next reminder tries again.
            _ = self.fill_gaps(flights);
        }
        refusals
    }

    /// For each transaction, whether the node says that it does not have it.
    fn lacks(&mut self, hashes: impl Iterator<Item = B256>) -> Vec<bool> {
        let requests = Vec::from_iter(hashes.map(|it| ("eth_getTransactionByHash", json!([it]))));
        let answers = self.client.ask_all_once(&requests).into_iter();
        answers.map(|it| it.is_ok_and(|it| it.is_null())).collect()
    }

    /// A refusal or a reorganisation can leave a nonce free, which holds up all later ones. An empty transfer takes it.
    fn fill_gaps(&mut self, flights: &[&mut InFlight]) -> Result<(), ChainError> {
        let terms = self.terms()?;
        let mut taken = BTreeMap::<Address, BTreeSet<u64>>::new();
        for flight in flights {
            taken
                .entry(flight.call.from)
                .or_default()
                .insert(flight.nonce);
        }
        for (from, taken) in taken {
            let all = self.free_nonce(from, &terms)?..taken.last().copied().unwrap_or_default();
            for nonce in all.filter(|it| !taken.contains(it)) {
                let (to, data) = (Some(from), Bytes::new());
                let filler = self.sign_new(Call { from, to, data }, nonce, TRANSFER_GAS, &terms)?;
                _ = self
                    .client
                    .ask_once(&("eth_sendRawTransaction", json!([filler.signed])));
            }
        }
        Ok(())
    }

    /// What has become of each, as far as block `head` tells.
    pub fn track(
        &mut self,
        flights: &mut [&mut InFlight],
        head: u64,
    ) -> Result<Vec<Fate>, ChainError> {
        let mut next = BTreeMap::new();
        for from in BTreeSet::from_iter(flights.iter().map(|it| it.call.from)) {
            next.insert(from, self.next_nonce(from)?);
        }
        let is_spent = |it: &InFlight| it.nonce < next[&it.call.from];
        let spent = flights.iter().filter(|it| is_spent(it));
        let params = spent.flat_map(|it| &it.hashes).map(|hash| json!([hash]));
        let receipts: Vec<Option<Mined>> =
            self.client.get_all("eth_getTransactionReceipt", params)?;
        let receipts = receipts.into_iter().flatten();
        let mut receipts = BTreeMap::from_iter(receipts.map(|it| (it.transaction_hash, it)));

        let patience = self.options.timeout / 4;
        let is_stalled = |it: &InFlight| !is_spent(it) && it.signed_at.elapsed() > patience;
        let terms = flights.iter().any(|it| is_stalled(it));
        let terms = terms.then(|| self.terms()).transpose()?;
        let mut fates = Vec::new();
        for flight in flights {
            let mined = flight.hashes.iter().find_map(|hash| receipts.remove(hash));
            flight.spent_since = (is_spent(flight) && mined.is_none())
                .then(|| flight.spent_since.unwrap_or_else(Instant::now));
            fates.push(match (mined, &terms) {
                (Some(mined), _) => self.included(mined, head),
                _ if flight.spent_since.is_some_and(|it| it.elapsed() > patience) => {
                    Fate::Superseded
                }
                (_, Some(terms)) if is_stalled(flight) => self.reprice(flight, terms),
                _ => Fate::Waiting,
            });
        }
        Ok(fates)
    }

    fn included(&mut self, mined: Mined, head: u64) -> Fate {
        let block = mined.block_number.to();
        if (head + 1).saturating_sub(block) < self.options.confirmations.max(1) {
            return Fate::Waiting;
        }
        self.sent_in = self.sent_in.max(Some(block));
        Fate::Included(Inclusion {
            hash: mined.transaction_hash,
            block,
            is_success: !mined.status.is_zero(),
            receipt: mined.into_receipt(),
        })
    }

    /// Fees follow the market and never lead it, however long a chain stands still.
    fn reprice(&self, flight: &mut InFlight, terms: &Terms) -> Fate {
        let (max_fee, tip) = (outbid(flight.max_fee), outbid(flight.tip));
        if terms.max_fee() < max_fee && terms.tip < tip {
            flight.signed_at = Instant::now();
            return Fate::Waiting;
        }
        (flight.max_fee, flight.tip) = (max_fee.max(terms.max_fee()), tip.max(terms.tip));
        // Without its key, the attempt that there is goes on.
        self.sign(flight).map_or(Fate::Waiting, |()| Fate::Repriced)
    }
}
