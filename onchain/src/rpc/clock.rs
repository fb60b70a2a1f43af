//! The time of a node: that of its blocks, that of its next one, and the clock of a development node.

use alloy_primitives::U64;
use serde::Deserialize;
use serde_json::json;

use super::Rpc;
use crate::ChainError;

/// A pending block may lack all else.
#[derive(Deserialize)]
struct Stamped {
    timestamp: U64,
}

impl Rpc {
    pub(super) fn timestamps(&mut self, numbers: &[u64]) -> Result<Vec<u64>, ChainError> {
        if let Some(head) = self
            .pager
            .head()
            .filter(|it| numbers == [it.number.to::<u64>()])
        {
            return Ok(vec![head.timestamp.to()]);
        }
        let params = numbers.iter().map(|it| json!([U64::from(*it), false]));
        let blocks: Vec<Option<Stamped>> = self.client.get_all("eth_getBlockByNumber", params)?;
        let time = |(block, number): (Option<Stamped>, &u64)| {
            let missing = || ChainError(format!("the node lacks block {number}; try again later"));
            block.map(|it| it.timestamp.to()).ok_or_else(missing)
        };
        blocks.into_iter().zip(numbers).map(time).collect()
    }

    /// A node that makes blocks only on demand has an old last one, so the pending one counts if there is any.
    pub(super) fn present(&mut self) -> Result<u64, ChainError> {
        let last: u64 = self.latest()?.timestamp.to();
        let request = ("eth_getBlockByNumber", json!(["pending", false]));
        let pending = (self.client.ask(request).ok())
            .and_then(|it| serde_json::from_value::<Stamped>(it).ok())
            .map_or(last, |it| it.timestamp.to());
        self.is_pending_later = pending > last;
        Ok(pending.max(last))
    }

    /// anvil, Hardhat and ganache all have this method.
    pub(super) fn mine_at(&mut self, time: u64) -> Result<(), ChainError> {
        let why = match self.client.ask_once(&("evm_mine", json!([time]))) {
            Ok(_) if self.latest()?.timestamp >= U64::from(time) => return Ok(()),
            Ok(_) => "the node did not take the time that evm_mine gave it".to_owned(),
            Err(failure) => self.client.explain("evm_mine", &failure).0,
        };
        Err(ChainError(format!(
            "waiting needs a development node whose clock can be moved, such as anvil, but {why}"
        )))
    }

    pub(super) fn stamp_next(&mut self, time: u64) -> bool {
        let request = ("evm_setNextBlockTimestamp", json!([time]));
        self.client.ask_once(&request).is_ok()
    }
}
