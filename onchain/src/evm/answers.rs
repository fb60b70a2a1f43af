//! The answers to earlier queries. A query that would read the same values gives the same answer.
//!
//! A comparison asks about every case after every step. Most steps change one case or none, and most cases go through
//! states that others have been in.

use alloy_primitives::{Address, Bytes};
use rustc_hash::FxHashMap;

use super::store::{Read, Seen, Store};
use crate::Exit;

/// How many reads and words of output are kept, over all answers, before they are forgotten.
const ROOM: usize = 1 << 16;

/// What a query reads next depends only on what it has seen so far. So its answers form a tree.
#[derive(Default)]
pub(super) struct Answers {
    all: Vec<Answer>,
    /// The first answer to each query.
    roots: FxHashMap<(Address, Bytes), usize>,
    branches: FxHashMap<Branch, usize>,
    used: usize,
}

struct Answer {
    /// In order, from where it branches off.
    reads: Box<[(Read, Seen)]>,
    exit: Exit,
}

/// An answer, one of its reads, and something else that this has seen.
type Branch = (usize, usize, Seen);

/// Where a new answer belongs in the tree.
pub(super) struct Gap {
    branch: Option<Branch>,
    /// How many reads lead there.
    depth: usize,
}

impl Answers {
    /// The answer that this query gave when all that it read was as it is now.
    pub(super) fn recall(&self, store: &Store, query: &(Address, Bytes)) -> Result<Exit, Gap> {
        let (mut known, mut branch, mut depth) = (self.roots.get(query), None, 0);
        while let Some(&number) = known {
            let answer = &self.all[number];
            let changed = (answer.reads.iter().enumerate()).find_map(|(position, (read, then))| {
                let now = store.see(read);
                (now != *then).then_some((number, position, now))
            });
            let Some(changed @ (_, position, _)) = changed else {
                return Ok(answer.exit.clone());
            };
            (known, branch) = (self.branches.get(&changed), Some(changed));
            depth += position + 1;
        }
        Err(Gap { branch, depth })
    }

    /// Keeps what came of a query that could not be recalled, and that was the last to run on `store`.
    pub(super) fn keep(&mut self, store: &Store, query: (Address, Bytes), gap: Gap, exit: Exit) {
        let output = match &exit {
            Exit::Returned(output) | Exit::Reverted(output) => output.len(),
            Exit::Halted(_) => 0,
        };
        let reads = store.reads().iter().skip(gap.depth);
        self.used += 1 + reads.len() + (query.1.len() + output) / 32;
        if self.used > ROOM {
            return self.forget();
        }
        match gap.branch {
            Some(branch) => self.branches.insert(branch, self.all.len()),
            None => self.roots.insert(query, self.all.len()),
        };
        let reads = reads.map(|read| (*read, store.see(read))).collect();
        self.all.push(Answer { reads, exit });
    }

    pub(super) fn forget(&mut self) {
        self.all.clear();
        self.roots.clear();
        self.branches.clear();
        self.used = 0;
    }
}
