//! The commands that work on a node. `docs/nodes.md` describes them.

mod aftermath;
mod audit;
mod bindings;
mod case_steps;
mod cases;
mod changing;
mod deploy;
mod export;
mod factories;
mod govern;
mod proposal;
mod record;
mod safe;
mod timers;
mod vote;

pub use audit::{AuditReport, audit, audit_with};
pub use bindings::{BindingsReport, bindings, encode_deployed};
pub use cases::{
    CaseReport, CaseSummary, CasesReport, InstanceVariables, StepReport, TimerSummary, case,
    case_together, cases,
};
pub use changing::{AppliedChange, ChangeOptions, change, change_resuming};
pub use deploy::{DeployOptions, DeployReport, deploy, reusable};
pub use export::{ExportReport, export};
pub use govern::{GovernReport, Governing, govern, govern_by};
pub use proposal::{ProposalReport, ProposalReview};
pub use record::DeploymentRef;
pub use safe::SafeFile;
pub use timers::{TimersReport, report_timers};
pub use vote::{Approving, Vote};

use alloy_primitives::Address;
use instar_core::access::{Council, MAX_GOVERNORS};
use instar_core::encoding::Model;
use instar_models::Error;
use instar_models::accounts::{self, GOVERNOR};
use instar_onchain::EthereumNode;

/// The account that sends unless a step names another: that of the first key.
pub fn usual_sender(node: &dyn EthereumNode) -> Result<Address, Error> {
    let first = node
        .senders()
        .map_or(Some(GOVERNOR), |keys| keys.first().copied());
    first.ok_or_else(|| {
        Error::new("there is no key to send with; give --keystore, or set ETH_PRIVATE_KEY")
    })
}

/// Fails unless each of these accounts can send.
pub fn require_keys(
    node: &dyn EthereumNode,
    senders: impl IntoIterator<Item = Address>,
) -> Result<(), Error> {
    let keys = node.senders();
    match (senders.into_iter())
        .find(|sender| keys.as_ref().is_some_and(|keys| !keys.contains(sender)))
    {
        Some(sender) => Err(Error::new(format!(
            "no key was given for {}; on a node, write an account as the address of one of your keys. Nothing was sent.",
            accounts::actor(sender)
        ))),
        None => Ok(()),
    }
}

/// Fails if the model has open splits that the last one, if there is one, did not have.
fn refuse_open_splits(model: &Model, last: Option<&Model>) -> Result<(), Error> {
    let open = |model: &Model| {
        let rows = model
            .elements()
            .filter(|(_, row)| row.open_choice().is_some());
        Vec::from_iter(rows.map(|(_, row)| row.label.clone()))
    };
    let known = last.map(open).unwrap_or_default();
    let new = open(model)
        .into_iter()
        .filter(|label| known.iter().all(|it| it.id != label.id));
    match Vec::from_iter(new.map(|label| label.to_string())) {
        names if names.is_empty() => Ok(()),
        names => Err(Error::new(format!(
            "whoever sends a step would pick the branch at {}; write conditions, or accept that with --allow-open-splits. Nothing was sent.",
            names.join(", ")
        ))),
    }
}

fn check_council(council: &Council) -> Result<(), Error> {
    match council.is_well_formed() {
        true => Ok(()),
        false => Err(Error::new(format!(
            "a model has 1 to {MAX_GOVERNORS} governors, all different and none zero, and a threshold from 1 to their number"
        ))),
    }
}

/// `2 of 0x…, 0x…, 0x…`
fn council_in_words(governors: &[Address], threshold: u8) -> String {
    match governors {
        [only] => format!("{only} alone"),
        _ => format!(
            "{threshold} of {}",
            Vec::from_iter(governors.iter().map(Address::to_string)).join(", ")
        ),
    }
}
