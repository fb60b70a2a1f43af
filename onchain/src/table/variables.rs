//! The types of the stack machine, and where variables are packed in storage.

use instar_core::script::{Parameter, Type};

use super::Limit;

const UNSIGNED: u8 = 0;
const SIGNED: u8 = 1;
const BYTES: u8 = 2;
const STRING: u8 = 3;
const ENUM: u8 = 4;

/// The bits of an instance's head that hold variables.
const HEAD_BITS: std::ops::Range<usize> = 160..224;

/// A type as its kind, and then its bits less one or, for an enum, its last member.
pub(super) fn type_code(ty: &Type) -> Result<[u8; 2], Limit> {
    let (kind, size) = match ty {
        Type::Bool => (UNSIGNED, 1),
        Type::Address => (UNSIGNED, 160),
        Type::Uint(bits) => (UNSIGNED, usize::from(*bits)),
        Type::Int(bits) => (SIGNED, usize::from(*bits)),
        Type::Bytes(bytes) => (BYTES, 8 * usize::from(*bytes)),
        Type::String => (STRING, 256),
        Type::Enum(declared) => (ENUM, declared.members.len()),
    };
    let last = u8::try_from(size.wrapping_sub(1)).map_err(|_| Limit::IllTyped)?;
    Ok([kind, last])
}

/// Where the variables of a node are kept.
pub(super) struct Layout {
    /// For each, its word (0 is the head), its shift and its bits less one.
    pub(super) fields: Vec<[u8; 3]>,
    /// Each one's type and field, as the table lists them.
    pub(super) listing: Vec<u8>,
    /// How many words they take besides the head.
    pub(super) words: u8,
}

impl Layout {
    /// Gives each variable the first place that is wide enough.
    pub(super) fn of(variables: &[Parameter]) -> Result<Self, Limit> {
        let byte = |number: usize| u8::try_from(number).expect("a node has at most 255 variables");
        let mut free = Vec::from([HEAD_BITS]);
        let (mut fields, mut listing) = (Vec::new(), Vec::new());
        for variable in variables {
            let code = type_code(&variable.ty)?;
            let last_bit = if code[0] == ENUM { 7 } else { code[1] };
            let bits = usize::from(last_bit) + 1;
            let word = free.iter().position(|free| free.len() >= bits);
            let word = word.unwrap_or_else(|| {
                free.push(0..256);
                free.len() - 1
            });
            let field = [byte(word), byte(free[word].start), last_bit];
            free[word].start += bits;
            fields.push(field);
            listing.extend(code.into_iter().chain(field));
        }
        Ok(Self {
            fields,
            listing,
            words: byte(free.len() - 1),
        })
    }
}
