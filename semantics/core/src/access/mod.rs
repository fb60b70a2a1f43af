//! Who may do a task, and who may change a model: section 9 of `SPEC.md`.

mod policy;

pub use policy::{Constraint, MAX_ROLES, Performers, Policy, Statement, Verb};

#[cfg(feature = "readers")]
pub(crate) use policy::{is_in_word, word};

use std::collections::BTreeMap;

use alloy_primitives::{Address, B256};

use crate::encoding::{RoleIndex, Roles};

/// The most governors that a model has.
pub const MAX_GOVERNORS: usize = 32;

/// The governors of a model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Council {
    /// Their accounts.
    pub governors: Vec<Address>,
    /// How many of them must approve a proposal.
    pub threshold: u8,
}

/// A governor's word on a proposal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Approval {
    /// The account that sends it.
    pub sender: Address,
    /// The number of the model's last version, as the sender knows it.
    pub version: usize,
    /// The digest of the proposal.
    pub proposal: B256,
    /// Whether it gives an approval, or withdraws one.
    pub approves: bool,
}

/// The roles of one instance that are not unbound.
pub type Bindings = BTreeMap<RoleIndex, Binding>;

/// Who holds a role in an instance, or is nominated for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Binding {
    /// The account.
    pub actor: Address,
    /// The nomination or release that waits for endorsers, if one does.
    pub ballot: Option<Ballot>,
}

/// The votes so far on a nomination or a release.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ballot {
    /// Which of the two it is.
    pub verb: Verb,
    /// The position in the policy of the statement that allowed it.
    pub statement: usize,
    /// The roles that have voted for it.
    pub accepted: Roles,
    /// Those that have voted against it.
    pub refused: Roles,
}

/// A transaction about one role in one instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RoleRequest {
    /// The account that sends it.
    pub sender: Address,
    /// The position of the instance in its case.
    pub instance: usize,
    /// Whether it is about a nomination or a release.
    pub verb: Verb,
    /// The role.
    pub role: RoleIndex,
    /// The account that is to hold the role, or to lose it.
    pub actor: Address,
    /// An endorser's vote. With none, the sender asks for the nomination or release.
    pub vote: Option<bool>,
}

impl Council {
    /// One governor.
    pub fn sole(governor: Address) -> Self {
        Self {
            governors: vec![governor],
            threshold: 1,
        }
    }

    /// Whether its governors are distinct, not zero, not too many, and enough for a threshold of at least 1.
    pub fn is_well_formed(&self) -> bool {
        let mut governors = self.governors.iter().enumerate();
        (1..=self.governors.len()).contains(&usize::from(self.threshold))
            && self.governors.len() <= MAX_GOVERNORS
            && governors.all(|(n, it)| !it.is_zero() && !self.governors[..n].contains(it))
    }
}

impl Binding {
    /// A role that is bound, with no release under way.
    pub fn bound(actor: Address) -> Self {
        Self {
            actor,
            ballot: None,
        }
    }

    /// Whether its actor may act in the role, which a nominee may not.
    pub fn is_held(&self) -> bool {
        self.ballot
            .is_none_or(|ballot| ballot.verb == Verb::Release)
    }
}
