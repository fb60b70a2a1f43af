//! All that reads see: a snapshot of the cases and models as of the last commit.
//!
//! Snapshots share what has not changed, so making the next one costs little however many cases there are.

mod case;
mod filter;
mod json;
mod model;
mod refusal;
mod requirement;
mod roles;
mod turns;
mod work;

pub(crate) use case::{CaseRecord, Status, Work};
pub(crate) use filter::CaseFilter;
pub(crate) use json::{Case, CaseSummary, ends, marking};
pub(crate) use model::{ModelView, Origin, VersionView};
pub(crate) use refusal::explain;
pub(crate) use roles::{Role, Roles, Seat};
pub(crate) use turns::{Turn, past_turns};
pub(crate) use work::{WorkItem, WorkKind, deadline, title, variables, withdrawn_by};

use std::sync::Arc;
use std::time::Instant;

use alloy_primitives::Address;
use instar_core::encoding::NodeIndex;
use instar_core::step::Refusal;
use instar_onchain::Platform;

use crate::failure::{Failure, Result};
use crate::schemas::Account;

pub(crate) struct Snapshot {
    pub(crate) taken: Instant,
    pub(crate) is_embedded: bool,
    pub(crate) chain_id: u64,
    /// Those that the service can sign for.
    pub(crate) accounts: Vec<Address>,
    /// The shared contracts that were deployed last, and whether new models may begin on them.
    pub(crate) platform: Option<(Platform, bool)>,
    pub(crate) registry: Option<(Address, u64)>,
    pub(crate) models: Vec<Arc<ModelView>>,
    /// The last block that has been followed.
    pub(crate) block: u64,
    /// When the chain would take a step, in seconds since 1970.
    pub(crate) time: u64,
    /// Why the node is not followed, if it is not.
    pub(crate) outage: Option<String>,
    pub(crate) notices: Vec<String>,
    pub(crate) last_event: u64,
    pub(crate) in_flight: usize,
    /// How many writes wait for an earlier one.
    pub(crate) queued: usize,
}

/// A live instance, or the root of any case.
#[derive(Clone, Copy)]
pub(crate) struct InstanceRef<'m> {
    pub(crate) model: &'m ModelView,
    pub(crate) case: &'m CaseRecord,
    /// Its position in the case.
    pub(crate) instance: usize,
}

impl Snapshot {
    /// Whether this is an IFlow or an instance of one of its models.
    pub(crate) fn knows(&self, address: Account) -> bool {
        (self.models.iter())
            .any(|it| it.node_at(address).is_some() || it.case_at(address.0).is_some())
    }

    /// The model that has this IFlow, and which of its nodes that is.
    pub(crate) fn at_flow(&self, flow: Account) -> Result<(&ModelView, NodeIndex)> {
        let found = (self.models.iter()).find_map(|model| Some((&**model, model.node_at(flow)?)));
        found.ok_or_else(|| Failure::not_found(format!("IFlow at {flow}")))
    }

    pub(crate) fn at_root(&self, flow: Account) -> Result<&ModelView> {
        match self.at_flow(flow)? {
            (model, NodeIndex::ROOT) => Ok(model),
            _ => Err(Failure::not_found(format!(
                "root IFlow at {flow}, which is a sub-process's"
            ))),
        }
    }

    pub(crate) fn at_instance(&self, address: Account) -> Result<InstanceRef<'_>> {
        let model = self
            .models
            .iter()
            .find(|it| it.case_at(address.0).is_some());
        model.ok_or_else(|| no_case(address))?.at_instance(address)
    }
}

impl ModelView {
    pub(crate) fn at_instance(&self, address: Account) -> Result<InstanceRef<'_>> {
        let case = self.case_at(address.0).ok_or_else(|| no_case(address))?;
        let instance = case.addresses.iter().position(|own| *own == address.0);
        Ok(InstanceRef {
            model: self,
            case,
            instance: instance.ok_or_else(|| self.refusal(Refusal::Ended))?,
        })
    }
}

fn no_case(address: Account) -> Failure {
    Failure::not_found(format!("case at {address}"))
}
