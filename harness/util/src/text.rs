//! Numbers, lists and names as people read and write them.

use unicode_normalization::UnicodeNormalization;

/// `1 case`, `2,000 cases`.
pub fn count(number: impl TryInto<u64>, noun: &str) -> String {
    match number.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {noun}"),
        number => format!("{} {noun}s", thousands(number)),
    }
}

/// `12,345`.
pub fn thousands(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", thousands(number / 1000), number % 1000),
    }
}

/// `a, b or c`.
pub fn alternatives(items: &[String]) -> String {
    match items {
        [] => "nothing".to_owned(),
        [only] => only.clone(),
        [most @ .., last] => format!("{} or {last}", most.join(", ")),
    }
}

/// The candidate that `text` most resembles, if any does.
pub fn nearest<'a>(text: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    const CLOSE_ENOUGH: f64 = 0.6;
    const LONGEST_COMPARED: usize = 200;
    let fold = |text: &str| {
        text.to_lowercase()
            .chars()
            .take(LONGEST_COMPARED)
            .collect::<String>()
    };
    let text = fold(text);
    candidates
        .map(|candidate| {
            (
                strsim::normalized_damerau_levenshtein(&text, &fold(candidate)),
                candidate,
            )
        })
        .filter(|(likeness, _)| *likeness >= CLOSE_ENOUGH)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, candidate)| candidate)
}

/// Without letter case or spacing.
pub fn loosely(name: &str) -> String {
    // Through upper case, so that "ß" matches "SS".
    let letters = name.chars().filter(|letter| !letter.is_whitespace());
    (letters
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase))
    .nfc()
    .collect()
}
