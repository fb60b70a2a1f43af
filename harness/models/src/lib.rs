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
pub mod wire;

#[doc(hidden)]
pub mod released;

mod assumed;
mod error;
mod forms;
mod loaded;
mod migration;
mod policy;
mod postfix;

pub use assumed::{Assumed, refuse_assumptions};
pub use error::Error;
pub use instar_bpmn::Assumption;
pub use loaded::{LoadedModel, ModelFiles};
pub use migration::MigrationSetup;
pub use policy::{PolicyFile, RoleSetup};
