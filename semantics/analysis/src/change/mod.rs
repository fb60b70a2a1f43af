//! Judges a change of model against running cases. `docs/change.md` defines the terms.
//!
//! [`align`] gives the new model the indexes of the last one, as does [`migrate`] with a governor's help. [`operations`] finds the paper's
//! operations that lead from one to the other. An [`Assessment`] gives the [`Verdict`] on any state, the
//! guarded version to publish, and a [`WayOut`] for a case that the guard keeps back. A [`Tracker`]
//! finds the states of cases from their logs.
//!
//! `judge` explores the new model from a state, once `leftovers` has found nothing that it lacks a place
//! for. `cover` gathers the states that there can be, and `guarding` describes the safe ones. `survey`
//! lists them for people, or where they are too many goes by a model that is `condensed`.
//! `assurance` settles what the judge leaves open, and `later` follows the cases that cannot move yet. An
//! [`Obligation`] is a claim that moving cases must keep, and has the guard keep back those that might not.

mod align;
mod assessment;
mod assurance;
mod bystanders;
mod condensed;
mod copies;
mod cover;
mod difference;
mod effect;
mod following;
mod guarding;
mod judge;
mod later;
mod leftovers;
mod migration;
mod obligation;
mod operations;
mod past;
mod places;
mod region;
mod survey;
mod tracker;
mod values;
mod variables;
mod verdict;
mod way_out;

pub use crate::property::Past;
pub use crate::tree::Control;
pub use align::{Aligned, align};
pub use assessment::{Assessment, Limits};
pub use difference::{Aspect, Difference, FirstValue};
pub use effect::{Effect, effects};
pub use following::is_kept;
pub use later::Later;
pub use migration::{MigrationError, counterpart, migrate};
pub use obligation::{Hazards, Obligation};
pub use operations::operations;
pub use past::Caveats;
pub use places::OutOfIndexes;
pub use survey::{Survey, Surveyed};
pub use tracker::{Tracked, Tracker};
pub use values::with_unknown_values;
pub use variables::is_retired;
pub use verdict::{Evidence, Finding, Harm, Safety, Verdict};
pub use way_out::{Onward, Proposal, WayOut};
