//! What a file says about behaviour that its model does not do.

use std::fmt;

use serde::Serialize;

use crate::problem::{Location, write_printable};

/// Something in a file that bears on behaviour and is not executed as drawn.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[non_exhaustive]
pub struct Assumption {
    /// The id of the element.
    pub element: String,
    /// What it is about, such as `timer`. `docs/assumptions.md` lists the kinds.
    pub kind: &'static str,
    /// What the file says, in full, and what is done instead.
    pub text: String,
}

/// What an [`Assumption`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Topic {
    Assignment,
    Call,
    Compensation,
    Condition,
    Decision,
    Event,
    Extension,
    Form,
    Gateway,
    Listener,
    Mapping,
    MessageFlow,
    Repetition,
    Script,
    Structure,
    Timer,
}

impl Assumption {
    pub(super) fn new(site: Location, topic: Topic, text: String) -> Self {
        let kind = match topic {
            Topic::Assignment => "assignment",
            Topic::Call => "call",
            Topic::Compensation => "compensation",
            Topic::Condition => "condition",
            Topic::Decision => "decision",
            Topic::Event => "event",
            Topic::Extension => "extension",
            Topic::Form => "form",
            Topic::Gateway => "gateway",
            Topic::Listener => "listener",
            Topic::Mapping => "mapping",
            Topic::MessageFlow => "message-flow",
            Topic::Repetition => "repetition",
            Topic::Script => "script",
            Topic::Structure => "structure",
            Topic::Timer => "timer",
        };
        let element = site.element().to_owned();
        Self {
            element,
            kind,
            text,
        }
    }
}

/// `element: text`, with control characters escaped.
impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_printable(f, &format!("{}: {}", self.element, self.text))
    }
}

/// A text of the file on one line, in backticks.
pub(super) fn quoted(text: &str) -> String {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    format!("`{}`", Vec::from_iter(lines).join(" "))
}

/// Whether an engine would evaluate the text, as JUEL or FEEL.
pub(super) fn is_expression(text: &str) -> bool {
    text.starts_with('=') || text.contains("${") || text.contains("#{")
}
