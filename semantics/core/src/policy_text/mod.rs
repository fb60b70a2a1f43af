//! Reads a role-binding policy. `docs/access.md` describes the language.

mod bindable;
mod resolve;
mod syntax;

use crate::access::{Performers, Policy};
use crate::encoding::Model;

/// Why a text is no policy for a model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{message}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub struct PolicyError {
    line: Option<usize>,
    message: String,
}

impl PolicyError {
    fn at(line: impl Into<Option<usize>>, message: impl Into<String>) -> Self {
        Self {
            line: line.into(),
            message: message.into(),
        }
    }
}

impl Policy {
    /// Reads a policy for `model`. The roles that `last` has too keep their indexes, and so their bindings.
    pub fn read(
        text: &str,
        model: &Model,
        performers: &Performers,
        last: Option<&Self>,
    ) -> Result<Self, PolicyError> {
        resolve::resolve(&syntax::parse(text)?, model, performers, last)
    }
}
