//! What the reader has to say about a file.

use std::fmt::{self, Write};

use crate::assumption::{Assumption, Topic};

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

impl Location<'_> {
    /// The same element, at one of its other lines.
    pub(super) fn line(self, line: usize) -> Self {
        Self { line, ..self }
    }

    pub(super) fn problem(self, message: impl Into<String>) -> Problem {
        Problem {
            element: Some(self.id.to_owned()).filter(|id| !id.is_empty()),
            ..Problem::new(self.file, message).line(self.line)
        }
    }
}

/// The problems, warnings and assumptions found so far.
#[derive(Clone, Debug, Default)]
pub(super) struct Report {
    pub(super) problems: Vec<Problem>,
    pub(super) warnings: Vec<Problem>,
    /// Each after its file and line.
    assumptions: Vec<(String, usize, Assumption)>,
    suspects: Vec<Problem>,
}

impl Report {
    pub(super) fn refuse(&mut self, site: Location, message: impl Into<String>, remedy: &str) {
        self.problems.push(site.problem(message).remedy(remedy));
    }

    pub(super) fn warn(&mut self, site: Location, message: impl Into<String>) {
        self.warnings.push(site.problem(message));
    }

    /// A warning that is listed with the problems too, if there are any, as it may be their cause.
    pub(super) fn suspect(&mut self, site: Location, message: &str) {
        self.depart(site, Topic::Script, message, None);
        self.suspects.push(site.problem(message));
    }

    /// A warning with a remedy.
    pub(super) fn advise(&mut self, site: Location, message: impl Into<String>, remedy: &str) {
        self.warnings.push(site.problem(message).remedy(remedy));
    }

    /// Notes something that is not executed as drawn, and is no fault of the file.
    pub(super) fn assume(&mut self, site: Location, topic: Topic, text: impl Into<String>) {
        let assumption = Assumption::new(site, topic, text.into());
        (self.assumptions).push((site.file.to_owned(), site.line, assumption));
    }

    /// An assumption that is a warning too, as the author can avoid it.
    pub(super) fn depart(
        &mut self,
        site: Location,
        topic: Topic,
        message: impl Into<String>,
        remedy: Option<&str>,
    ) {
        let mut warning = site.problem(message);
        warning.remedy = remedy.map(str::to_owned);
        self.assume(site, topic, &warning.message);
        self.warnings.push(warning);
    }

    /// In the order of the files' lines.
    pub(super) fn take_assumptions(&mut self) -> Vec<Assumption> {
        self.assumptions.sort();
        let all = self
            .assumptions
            .drain(..)
            .map(|(.., assumption)| assumption);
        Vec::from_iter(all.collect::<indexmap::IndexSet<_>>())
    }

    pub(super) fn include(&mut self, other: &Self) {
        self.problems.extend_from_slice(&other.problems);
        self.warnings.extend_from_slice(&other.warnings);
        self.assumptions.extend_from_slice(&other.assumptions);
        self.suspects.extend_from_slice(&other.suspects);
    }

    pub(super) fn len(&self) -> usize {
        self.problems.len() + self.warnings.len() + self.assumptions.len()
    }

    /// Puts both lists in the order of the files' lines, without repeats.
    pub(super) fn tidy(&mut self) {
        if !self.problems.is_empty() {
            self.problems.append(&mut self.suspects);
        }
        for list in [&mut self.problems, &mut self.warnings] {
            list.sort();
            list.dedup();
        }
    }
}
