//! Tells documentation that was meant as code from documentation that was meant for people.

const TYPE_STEMS: [&str; 6] = ["bool", "uint", "int", "address", "bytes", "string"];
const FOREIGN_TYPES: [&str; 5] = ["boolean", "integer", "float", "double", "var"];
const MODIFIERS: [&str; 7] = [
    "public",
    "private",
    "internal",
    "external",
    "constant",
    "immutable",
    "memory",
];

/// Whether some line or sentence has the shape of a declaration.
pub(super) fn resembles_declarations(text: &str, enums: &[&str]) -> bool {
    let mut pieces = text.split_inclusive([';', '\n', '.', ':']);
    pieces.any(|piece| resembles_declaration(&tokens(piece), enums))
}

fn resembles_declaration(tokens: &[&str], enums: &[&str]) -> bool {
    let kept = |token: &&str| !MODIFIERS.contains(token) && !["[", "]"].contains(token);
    let tokens: Vec<&str> = tokens.iter().copied().filter(kept).collect();
    let is_type = |word| is_type(word) || enums.contains(&word);
    match tokens[..] {
        ["enum" | "struct", _, "{", ..] | ["mapping", "(", _, "=", ">", ..] => true,
        [ty, name] | [ty, name, "/", ..] => is_type(ty) && is_word(name),
        [ty, name, ";" | "=", ..] | [ty, name, ",", .., ";"]
            if is_word(name) && (is_type(ty) || is_near_type(ty)) =>
        {
            true
        }
        // No sentence has these words in it.
        [first, _, ..] if is_code_only(first) => true,
        [.., ty, name, ";"] => is_code_only(ty) && is_word(name),
        _ => false,
    }
}

/// Whether a text has the punctuation of `(exports) : (imports) -> { statements }`, or most of it.
pub(super) fn resembles_annotation(text: &str) -> bool {
    let tight: String = text.split_whitespace().collect();
    let has_parameters = text.split('(').skip(1).any(|list| {
        let first = list.split_inclusive([',', ')']).next().unwrap_or_default();
        match tokens(first)[..] {
            [")"] => true,
            [ty, name, ..] => is_type(ty) && is_word(name),
            _ => false,
        }
    });
    let has_body = tight.contains("){") || tight.contains(">{");
    tight.contains(")->{")
        || (tight.contains("):(") && (has_parameters || has_body))
        || (tight.starts_with('(') && has_parameters && (has_body || tight.contains(")->")))
}

/// The words of a text, and each other character that is not white space.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    loop {
        text = text.trim_start();
        let Some(first) = text.chars().next() else {
            return tokens;
        };
        let word = text.find(|c| !is_word_character(c)).unwrap_or(text.len());
        let (token, rest) = text.split_at(word.max(first.len_utf8()));
        tokens.push(token);
        text = rest;
    }
}

fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

fn is_word(token: &str) -> bool {
    token.starts_with(is_word_character)
}

fn stem(word: &str) -> &str {
    word.trim_end_matches(|c: char| c.is_ascii_digit())
}

fn is_type(word: &str) -> bool {
    TYPE_STEMS.contains(&stem(word))
}

fn is_code_only(word: &str) -> bool {
    is_type(word) && !["address", "bytes", "string", "int"].contains(&word)
}

/// A type with one slip of the finger, in the wrong case, or from another language.
fn is_near_type(word: &str) -> bool {
    let lower = word.to_lowercase();
    let is_near = |ty: &&str| word.len() > 3 && strsim::osa_distance(stem(word), ty) <= 1;
    is_type(&lower)
        || FOREIGN_TYPES.contains(&word)
        || word == "Boolean"
        || (word.len() < 16 && TYPE_STEMS.iter().any(is_near))
}
