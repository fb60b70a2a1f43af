//! The answers to earlier queries. A query that would read the same values at the same time gives the same answer.
//!
//! A comparison asks about every case after every step, and most steps change one case or none.

use alloy_primitives::{Address, Bytes, U256};
use revm::state::EvmState;
use rustc_hash::FxHashMap;

use super::places;
use super::store::{Store, Summary};
use crate::Exit;

/// How many reads and words of output are kept, over all answers, before they are forgotten.
const ROOM: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Answers {
    known: FxHashMap<(Address, Bytes), Answer>,
    used: usize,
}

struct Answer {
    time: u64,
    accounts: Vec<(Address, Option<Summary>)>,
    slots: Vec<((Address, U256), U256)>,
    exit: Exit,
}

impl Answers {
    /// The last answer to this query, if all that it read is still as it was.
    pub(super) fn recall(&self, store: &Store, query: &(Address, Bytes)) -> Option<Exit> {
        let answer = self.known.get(query)?;
        let is_current = answer.time == store.time()
            && (answer.slots.iter()).all(|(place, value)| store.slot(*place) == *value)
            && (answer.accounts.iter()).all(|(address, seen)| store.summary(*address) == *seen);
        is_current.then(|| answer.exit.clone())
    }

    /// `read` has every account and slot that the query loaded, also in calls that were undone.
    pub(super) fn keep(
        &mut self,
        store: &Store,
        query: (Address, Bytes),
        read: &EvmState,
        exit: Exit,
    ) {
        let answer = Answer {
            time: store.time(),
            accounts: read.keys().map(|it| (*it, store.summary(*it))).collect(),
            slots: places(read)
                .map(|place| (place, store.slot(place)))
                .collect(),
            exit,
        };
        if self.used > ROOM {
            *self = Self::default();
        }
        let output = match &answer.exit {
            Exit::Returned(output) | Exit::Reverted(output) => output.len(),
            Exit::Halted(_) => 0,
        };
        self.used += answer.accounts.len() + answer.slots.len() + (query.1.len() + output) / 32;
        self.known.insert(query, answer);
    }
}
