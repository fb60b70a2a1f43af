//! Changes of a model: aligning it, the paper's operations, verdicts, guards and ways out.

mod aligning;
mod guards;
mod past;
#[path = "../bpmn/shorthand.rs"]
mod shorthand;
mod sketch;
mod support;
mod verdicts;
