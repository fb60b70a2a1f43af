//! Outcomes and changes in the diagram's words, for programs that make their own reports.

use instar_semantics::change::Difference;
use instar_semantics::encoding::Model;
use instar_semantics::step::{Emitted, Stop};

use crate::{change, show};

/// The name in JSON of why a step changed nothing, such as `not-enabled`.
pub fn reason(stop: Stop) -> &'static str {
    show::reason(stop)
}

/// The same for people.
pub fn stop(model: &Model, stop: Stop) -> String {
    show::stop(model, stop)
}

/// A message or a collision.
pub fn emitted(model: &Model, emitted: &Emitted) -> String {
    show::emitted(model, emitted)
}

/// One difference between a model and one that is aligned with it.
pub fn difference(old: &Model, aligned: &Model, difference: &Difference) -> String {
    change::words::difference(old, aligned, difference)
}
