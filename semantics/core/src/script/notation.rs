//! Types and values as people write them: in reports, on command lines and in log attributes.

use std::fmt;

use alloy_primitives::{Address, I256, U256, hex};

use super::{Form, MAX_ITEM_BYTES, MAX_ITEMS, PLACES, Type, Value, WHOLE_DIGITS, ten_to};

/// A text that is no value of the type that was wanted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} is not a value of type {ty}: expected {}", .ty.expected())]
pub struct ValueError {
    text: String,
    ty: Type,
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool => f.write_str("bool"),
            Self::Uint(bits) => write!(f, "uint{bits}"),
            Self::Int(bits) => write!(f, "int{bits}"),
            Self::Address => f.write_str("address"),
            Self::Bytes(bytes) => write!(f, "bytes{bytes}"),
            Self::String => f.write_str("string"),
            Self::Enum(declared) => f.write_str(&declared.name),
        }
    }
}

impl Type {
    /// Writes a value so that [`Type::parse`] reads it back and a terminal shows it as it is.
    ///
    /// A string is quoted as in JSON, with `\xNN` for a byte that is not UTF-8. A word that the
    /// type does not hold, which only a faulty contract can give, is written in full.
    pub fn show(&self, value: &Value) -> String {
        let word = match value {
            Value::Text(text) => return self.show_list(text).unwrap_or_else(|| quote(text)),
            Value::Word(word) if !self.holds(value) => return format!("{word:#066x}"),
            Value::Word(word) => *word,
        };
        match self {
            Self::Bool => (!word.is_zero()).to_string(),
            Self::Uint(_) | Self::String => word.to_string(),
            Self::Int(_) => I256::from_raw(word).to_string(),
            Self::Address => Address::from_word(word.into()).to_string(),
            Self::Bytes(bytes) => {
                hex::encode_prefixed(&word.to_be_bytes::<32>()[..usize::from(*bytes)])
            }
            Self::Enum(_) if self.is_decimal() => show_decimal(I256::from_raw(word)),
            Self::Enum(declared) => declared.members[word.to::<usize>()].clone(),
        }
    }

    fn show_list(&self, bytes: &[u8]) -> Option<String> {
        let item = self.item()?;
        let items = Vec::from_iter(item.unpack(bytes)?.iter().map(|it| item.show(it)));
        Some(format!("[{}]", items.join(",")))
    }

    /// Reads a value: what [`Type::show`] writes, and the other usual spellings.
    ///
    /// Those are `TRUE` and `1` for `true`; `0x10`, `16.0` and `1.6e1` for `16`; `Enum.Member` or its
    /// number for a member; and a string with no quotes around it.
    pub fn parse(&self, text: &str) -> Result<Value, ValueError> {
        let trimmed = text.trim();
        let value = match self {
            Self::String => unquote(text).map(|bytes| Value::Text(bytes.into())),
            _ if let Some(item) = self.item() => {
                let items = trimmed.strip_prefix('[').and_then(split_items);
                match items.filter(|(_, rest)| *rest == "]") {
                    Some((items, _)) => {
                        let items = items.into_iter().map(|it| item.parse_item(it));
                        item.pack(&items.collect::<Result<Vec<_>, _>>()?)
                    }
                    None => None,
                }
            }
            _ => self.parse_word(trimmed).map(Value::Word),
        };
        (value.filter(|value| self.holds(value))).ok_or_else(|| ValueError {
            text: text.to_owned(),
            ty: self.clone(),
        })
    }

    /// JSON has quotes around any value that is not a number or a `bool`.
    #[doc(hidden)]
    pub fn parse_item(&self, text: &str) -> Result<Value, ValueError> {
        let bare = text.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
        self.parse(bare.filter(|_| *self != Self::String).unwrap_or(text))
    }

    fn parse_word(&self, text: &str) -> Option<U256> {
        let unsigned = || {
            let (negative, size) = whole_number(text, 0)?;
            (!negative).then_some(size)
        };
        let signed = |places| {
            let (negative, size) = whole_number(text, places)?;
            let word = if negative { size.wrapping_neg() } else { size };
            (word.bit(255) == negative).then_some(word)
        };
        match self {
            Self::Bool if text.eq_ignore_ascii_case("true") => Some(U256::ONE),
            Self::Bool if text.eq_ignore_ascii_case("false") => Some(U256::ZERO),
            Self::Bool | Self::Uint(_) => unsigned(),
            Self::Int(_) => signed(0),
            Self::Enum(_) if self.is_decimal() => signed(PLACES),
            Self::Address => exact_bytes(text, 20),
            Self::Bytes(bytes) => {
                let bytes = usize::from(*bytes);
                Some(exact_bytes(text, bytes)? << (256 - 8 * bytes))
            }
            Self::Enum(declared) => {
                let member = (text.strip_prefix(&declared.name))
                    .and_then(|rest| rest.strip_prefix('.'))
                    .unwrap_or(text);
                let position = declared.members.iter().position(|name| name == member);
                position.map(U256::from).or_else(unsigned)
            }
            Self::String => None,
        }
    }

    fn expected(&self) -> String {
        match self {
            Self::Bool => "true or false".to_owned(),
            Self::Uint(_) | Self::Int(_) => {
                let (least, greatest) = self.bounds().expect("an integer type has bounds");
                let (least, greatest) = (self.show(&least), self.show(&greatest));
                format!("a whole number from {least} to {greatest}")
            }
            Self::Address => "0x and 40 hex digits".to_owned(),
            Self::Bytes(bytes) => format!("0x and {} hex digits", 2 * bytes),
            Self::String => "text with no quotes around it, or a JSON string".to_owned(),
            Self::Enum(declared) => match self.form() {
                Form::Decimal(None) => format!("a number with at most {PLACES} decimal places"),
                Form::Decimal(Some(0)) => {
                    format!("a whole number of at most {WHOLE_DIGITS} digits")
                }
                Form::Decimal(Some(places)) => format!(
                    "a number with at most {places} decimal places, and {WHOLE_DIGITS} digits before them"
                ),
                Form::List(Self::String) => format!(
                    "at most {MAX_ITEMS} strings of at most {MAX_ITEM_BYTES} bytes each, as in [\"a\",\"b\"]"
                ),
                Form::List(_) => format!("at most {MAX_ITEMS} items in [ ], with commas between"),
                _ => format!("one of {}", declared.members.join(", ")),
            },
        }
    }
}

/// Splits at the commas that are outside quotes and brackets, up to a closing bracket, with which the rest begins.
pub fn split_items(text: &str) -> Option<(Vec<&str>, &str)> {
    let (mut items, mut from, mut depth) = (Vec::new(), 0, 0usize);
    let (mut is_quoted, mut is_escaped) = (false, false);
    for (at, character) in text.char_indices() {
        match character {
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = is_quoted,
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '[' | '{' => depth += 1,
            ']' | '}' if depth > 0 => depth -= 1,
            ',' | ')' | ']' | '}' if depth == 0 => {
                items.push(text[from..at].trim());
                from = at + 1;
                if character != ',' {
                    items.truncate(if items == [""] { 0 } else { items.len() });
                    return Some((items, &text[at..]));
                }
            }
            _ => {}
        }
    }
    None
}

fn show_decimal(number: I256) -> String {
    let (whole, fraction) = number.unsigned_abs().div_rem(ten_to(PLACES));
    let sign = if number.is_negative() { "-" } else { "" };
    let text = format!(
        "{sign}{whole}.{fraction:0>0$}",
        PLACES.into(),
        fraction = fraction.to_string()
    );
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// Whether a number is below zero, and its size once its point is moved right by `places`, if that is whole.
fn whole_number(text: &str, places: u8) -> Option<(bool, U256)> {
    let (minus, text) = match text.strip_prefix('-') {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    };
    let size = match hex_digits(text) {
        Some(hex) => digits(hex, 16)?.checked_mul(ten_to(places))?,
        None => decimal(text, places)?,
    };
    Some((minus && !size.is_zero(), size))
}

fn decimal(text: &str, places: u8) -> Option<U256> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let all = format!("{whole}{fraction}");
    let significant = all.trim_end_matches('0');
    let zeros = all.len() - significant.len() + usize::from(places);
    let raised = zeros.checked_add_signed(exponent.parse().ok()?);
    if significant.is_empty() {
        return digits(&all, 10);
    }
    let zeros = raised?.checked_sub(fraction.len())?;
    digits(significant, 10)?.checked_mul(U256::from(10).checked_pow(U256::from(zeros))?)
}

fn exact_bytes(text: &str, bytes: usize) -> Option<U256> {
    digits(hex_digits(text).filter(|hex| hex.len() == 2 * bytes)?, 16)
}

fn hex_digits(text: &str) -> Option<&str> {
    text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"))
}

fn digits(text: &str, radix: u32) -> Option<U256> {
    let valid = !text.is_empty() && text.chars().all(|c| c.is_digit(radix));
    U256::from_str_radix(text, radix.into())
        .ok()
        .filter(|_| valid)
}

/// The characters that JSON escapes with a letter, and their letters.
const ESCAPES: [(char, char); 7] = [
    ('"', '"'),
    ('\\', '\\'),
    ('\n', 'n'),
    ('\r', 'r'),
    ('\t', 't'),
    ('\x08', 'b'),
    ('\x0c', 'f'),
];

fn quote(bytes: &[u8]) -> String {
    let mut quoted = String::from('"');
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            if let Some((_, letter)) = ESCAPES.iter().find(|(plain, _)| *plain == c) {
                quoted.extend(['\\', *letter]);
            } else if c == '\'' || c.escape_debug().len() == 1 {
                quoted.push(c);
            } else {
                let mut units = [0; 2];
                let units = c.encode_utf16(&mut units).iter();
                quoted.extend(units.map(|unit| format!("\\u{unit:04x}")));
            }
        }
        quoted.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    quoted + "\""
}

fn unquote(text: &str) -> Option<Vec<u8>> {
    let Some(inner) = (text.strip_prefix('"')).and_then(|rest| rest.strip_suffix('"')) else {
        return Some(text.into());
    };
    let code = |rest: &mut std::str::Chars, length| {
        (0..length).try_fold(0, |sum, _| Some(sum * 16 + rest.next()?.to_digit(16)?))
    };
    let (mut rest, mut bytes) = (inner.chars(), Vec::new());
    while let Some(c) = rest.next() {
        let plain = match c {
            '"' => return None,
            '\\' => match rest.next()? {
                '/' => '/',
                'x' => {
                    bytes.push(u8::try_from(code(&mut rest, 2)?).ok()?);
                    continue;
                }
                'u' => match code(&mut rest, 4)? {
                    high @ 0xd800..0xdc00 => {
                        rest = rest.as_str().strip_prefix("\\u")?.chars();
                        let units = [high, code(&mut rest, 4)?].map(u16::try_from);
                        char::decode_utf16(units.into_iter().flatten())
                            .next()?
                            .ok()?
                    }
                    unit => char::from_u32(unit)?,
                },
                letter => ESCAPES.iter().find(|escape| escape.1 == letter)?.0,
            },
            _ => c,
        };
        bytes.extend(plain.encode_utf8(&mut [0; 4]).bytes());
    }
    Some(bytes)
}
