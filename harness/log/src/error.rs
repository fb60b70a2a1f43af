//! Why a log could not be read, and the wording that keeps a file's text harmless in a message.

use std::{fmt, io};

/// Why a log could not be read. It displays as the file, the line, the cause and the remedy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LogError {
    file: String,
    fault: LogFault,
}

impl LogError {
    /// The line at fault, counted from 1, unless the fault is of the whole file.
    pub fn line(&self) -> Option<u64> {
        self.fault.line
    }
}

impl fmt::Display for LogError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.file))?;
        if let Some(line) = self.fault.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}", printable(&self.fault.message))
    }
}

impl std::error::Error for LogError {}

/// A [`LogError`] that does not know its file yet.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub(super) struct LogFault {
    line: Option<u64>,
    message: String,
}

impl LogFault {
    pub(super) fn new(message: impl Into<String>) -> Self {
        Self {
            line: None,
            message: message.into(),
        }
    }

    pub(super) fn of_ocel() -> Self {
        Self::new(
            "this is an object-centric log (OCEL), which has no cases; flatten it on one object type, and export XES or CSV",
        )
    }

    /// Places the fault, unless it has a place already.
    pub(super) fn at(mut self, line: u64) -> Self {
        self.line.get_or_insert(line);
        self
    }

    pub(super) fn in_file(self, file: &str) -> LogError {
        LogError {
            file: file.to_owned(),
            fault: self,
        }
    }

    /// Recovers a fault that passed through a parser as an I/O error, or describes a real one.
    pub(super) fn from_io(error: &io::Error) -> Self {
        match error
            .get_ref()
            .and_then(|inner| inner.downcast_ref::<Self>())
        {
            Some(fault) => fault.clone(),
            None => Self::new(format!("cannot read the file: {error}")),
        }
    }
}

impl From<LogFault> for io::Error {
    fn from(fault: LogFault) -> Self {
        Self::other(fault)
    }
}

/// Escapes control characters, which a terminal would obey.
pub(super) fn printable(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        if c.is_control() {
            escaped.extend(c.escape_debug());
        } else {
            escaped.push(c);
        }
    }
    escaped
}

/// Quotes text from the file, shortened to fit in a message.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// Quotes the first few of `texts`.
pub(super) fn listed(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut texts = texts.into_iter().map(|text| quoted(text.as_ref()));
    let mut shown: Vec<String> = texts.by_ref().take(20).collect();
    shown.extend(texts.next().map(|_| "…".to_owned()));
    shown.join(", ")
}
