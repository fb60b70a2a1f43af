//! The oracle by itself, against the words of `SPEC.md`, at edges that scenarios and a short fuzz pass over.

mod access;
mod budget;
mod firing;
#[path = "../bpmn/shorthand.rs"]
mod shorthand;
#[expect(dead_code, reason = "the paper's example is for the tests of changes")]
#[path = "../change/sketch.rs"]
mod sketch;
mod support;
mod versions;
