//! Searches that call the oracle: for the steps of a trace, for faults in a model, and for what a change does to cases.
//!
//! This crate is pure: it touches no file, clock, network or EVM. It is internal to Instar, whose library is `instar`.

pub mod change;
pub mod decisions;
pub mod explore;
pub mod interrupt;
pub mod search;
pub mod timing;

mod boundary;
mod course;
mod liveness;
mod packing;
mod replayer;
mod tree;

pub use instar_property as property;
