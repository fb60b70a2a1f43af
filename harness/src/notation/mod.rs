//! Steps as text: `SENDER:ELEMENT[INSTANCE](INPUTS)@DECISION…`, of which only the element is needed.
//!
//! `docs/commands.md` describes it. Every step has a spelling, however wrong the step is, so that any
//! divergence can be reproduced.

mod read;
mod write;

pub(crate) use read::{WrittenStep, read};
pub(crate) use write::{spell, spell_one};
