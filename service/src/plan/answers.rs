//! What writes are answered with.

use alloy_primitives::B256;
use instar_core::encoding::Model;
use instar_core::step::Emitted;
use instar_models::describe;
use instar_onchain::Call;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::failure::Result;
use crate::schemas::{Account, Act, Assumption, Hash, Impact, Problem, Receipt, Tag, accounts};
use crate::state::Lapse;
use crate::store::{Store, Summary};
use crate::view::{Case, ModelView, Roles};

/// A step that was done. A dry run has only `messages`, `collisions` and `withdraws`.
#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Step {
    pub(crate) transaction_hash: Option<Hash>,
    pub(crate) gas: u64,
    /// The root of the case.
    pub(crate) p_case: Option<Account>,
    /// The case afterwards. It is missing if the node failed once the step was mined.
    pub(crate) state: Option<Case>,
    /// The message events that were thrown, in words.
    pub(crate) messages: Vec<String>,
    /// The ids of the elements at which tokens merged.
    pub(crate) collisions: Vec<String>,
    /// In a dry run, the titles of the other tasks that it would take away.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) withdraws: Vec<String>,
}

impl Step {
    pub(crate) fn of(model: &Model, log: &[Emitted]) -> Self {
        let mut step = Self::default();
        for emitted in log {
            match emitted {
                Emitted::Message(_) => step.messages.push(describe::emitted(model, emitted)),
                Emitted::Collision { at, .. } => {
                    (step.collisions).extend(model.element(*at).map(|row| row.label.id.clone()));
                }
            }
        }
        step
    }
}

#[derive(Serialize, ToSchema)]
pub(crate) struct RoleChanged {
    #[serde(flatten)]
    pub(crate) receipt: Receipt,
    #[serde(flatten)]
    pub(crate) roles: Roles,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Proposal {
    /// What the governors approve on the chain.
    digest: Hash,
    /// It tells apart the proposals with one digest, such as governors who are chosen twice.
    number: u64,
    i_flow: Account,
    status: ProposalStatus,
    /// Why it is `stale`.
    lapse: Option<Lapse>,
    /// Who applied or discarded it, and when.
    closed: Option<Act>,
    /// The governors who have approved it, while it is open.
    approvals: Vec<Account>,
    /// How many must agree. Whoever applies it counts.
    threshold: u8,
    /// That of its model.
    etag: Tag,
    #[serde(flatten)]
    summary: Summary,
}

/// `stale`: it can no longer be applied.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum ProposalStatus {
    Open,
    Applied,
    Stale,
}

impl Proposal {
    /// The last with a digest.
    pub(crate) fn at(model: &ModelView, store: &Store, digest: B256) -> Result<Self> {
        Self::numbered(model, store, store.last_round(model.flow(), digest)?)
    }

    pub(crate) fn numbered(model: &ModelView, store: &Store, number: u64) -> Result<Self> {
        let draft = store.numbered_draft(number)?;
        let lapse = Lapse::of(&draft, model);
        let is_closed = draft.is_applied || lapse == Some(Lapse::Discarded);
        Ok(Self {
            digest: Hash(draft.digest),
            number,
            i_flow: Account(model.flow()),
            status: match lapse {
                _ if draft.is_applied => ProposalStatus::Applied,
                Some(_) => ProposalStatus::Stale,
                None => ProposalStatus::Open,
            },
            lapse,
            closed: draft.closed.filter(|_| is_closed),
            approvals: accounts(model.approvers(draft.digest).filter(|_| !is_closed)),
            threshold: model.council.threshold,
            etag: model.tag(),
            summary: draft.summary,
        })
    }
}

#[derive(Serialize, ToSchema)]
pub(crate) struct Decided {
    #[serde(flatten)]
    pub(crate) receipt: Receipt,
    /// The last version afterwards.
    pub(crate) version: usize,
    pub(crate) proposal: Proposal,
}

/// An operation that was made, or with 202 one that was approved and waits for more governors.
#[derive(Serialize, ToSchema)]
pub(crate) struct Edited {
    #[serde(flatten)]
    pub(crate) receipt: Receipt,
    /// The version that it made.
    pub(crate) version: Option<usize>,
    /// What other governors approve.
    pub(crate) digest: Hash,
    #[schema(value_type = Impact)]
    pub(crate) impact: serde_json::Value,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct AddedModel {
    pub(crate) model_hash: Hash,
    pub(crate) i_flow: Option<Contract>,
    /// Its gas is that of all the shared contracts, if this request deployed them.
    pub(crate) interpreter: Option<Contract>,
    pub(crate) i_factory: Option<Contract>,
    /// The id of each of the root's elements, by index. Index 0 is unused.
    pub(crate) to_register: Vec<Option<String>>,
    /// Their names likewise.
    pub(crate) element_names: Vec<Option<String>>,
    pub(crate) warnings: Vec<Problem>,
    pub(crate) assumptions: Vec<Assumption>,
}

#[derive(Serialize, Deserialize, ToSchema)]
pub(crate) struct Contract {
    pub(crate) address: Account,
    pub(crate) gas: u64,
}

/// What a write would send, for a wallet to sign.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Unsigned {
    chain_id: u64,
    /// To be sent in this order, each once the one before is mined.
    transactions: Vec<UnsignedTransaction>,
    /// The proposal that they approve or apply, if they are about one.
    digest: Option<Hash>,
}

/// As `eth_sendTransaction` takes it.
#[derive(Serialize, ToSchema)]
struct UnsignedTransaction {
    from: Account,
    /// There is none if it makes a contract.
    #[serde(skip_serializing_if = "Option::is_none")]
    to: Option<Account>,
    data: String,
}

impl Unsigned {
    pub(super) fn new<'a>(
        chain_id: u64,
        digest: Option<B256>,
        calls: impl Iterator<Item = &'a Call>,
    ) -> Self {
        let transaction = |call: &Call| UnsignedTransaction {
            from: Account(call.from),
            to: call.to.map(Account),
            data: call.data.to_string(),
        };
        let transactions = calls.map(transaction).collect();
        Self {
            chain_id,
            transactions,
            digest: digest.map(Hash),
        }
    }
}
