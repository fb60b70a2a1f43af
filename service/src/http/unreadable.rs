//! Why a part of a request cannot be read, without the words of the libraries that read it.

use std::error::Error;

use crate::failure::Failure;

/// `part` is "the body" or "the query". `rejection` has serde's error as its source.
pub(super) fn unreadable(part: &str, rejection: &dyn Error) -> Failure {
    let cause = rejection.source().map(ToString::to_string);
    Failure::malformed(in_words(part, &cause.unwrap_or_default()))
}

/// `cause` is what serde says, after the path of the field if there is one.
fn in_words(part: &str, cause: &str) -> String {
    let (cause, position) = cause.rsplit_once(" at line ").unwrap_or((cause, ""));
    let (subject, cause) = match cause.split_once(": ") {
        Some((path, rest)) if !path.contains(' ') => (format!("`{path}`"), rest),
        _ => (part.to_owned(), cause),
    };
    let name = cause.split('`').nth(1).unwrap_or_default();
    let expected = cause.rsplit_once("expected ").map(|it| it.1);
    let begins = |words: &[&str]| words.iter().any(|it| cause.starts_with(it));
    match expected {
        _ if begins(&["missing field"]) => format!("{subject} lacks `{name}`"),
        _ if begins(&["duplicate field"]) => format!("{part} has `{name}` twice"),
        Some(known) if begins(&["unknown field"]) => {
            format!("there is no field `{name}`; it can be {known}")
        }
        _ if begins(&["unknown field"]) => format!("there is no field `{name}`"),
        Some(known) if begins(&["unknown variant"]) => format!("{subject} must be {known}"),
        Some(kind) if begins(&["invalid ", "expected a boolean"]) => {
            format!("{subject} must be {}", kind_in_words(kind))
        }
        _ if begins(&["invalid digit", "cannot parse integer", "number too large"]) => {
            format!("{subject} must be a whole number, and not a negative or a huge one")
        }
        _ if begins(&["provided string was not"]) => format!("{subject} must be true or false"),
        _ if begins(&["odd number", "invalid character", "invalid string length"]) => {
            format!("{subject} must be {}", kind_in_words("bytes"))
        }
        _ if position.is_empty() => format!("{subject} cannot be read"),
        _ => format!("{part} cannot be read as JSON from line {position} on"),
    }
}

fn kind_in_words(expected: &str) -> &str {
    match expected {
        "u8" => "a whole number from 0 to 255",
        "u16" => "a whole number from 0 to 65,535",
        "u32" | "u64" | "usize" => "a whole number that is not negative",
        "i64" => "a whole number",
        "a boolean" => "true or false",
        "a sequence" => "a list",
        _ if expected == "a map" || expected.starts_with("struct ") => "an object",
        _ if expected.contains("bytes") => {
            "an address or a hash: 0x, and 40 or 64 hexadecimal digits"
        }
        _ => expected,
    }
}
