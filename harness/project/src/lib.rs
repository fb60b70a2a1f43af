//! `instar init` and `instar test`: a project's settings, its scenarios, and what they leave out. `docs/testing.md` describes them.
//!
//! This crate is internal to Instar, whose library is `instar`.

pub mod init;
pub mod test;

mod author;
mod coverage;
mod scenario;
mod settings;

pub use coverage::Coverage;
pub use settings::Project;
