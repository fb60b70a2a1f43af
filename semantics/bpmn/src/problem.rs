//! What the reader has to say about a file.

use std::fmt::{self, Write};

/// A reason to refuse a file or a process, or a warning about it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Problem {
    /// The name of the file.
    pub file: String,
    /// The line, counted from 1.
    pub line: Option<usize>,
    /// The id of the element.
    pub element: Option<String>,
    /// What is wrong or odd.
    pub message: String,
    /// What to do about it.
    pub remedy: Option<String>,
}

/// One or more problems.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problems(pub Vec<Problem>);

impl Problem {
    pub(super) fn new(file: &str, message: impl Into<String>) -> Self {
        Self {
            file: file.to_owned(),
            line: None,
            element: None,
            message: message.into(),
            remedy: None,
        }
    }

    pub(super) fn line(mut self, line: usize) -> Self {
        self.line = Some(line);
        self
    }

    pub(super) fn remedy(mut self, remedy: impl Into<String>) -> Self {
        self.remedy = Some(remedy.into());
        self
    }
}

/// `file:line: element: message; remedy`, with control characters escaped.
impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = self.file.clone();
        if let Some(line) = self.line {
            write!(text, ":{line}")?;
        }
        if let Some(element) = &self.element {
            write!(text, ": {element}")?;
        }
        write!(text, ": {}", self.message)?;
        if let Some(remedy) = &self.remedy {
            write!(text, "; {remedy}")?;
        }
        write_printable(f, &text)
    }
}

pub(super) fn write_printable(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    text.chars().try_for_each(|letter| match letter {
        // The last two ranges break the line or reorder the text around them.
        '\0'..='\x1f' | '\x7f'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
            write!(f, "{}", letter.escape_default())
        }
        _ => f.write_char(letter),
    })
}

impl std::error::Error for Problem {}

/// One problem on each line.
impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<_> = self.0.iter().map(Problem::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Problems {}

impl From<Problem> for Problems {
    fn from(problem: Problem) -> Self {
        Self(vec![problem])
    }
}

/// An element's place in a file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Location<'a> {
    pub(super) file: &'a str,
    pub(super) line: usize,
    pub(super) id: &'a str,
}

impl<'a> Location<'a> {
    /// The id of the element of the file that it is, or that implies it.
    pub(super) fn element(self) -> &'a str {
        let drawn = self.id.split('#').next().filter(|it| !it.is_empty());
        drawn.unwrap_or(self.id)
    }

    /// The same element, at one of its other lines.
    pub(super) fn line(self, line: usize) -> Self {
        Self { line, ..self }
    }

    pub(super) fn problem(self, message: impl Into<String>) -> Problem {
        Problem {
            element: Some(self.element().to_owned()).filter(|id| !id.is_empty()),
            ..Problem::new(self.file, message).line(self.line)
        }
    }
}
