//! The oracle and the contracts together: `run`, `replay` and `verify`, and the comparison under them.

mod compensation;
mod corpus;
mod data;
mod faults;
mod governed;
mod notation;
mod pools;
mod replay;
mod rules;
mod safety;
mod scenarios;
mod search;
#[path = "../../../semantics/tests/bpmn/shorthand.rs"]
mod shorthand;
#[path = "../../../semantics/tests/bpmn/sketch.rs"]
mod sketch;
mod sketched;
mod stage;
mod steps;
mod support;
mod time;
mod verify;
