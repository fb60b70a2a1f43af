//! The ledger, on the in-process node.

#![cfg(test)]

mod changing;
mod exporting;
mod following;
mod governing;
mod rehearsing;
mod safety;
mod support;
