//! A file for each heading of `SPEC.md` that has rules, as in `onchain/contracts/rules`.

pub(super) mod actions;
pub(super) mod budget;
mod catching;
mod firing;
pub(super) mod governors;
mod leaving;
pub(super) mod moving;
pub(super) mod roles;
pub(super) mod scripts;
mod settling;
pub(super) mod starting;
pub(super) mod sub_processes;
mod throwing;
pub(super) mod timers;
mod tokens;
pub(super) mod versions;
mod watching;
