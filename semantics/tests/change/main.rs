//! Changes of a model: aligning it, the paper's operations, verdicts, guards and ways out.

mod aligning;
#[path = "../bpmn/shorthand.rs"]
mod shorthand;
mod support;
