//! What `--apply` does with a proposal.

use std::fmt;

use alloy_primitives::{Address, B256};
use instar_models::{Error, describe};
use instar_onchain::EthereumNode;
use instar_util::text::{count, thousands};
use serde::Serialize;

use super::{SafeFile, usual_sender};
use crate::ledger::{Decision, Ledger, Motion, Proposed};

/// How a governor's approval is given.
#[derive(Clone, Debug)]
pub enum Approving {
    /// It is not.
    No,
    /// It is sent with the first key.
    WithKey,
    /// Its calls are written down for a Safe.
    BySafe(SafeFile),
}

impl Approving {
    /// With the first key, or not at all.
    pub fn if_applied(apply: bool) -> Self {
        if apply { Self::WithKey } else { Self::No }
    }

    pub(super) fn sends(&self) -> bool {
        matches!(self, Self::WithKey)
    }

    pub(super) fn approves(&self) -> bool {
        !matches!(self, Self::No)
    }

    pub(super) fn sender(
        &mut self,
        node: &mut dyn EthereumNode,
        ledger: &Ledger,
    ) -> Result<Address, Error> {
        match self {
            Self::BySafe(file) => file.safe(node, ledger),
            _ => usual_sender(node),
        }
    }
}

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
    /// The file to which a Safe's calls were written, if any were.
    pub safe_file: Option<String>,
}

impl Vote {
    /// Approves, and enacts if that is enough.
    pub(super) fn on(
        node: &mut dyn EthereumNode,
        ledger: &mut Ledger,
        proposed: &Proposed,
        approving: &mut Approving,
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
            safe_file: None,
        };
        if !approving.approves() {
            return Ok(vote);
        }
        let sender = approving.sender(node, ledger)?;
        let decision = match approving {
            Approving::BySafe(file) => {
                // An upgrade names contracts that the earlier calls make. Repairs have no bearing on each other.
                let is_upgrade = matches!(proposed.motion, Motion::Upgrade(_));
                match ledger.approval_calls(
                    node,
                    sender,
                    proposed,
                    if is_upgrade { &file.calls } else { &[] },
                )? {
                    (refused @ Decision::Refused(_), _) => refused,
                    (_, calls) => {
                        file.add(node.chain_id(), ledger, calls)?;
                        return Ok(Self {
                            safe_file: Some(file.path.display().to_string()),
                            ..vote
                        });
                    }
                }
            }
            _ => ledger.approve(node, sender, proposed)?,
        };
        Ok(match decision {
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
            _ if let Some(file) = &self.safe_file => write!(
                f,
                "Proposal {digest} needs {missing}. Nothing was sent; open {file} in your Safe's Transaction Builder to give its own."
            ),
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
