//! `eth_getLogs`, in pages that the provider accepts. Their limits differ, and few say what they are.

use alloy_primitives::{Address, U64};
use serde_json::{Value, json};

use super::client::{Client, Kind};
use crate::{ChainError, Filter, Logged};

const METHOD: &str = "eth_getLogs";
const MOST_BLOCKS: u64 = 10_000;
/// geth takes 1,000.
const MOST_ADDRESSES: usize = 500;
/// After so many pages in a row a larger one is tried, since a limit on results depends on the blocks.
const STREAK: u32 = 16;

/// The size of a page, which is kept from one query to the next.
pub(super) struct Pager {
    blocks: u64,
    addresses: usize,
    streak: u32,
}

impl Pager {
    pub(super) fn new() -> Self {
        Self {
            blocks: MOST_BLOCKS,
            addresses: MOST_ADDRESSES,
            streak: 0,
        }
    }

    pub(super) fn logs(
        &mut self,
        client: &mut Client,
        filter: &Filter,
    ) -> Result<Vec<Logged>, ChainError> {
        let (mut logs, mut rest) = (Vec::new(), filter.addresses);
        loop {
            let (some, others) = rest.split_at(rest.len().min(self.addresses));
            let Some(found) = self.of_addresses(client, filter, some)? else {
                self.addresses = some.len() / 2;
                continue;
            };
            logs.extend(found);
            rest = others;
            if rest.is_empty() {
                logs.sort_by_key(|it| (it.block, it.index));
                return Ok(logs);
            }
        }
    }

    /// Nothing, if there are too many addresses for even one block.
    fn of_addresses(
        &mut self,
        client: &mut Client,
        filter: &Filter,
        addresses: &[Address],
    ) -> Result<Option<Vec<Logged>>, ChainError> {
        let (mut first, end) = (*filter.blocks.start(), *filter.blocks.end());
        let (mut logs, before) = (Vec::new(), self.blocks);
        while first <= end {
            let last = end.min(first.saturating_add(self.blocks - 1));
            let answer = client.ask((METHOD, query(filter, addresses, first, last)));
            let asks_too_much = (answer.as_ref())
                .is_err_and(|it| matches!(it.kind, Kind::Declined | Kind::Oversized));
            if asks_too_much && first < last {
                (self.blocks, self.streak) = ((last - first).div_ceil(2), 0);
                continue;
            }
            if asks_too_much {
                self.blocks = before;
                if addresses.len() > 1 {
                    return Ok(None);
                }
            }
            let page: Vec<alloy_rpc_types_eth::Log> = client.read(METHOD, answer)?;
            for log in page.into_iter().filter(|log| !log.removed) {
                logs.push(placed(log).ok_or_else(|| {
                    ChainError("the node gave a log that is in no block".to_owned())
                })?);
            }
            self.streak += 1;
            if self.streak.is_multiple_of(STREAK) {
                self.blocks = MOST_BLOCKS.min(self.blocks * 2);
            }
            first = last + 1;
        }
        Ok(Some(logs))
    }
}

fn query(filter: &Filter, addresses: &[Address], first: u64, last: u64) -> Value {
    let mut topics = vec![filter.events, filter.subjects];
    while topics.pop_if(|any| any.is_empty()).is_some() {}
    let topics: Vec<_> = topics
        .into_iter()
        .map(|it| (!it.is_empty()).then_some(it))
        .collect();
    let mut query =
        json!({ "fromBlock": U64::from(first), "toBlock": U64::from(last), "topics": topics });
    if !addresses.is_empty() {
        query["address"] = json!(addresses);
    }
    json!([query])
}

fn placed(log: alloy_rpc_types_eth::Log) -> Option<Logged> {
    Some(Logged {
        block: log.block_number?,
        index: log.log_index?,
        transaction: log.transaction_hash?,
        log: log.inner,
    })
}
