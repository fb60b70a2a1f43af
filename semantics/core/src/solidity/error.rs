//! Why a text is not a script.

/// The first thing wrong with a script, a condition, an annotation or some declarations.
///
/// It displays as the cause and the remedy. The caller knows what the text belongs to, and adds the place.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ScriptError {
    /// The line, counted from 1 within the text that was given.
    pub line: usize,
    /// What sort of mistake it is.
    pub kind: ScriptErrorKind,
    /// The cause and the remedy.
    pub message: String,
}

/// What sort of mistake a text has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScriptErrorKind {
    /// It is not Solidity.
    Syntax,
    /// It is outside the subset, or over a limit.
    Unsupported,
    /// It breaks a typing rule, or declares a name that it may not.
    Type,
    /// It uses a name that nothing declares.
    UnknownName,
    /// It uses a variable of an enclosing scope, which an instance cannot see.
    EnclosingVariable,
}

impl ScriptErrorKind {
    /// An error of this kind at a byte offset of `text`.
    pub(super) fn at(self, text: &str, offset: usize, message: impl Into<String>) -> ScriptError {
        let before = text.bytes().take(offset);
        ScriptError {
            line: 1 + before.filter(|byte| *byte == b'\n').count(),
            kind: self,
            message: message.into(),
        }
    }
}
