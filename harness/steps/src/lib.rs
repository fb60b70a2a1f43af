//! The steps that people write and that logs record: read, planned, taken in lockstep and spelt again.
//!
//! This crate is internal to Instar, whose library is `instar`.

pub mod casting;
pub mod events;
pub mod notation;
pub mod plan;
pub mod trace_runner;

mod divergence;
mod dry_run;
mod model_change;
mod run_step;

pub use divergence::{Divergence, Illustration};
pub use dry_run::DryRun;
pub use model_change::ModelChange;
pub use run_step::RunStep;
