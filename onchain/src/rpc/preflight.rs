//! Whether a node can take some transactions, found out before any is sent.

use std::collections::BTreeMap;

use alloy_primitives::utils::format_ether;
use alloy_primitives::{Address, Bytes, U64, U256};
use revm::bytecode::opcode::{CLZ, PUSH0, PUSH1, TLOAD};
use serde_json::json;

use super::failure::Kind;
use super::{Header, Rpc};
use crate::{ChainError, Hardfork, Planned, TRANSACTION_GAS_CAP};

/// The terms on which the next block takes a transaction.
pub(super) struct Terms {
    pub(super) header: Header,
    pub(super) tip: u64,
}

impl Terms {
    pub(super) fn max_fee(&self) -> u64 {
        self.base_fee().saturating_mul(2).saturating_add(self.tip)
    }

    /// The limit for a transaction that needs so much. Others may take steps first, and unused gas is not paid for.
    pub(super) fn gas_limit(&self, needed: u64) -> Result<u64, ChainError> {
        let block: u64 = self.header.gas_limit.to();
        if needed > block {
            return Err(ChainError(format!(
                "a transaction needs {needed} gas, and a block of this chain holds {block}"
            )));
        }
        // Each block may hold 1/1024 less than the one before.
        let most = TRANSACTION_GAS_CAP.min(block - block / 128);
        Ok(needed.saturating_add(needed / 4).min(most).max(needed))
    }

    fn base_fee(&self) -> u64 {
        self.header.base_fee_per_gas.unwrap_or_default().to()
    }
}

impl Rpc {
    pub(super) fn terms(&mut self) -> Result<Terms, ChainError> {
        let mut terms = Terms {
            header: self.latest()?,
            tip: 0,
        };
        let price: U64 = self.client.get("eth_gasPrice", json!([]))?;
        terms.tip = price.to::<u64>().saturating_sub(terms.base_fee());
        Ok(terms)
    }

    pub(super) fn check(
        &mut self,
        fork: Hardfork,
        transactions: &[Planned],
    ) -> Result<(), ChainError> {
        self.check_fork(fork)?;
        let terms = self.terms()?;
        let cost = |gas: u64, price: u64| U256::from(gas) * U256::from(price);
        // For each sender: its gas so far, and what it must have at the start for the node to take each transaction.
        let mut bills: BTreeMap<Address, (u64, U256)> = BTreeMap::new();
        for &Planned { from, gas, .. } in transactions {
            // A call keeps back 1/64 of its gas, and most of the work is two calls deep.
            let limit = terms.gas_limit(gas + gas / 32)?;
            let (spent, needed) = bills.entry(from).or_default();
            *needed = (*needed).max(
                cost(*spent, terms.base_fee().saturating_add(terms.tip))
                    + cost(limit, terms.max_fee()),
            );
            *spent += gas;
        }
        for (sender, (gas, needed)) in bills {
            let balance: U256 = self
                .client
                .get("eth_getBalance", json!([sender, terms.header.number]))?;
            if balance < needed {
                return Err(ChainError(format!(
                    "{sender} has {} ether, and needs {} for {gas} gas at today's fees",
                    ether(balance),
                    ether(needed)
                )));
            }
        }
        Ok(())
    }

    /// Runs an instruction that the fork brought, and one that every fork has.
    fn check_fork(&mut self, fork: Hardfork) -> Result<(), ChainError> {
        let probe: &[u8] = match fork {
            Hardfork::Shanghai => &[PUSH0],
            Hardfork::Cancun => &[PUSH0, TLOAD],
            Hardfork::Osaka => &[PUSH0, CLZ],
        };
        let run = |code: &[u8]| {
            (
                "eth_call",
                json!([{ "data": Bytes::copy_from_slice(code) }, "latest"]),
            )
        };
        match &self.client.ask_all(&[run(probe), run(&[PUSH1, 0])])[..] {
            [Err(failure), Ok(_)] if failure.kind == Kind::Declined => Err(ChainError(format!(
                "these contracts need fork {fork:?} or a later one, and the chain is at an earlier one"
            ))),
            [Err(failure), _] if failure.kind != Kind::Declined => {
                Err(self.client.explain("eth_call", failure))
            }
            _ => Ok(()),
        }
    }
}

fn ether(wei: U256) -> String {
    format_ether(wei)
        .trim_end_matches('0')
        .trim_end_matches('.')
        .to_owned()
}
