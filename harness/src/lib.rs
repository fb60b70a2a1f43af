//! Runs traces through the oracle and the contracts, and compares every state.
//!
//! Each command of `instar` is a function here that takes a [`Subject`] and returns a report, which
//! serialises to the command's JSON and displays as its text. [`lockstep`] is the comparison that
//! they all share.

pub mod change;
pub mod check;
pub mod compile;
pub mod encode;
pub mod engine;
pub mod fuzz;
pub mod generate;
pub mod ledger;
pub mod live;
pub mod lockstep;
pub mod log;
pub mod mutate;
pub mod page;
pub mod picture;
pub mod replay;
pub mod run;
pub mod upgrade;
pub mod verify;
pub mod words;

mod act;
mod amendment;
mod divergence;
mod error;
mod files;
mod layout;
mod markup;
mod names;
mod notation;
mod progress;
mod rehearsal;
mod show;
mod subject;
mod trail;
mod workers;

pub use divergence::Divergence;
pub use error::Error;
pub use progress::Progress;
pub use subject::{ModelFiles, Subject};
