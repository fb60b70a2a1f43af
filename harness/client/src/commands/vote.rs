//! What `--apply` does with a proposal.

use std::fmt;

use alloy_primitives::B256;
use instar_models::{Error, describe};
use instar_onchain::EthereumNode;
use instar_util::text::{count, thousands};
use serde::Serialize;

use super::usual_sender;
use crate::ledger::{Decision, Ledger, Proposed};

/// How a proposal stands.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Vote {
    /// Its digest.
    pub digest: B256,
    /// Whether it is in force.
    pub enacted: bool,
    /// How many more governors must approve it.
    pub missing: usize,
    /// Why the approval was refused, if it was.
    pub refused: Option<String>,
    /// The gas of what was sent. There is none if nothing was to be.
    pub gas: Option<u64>,
}

impl Vote {
    /// Approves with the first key, and enacts if that is enough; or unless `apply`, only looks.
    pub(super) fn on(
        node: &mut dyn EthereumNode,
        ledger: &mut Ledger,
        proposed: &Proposed,
        apply: bool,
    ) -> Result<Self, Error> {
        let (world, digest) = (ledger.world(), proposed.digest);
        let approvals = world.approvals().get(&digest).map_or(0, |them| them.len());
        let missing = usize::from(world.council().threshold)
            .saturating_sub(approvals)
            .max(1);
        let vote = Self {
            digest,
            enacted: false,
            missing,
            refused: None,
            gas: None,
        };
        if !apply {
            return Ok(vote);
        }
        let sender = usual_sender(node)?;
        Ok(match ledger.approve(node, sender, proposed)? {
            Decision::Enacted { gas } => Self {
                enacted: true,
                missing: 0,
                gas: Some(gas),
                ..vote
            },
            Decision::Approved { missing, gas } => Self {
                missing,
                gas: Some(gas),
                ..vote
            },
            Decision::Refused(stop) => Self {
                refused: Some(describe::stop(ledger.world().history().last(), stop)),
                ..vote
            },
        })
    }
}

impl fmt::Display for Vote {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (digest, missing) = (self.digest, count(self.missing, "more approval"));
        match (&self.refused, self.gas.map(thousands)) {
            (Some(why), _) => write!(f, "Proposal {digest} is refused: {why}."),
            (_, None) => write!(
                f,
                "Proposal {digest} needs {missing}. Nothing was sent; --apply gives yours."
            ),
            (_, Some(gas)) if self.enacted => {
                write!(f, "Proposal {digest} is enacted, for {gas} gas.")
            }
            (_, Some(gas)) => write!(
                f,
                "Proposal {digest} has your approval, for {gas} gas. It needs {missing}, from governors who run the same command."
            ),
        }
    }
}
