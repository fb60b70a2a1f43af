//! Explores the states of a model for deadlocks, livelocks and collisions. `docs/check.md` defines them.
//!
//! [`check`] judges a whole model. [`Space`] is what it is built on: it explores from any number of
//! [`Seed`]s, tells the [`Outlook`] of every state, and gives a [`Witness`] for each fault.
//!
//! `stepper` lists what can be tried in a state, with the inputs that `data` picks. `outcomes` finds
//! all the ways in which each attempt can go, by `run`ning the oracle. `build` gathers them into a
//! `graph`, leaving out what `reduce` allows, and `faults` reads the graph backwards. `refine`
//! tries again with less or more known of values, and `causes` says what is left in the way.

mod bounds;
mod build;
mod causes;
mod choices;
mod data;
mod faults;
mod graph;
mod outcomes;
mod properties;
mod reduce;
mod refine;
mod run;
mod shortcut;
mod soundness;
mod space;
mod stepper;
mod store;
mod witness;

pub use bounds::{Bound, COMPENSATIONS_TRIED, OCCURRENCES_TRIED, messages_tried};
pub use causes::Cause;
pub(crate) use data::is_in_order;
pub use data::{has_wide_arithmetic, is_unknown, unknown};
pub use properties::{Breach, Departure, Move, Verification, steps_of, verify};
pub(crate) use properties::{Prospect, Stage, may_break, prospects};
pub use soundness::{Finding, Soundness, UncaughtError, check};
pub use space::{Space, StateId};
pub use witness::Witness;

use instar_core::state::Case;

/// The most instances that an activity is tried with, where an unknown value gives their number.
pub const INSTANCES_TRIED: u16 = 3;

/// How to explore.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Stop once there are this many states.
    pub max_states: usize,
    /// Leave out orders of steps that change no seed's outlook. Turn it off to list every state.
    pub reduce: bool,
    /// Make the states cover every value that a variable can have, for another model to read.
    ///
    /// Otherwise a variable that this model will not read again is forgotten, and one input stands for
    /// all that this model cannot tell from it.
    pub keep_values: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_states: 2_000_000,
            reduce: true,
            keep_values: false,
        }
    }
}

/// A state to explore from. It need not be reachable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Seed {
    /// A case whose indexes and variables are those of the model. A variable may hold [`unknown`].
    pub case: Case,
    /// Whether its first step is a resume, which wakes it under any decisions. If not, it must be at rest.
    pub is_due: bool,
}

impl Seed {
    /// What there is before a start.
    pub const START: Self = Self::at(Case::NONE);

    /// A case at rest.
    pub const fn at(case: Case) -> Self {
        Self {
            case,
            is_due: false,
        }
    }

    /// A case that need not be at rest, as one is that has just moved to another version.
    pub const fn due(case: Case) -> Self {
        Self { case, is_due: true }
    }
}

/// Something that goes wrong in a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FlowFault {
    /// It has not ended, and every step is refused.
    Deadlock,
    /// It can only go round and round, whether over many steps or within one.
    Livelock,
    /// A step merges two tokens.
    Collision,
}

impl FlowFault {
    /// Every kind.
    pub const ALL: [Self; 3] = [Self::Deadlock, Self::Livelock, Self::Collision];

    /// Its name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Deadlock => "deadlock",
            Self::Livelock => "livelock",
            Self::Collision => "collision",
        }
    }
}

/// Whether anything can go wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// Nothing can, whatever the inputs, senders and decisions.
    Sound,
    /// Something certainly can.
    Unsound,
    /// A bound or an unknown value leaves it open.
    Unknown,
}

impl Verdict {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sound => "sound",
            Self::Unsound => "unsound",
            Self::Unknown => "unknown",
        }
    }
}

/// What can become of a case in some state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outlook {
    /// Whether it has not ended and no step is accepted now, or, if it is due, once it has resumed.
    pub is_stuck: bool,
    /// The faults that it can reach, whatever its unknown values are.
    pub certain: Vec<FlowFault>,
    /// Further faults that unknown values do not let us rule out.
    pub possible: Vec<FlowFault>,
    /// Whether it can reach a state that lies beyond the bound.
    pub is_bounded: bool,
}

impl Outlook {
    /// Whether anything can go wrong from here.
    pub fn verdict(&self) -> Verdict {
        if !self.certain.is_empty() {
            Verdict::Unsound
        } else if self.is_bounded || !self.possible.is_empty() {
            Verdict::Unknown
        } else {
            Verdict::Sound
        }
    }
}
