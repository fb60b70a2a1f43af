//! A model on the chain: its ledger, and the indexes that the service keeps beside that.

use std::time::Instant;

use alloy_primitives::{Address, B256};
use instar_client::ledger::Ledger;
use instar_core::encoding::NodeIndex;
use instar_core::oracle;
use instar_core::step::Refusal;
use instar_core::versions::{History, Versioned};
use instar_review::change::KnownCase;

use super::worklist::Worklist;
use crate::failure::Failure;
use crate::schemas::{Account, Hash};
use crate::store::Cursor;

pub(crate) struct Deployed {
    pub(crate) ledger: Ledger,
    pub(crate) work: Worklist,
    /// The IFlow of each node.
    pub(crate) flows: Vec<Address>,
    /// The model of each version in the repository.
    pub(super) hashes: Vec<B256>,
    /// How far the indexes have come.
    pub(super) indexed: Cursor,
    /// How many of the ledger's discrepancies have been told.
    pub(super) told: usize,
    /// Why it could not be followed the last time, and when that was.
    pub(super) trouble: Option<(String, Instant)>,
}

impl Deployed {
    pub(super) fn new(ledger: Ledger) -> Self {
        Self {
            flows: vec![ledger.site().flow],
            ledger,
            work: Worklist::default(),
            hashes: Vec::new(),
            indexed: Cursor::default(),
            told: 0,
            trouble: None,
        }
    }

    pub(crate) fn flow(&self) -> Address {
        self.ledger.site().flow
    }

    pub(crate) fn history(&self) -> &History {
        self.ledger.world().history()
    }

    pub(crate) fn node_at(&self, flow: Account) -> Option<NodeIndex> {
        let position = self.flows.iter().position(|own| *own == flow.0)?;
        position.try_into().ok().map(NodeIndex)
    }

    pub(crate) fn model_hash(&self, version: usize) -> Hash {
        Hash(self.hashes[version - 1])
    }

    pub(crate) fn has_model(&self, hash: B256) -> bool {
        self.hashes.contains(&hash)
    }

    /// The text of the policy that holds in a version.
    pub(crate) fn policy_text(&self, version: usize) -> Option<String> {
        let mut manifests = (1..=version)
            .rev()
            .filter_map(|it| self.ledger.manifest(it));
        manifests.find_map(|manifest| manifest.sources.policy.clone())
    }

    /// A case as its next step will find it.
    pub(crate) fn now(&self, case: usize) -> Versioned {
        oracle::moved(self.history(), &self.ledger.world().cases()[case])
    }

    pub(crate) fn running_cases(&self) -> Vec<KnownCase> {
        let running = self.work.running.iter();
        Vec::from_iter(running.filter_map(|case| self.ledger.known_case(*case)))
    }

    pub(crate) fn refusal(&self, refusal: Refusal) -> Failure {
        Failure::stopped(self.history().last(), refusal.into())
    }

    /// The place after so many of the ledger's entries, if it has them.
    pub(super) fn cursor(&self, entries: usize) -> Option<Cursor> {
        let Some(last) = entries.checked_sub(1) else {
            return Some(Cursor::default());
        };
        let last = self.ledger.entries().get(last)?;
        Some(Cursor {
            entries,
            block: last.block,
            hash: last.hash,
        })
    }
}
