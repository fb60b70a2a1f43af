//! Loads a model from its files, and speaks of it in the diagram's words.
//!
//! This crate is internal to Instar, whose library is `instar`.

pub mod accounts;
pub mod describe;
pub mod files;
pub mod names;
pub mod rows;
pub mod saved;
pub mod solidity;
pub mod visit;

#[doc(hidden)]
pub mod released;

mod error;
mod loaded;
mod policy;

pub use error::Error;
pub use loaded::{LoadedModel, ModelFiles};
pub use policy::{PolicyFile, RoleSetup};
