//! Decimals and lists.
//!
//! [`Type`] is released and can gain no variant, so these are enums under names that no enum can
//! have. Nothing outside this file knows that: ask [`Type::form`].

use std::sync::Arc;

use alloy_primitives::{I256, U256};

use super::{EnumType, Type, Value};

/// A decimal is held as so many places' worth of its least unit.
pub const PLACES: u8 = 18;
/// The most digits before the point, in an input or an item.
pub const WHOLE_DIGITS: u8 = 18;
/// The most items in a list.
pub const MAX_ITEMS: usize = 100;
/// The most bytes in a string that is an item.
pub const MAX_ITEM_BYTES: usize = 63;

const DECIMAL: &str = "decimal";
const LIST: &str = "[]";
const WORD: usize = 32;

/// What kind of type a [`Type`] is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form<'t> {
    /// What its variant says, and not an enum.
    Elementary,
    /// An enum with these members.
    Enum(&'t [String]),
    /// A decimal. That of an input or an item has at most so many places.
    Decimal(Option<u8>),
    /// A list of this type, which is no list.
    List(Type),
}

/// 10 to this power.
pub fn ten_to(exponent: u8) -> U256 {
    let small = 10u128.checked_pow(exponent.into());
    small.map_or_else(|| U256::from(10).pow(U256::from(exponent)), U256::from)
}

impl Type {
    /// `decimal`, or with `places` such as `decimal(2)`.
    #[doc(hidden)]
    pub fn decimal(places: Option<u8>) -> Self {
        let limit = places.map(|places| format!("({})", places.min(PLACES)));
        named(DECIMAL.to_owned() + &limit.unwrap_or_default(), &[])
    }

    /// The type that is shown by this name, and has these members if it is an enum or a list of one.
    #[doc(hidden)]
    pub fn named(name: &str, members: &[String]) -> Option<Self> {
        let stem = name.strip_suffix(LIST).unwrap_or(name);
        let item = elementary(stem).unwrap_or_else(|| named(stem, members));
        let item = match item.form() {
            Form::Decimal(places) => Self::decimal(places),
            Form::Enum([]) | Form::List(_) => return None,
            _ => item,
        };
        Some(if stem == name { item } else { item.list() }).filter(|ty| ty.to_string() == name)
    }

    /// `T[]`, for a `T` that is no list.
    #[doc(hidden)]
    pub fn list(&self) -> Self {
        match self.form() {
            Form::Enum(members) => named(format!("{self}{LIST}"), members),
            Form::Decimal(None) => Self::decimal(Some(PLACES)).list(),
            _ => named(format!("{self}{LIST}"), &[]),
        }
    }

    /// What kind of type it is.
    #[doc(hidden)]
    pub fn form(&self) -> Form<'_> {
        let Self::Enum(declared) = self else {
            return Form::Elementary;
        };
        let EnumType { name, members } = &**declared;
        match name.strip_suffix(LIST) {
            Some(item) => Form::List(elementary(item).unwrap_or_else(|| named(item, members))),
            None if members.is_empty() && name.starts_with(DECIMAL) => {
                let places = name[DECIMAL.len()..].trim_matches(['(', ')']).parse().ok();
                Form::Decimal(places.map(|places: u8| places.min(PLACES)))
            }
            None => Form::Enum(members),
        }
    }

    /// The type of its items, if it is a list.
    #[doc(hidden)]
    pub fn item(&self) -> Option<Self> {
        match self.form() {
            Form::List(item) => Some(item),
            _ => None,
        }
    }

    /// Whether it is a decimal.
    #[doc(hidden)]
    pub fn is_decimal(&self) -> bool {
        matches!(self.form(), Form::Decimal(_))
    }

    /// Whether its values are bytes, as those of a string or a list are.
    #[doc(hidden)]
    pub fn is_text(&self) -> bool {
        *self == Self::String || matches!(self, Self::Enum(it) if it.name.ends_with(LIST))
    }

    /// How many bytes a value takes as an item.
    #[doc(hidden)]
    pub fn stride(&self) -> usize {
        if *self == Self::String {
            1 + MAX_ITEM_BYTES
        } else {
            WORD
        }
    }

    /// The list of these values, which are of this type, if they make one.
    #[doc(hidden)]
    pub fn pack(&self, items: &[Value]) -> Option<Value> {
        let mut bytes = Vec::new();
        for item in items {
            match item {
                Value::Word(word) => bytes.extend(word.to_be_bytes::<WORD>()),
                Value::Text(text) => {
                    bytes.push(u8::try_from(text.len()).ok()?);
                    bytes.extend(text.iter());
                    bytes.resize(bytes.len() + MAX_ITEM_BYTES.checked_sub(text.len())?, 0);
                }
            }
        }
        (items.len() <= MAX_ITEMS).then(|| Value::Text(bytes.into()))
    }

    /// The values of this type that `pack` makes these bytes of, if there are any.
    #[doc(hidden)]
    pub fn unpack(&self, bytes: &[u8]) -> Option<Vec<Value>> {
        let item = |piece: &[u8]| match self {
            Self::String => Some(Value::Text(piece[1..].get(..piece[0].into())?.into())),
            _ => Some(Value::Word(U256::from_be_slice(piece))).filter(|it| self.holds(it)),
        };
        let items: Vec<_> = (bytes.chunks_exact(self.stride()).map(item)).collect::<Option<_>>()?;
        (self.pack(&items)?.text() == bytes).then_some(items)
    }
}

/// Whether a decimal has at most so many places, and not too many digits before them.
pub(super) fn has_places(word: U256, places: u8) -> bool {
    let size = I256::from_raw(word).unsigned_abs();
    size < ten_to(WHOLE_DIGITS + PLACES) && (size % ten_to(PLACES - places)).is_zero()
}

fn named(name: impl Into<String>, members: &[String]) -> Type {
    Type::Enum(Arc::new(EnumType {
        name: name.into(),
        members: members.to_vec(),
    }))
}

/// Solidity reserves these names, so no enum has one.
fn elementary(name: &str) -> Option<Type> {
    let stem = name.trim_end_matches(|it: char| it.is_ascii_digit());
    let size = name[stem.len()..].parse::<u16>().ok();
    let bits = size.filter(|bits| bits % 8 == 0 && (8..=256).contains(bits));
    match (stem, size) {
        ("bool", None) => Some(Type::Bool),
        ("address", None) => Some(Type::Address),
        ("string", None) => Some(Type::String),
        ("uint", _) => bits.map(Type::Uint),
        ("int", _) => bits.map(Type::Int),
        ("bytes", Some(bytes @ 1..=32)) => bytes.try_into().ok().map(Type::Bytes),
        _ => None,
    }
}
