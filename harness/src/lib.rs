//! Runs traces through the oracle and the contracts, and compares every state.

pub mod generate;
pub mod log;
