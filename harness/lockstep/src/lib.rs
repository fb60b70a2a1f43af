//! Takes each step in the oracle and in an [`engine`], and compares every state.
//!
//! This crate is internal to Instar, whose library is `instar`.

pub mod engine;

mod lockstep;

pub use lockstep::{Agreed, Aspect, Lockstep, Mismatch};
