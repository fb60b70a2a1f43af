//! As much of JSON as the wire needs. It is written straight to text, since a fuzzer writes whole states at every step.

use std::fmt;

use alloy_primitives::{U256, hex};
use instar_core::encoding::{Index, IndexSet};

/// One value, as its text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Json(String);

/// An array of these fields.
#[macro_export]
macro_rules! record {
    ($($field:expr),* $(,)?) => {
        $crate::wire::list([$($crate::wire::Json::from($field)),*], |it| it)
    };
}

impl Json {
    /// Its text, which is one line.
    pub fn text(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A string, which must need no escape.
impl From<&str> for Json {
    fn from(text: &str) -> Self {
        Self(format!("\"{text}\""))
    }
}

macro_rules! from_display {
    ($($source:ty),*) => {$(
        impl From<$source> for Json {
            fn from(value: $source) -> Self {
                Self(value.to_string())
            }
        }
    )*};
}

from_display!(bool, u8, u16, u32, u64, usize);

impl From<U256> for Json {
    fn from(word: U256) -> Self {
        Self(format!("\"{word}\""))
    }
}

/// A list, which is also how what may be absent is written.
pub fn list<T>(items: impl IntoIterator<Item = T>, mut write: impl FnMut(T) -> Json) -> Json {
    let mut text = String::with_capacity(64);
    text.push('[');
    for item in items {
        if text.len() > 1 {
            text.push(',');
        }
        text.push_str(&write(item).0);
    }
    text.push(']');
    Json(text)
}

/// An object with these fields, in this order.
pub fn object(fields: &[(&str, Json)]) -> Json {
    let mut text = String::from("{");
    for (key, value) in fields {
        let comma = if text.len() > 1 { "," } else { "" };
        text.extend([comma, "\"", key, "\":", &value.0]);
    }
    text.push('}');
    Json(text)
}

/// A list of arcs, elements, variables or roles.
pub fn indexes(items: impl IntoIterator<Item = impl Into<u8>>) -> Json {
    list(items, |index| Json::from(index.into()))
}

/// An account or a hash, as the digits of its number.
pub fn digits(bytes: impl AsRef<[u8]>) -> Json {
    U256::from_be_slice(bytes.as_ref()).into()
}

/// Bytes, in hex.
pub fn bytes(bytes: impl AsRef<[u8]>) -> Json {
    hex::encode(bytes).as_str().into()
}

/// A set, as its word.
pub fn set(members: IndexSet<impl Index>) -> Json {
    members.word().into()
}

/// 0 or 1.
pub fn flag(is_set: bool) -> Json {
    u8::from(is_set).into()
}

/// An operator, a verb or the like, by the name of its variant.
pub fn variant(of: impl fmt::Debug) -> Json {
    Json(format!("\"{of:?}\""))
}
