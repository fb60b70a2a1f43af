//! What a process model is and what a step does, as `SPEC.md` defines them.
//!
//! This crate is pure: it touches no file, clock, network or EVM. It is internal to Instar, whose library is `instar`.

pub mod access;
pub mod encoding;
pub mod oracle;
pub mod script;
pub mod state;
pub mod step;
pub mod versions;
pub mod world;

// `Policy::read` and `Declarations::read` are released, and a method has to be in the crate of its
// type. Nothing else here uses these two readers.
#[cfg(feature = "readers")]
pub mod policy_text;
#[cfg(feature = "readers")]
pub mod solidity;

mod index;
