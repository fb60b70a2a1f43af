//! What the writer and the readers agree on about a log that `instar export` wrote.

use std::borrow::Cow;

use crate::error::{LogFault, quoted};

/// The id of an event's element, which tells those of one name apart.
pub const ELEMENT: &str = "instar:element";
/// An event's decisions, with spaces between them and `+` between the flows of one.
pub const DECISIONS: &str = "instar:decisions";
/// The attribute of a case that is [`RUNNING`] until it has ended.
pub const STATUS: &str = "instar:status";
/// See [`STATUS`].
pub const RUNNING: &str = "running";

/// An attribute of an XES log, and a column of a CSV log.
pub(crate) const FORMAT_KEY: &str = "instar:format";
pub(crate) const FORMAT: &str = "1";

pub(crate) fn check_format(found: &str) -> Result<(), LogFault> {
    match found == FORMAT {
        true => Ok(()),
        false => Err(LogFault::new(format!(
            "the log has {FORMAT_KEY} {}, and this release reads {FORMAT}; upgrade Instar",
            quoted(found)
        ))),
    }
}

/// A spreadsheet takes a cell that begins with this for text.
const GUARD: char = '\'';
const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// Whether a cell could begin after `character`. A spreadsheet that expects another delimiter splits inside quotes too.
fn is_at_start(was_at_start: bool, character: char) -> bool {
    matches!(character, ';' | '|' | '\t' | '\r' | '\n')
        || (was_at_start && (character == '"' || character.is_whitespace()))
}

/// The text of a cell, with an apostrophe wherever a formula could begin.
pub(crate) fn guarded(text: &str) -> String {
    let (mut cell, mut at_start) = (String::with_capacity(text.len()), true);
    for character in text.chars() {
        if at_start && (character == GUARD || FORMULA_SIGNS.contains(&character)) {
            cell.push(GUARD);
        }
        cell.push(character);
        at_start = is_at_start(at_start, character);
    }
    cell
}

/// Undoes [`guarded`].
pub(crate) fn unguarded(cell: &str) -> Cow<'_, str> {
    if !cell.contains(GUARD) {
        return cell.into();
    }
    let mut at_start = true;
    let is_text = |character: &char| {
        let is_guard = at_start && *character == GUARD;
        at_start = is_at_start(at_start, *character);
        !is_guard
    };
    cell.chars().filter(is_text).collect()
}
