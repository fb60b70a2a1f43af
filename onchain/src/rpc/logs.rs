//! `eth_getLogs`, in pages that the provider accepts, and checked where a lagging backend would cut it short.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use alloy_primitives::{Address, B256, Bloom, BloomInput, Log, U64};
use serde::Deserialize;
use serde_json::{Value, json};

use super::Header;
use super::client::{ATTEMPTS, Client};
use super::failure::Kind;
use super::http::Answer;
use super::size::Size;
use crate::{ChainError, Filter, Logged};

const METHOD: &str = "eth_getLogs";
const MOST_BLOCKS: usize = 10_000;
/// geth takes 1,000.
const MOST_ADDRESSES: usize = 500;
/// So many blocks below the head are checked, and as many more each time that those were short.
const RECENT: u64 = 64;

/// What is kept from one query to the next.
pub(super) struct Pager {
    blocks: Size,
    addresses: Size,
    /// The last block that the node has shown.
    head: Option<Header>,
    /// Some of the blocks that lead to it.
    recent: BTreeMap<u64, Header>,
}

impl Pager {
    pub(super) fn new() -> Self {
        Self {
            blocks: Size::up_to(MOST_BLOCKS),
            addresses: Size::up_to(MOST_ADDRESSES),
            head: None,
            recent: BTreeMap::new(),
        }
    }

    pub(super) fn head(&self) -> Option<Header> {
        self.head
    }

    pub(super) fn see_head(&mut self, head: Header) {
        if self.head.is_none_or(|known| known.hash != head.hash) {
            self.recent = BTreeMap::from([(head.number.to(), head)]);
        }
        self.head = Some(head);
    }

    pub(super) fn logs(
        &mut self,
        client: &mut Client,
        filter: &Filter,
    ) -> Result<Vec<Logged>, ChainError> {
        let (mut logs, mut rest) = (Vec::new(), filter.addresses);
        loop {
            let (addresses, others) = rest.split_at(rest.len().min(self.addresses.get()));
            let Some(found) = self.pages(
                client,
                &Filter {
                    addresses,
                    ..filter.clone()
                },
            )?
            else {
                self.addresses.refused(addresses.len());
                continue;
            };
            self.addresses.accepted();
            logs.extend(found);
            rest = others;
            if rest.is_empty() {
                logs.sort_by_key(|it| (it.block, it.index));
                return Ok(logs);
            }
        }
    }

    /// Nothing, if there are too many addresses for even one block.
    fn pages(
        &mut self,
        client: &mut Client,
        filter: &Filter,
    ) -> Result<Option<Vec<Logged>>, ChainError> {
        let (mut first, end) = (*filter.blocks.start(), *filter.blocks.end());
        let (mut logs, before) = (Vec::new(), self.blocks);
        while first <= end {
            let size = self.blocks.get().min(
                usize::try_from(end - first)
                    .unwrap_or(usize::MAX)
                    .saturating_add(1),
            );
            let last = first + (size as u64 - 1);
            let answer = client.ask((
                METHOD,
                query(
                    filter,
                    json!({ "fromBlock": U64::from(first), "toBlock": U64::from(last) }),
                ),
            ));
            if is_refused(&answer) && size > 1 {
                self.blocks.refused(size);
                continue;
            } else if is_refused(&answer) {
                self.blocks = before;
                if filter.addresses.len() > 1 {
                    return Ok(None);
                }
            }
            let page = placed(client, answer)?;
            let unshown = page.iter().map(|it| it.block + 1).max().unwrap_or(first);
            logs.extend(page);
            logs.extend(self.left_out(client, filter, unshown..=last)?);
            self.blocks.accepted();
            first = last + 1;
        }
        Ok(Some(logs))
    }

    /// The logs of blocks at the end of a page for which it had none.
    ///
    /// A backend answers for a range that it has only in part, but not for the hash of a block that it lacks (EIP-234).
    fn left_out(
        &mut self,
        client: &mut Client,
        filter: &Filter,
        blocks: RangeInclusive<u64>,
    ) -> Result<Vec<Logged>, ChainError> {
        let (mut logs, mut top) = (Vec::new(), self.head.map_or(0, |it| it.number.to::<u64>()));
        loop {
            let bottom = top.saturating_sub(RECENT - 1);
            let window = bottom.max(*blocks.start())..=top.min(*blocks.end());
            self.fetch_headers(client, window.clone())?;
            let suspects = window
                .map(|number| &self.recent[&number])
                .filter(|it| may_match(&it.logs_bloom, filter));
            let requests = Vec::from_iter(
                suspects.map(|it| (METHOD, query(filter, json!({ "blockHash": it.hash })))),
            );
            let known = logs.len();
            // A provider that takes no such query cannot be checked.
            for answer in client
                .ask_all(&requests)
                .into_iter()
                .filter(|it| !is_refused(it))
            {
                logs.extend(
                    placed(client, answer)?
                        .into_iter()
                        .filter(|it| blocks.contains(&it.block)),
                );
            }
            if logs.len() == known || bottom <= *blocks.start() {
                logs.sort_by_key(|it| (it.block, it.index));
                logs.dedup_by_key(|it| (it.block, it.index));
                return Ok(logs);
            }
            top = bottom - 1;
        }
    }

    fn fetch_headers(
        &mut self,
        client: &mut Client,
        numbers: RangeInclusive<u64>,
    ) -> Result<(), ChainError> {
        for attempt in 0..ATTEMPTS {
            let missing = numbers.clone().filter(|it| !self.recent.contains_key(it));
            let params = missing.map(|it| json!([U64::from(it), false]));
            let headers: Vec<Option<Header>> = client.get_all("eth_getBlockByNumber", params)?;
            self.recent
                .extend(headers.into_iter().flatten().map(|it| (it.number.to(), it)));
            if numbers.clone().all(|it| self.recent.contains_key(&it)) {
                return Ok(());
            }
            client.pause(attempt, None);
        }
        Err(ChainError(
            "the node lacks blocks that it has shown before; try again later".to_owned(),
        ))
    }
}

fn is_refused(answer: &Answer) -> bool {
    answer
        .as_ref()
        .is_err_and(|it| matches!(it.kind, Kind::Declined | Kind::Oversized))
}

fn may_match(bloom: &Bloom, filter: &Filter) -> bool {
    let has = |bytes: &[u8]| bloom.contains_input(BloomInput::Raw(bytes));
    let has_topic = |topics: &[B256]| topics.is_empty() || topics.iter().any(|it| has(&it[..]));
    let has_address = |all: &[Address]| all.is_empty() || all.iter().any(|it| has(&it[..]));
    !bloom.is_zero()
        && has_topic(filter.events)
        && has_topic(filter.subjects)
        && has_address(filter.addresses)
}

fn query(filter: &Filter, mut blocks: Value) -> Value {
    let mut topics = vec![filter.events, filter.subjects];
    while topics.pop_if(|any| any.is_empty()).is_some() {}
    blocks["topics"] = json!(Vec::from_iter(
        topics.into_iter().map(|it| (!it.is_empty()).then_some(it))
    ));
    if !filter.addresses.is_empty() {
        blocks["address"] = json!(filter.addresses);
    }
    json!([blocks])
}

/// A log as a node gives it. One that is pending has no place.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Entry {
    #[serde(flatten)]
    log: Log,
    block_number: Option<U64>,
    log_index: Option<U64>,
    transaction_hash: Option<B256>,
    #[serde(default)]
    removed: bool,
}

fn placed(client: &Client, answer: Answer) -> Result<Vec<Logged>, ChainError> {
    let place = |log: Entry| {
        Some(Logged {
            block: log.block_number?.to(),
            index: log.log_index?.to(),
            transaction: log.transaction_hash?,
            log: log.log,
        })
    };
    let page: Vec<Entry> = client.read(METHOD, answer)?;
    let logs: Option<_> = page
        .into_iter()
        .filter(|log| !log.removed)
        .map(place)
        .collect();
    logs.ok_or_else(|| ChainError("the node gave a log that is in no block".to_owned()))
}
