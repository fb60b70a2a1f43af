//! Looks for steps on which the contracts and the oracle differ: at random, exhaustively, under planted faults, and across builds.
//!
//! This crate is internal to Instar, whose library is `instar`.

pub mod fuzz;
pub mod mutate;
pub mod trials;
pub mod upgrade;
pub mod verify;

mod abi;
mod probe;
