//! What a process model is and what a step does, as `SPEC.md` defines them.
//!
//! This crate is pure: it touches no file, clock, network or EVM.

pub mod access;
pub mod bpmn;
pub mod change;
pub mod encoding;
pub mod explore;
pub mod oracle;
pub mod script;
pub mod search;
pub mod state;
pub mod step;
pub mod versions;
pub mod world;

mod liveness;
