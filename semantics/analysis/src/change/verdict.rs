//! What a change would do to one state.

use instar_core::encoding::{ArcIndex, ElementRef, NodeIndex, VariableIndex};
use instar_core::state::Case;
use instar_core::step::{Emitted, Stop};
use instar_core::versions::Request;

use crate::explore::FlowFault;

/// Whether a case may move to the new model. The worse is the greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Safety {
    /// Nothing can go wrong, whatever the later inputs, senders and decisions.
    Safe,
    /// A bound or an unknown value leaves it open.
    #[default]
    Unknown,
    /// Something certainly can.
    Unsafe,
}

/// A way in which a change harms a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Harm {
    /// It has a token that nothing takes, or runs an activity that is gone or is no longer the same.
    Orphan,
    /// It can come to a halt without having ended.
    Deadlock,
    /// It can come to where it only goes round and round.
    Livelock,
    /// Two of its tokens can merge.
    Collision,
    /// It holds a value that it may still need, in a variable that is gone.
    LostVariable,
    /// The same, in a variable whose type has changed.
    RetypedVariable,
}

/// What a change would do to a case in some state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// The verdict itself.
    pub safety: Safety,
    /// One for each kind of harm that was not ruled out, the certain ones first.
    pub findings: Vec<Finding>,
    /// Whether no step would be accepted once the case has moved and resumed.
    pub is_stuck: bool,
}

/// A harm, and how to see it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// Its kind.
    pub harm: Harm,
    /// Whether it holds whatever the unknown values are.
    pub is_certain: bool,
    /// Whether a case that starts on the new model can come to the same kind of harm.
    pub is_in_fresh_cases: bool,
    /// What to send after a forced move, all of it accepted. It begins with a resume, and is empty if that is stopped.
    pub witness: Vec<Request>,
    /// The case after the witness. Its variables may be unknown or forgotten.
    pub case: Case,
    /// What to look at there.
    pub evidence: Evidence,
}

/// What shows a [`Harm`]. Its indexes are those of the aligned model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// The arc of an orphaned token, as the case moves.
    Token(NodeIndex, ArcIndex),
    /// The activity of an orphaned instance, as the case moves.
    Activity(ElementRef),
    /// The retired variable that holds the value, as the case moves.
    Variable(NodeIndex, VariableIndex),
    /// The collision in the last step of the witness.
    Collision(Emitted),
    /// For each element that waits after the witness and does not get through, a request and what stops it.
    Stopped(Vec<(Request, Stop)>),
}

impl Verdict {
    pub(super) const SAFE: Self = Self {
        safety: Safety::Safe,
        findings: Vec::new(),
        is_stuck: false,
    };
}

impl Safety {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Safe => "safe",
            Self::Unknown => "unknown",
            Self::Unsafe => "unsafe",
        }
    }
}

impl Harm {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Orphan => "orphan",
            Self::Deadlock => "deadlock",
            Self::Livelock => "livelock",
            Self::Collision => "collision",
            Self::LostVariable => "lost-variable",
            Self::RetypedVariable => "retyped-variable",
        }
    }
}

impl From<FlowFault> for Harm {
    fn from(fault: FlowFault) -> Self {
        match fault {
            FlowFault::Deadlock => Self::Deadlock,
            FlowFault::Livelock => Self::Livelock,
            FlowFault::Collision => Self::Collision,
        }
    }
}
