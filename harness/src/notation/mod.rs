//! Steps as text: `SENDER:ELEMENT[INSTANCE](INPUTS)@DECISION…`, of which only the element is needed.
//!
//! `docs/commands.md` describes it. Every step has a spelling, however wrong the step is, so that any
//! divergence can be reproduced.

mod read;
mod write;

pub(crate) use read::{WrittenStep, read, read_decisions, read_sender};
pub(crate) use write::{decisions, sender, spell, spell_one};
