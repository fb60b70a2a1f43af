//! Deploys, follows, governs and audits a model on an Ethereum node.
//!
//! This crate is internal to Instar, whose library is `instar`.

pub mod commands;
pub mod history;
pub mod ledger;
