//! The oracle and the contracts together: `run`, `replay` and `verify`, and the comparison under them.

mod corpus;
mod data;
mod faults;
mod governed;
mod notation;
mod replay;
mod rules;
mod safety;
mod scenarios;
mod search;
#[path = "../../../semantics/tests/bpmn/shorthand.rs"]
mod shorthand;
mod stage;
mod steps;
mod support;
mod time;
mod verify;
