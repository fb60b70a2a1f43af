//! What both languages are parsed into.

use alloy_primitives::{I256, U256};
use instar_core::script::{PLACES, Type, ten_to};

use super::{Unfit, Variable};

/// Some forms are written out with copies of their operands, so a short text could fill the memory.
const MAX_SIZE: usize = 2_000;
pub(super) const MAX_DEPTH: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Term {
    /// In units of the last decimal place.
    Number(I256),
    Text(String),
    Bool(bool),
    Name(String),
    /// What typing makes of a name that no loop binds.
    Variable(Variable),
    Field(Box<Self>, String),
    /// FEEL's `list[x]`, which typing finds to be an index or a filter.
    Select(Box<Self>, Box<Self>),
    List(Vec<Self>),
    Context(Vec<(String, Self)>),
    Binary(Operator, Box<Self>, Box<Self>),
    If(Box<[Self; 3]>),
    /// For each item of the first, under this name, at which the second holds: the third.
    For(String, Box<[Self; 3]>),
    Call(Function, Vec<Self>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// With the sign of the left side.
    Remainder,
    Equal,
    Less,
    AtMost,
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Not,
    /// Of a string or a list.
    IsEmpty,
    Count,
    Sum,
    Max,
    /// Of a list of `bool`s.
    Any,
    Concatenate,
    /// Whether the first has the second as an item, or else as its value. Typing says which.
    Has,
    /// The same, but as an item or as a part of a string.
    Contains,
    StartsWith,
    EndsWith,
    /// The item at an index from 0. It is a fault if there is none.
    Item,
    /// The same, for an index that is known to be there.
    KnownItem,
    /// So many items: those of the list, but this one at this index. The list need not have them all.
    WithItem,
    /// A function of FEEL that is read only in the definition of a timer, by its name.
    OfTimers(&'static str),
}

impl Term {
    pub(crate) fn whole(number: i64) -> Self {
        Self::Number(I256::unchecked_from(number) * I256::from_raw(ten_to(PLACES)))
    }

    pub(crate) fn number(text: &str) -> Result<Self, Unfit> {
        let value = Type::decimal(None).parse(text);
        let word: U256 = value
            .map_err(|_| {
                format!(
                    "has the number {text}, which is too large or has more than {PLACES} places"
                )
            })?
            .word();
        Ok(Self::Number(I256::from_raw(word)))
    }

    /// The constant that it is, if that is whole and not negative.
    pub(crate) fn as_whole(&self) -> Option<u64> {
        let Self::Number(units) = self else {
            return None;
        };
        let (whole, fraction) = units.into_raw().div_rem(ten_to(PLACES));
        whole.try_into().ok().filter(|_| fraction.is_zero())
    }

    pub(crate) fn name(name: &str) -> Self {
        Self::Name(name.to_owned())
    }

    pub(crate) fn field(self, name: &str) -> Self {
        Self::Field(Box::new(self), name.to_owned())
    }

    pub(crate) fn with(self, operator: Operator, other: Self) -> Self {
        Self::Binary(operator, Box::new(self), Box::new(other))
    }

    pub(crate) fn not(self) -> Self {
        Self::Call(Function::Not, vec![self])
    }

    pub(crate) fn negated(self) -> Self {
        match self {
            Self::Number(number) if number != I256::MIN => Self::Number(-number),
            _ => Self::whole(0).with(Operator::Subtract, self),
        }
    }

    /// `self symbol other`, for a symbol of either language that compares.
    pub(crate) fn compared(self, symbol: &str, other: Self) -> Option<Self> {
        Some(match symbol {
            "=" | "==" | "eq" => self.with(Operator::Equal, other),
            "!=" | "ne" => self.with(Operator::Equal, other).not(),
            "<" | "lt" => self.with(Operator::Less, other),
            "<=" | "le" => self.with(Operator::AtMost, other),
            ">" | "gt" => other.with(Operator::Less, self),
            ">=" | "ge" => other.with(Operator::AtMost, self),
            _ => return None,
        })
    }

    pub(crate) fn choice(test: Self, then: Self, otherwise: Self) -> Self {
        Self::If(Box::new([test, then, otherwise]))
    }

    /// `for name in self return body`
    pub(crate) fn map(self, name: &str, body: Self) -> Self {
        Self::For(name.to_owned(), Box::new([self, Self::Bool(true), body]))
    }

    /// `some name in self satisfies test`
    pub(crate) fn some(self, name: &str, test: Self) -> Self {
        Self::Call(Function::Any, vec![self.map(name, test)])
    }

    fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Number(_) | Self::Text(_) | Self::Bool(_) | Self::Name(_) | Self::Variable(_) => {
                Vec::new()
            }
            Self::Field(base, _) => vec![base],
            Self::Select(a, b) | Self::Binary(_, a, b) => vec![a, b],
            Self::List(all) | Self::Call(_, all) => all.iter().collect(),
            Self::Context(entries) => entries.iter().map(|(_, value)| value).collect(),
            Self::If(three) | Self::For(_, three) => three.iter().collect(),
        }
    }

    /// Every name in it, those that its own loops bind included.
    pub(crate) fn names(&self) -> Vec<&str> {
        match self {
            Self::Name(name) => vec![name],
            _ => self.operands().into_iter().flat_map(Self::names).collect(),
        }
    }

    /// The same, unless it is too large or too deep.
    pub(super) fn bounded(self) -> Result<Self, Unfit> {
        fn measure(term: &Term) -> (usize, usize) {
            let inner = term.operands().into_iter().map(measure);
            inner.fold((1, 1), |(size, depth), (more, deeper)| {
                (size + more, depth.max(deeper + 1))
            })
        }
        match measure(&self) {
            (..=MAX_SIZE, ..=MAX_DEPTH) => Ok(self),
            _ => Err(too_large()),
        }
    }
}

pub(super) fn too_large() -> Unfit {
    "has too many parts, or nests too deeply".to_owned()
}
