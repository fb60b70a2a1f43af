//! Checks a text's tokens before it is parsed.
//!
//! `solar-parse` lets through some spellings that solc refuses, and recurses without limit on some
//! that neither should be given.

use solar_parse::Cursor;
use solar_parse::ast::StrKind;
use solar_parse::lexer::token::{RawLiteralKind, RawTokenKind};
use solar_parse::token::BinOpToken;

use crate::solidity::ScriptError;
use crate::solidity::ScriptErrorKind::{Syntax, Unsupported};
use crate::solidity::check::{MAX_WRITTEN_DEPTH, TOO_DEEP};

const MAX_TEXT_BYTES: usize = 65_536;

/// The parser goes one call deeper for each prefix operator or `**` in a row.
const MAX_RECURSIVE_OPERATORS: usize = 512;

/// Checks `text` from the byte `start` on.
pub(super) fn check(text: &str, start: usize) -> Result<(), ScriptError> {
    if text.len() > MAX_TEXT_BYTES {
        let message = format!("the text is longer than {MAX_TEXT_BYTES} bytes; shorten it");
        return Err(Unsupported.at(text, 0, message));
    }
    if let Some((offset, c)) = text.char_indices().find(|(_, c)| is_deceptive(*c)) {
        let message = format!("the invisible character {c:?} can disguise code; remove it");
        return Err(Syntax.at(text, offset, message));
    }
    let (mut offset, mut brackets, mut operators) = (start, Vec::new(), 0);
    for token in Cursor::new(&text[start..]) {
        let (spelling, rest) = text[offset..].split_at(token.len as usize);
        if let Some(message) = misspelling(token.kind, spelling, rest) {
            return Err(Syntax.at(text, offset, message));
        }
        match token.kind {
            RawTokenKind::OpenDelim(_) => brackets.push(offset),
            RawTokenKind::CloseDelim(_) if brackets.pop().is_none() => {
                let message = format!("a `{spelling}` closes nothing; remove it");
                return Err(Syntax.at(text, offset, message));
            }
            RawTokenKind::Semi => operators = 0,
            RawTokenKind::Not
            | RawTokenKind::Tilde
            | RawTokenKind::PlusPlus
            | RawTokenKind::MinusMinus
            | RawTokenKind::StarStar
            | RawTokenKind::BinOp(BinOpToken::Minus) => operators += 1,
            RawTokenKind::Ident if spelling == "delete" => operators += 1,
            _ => {}
        }
        if brackets.len() > MAX_WRITTEN_DEPTH || operators > MAX_RECURSIVE_OPERATORS {
            return Err(Unsupported.at(text, offset, TOO_DEEP));
        }
        offset += spelling.len();
    }
    // The parser would take the end of the text for a closing bracket.
    brackets.pop().map_or(Ok(()), |open| {
        let message = format!("a `{}` is not closed; close it", &text[open..=open]);
        Err(Syntax.at(text, open, message))
    })
}

/// Control characters, Unicode's own line breaks, and the marks that reorder text on a screen.
pub(super) fn is_deceptive(c: char) -> bool {
    match c {
        '\t' | '\n' | '\r' => false,
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
            true
        }
        _ => c.is_control(),
    }
}

fn misspelling(kind: RawTokenKind, spelling: &str, rest: &str) -> Option<String> {
    match kind {
        RawTokenKind::Unknown => Some(format!(
            "{spelling:?} is not Solidity outside a string or comment; remove it"
        )),
        RawTokenKind::BlockComment { terminated, .. } if !terminated => {
            Some("a comment is not closed; end it with `*/`".to_owned())
        }
        RawTokenKind::Literal {
            kind: RawLiteralKind::Str { kind, terminated },
        } => string_misspelling(kind, terminated, spelling).map(str::to_owned),
        RawTokenKind::Literal { .. } if !is_number(spelling, rest) => Some(format!(
            "the number at `{spelling}` is misspelt; write it like 1_000, 1.5e3, 0xff or 2 days"
        )),
        _ => None,
    }
}

fn string_misspelling(kind: StrKind, terminated: bool, spelling: &str) -> Option<&'static str> {
    if !terminated || spelling.contains(['\n', '\r']) {
        Some("a string is not closed on its line; add the closing quote")
    } else if spelling.contains('\t') {
        Some("a string holds a tab; write it as \\t")
    } else if kind != StrKind::Unicode && !spelling.is_ascii() {
        Some("a plain string holds only ASCII; write unicode\"...\"")
    } else {
        None
    }
}

fn is_number(spelling: &str, rest: &str) -> bool {
    let digits = |part: &str, radix| {
        (part.split('_')).all(|run| !run.is_empty() && run.chars().all(|c| c.is_digit(radix)))
    };
    if rest.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '_' || c == '$') {
        return false;
    }
    if let Some(hex) = spelling.strip_prefix("0x") {
        return digits(hex, 16);
    }
    let (mantissa, exponent) = spelling.split_once(['e', 'E']).unwrap_or((spelling, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    (whole.is_empty() || digits(whole, 10))
        && digits(fraction, 10)
        && digits(exponent.strip_prefix('-').unwrap_or(exponent), 10)
}
