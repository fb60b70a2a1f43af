//! The types of the stack machine, and where variables are packed in storage.

use instar_core::encoding::{IndexSet, Model, Node, VariableIndex};
use instar_core::script::{Form, Parameter, Type};

use super::Limit;

const UNSIGNED: u8 = 0;
const SIGNED: u8 = 1;
const BYTES: u8 = 2;
const STRING: u8 = 3;
const ENUM: u8 = 4;
const DECIMAL: u8 = 5;
const LIST: u8 = 0x80;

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
        Type::Enum(_) if ty.is_text() => (STRING, 256),
        Type::Enum(_) if ty.is_decimal() => (SIGNED, 256),
        Type::Enum(declared) => (ENUM, declared.members.len()),
    };
    let last = u8::try_from(size.wrapping_sub(1)).map_err(|_| Limit::IllTyped)?;
    Ok([kind, last])
}

/// The same, with all that an input has to be.
pub(super) fn import_code(ty: &Type) -> Result<[u8; 2], Limit> {
    match ty.form() {
        Form::Decimal(Some(places)) => Ok([DECIMAL, places]),
        Form::List(item) => import_code(&item).map(|[kind, size]| [LIST | kind, size]),
        _ => type_code(ty),
    }
}

/// Where the variables of a node are kept.
pub(super) struct Layout {
    /// For each, its word (0 is the head), its shift and its bits less one.
    pub(super) fields: Vec<[u8; 3]>,
    /// Each one's type and field, as the table lists them.
    pub(super) listing: Vec<u8>,
    /// How many words they take besides the head.
    pub(super) words: u8,
    /// Those that stand for outer ones.
    pub(super) outer: IndexSet<VariableIndex>,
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
            outer: IndexSet::EMPTY,
        })
    }

    /// A variable's field as a number.
    pub(super) fn field(&self, variable: VariableIndex) -> Option<u32> {
        let &[word, shift, last_bit] = self.fields.get(usize::from(variable.0))?;
        Some(u32::from_be_bytes([0, word, shift, last_bit]))
    }

    /// [`Self::of`] for a node of a model. If any variable stands for an outer one, the listing goes on to say for which.
    pub(super) fn in_model(model: &Model, node: &Node) -> Result<Self, Limit> {
        let mut layout = Self::of(node.variables())?;
        layout.outer = node.ties().outer.keys().copied().collect();
        let own = (0..=u8::MAX).map(VariableIndex).zip(&layout.fields);
        for (variable, own) in own.filter(|_| !layout.outer.is_empty()) {
            let (mut owner, mut field) = (0, [0; 3]);
            if let Some(outer) = node.outer(variable) {
                let theirs = Self::of(model[outer.node].variables())?.fields;
                (owner, field) = (outer.node.0 + 1, theirs[usize::from(outer.variable.0)]);
            }
            layout
                .listing
                .extend([&owner.to_be_bytes()[..], &field, own].concat());
        }
        Ok(layout)
    }
}
