//! What is sent to an interpreter, and what comes of it: section 3 of `SPEC.md`.

mod start;

pub use start::{MAX_KEY_BYTES, Start};

use alloy_primitives::{Address, address};

use crate::encoding::{Arcs, Code, ElementIndex, ElementRef, NodeIndex};
use crate::script::ScriptFault;
use crate::state::Case;

/// The account that sends a step when no other is named. Nobody has its key.
pub const DEFAULT_SENDER: Address = address!("0x1111111111111111111111111111111111111111");

/// One transaction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    /// The account that sends it.
    pub sender: Address,
    /// What it does.
    pub action: Action,
    /// The arcs to mark at each open split that it meets, in order.
    pub decisions: Vec<Arcs>,
}

/// The outside action with which a step begins.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// Makes a case, and begins it at this start event.
    Start(ElementIndex),
    /// Completes a waiting element. A start that brings anything is also of this variant: see [`Self::is_start`].
    CheckIn {
        /// The position of the instance in its case.
        instance: usize,
        /// The task or event.
        element: ElementIndex,
        /// The ABI encoding of its imports.
        inputs: Vec<u8>,
    },
}

impl Action {
    /// Whether it makes a case.
    pub fn is_start(&self) -> bool {
        matches!(
            self,
            Self::Start(_)
                | Self::CheckIn {
                    instance: start::NEW_CASE,
                    ..
                }
        )
    }

    /// The element that it starts at, or checks in to a case in this state. That need not exist.
    #[doc(hidden)]
    pub fn element(&self, case: &Case) -> Option<ElementRef> {
        let (Self::Start(element) | Self::CheckIn { element, .. }) = *self;
        let node = match self {
            Self::CheckIn { instance, .. } if !self.is_start() => {
                case.instances.get(*instance)?.node
            }
            _ => NodeIndex::ROOT,
        };
        Some(ElementRef { node, element })
    }

    /// The ABI encoding of its imports.
    #[doc(hidden)]
    pub fn inputs(&self) -> Vec<u8> {
        match self {
            Self::CheckIn { inputs, .. } if !self.is_start() => inputs.clone(),
            _ => self.as_start().map_or_else(Vec::new, |start| start.inputs),
        }
    }

    /// The position of the instance that it checks in to, unless it is a start.
    #[doc(hidden)]
    pub fn instance_mut(&mut self) -> Option<&mut usize> {
        match self {
            Self::CheckIn { instance, .. } if *instance != start::NEW_CASE => Some(instance),
            _ => None,
        }
    }

    /// The same, to read.
    #[doc(hidden)]
    pub fn instance(&self) -> Option<usize> {
        match *self {
            Self::CheckIn { instance, .. } if instance != start::NEW_CASE => Some(instance),
            _ => None,
        }
    }
}

/// What a step came to: its log if it was done, or why it was not.
pub type Outcome = Result<Vec<Emitted>, Stop>;

/// An entry in the log of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Emitted {
    /// `MessageSent`: a message event was thrown.
    Message(Code),
    /// Tokens merged.
    Collision {
        /// The element that put or took them, or the activity that was still running.
        at: ElementRef,
        /// The arcs on which they met. There are none for an activity that was still running.
        arcs: Arcs,
    },
}

/// Why a step changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stop {
    /// The model does not allow it.
    Refused(Refusal),
    /// It did not come to rest within the budget.
    OutOfBudget,
}

/// Why the model does not allow a step. The element named need not exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Refusal {
    /// The element is not a start event.
    NotAStart(ElementRef),
    /// The case or the instance has ended.
    Ended,
    /// The element is not one that is checked in.
    NotWaiting(ElementRef),
    /// It is not the element's turn.
    NotEnabled(ElementRef),
    /// The inputs do not encode the element's imports.
    BadInputs(ElementRef),
    /// A script or condition failed. An initialiser is element 0 of its node.
    ScriptFailed(ElementRef, ScriptFault),
    /// No condition holds, and there is no default.
    NoBranch(ElementRef),
    /// The step reached an open split and had no decision left.
    DecisionMissing(ElementRef),
    /// The decision is not one that this open split can make.
    DecisionInvalid(ElementRef),
    /// The step had more decisions than it met open splits.
    DecisionLeftOver,
    /// A token reached a sub-process that has no node to run.
    Unlinked(ElementRef),
    /// There is no version for the case to move to.
    NotDue,
    /// Only a governor may do that.
    NotGovernor,
    /// The case is not where the repair expects it, or the model not where the approval does.
    Stale,
    /// It would not leave a well-formed model or council.
    Malformed,
    /// Too few governors have approved it.
    Unapproved,
    /// The sender does not hold the element's role.
    NotPerformer(ElementRef),
    /// The sender neither holds a role in the case nor governs its model.
    NotParticipant,
    /// The case began with no policy, and so has no roles.
    NoPolicy,
    /// The role is not unbound, bound or voted on as the request expects.
    WrongStanding,
    /// No statement of the policy lets the sender ask for that.
    NotPermitted,
    /// The sender holds no role that has yet to vote.
    NotEndorser,
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}
