//! Types, and the values that they hold.

use std::sync::Arc;

use alloy_primitives::U256;

use super::compound::{Form, has_places};

/// The type of a variable, an import or an expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// `bool`
    Bool,
    /// `uintN`, with N in bits.
    Uint(u16),
    /// `intN`, with N in bits.
    Int(u16),
    /// `address`
    Address,
    /// `bytesN`, with N in bytes.
    Bytes(u8),
    /// `string`
    String,
    /// A declared `enum`. A decimal and a list are also of this variant.
    Enum(Arc<EnumType>),
}

/// A declared `enum`, with 1 to 256 members.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct EnumType {
    /// Its name.
    pub name: String,
    /// Its members. The first has the value 0.
    pub members: Vec<String>,
}

/// A value of some [`Type`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    /// Anything but a string, as the word that the Solidity ABI gives it.
    Word(U256),
    /// A string, which on the chain need not be UTF-8, or the items of a list.
    Text(Arc<[u8]>),
}

impl Value {
    /// The word of a value that the checker has shown not to be a string.
    #[doc(hidden)]
    pub fn word(&self) -> U256 {
        match self {
            Self::Word(word) => *word,
            Self::Text(_) => unreachable!("a checked script uses no string as a word"),
        }
    }

    /// The bytes of a value that the checker has shown to be a string.
    #[doc(hidden)]
    pub fn text(&self) -> &[u8] {
        match self {
            Self::Text(text) => text,
            Self::Word(_) => unreachable!("a checked script uses no word as a string"),
        }
    }
}

impl Type {
    /// The value that a variable has before anything is assigned to it.
    pub fn zero(&self) -> Value {
        match self.is_text() {
            true => Value::Text(Arc::default()),
            false => Value::Word(U256::ZERO),
        }
    }

    /// `type(T).min` and `type(T).max`, which integers and enums have.
    pub fn bounds(&self) -> Option<(Value, Value)> {
        let (least, greatest) = match self {
            Self::Uint(bits) => (U256::ZERO, !(U256::MAX << *bits)),
            Self::Int(bits) => (U256::MAX << (bits - 1), !(U256::MAX << (bits - 1))),
            _ if let Form::Enum(members) = self.form() => {
                (U256::ZERO, U256::from(members.len() - 1))
            }
            _ => return None,
        };
        Some((Value::Word(least), Value::Word(greatest)))
    }

    /// Whether `value` is a value of this type.
    pub fn holds(&self, value: &Value) -> bool {
        let word = match (value, self.form()) {
            (Value::Text(bytes), Form::List(item)) => return item.unpack(bytes).is_some(),
            (Value::Text(_), _) => return *self == Self::String,
            (Value::Word(_), Form::List(_)) => return false,
            (Value::Word(word), Form::Decimal(places)) => {
                return places.is_none_or(|places| has_places(*word, places));
            }
            (Value::Word(word), _) => *word,
        };
        match self {
            Self::Bool => word.bit_len() <= 1,
            Self::Uint(bits) => word.bit_len() <= usize::from(*bits),
            Self::Int(bits) => {
                word.leading_zeros().max(word.leading_ones()) > 256 - usize::from(*bits)
            }
            Self::Address => word.bit_len() <= 160,
            Self::Bytes(bytes) => word.trailing_zeros() >= 256 - 8 * usize::from(*bytes),
            Self::String => false,
            Self::Enum(declared) => word < U256::from(declared.members.len()),
        }
    }
}
