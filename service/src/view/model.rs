//! A deployed model, with all its cases.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use alloy_primitives::{Address, B256};
use instar_client::ledger::Ledger;
use instar_core::access::Council;
use instar_core::encoding::{Model, NodeIndex};
use instar_core::step::Refusal;
use instar_core::versions::History;
use rpds::{HashTrieMapSync, VectorSync};
use rustc_hash::FxHashMap;
use serde::Serialize;
use utoipa::ToSchema;

use super::{CaseRecord, Status};
use crate::failure::Failure;
use crate::forms::Forms;
use crate::schemas::{Account, Act, Hash, Tag};

#[derive(Clone)]
pub(crate) struct ModelView {
    /// The IFlow of each node, the root's first.
    pub(crate) flows: Vec<Address>,
    pub(crate) history: History,
    pub(crate) versions: Vec<Arc<VersionView>>,
    pub(crate) council: Council,
    pub(crate) approvals: BTreeMap<B256, BTreeSet<Address>>,
    pub(crate) cases: VectorSync<CaseRecord>,
    /// How many of those have not ended.
    pub(crate) running: usize,
    /// The case of each instance that has been seen.
    numbers: HashTrieMapSync<Address, usize>,
}

/// What a version has beside its encoding.
pub(crate) struct VersionView {
    /// Its model in the repository: the last files that were published up to it, and its policy.
    pub(crate) hash: B256,
    /// Whether raw operations have made it differ from those files.
    pub(crate) is_edited: bool,
    pub(crate) policy: Option<String>,
    pub(crate) interpreter: Address,
    pub(crate) factories: Vec<Address>,
    pub(crate) origin: Option<Origin>,
    /// By the id of the task.
    pub(crate) job_types: FxHashMap<String, String>,
    pub(crate) forms: Forms,
}

/// How a version after the first came about.
#[derive(Clone, Serialize, ToSchema)]
pub(crate) struct Origin {
    pub(crate) applied: Act,
    /// The raw operation or the upgrade that made it, in words.
    pub(crate) operation: Option<String>,
    /// The id of the element that this was for.
    pub(crate) element: Option<String>,
}

impl ModelView {
    /// One with no version and no case yet.
    pub(crate) fn new(ledger: &Ledger) -> Self {
        Self {
            flows: vec![ledger.site().flow],
            history: ledger.world().history().clone(),
            versions: Vec::new(),
            council: ledger.world().council().clone(),
            approvals: BTreeMap::new(),
            cases: VectorSync::new_sync(),
            running: 0,
            numbers: HashTrieMapSync::new_sync(),
        }
    }

    /// Adds the next case, or replaces one.
    pub(crate) fn put(&mut self, record: CaseRecord) {
        for address in &record.addresses {
            if !self.numbers.contains_key(address) && !address.is_zero() {
                self.numbers.insert_mut(*address, record.number);
            }
        }
        let runs = |it: &CaseRecord| usize::from(it.status != Status::Ended);
        self.running += runs(&record);
        match self.cases.get(record.number) {
            Some(earlier) => {
                self.running -= runs(earlier);
                self.cases.set_mut(record.number, record);
            }
            None => self.cases.push_back_mut(record),
        }
    }

    pub(crate) fn flow(&self) -> Address {
        self.flows[0]
    }

    pub(crate) fn node_at(&self, flow: Account) -> Option<NodeIndex> {
        let position = self.flows.iter().position(|own| *own == flow.0)?;
        position.try_into().ok().map(NodeIndex)
    }

    pub(crate) fn case_at(&self, instance: Address) -> Option<&CaseRecord> {
        self.cases.get(*self.numbers.get(&instance)?)
    }

    pub(crate) fn model_of(&self, case: &CaseRecord) -> &Model {
        self.history.model(case.now.version)
    }

    pub(crate) fn forms_of(&self, case: &CaseRecord) -> &Forms {
        &self.version(case.now.version).forms
    }

    pub(crate) fn version(&self, number: usize) -> &VersionView {
        &self.versions[number - 1]
    }

    pub(crate) fn model_hash(&self, version: usize) -> Hash {
        Hash(self.version(version).hash)
    }

    pub(crate) fn tag(&self) -> Tag {
        Tag::of_model(self.history.latest(), &self.council)
    }

    pub(crate) fn approvers(&self, digest: B256) -> impl Iterator<Item = &Address> {
        self.approvals.get(&digest).into_iter().flatten()
    }

    pub(crate) fn refusal(&self, refusal: Refusal) -> Failure {
        Failure::stopped(self.history.last(), refusal.into())
    }
}
