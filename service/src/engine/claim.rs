//! Which writes have to wait for each other.

use alloy_primitives::Address;
use serde::{Deserialize, Serialize};

/// What a write relies on to stay as it is until it is mined. A `flow` is a root IFlow.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Claim {
    /// It sends nothing.
    Nothing,
    /// It registers a model.
    Registration,
    Start {
        flow: Address,
        key: Option<String>,
    },
    Case {
        flow: Address,
        root: Address,
    },
    /// The versions, governors and approvals.
    Governance(Address),
    /// Those and every case, as a change that moves all cases has been judged on them.
    Model(Address),
    /// The nonce of its sender, from which the addresses of the shared contracts follow.
    Everything,
}

impl Claim {
    pub(super) fn conflicts_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Nothing, _) | (_, Self::Nothing) => false,
            (Self::Everything, _) | (_, Self::Everything) => true,
            (Self::Model(flow), own) | (own, Self::Model(flow)) => own.flow() == Some(*flow),
            (Self::Registration | Self::Start { key: None, .. }, _) => false,
            _ => self == other,
        }
    }

    fn flow(&self) -> Option<Address> {
        match *self {
            Self::Start { flow, .. }
            | Self::Case { flow, .. }
            | Self::Governance(flow)
            | Self::Model(flow) => Some(flow),
            Self::Nothing | Self::Registration | Self::Everything => None,
        }
    }
}
