//! Judges a change of model against running cases. `docs/change.md` defines the terms.
//!
//! [`align`] gives the new model the indexes of the last one, and [`operations`] finds the paper's
//! operations that lead from one to the other.

mod align;
mod difference;
mod operations;
mod variables;

pub use align::{Aligned, OutOfIndexes, align};
pub use difference::{Aspect, Difference, FirstValue};
pub use operations::operations;
pub use variables::is_retired;
