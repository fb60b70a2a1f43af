//! Proposals, which the chain knows nothing of until one is approved.

use alloy_primitives::{Address, B256};
use instar_client::ledger::Publication;
use instar_core::versions;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Store, from_json, to_json};
use crate::failure::{Failure, Result};
use crate::schemas::{Act, Admission, Council, Hash, Migration, RepairSummary};

pub(crate) struct Draft {
    pub(crate) digest: B256,
    pub(crate) is_applied: bool,
    /// Whether it was proposed here and is not discarded. Any other stands only while it has an approval.
    pub(crate) is_held: bool,
    /// Who applied or discarded it.
    pub(crate) closed: Option<Act>,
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
    /// Who proposed it here, or else gave its first approval. Release 0.1.0 did not keep that.
    #[serde(default)]
    pub(crate) proposed: Option<Act>,
    /// Those that its guard was made to keep. Only the service on which it was proposed knows them.
    #[serde(default)]
    #[schema(required)]
    pub(crate) properties: Vec<String>,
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
    /// One that only its approvals keep open.
    pub(crate) fn new(digest: B256, summary: Summary, manifest: Option<Vec<u8>>) -> Self {
        Self {
            digest,
            is_applied: false,
            is_held: false,
            closed: None,
            summary,
            manifest,
        }
    }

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
    /// Replaces the proposal with this number, or with none adds one.
    pub(crate) fn put_draft(
        &self,
        flow: Address,
        number: Option<u64>,
        draft: &Draft,
    ) -> Result<()> {
        let values = (
            number,
            flow.as_slice(),
            draft.digest.0,
            draft.is_applied,
            to_json(&draft.summary)?,
            &draft.manifest,
            draft.is_held,
            draft.closed.as_ref().map(to_json).transpose()?,
        );
        let sql = "REPLACE INTO proposals VALUES (?, ?, ?, ?, ?, ?, ?, ?)";
        self.execute(sql, values)
    }

    pub(crate) fn forget_enactments(&self, flow: Address) -> Result<()> {
        let sql =
            "UPDATE proposals SET is_applied = FALSE, closed = NULL WHERE flow = ? AND is_applied";
        self.execute(sql, [flow.as_slice()])
    }

    /// Of the proposals with one digest, only the last may be unapplied.
    pub(crate) fn forget_superseded(&self, flow: Address) -> Result<()> {
        let sql = "DELETE FROM proposals WHERE flow = ?1 AND NOT is_applied \
                   AND number NOT IN (SELECT max(number) FROM proposals WHERE flow = ?1 GROUP BY digest)";
        self.execute(sql, [flow.as_slice()])
    }

    /// Those of a model's proposals, the oldest first.
    pub(crate) fn draft_numbers(&self, flow: Address) -> Result<Vec<u64>> {
        let sql = "SELECT number FROM proposals WHERE flow = ? ORDER BY number";
        self.all(sql, [flow.as_slice()], |row| row.get(0))
    }

    /// Those with one digest, the oldest first.
    pub(crate) fn rounds(&self, flow: Address, digest: B256) -> Result<Vec<u64>> {
        let sql = "SELECT number FROM proposals WHERE flow = ? AND digest = ? ORDER BY number";
        self.all(sql, (flow.as_slice(), digest.0), |row| row.get(0))
    }

    /// That of the last proposal with a digest.
    pub(crate) fn last_round(&self, flow: Address, digest: B256) -> Result<u64> {
        let last = self.rounds(flow, digest)?.pop();
        last.ok_or_else(|| Failure::not_found(format!("proposal {digest} for this model")))
    }

    /// That of the first proposal with a digest that was made on a version and is not applied.
    pub(crate) fn unapplied(
        &self,
        flow: Address,
        digest: B256,
        base: usize,
    ) -> Result<Option<u64>> {
        let sql = "SELECT number FROM proposals WHERE flow = ? AND digest = ? AND NOT is_applied \
                   AND summary ->> 'baseVersion' = ? ORDER BY number";
        self.one(sql, (flow.as_slice(), digest.0, base), |row| row.get(0))
    }

    /// Those that the guard of a version was made to keep, as far as this service knows.
    pub(crate) fn properties_of(&self, flow: Address, version: usize) -> Result<Vec<String>> {
        let sql = "SELECT number FROM proposals WHERE flow = ? AND is_applied \
                   AND summary ->> 'kind' = 'model' AND summary ->> 'baseVersion' = ? - 1";
        let number = self.one(sql, (flow.as_slice(), version), |row| row.get(0))?;
        let draft = number.map(|it| self.numbered_draft(it)).transpose()?;
        Ok(draft.map(|it| it.summary.properties).unwrap_or_default())
    }

    /// The last with a digest.
    pub(crate) fn draft(&self, flow: Address, digest: B256) -> Result<Draft> {
        self.numbered_draft(self.last_round(flow, digest)?)
    }

    pub(crate) fn numbered_draft(&self, number: u64) -> Result<Draft> {
        let sql = "SELECT digest, is_applied, is_held, closed, summary, manifest \
                   FROM proposals WHERE number = ?";
        let found = self.one(sql, [number], |row| row.try_into())?;
        let (digest, is_applied, is_held, closed, summary, manifest): (
            _,
            _,
            _,
            Option<String>,
            String,
            _,
        ) = found.ok_or_else(|| Failure::not_found(format!("proposal {number}")))?;
        Ok(Draft {
            digest: B256::new(digest),
            is_applied,
            is_held,
            closed: closed.as_deref().map(from_json).transpose()?,
            summary: from_json(&summary)?,
            manifest,
        })
    }
}
