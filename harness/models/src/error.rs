//! Why a command could not do its job at all.

use instar_bpmn::{Problem, Problems};
use instar_diagram::picture::PictureError;
use instar_log::LogError;
use instar_onchain::ChainError;

/// Bad input, in words that name the place, the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    is_of_the_node: bool,
}

impl Error {
    #[doc(hidden)]
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            is_of_the_node: false,
        }
    }

    /// Whether a node failed or would not take a transaction, so that the input may be good.
    pub fn is_of_the_node(&self) -> bool {
        self.is_of_the_node
    }

    #[doc(hidden)]
    pub fn after_sending(self) -> Self {
        Self {
            message: format!("the transaction was sent and done, but then {self}"),
            is_of_the_node: true,
        }
    }

    #[doc(hidden)]
    pub fn io(path: &std::path::Path, doing: &str, error: &std::io::Error) -> Self {
        Self::new(format!(
            "{}: cannot {doing} it: {error}; check the path and its permissions",
            path.display()
        ))
    }
}

macro_rules! from_display {
    ($($source:ty),*) => {$(
        impl From<$source> for Error {
            fn from(error: $source) -> Self {
                Self::new(error.to_string())
            }
        }
    )*};
}

from_display!(Problem, Problems, LogError, PictureError);

impl From<ChainError> for Error {
    fn from(error: ChainError) -> Self {
        Self {
            message: error.to_string(),
            is_of_the_node: true,
        }
    }
}

impl From<instar_onchain::Error> for Error {
    fn from(error: instar_onchain::Error) -> Self {
        match error {
            instar_onchain::Error::Chain(error) => error.into(),
            error => Self::new(error.to_string()),
        }
    }
}
