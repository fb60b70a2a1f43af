//! A report with the assumptions that it rests on.

use std::fmt;

use indexmap::IndexSet;
use instar_bpmn::Assumption;
use instar_util::text::count;
use serde::Serialize;

use crate::Error;

/// How many assumptions stand beside a verdict, and how many characters of each.
const SHOWN: usize = 5;
const LONGEST: usize = 200;

/// It serialises as the report with one more field, and displays as the report with a few more lines.
#[derive(Clone, Debug, Serialize)]
pub struct Assumed<R> {
    /// The report.
    #[serde(flatten)]
    pub report: R,
    /// What its models draw and do not execute.
    pub assumptions: Vec<Assumption>,
    #[serde(skip)]
    is_brief: bool,
}

impl<R> Assumed<R> {
    /// What several models share is listed once.
    pub fn new<'a>(report: R, assumptions: impl IntoIterator<Item = &'a Assumption>) -> Self {
        let distinct: IndexSet<_> = assumptions.into_iter().collect();
        let assumptions = distinct.into_iter().cloned().collect();
        Self {
            report,
            assumptions,
            is_brief: true,
        }
    }

    /// The same, displayed with nothing left out.
    #[must_use]
    pub fn in_full(self) -> Self {
        Self {
            is_brief: false,
            ..self
        }
    }
}

impl<R: fmt::Display> fmt::Display for Assumed<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.report.fmt(f)?;
        if self.assumptions.is_empty() {
            return Ok(());
        }
        writeln!(
            f,
            "\nThis rests on {}:",
            count(self.assumptions.len(), "assumption")
        )?;
        if !self.is_brief {
            return (self.assumptions.iter()).try_for_each(|it| writeln!(f, "  {it}"));
        }
        // One of each kind comes first, so that many timers cannot hide a dropped condition.
        let mut kinds = IndexSet::new();
        let (mut shown, rest): (Vec<_>, Vec<_>) =
            (self.assumptions.iter()).partition(|it| kinds.insert(it.kind));
        shown.extend(rest);
        shown.truncate(SHOWN.max(kinds.len()));
        for assumption in &shown {
            let line = assumption.to_string();
            match line.char_indices().nth(LONGEST) {
                Some((end, _)) => writeln!(f, "  {}…", &line[..end])?,
                None => writeln!(f, "  {line}")?,
            }
        }
        match self.assumptions.len() - shown.len() {
            0 => Ok(()),
            more => writeln!(
                f,
                "  and {more} more, which --json and `instar encode` list"
            ),
        }
    }
}

/// Fails if there are any, as `--strict` asks.
pub fn refuse_assumptions(
    model: impl fmt::Display,
    assumptions: &[Assumption],
) -> Result<(), Error> {
    if assumptions.is_empty() {
        return Ok(());
    }
    let lines = String::from_iter(assumptions.iter().map(|it| format!("\n  {it}")));
    let count = count(assumptions.len(), "assumption");
    Err(Error::new(format!(
        "{model}: it is not executed as drawn, and a strict reading refuses its {count}:{lines}"
    )))
}
