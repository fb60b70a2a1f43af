//! Types, and the values that they hold.

use std::sync::Arc;

use alloy_primitives::U256;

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
    /// A declared `enum`.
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
    /// A string. On the chain it need not be UTF-8.
    Text(Arc<[u8]>),
}

impl Type {
    /// The value that a variable has before anything is assigned to it.
    pub fn zero(&self) -> Value {
        match self {
            Self::String => Value::Text(Arc::default()),
            _ => Value::Word(U256::ZERO),
        }
    }
}

impl Type {
    /// Whether `value` is a value of this type.
    pub fn holds(&self, value: &Value) -> bool {
        let Value::Word(word) = *value else {
            return *self == Self::String;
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
