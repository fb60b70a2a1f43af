//! Steps as text: `SENDER:ELEMENT[INSTANCE](INPUTS)@DECISION…`, of which only the element is needed.
//!
//! `docs/commands.md` describes it. Every step has a spelling, however wrong the step is, so that any
//! divergence can be reproduced.

mod actor;
mod command;
mod markings;
mod read;
mod roles;
mod write;

pub(crate) use actor::{account, actor, read_sender, sender};
pub(crate) use command::{Command, is_command, read_case, read_command, spell_act};
pub(crate) use markings::{model_of, read_element, read_guard, read_node};
pub(crate) use read::{WrittenStep, read, read_decisions};
pub(crate) use write::{decisions, spell, spell_one};
