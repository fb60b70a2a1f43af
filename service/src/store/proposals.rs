//! Proposals, which the chain knows nothing of until one is approved.

use alloy_primitives::{Address, B256};
use instar_client::ledger::Publication;
use instar_core::versions;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Store, from_json, to_json};
use crate::failure::{Failure, Result};
use crate::schemas::{Admission, Council, Hash, Migration, RepairSummary};

pub(crate) struct Draft {
    pub(crate) digest: B256,
    pub(crate) is_applied: bool,
    pub(crate) summary: Summary,
    /// For a new version, what the ledger is to announce. For a repair or an upgrade, its recipient and its calldata.
    pub(crate) manifest: Option<Vec<u8>>,
}

/// What a proposal would do.
#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Summary {
    pub(crate) kind: ProposalKind,
    /// The version that was the last when it was made.
    pub(crate) base_version: usize,
    pub(crate) base_model_hash: Hash,
    /// The new model.
    pub(crate) model_hash: Option<Hash>,
    pub(crate) admission: Option<Admission>,
    /// How cases are carried over, unless by the ids of flows alone.
    #[serde(default)]
    pub(crate) migration: Option<Migration>,
    /// What it changes, in words, authority first. Further lines of one have the old and the new text.
    pub(crate) differences: Vec<String>,
    /// The ids of the elements and flows that it adds, removes or changes.
    pub(crate) changed: Vec<String>,
    /// The new governors.
    pub(crate) council: Option<Council>,
    /// The case of a repair, before and after.
    #[serde(default)]
    pub(crate) repair: Option<RepairSummary>,
}

/// Later releases may add kinds.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ProposalKind {
    Model,
    Governors,
    Operation,
    Upgrade,
    Repair,
}

impl Draft {
    /// Whether it changes the model under every running case, with no guard.
    pub(crate) fn moves_all_cases(&self) -> bool {
        let publication = self.manifest.as_deref().and_then(Publication::decode);
        publication.map_or(self.summary.kind == ProposalKind::Operation, |it| {
            it.manifest.admission == versions::Admission::Raw
                && !it.manifest.sources.files.is_empty()
        })
    }
}

impl Store {
    /// One that is there already is replaced, and keeps its place.
    pub(crate) fn add_draft(&self, flow: Address, draft: &Draft) -> Result<()> {
        let values = (
            flow.as_slice(),
            draft.digest.0,
            draft.is_applied,
            to_json(&draft.summary)?,
            &draft.manifest,
        );
        let sql = "INSERT INTO proposals VALUES (NULL, ?1, ?2, ?3, ?4, ?5) \
                   ON CONFLICT DO UPDATE SET is_applied = ?3, summary = ?4, manifest = ?5";
        self.execute(sql, values)
    }

    pub(crate) fn set_applied(&self, flow: Address, digest: B256) -> Result<()> {
        let sql = "UPDATE proposals SET is_applied = TRUE WHERE flow = ? AND digest = ?";
        self.execute(sql, (flow.as_slice(), digest.0))
    }

    pub(crate) fn forget_enactments(&self, flow: Address) -> Result<()> {
        let sql = "UPDATE proposals SET is_applied = FALSE WHERE flow = ?";
        self.execute(sql, [flow.as_slice()])
    }

    pub(crate) fn digests(&self, flow: Address) -> Result<Vec<B256>> {
        let sql = "SELECT digest FROM proposals WHERE flow = ? ORDER BY number";
        self.all(sql, [flow.as_slice()], |row| row.get(0).map(B256::new))
    }

    pub(crate) fn draft(&self, flow: Address, digest: B256) -> Result<Draft> {
        let sql =
            "SELECT is_applied, summary, manifest FROM proposals WHERE flow = ? AND digest = ?";
        let found = self.one(sql, (flow.as_slice(), digest.0), |row| row.try_into())?;
        let (is_applied, summary, manifest): (bool, String, Option<Vec<u8>>) =
            found.ok_or_else(|| Failure::not_found(format!("proposal {digest} for this model")))?;
        Ok(Draft {
            digest,
            is_applied,
            summary: from_json(&summary)?,
            manifest,
        })
    }
}
