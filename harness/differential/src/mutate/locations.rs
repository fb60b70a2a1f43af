//! From an instruction to the Solidity that it was compiled from.

use std::fmt;
use std::path::Path;

use serde::Serialize;

/// Some bytes of a source file, which is named by its position in the artifact's list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Span {
    start: usize,
    length: usize,
    pub(super) file: usize,
}

/// The span of each instruction in solc's source map. A field that is left out repeats the last.
pub(super) fn spans(map: &str) -> impl Iterator<Item = Span> {
    map.split(';').scan(Span::default(), |last, entry| {
        let fields = [&mut last.start, &mut last.length, &mut last.file];
        for (field, text) in fields.into_iter().zip(entry.split(':')) {
            if !text.is_empty() {
                // Code with no source has -1.
                *field = text.parse().unwrap_or(usize::MAX);
            }
        }
        Some(*last)
    })
}

/// Where in the Solidity a mutant is.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SourceLocation {
    /// The file, from the folder of the sources.
    pub file: String,
    /// The byte at which its expression or statement begins.
    pub offset: usize,
    /// The number of that line, if the file could be read.
    pub line: Option<usize>,
    /// Its text.
    pub text: Option<String>,
}

impl SourceLocation {
    pub(super) fn find(sources: &Path, file: &str, span: Span) -> Self {
        let source = std::fs::read_to_string(sources.join(file)).ok();
        let before = source.as_ref().and_then(|source| source.get(..span.start));
        let index = before.map(|before| before.matches('\n').count());
        let text = index.and_then(|index| source.as_ref()?.lines().nth(index));
        Self {
            file: file.to_owned(),
            offset: span.start,
            line: index.map(|index| index + 1),
            text: text.map(|text| text.trim().to_owned()),
        }
    }
}

impl fmt::Display for SourceLocation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.line, &self.text) {
            (Some(line), Some(text)) => write!(f, "{}:{line}: {text}", self.file),
            _ => write!(f, "{}, at byte {}", self.file, self.offset),
        }
    }
}
