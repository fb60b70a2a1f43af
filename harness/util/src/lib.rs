//! Text, markup, progress and threads. It knows nothing of processes.
//!
//! This crate is internal to Instar, whose library is `instar`.

pub mod markup;
pub mod parallel;
pub mod text;

mod progress;

pub use progress::Progress;
