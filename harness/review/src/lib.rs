//! What `encode`, `compile`, `check` and `change` find out about a model before it runs.
//!
//! This crate is internal to Instar, whose library is `instar`.

pub mod bounds;
pub mod certificate;
pub mod change;
pub mod check;
pub mod compile;
pub mod encode;

pub use check::property;
