//! Reads Solidity as tokens, and lays it out.

use instar_core::encoding::Label;
use solar_parse::Cursor;
use solar_parse::lexer::token::RawTokenKind;

/// Every piece of a text, with spaces and comments.
pub(super) fn tokens(source: &str) -> impl Iterator<Item = (RawTokenKind, &str)> {
    Cursor::new(source).scan(source, |rest, token| {
        let spelling;
        (spelling, *rest) = rest.split_at(token.len as usize);
        Some((token.kind, spelling))
    })
}

pub(super) fn is_code(kind: RawTokenKind) -> bool {
    !matches!(
        kind,
        RawTokenKind::Whitespace
            | RawTokenKind::LineComment { .. }
            | RawTokenKind::BlockComment { .. }
    )
}

/// The tokens that mean something.
pub(super) fn code(source: &str) -> impl Iterator<Item = &str> {
    tokens(source).filter_map(|(kind, spelling)| is_code(kind).then_some(spelling))
}

/// `head`, and `body` indented in braces.
pub(super) fn block(head: &str, body: &str) -> String {
    let open = format!("{head} {{");
    let open = open.trim_start();
    if body.trim().is_empty() {
        return format!("{open}}}");
    }
    let lines = body.lines().map(|line| match line.trim_end() {
        "" => "\n".to_owned(),
        line => format!("    {line}\n"),
    });
    format!("{open}\n{}}}", lines.collect::<String>())
}

/// The parts that are not empty, with `separator` between them.
pub(super) fn join(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    let parts: Vec<_> = parts.into_iter().filter(|it| !it.is_empty()).collect();
    parts.join(separator)
}

/// A label on one line, with nothing invisible. It is safe after `//` inside a contract: elsewhere
/// solc looks for a licence, and in a doc comment for tags.
pub(super) fn quoted(label: &Label) -> String {
    match label.text() == label.id {
        true => label.to_string(),
        false => format!("{label} (id {:?})", label.id),
    }
}

pub(super) fn capitalised(word: &str) -> String {
    let mut word = word.to_owned();
    if let Some(first) = word.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    word
}
