//! Lays a process out, and draws it in BPMN notation as SVG.
//!
//! This crate is internal to Instar, whose library is `instar`.

pub mod layout;
pub mod picture;
