//! Runs `solar-parse` on one text, in memory and on this thread.
//!
//! The text is parsed as it stands, inside no wrapper, so whatever parses is balanced and complete.

use std::sync::{Arc, OnceLock};

use solar_parse::ast::{Arena, Ident, Span};
use solar_parse::interface::config::CompileOpts;
use solar_parse::interface::diagnostics::{Diag, DiagCtxt, Emitter};
use solar_parse::interface::source_map::FileName;
use solar_parse::interface::{BytePos, Session};
use solar_parse::token::{Token, TokenKind};
use solar_parse::{Lexer, PResult};

use super::lexical;
use crate::solidity::ScriptError;
use crate::solidity::ScriptErrorKind::{Syntax, Unsupported};
use crate::solidity::check::TOO_DEEP;

/// `solar-parse`'s parser, made to stop at its first error.
pub(super) struct Parser<'a> {
    solar: solar_parse::Parser<'a, 'a, 'a>,
    text: &'a str,
    first_error: FirstError,
}

#[derive(Clone, Default)]
struct FirstError(Arc<OnceLock<Diag>>);

impl Emitter for FirstError {
    fn emit_diagnostic(&mut self, diagnostic: &mut Diag) {
        if diagnostic.is_error() {
            self.0.get_or_init(|| diagnostic.clone());
        }
    }
}

/// Gives `read` a parser for `text` from the byte `start` on. Spans are offsets in `text`.
pub(super) fn parse<T>(
    text: &str,
    start: usize,
    read: impl FnOnce(&mut Parser<'_>) -> Result<T, ScriptError>,
) -> Result<T, ScriptError> {
    lexical::check(text, start)?;
    let first_error = FirstError::default();
    let mut options = CompileOpts::default();
    // Without this a session looks up the working directory.
    options.unstable.ui_testing = true;
    let session = Session::builder()
        .opts(options)
        .dcx(DiagCtxt::new(Box::new(first_error.clone())))
        .build();
    // The parser looks its own errors up in the source map, where the first file begins at 0.
    (session.source_map().new_source_file(FileName::Stdin, text))
        .expect("a text within the size limit fits an empty source map");
    session.enter_sequential(|| {
        let lexer = Lexer::with_start_pos(&session, &text[start..], BytePos::from_usize(start));
        let mut tokens = lexer.into_tokens();
        tokens.retain(|token| !token.is_comment_or_doc());
        let arena = Arena::new();
        let mut parser = Parser {
            solar: solar_parse::Parser::new(&session, &arena, tokens),
            text,
            first_error,
        };
        parser.run(|_| Ok(()))?;
        read(&mut parser)
    })
}

impl<'a> Parser<'a> {
    /// Runs one of the parser's rules. An error that it recovers from is an error all the same.
    pub(super) fn run<T>(
        &mut self,
        rule: impl FnOnce(&mut solar_parse::Parser<'a, 'a, 'a>) -> PResult<'a, T>,
    ) -> Result<T, ScriptError> {
        let result = rule(&mut self.solar).map_err(|error| error.emit());
        let Some(diagnostic) = self.first_error.0.get() else {
            return Ok(result.expect("an error that was emitted has been kept"));
        };
        let span = diagnostic.span.primary_span().unwrap_or(self.token().span);
        let (offset, cause) = (span.lo().to_usize(), diagnostic.label());
        Err(if cause.contains("recursion limit") {
            Unsupported.at(self.text, offset, TOO_DEEP)
        } else {
            let cause = cause.replace("`<eof>`", "the end of the text");
            Syntax.at(self.text, offset, format!("this is not Solidity: {cause}"))
        })
    }

    pub(super) fn token(&self) -> Token {
        self.solar.token
    }

    pub(super) fn at_end(&self) -> bool {
        self.token().is_eof()
    }

    pub(super) fn eat(&mut self, kind: TokenKind) -> bool {
        self.solar.eat_noexpect(kind)
    }

    /// Takes the next token if it is one of `words`.
    pub(super) fn eat_word(&mut self, words: &[&str]) -> Option<Ident> {
        let word = (self.token().ident()).filter(|word| words.contains(&word.as_str()))?;
        self.solar.bump();
        Some(word)
    }

    pub(super) fn expect(&mut self, kind: TokenKind, remedy: &str) -> Result<(), ScriptError> {
        if self.eat(kind) {
            return Ok(());
        }
        Err(self.unexpected(self.solar.prev_token.span, &format!("`{kind}`"), remedy))
    }

    pub(super) fn expect_end(&self, remedy: &str) -> Result<(), ScriptError> {
        if self.at_end() {
            return Ok(());
        }
        Err(self.unexpected(self.token().span, "nothing more", remedy))
    }

    fn unexpected(&self, span: Span, expected: &str, remedy: &str) -> ScriptError {
        let found = match self.token().kind {
            TokenKind::Eof => "the end of the text".to_owned(),
            _ => format!("`{}`", &self.text[self.token().span.to_range()]),
        };
        let message = format!("expected {expected}, found {found}; {remedy}");
        Syntax.at(self.text, span.lo().to_usize(), message)
    }
}
