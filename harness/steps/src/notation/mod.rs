//! Steps as text: `SENDER:ELEMENT[INSTANCE](INPUTS)@DECISION…`, of which only the element is needed.
//!
//! `docs/steps.md` describes it. Every step has a spelling, however wrong the step is, so that any
//! divergence can be reproduced.

mod change;
mod clock;
mod command;
mod markings;
mod read;
mod roles;
mod start;
mod values;
mod write;

pub use change::{FileResolver, WAYS, read_change};
pub(crate) use clock::{read_time, sets_date};
pub(crate) use command::Command;
pub use command::{is_command, read_case, read_command};
pub use markings::{model_of, read_guard};
pub use read::{WrittenStep, read, read_decisions};
pub(crate) use read::{names_start, read_start};
pub(crate) use values::{input, input_names};
pub use write::{decisions, inputs, is_timer, spell, spell_one, with_waits};
