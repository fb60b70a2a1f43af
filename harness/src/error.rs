//! Why a command could not do its job at all.

use instar_onchain::ChainError;
use instar_semantics::bpmn::{Problem, Problems};

use crate::engine::EngineError;
use crate::log::LogError;

/// Bad input, in words that name the place, the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub(crate) fn io(path: &std::path::Path, doing: &str, error: &std::io::Error) -> Self {
        Self(format!(
            "{}: cannot {doing} it: {error}; check the path and its permissions",
            path.display()
        ))
    }
}

macro_rules! from_display {
    ($($source:ty),*) => {$(
        impl From<$source> for Error {
            fn from(error: $source) -> Self {
                Self(error.to_string())
            }
        }
    )*};
}

from_display!(
    Problem,
    Problems,
    LogError,
    EngineError,
    ChainError,
    instar_onchain::Error
);
