//! Turns Solidity's syntax tree into the checked form, by solc's typing rules.

mod array;
mod call;
mod constant;
mod expression;
mod names;
mod operand;
mod statement;

use std::ops::Range;

use solar_parse::ast::Span;

use super::{Scope, ScriptError, ScriptErrorKind, pastable};
use crate::script::{Parameter, Script, Statement};

/// How deep statements and expressions may nest in the checked form.
const MAX_DEPTH: usize = 64;

/// How deep they may nest as written, where parentheses, blocks and constants count too.
pub(super) const MAX_WRITTEN_DEPTH: usize = 128;

pub(super) const TOO_DEEP: &str =
    "this nests too deeply (the limit is 64 levels); split it into several statements";

type Checked<T> = Result<T, ScriptError>;

/// Checks one script or condition.
pub(super) struct Checker<'a> {
    scope: Scope<'a>,
    text: &'a str,
    /// Every import and local so far. Its position is its index.
    locals: Vec<Parameter>,
    imports: usize,
    /// The locals in scope, oldest first.
    visible: Vec<u8>,
    /// Where in `visible` the innermost block begins.
    block_start: usize,
    /// How many statements of the checked form are around the current place.
    depth: usize,
    written_depth: usize,
    /// The offset after each `string` that solc needs a `memory` for.
    missing_locations: Vec<usize>,
}

impl<'a> Checker<'a> {
    pub(super) fn new(scope: Scope<'a>, text: &'a str) -> Self {
        Self {
            scope,
            text,
            locals: Vec::new(),
            imports: 0,
            visible: Vec::new(),
            block_start: 0,
            depth: 0,
            written_depth: 0,
            missing_locations: Vec::new(),
        }
    }

    /// The script with this body, whose statements were written in the given part of the text.
    pub(super) fn into_script(mut self, body: Vec<Statement>, written: Range<usize>) -> Script {
        let mut source = self.text[written.clone()].to_owned();
        for offset in self.missing_locations.iter().rev() {
            source.insert_str(offset - written.start, " memory");
        }
        let locals = u8::try_from(self.locals.len()).expect("each local was given an index");
        self.locals.truncate(self.imports);
        Script {
            imports: self.locals,
            locals,
            body,
            source: pastable(&source),
        }
    }

    fn error(&self, kind: ScriptErrorKind, span: Span, message: impl Into<String>) -> ScriptError {
        kind.at(self.text, span.lo().to_usize(), message)
    }

    fn ill_typed(&self, span: Span, message: impl Into<String>) -> ScriptError {
        self.error(ScriptErrorKind::Type, span, message)
    }

    fn unsupported(&self, span: Span, construct: &str, remedy: &str) -> ScriptError {
        let message = format!("{construct} is not supported; {remedy}");
        self.error(ScriptErrorKind::Unsupported, span, message)
    }

    fn too_deep(&self, span: Span) -> ScriptError {
        self.error(ScriptErrorKind::Unsupported, span, TOO_DEEP)
    }

    /// The text at `span`, on one short line, for a message.
    fn quote(&self, span: Span) -> String {
        let words: Vec<&str> = self.text[span.to_range()].split_whitespace().collect();
        let line = words.join(" ");
        match line.char_indices().nth(48) {
            Some((cut, _)) => format!("`{}...`", &line[..cut]),
            None => format!("`{line}`"),
        }
    }
}
