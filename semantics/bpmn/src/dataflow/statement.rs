//! One thing that is done with data, before it is compiled.

use instar_core::script::Type;

use super::frames::View;
use super::outline::Point;
use crate::expression::{Shape, Term};
use crate::graph::Mapping;

/// When something is done at a flow node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Moment {
    /// As a token reaches it.
    Before,
    /// As its message comes, or whatever else it follows.
    Arrival,
    /// As an instance of its sub-process begins.
    Entry,
    /// As that ends.
    Exit,
    /// As it is checked in, or as a task that does not wait is done.
    Done,
    /// Once all its instances are done.
    After,
    /// As it chooses among its flows.
    Leaving,
}

pub(super) struct Statement<'a> {
    pub(super) at: Point,
    /// Its target, its value, and where and how that is written.
    pub(super) mapping: Mapping<'a>,
    /// The names that its value sees, and those that its target does.
    pub(super) reads: View,
    pub(super) writes: View,
    pub(super) purpose: Purpose,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Purpose {
    /// An assignment that the file has.
    Drawn,
    /// One that is left out if nothing reads its target.
    OnDemand,
    /// The same, of a variable to its namesake on the other side of a call.
    Propagation,
    /// An assignment that only the performer can make. It is reported elsewhere, if at all.
    Result,
    /// One that the reader makes for the sake of the lowering.
    Tally,
    /// A field of a form, of this type.
    Input(Type),
    /// What a form demands of its fields, with its message.
    Rule(String),
    /// The condition of a flow or a loop.
    Branch,
    /// That of an event.
    Watch,
    /// The string that says when a timer is due, or its number of seconds.
    Due(Shape),
    /// The assignment of an activity's number of instances.
    Count,
    /// That of whether it is complete.
    Completion,
}

impl Purpose {
    pub(super) fn is_test(&self) -> bool {
        matches!(self, Self::Rule(_)) || self.is_condition()
    }

    /// Whether the lowering asks for its value by its text.
    pub(super) fn is_condition(&self) -> bool {
        matches!(self, Self::Branch | Self::Watch | Self::Due(_))
    }

    /// Whether tokens go by it.
    pub(super) fn steers(&self) -> bool {
        matches!(
            self,
            Self::Branch | Self::Due(_) | Self::Count | Self::Completion
        )
    }

    pub(super) fn is_optional(&self) -> bool {
        matches!(self, Self::OnDemand | Self::Propagation)
    }
}

impl<'a> Mapping<'a> {
    /// One that the reader makes up for this one's sake.
    pub(super) fn derived(&self, target: &str, value: Term, source: impl Into<String>) -> Self {
        Self {
            target: target.to_owned(),
            value: Ok(value),
            source: source.into(),
            ..self.clone()
        }
    }
}
