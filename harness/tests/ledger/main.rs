//! The ledger, on the in-process node.

mod following;
mod governing;
mod rehearsing;
mod support;
