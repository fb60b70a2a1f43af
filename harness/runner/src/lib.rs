//! `instar run`, `replay` and `gas`: one case or a whole log in lockstep, in this process or on an Ethereum node.
//!
//! This crate is internal to Instar, whose library is `instar`.

pub mod gas;
pub mod replay;
pub mod run;

mod node;

pub use node::NodeTarget;
