//! Reads the four kinds of text in a model: declarations, annotations, scripts and conditions.
//!
//! `syntax` turns text into Solidity's syntax tree, and `check` turns that into the checked form.

mod annotation;
mod check;
mod declarations;
mod error;
mod lexical;
mod prose;
mod syntax;

pub use annotation::{Annotation, role_in};
pub use declarations::Documentation;
pub use error::{ScriptError, ScriptErrorKind};

use self::check::Checker;
use crate::script::{Condition, Declarations, Script};

/// The names that the texts of one process or sub-process can use.
#[derive(Clone, Copy, Debug)]
pub struct Scope<'a> {
    /// Its own variables and enums.
    pub data: &'a Declarations,
    /// The scopes around it, innermost first. Their enums are visible. A variable of theirs is
    /// visible only through one in `data` that stands for it.
    pub enclosing: &'a [&'a Declarations],
}

impl Scope<'_> {
    /// Reads the statements of a script task.
    pub fn script(&self, text: &str) -> Result<Script, ScriptError> {
        syntax::parse(text, 0, |parser| {
            let mut statements = Vec::new();
            while !parser.at_end() {
                statements.push(parser.run(|solar| solar.parse_stmt())?);
            }
            let mut checker = Checker::new(*self, text);
            let body = checker.block(&statements)?;
            Ok(checker.into_script(body, 0..text.len()))
        })
    }

    /// Reads the condition of a flow.
    pub fn condition(&self, text: &str) -> Result<Condition, ScriptError> {
        syntax::parse(text, 0, |parser| {
            let written = parser.run(|solar| solar.parse_expr())?;
            parser.expect_end("a condition is one expression, with no `;`")?;
            Ok(Condition {
                expr: Checker::new(*self, text).condition(written)?,
                source: pastable(text),
            })
        })
    }
}

/// Trims code, and ends a last line that may hold a `//` comment so that it hides nothing pasted after it.
pub(super) fn pastable(code: &str) -> String {
    let code = code.trim();
    let open_comment = code.lines().last().is_some_and(|line| line.contains("//"));
    [code, if open_comment { "\n" } else { "" }].concat()
}
