//! Unknown numbers as sums of symbols, and what is known of their order.
//!
//! Within a step, each number that was unknown at its beginning is a symbol. What a script makes of them
//! by adding is a [`Term`], and each comparison that is guessed adds a fact. Between steps only a little is
//! kept: how each variable compares with the others, and with the model's constants.
//!
//! Both are written into the unknown value, after its number of bits, so they go wherever it is copied.

use std::collections::BTreeMap;

use alloy_primitives::I256;
use instar_core::script::{Type, Value};

use super::magnitude::is_signed;
use super::most_bits;

/// What follows the number of bits.
const TERM: u8 = 1;
const ORDER: u8 = 2;
/// Each is followed by entries of two bytes and a number.
const ENTRY: usize = 2 + size_of::<i128>();

/// How many facts are added up to show another.
const DEPTH: usize = 2;

/// An even one is never negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Symbol(u16);

impl Symbol {
    const ONE: Self = Self(0);
    const FIRST_INPUT: usize = 1 << 14;

    /// For the variable at this position among all those of a case.
    pub(super) fn of_variable(position: usize, ty: &Type) -> Option<Self> {
        Self::numbered(Some(position + 1).filter(|it| *it < Self::FIRST_INPUT)?, ty)
    }

    pub(super) fn of_input(position: usize, ty: &Type) -> Option<Self> {
        Self::numbered(Self::FIRST_INPUT + position, ty)
    }

    fn numbered(number: usize, ty: &Type) -> Option<Self> {
        let number = 2 * number + usize::from(is_signed(ty));
        is_number(ty).then_some(Self(number.try_into().ok()?))
    }
}

pub(super) fn is_number(ty: &Type) -> bool {
    matches!(ty, Type::Uint(_)) || is_signed(ty)
}

/// A sum of symbols, each with a factor that is not zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Term(BTreeMap<Symbol, i128>);

impl Term {
    pub(super) fn constant(number: i128) -> Self {
        Self(BTreeMap::from_iter(
            (number != 0).then_some((Symbol::ONE, number)),
        ))
    }

    pub(super) fn symbol(symbol: Symbol) -> Self {
        Self([(symbol, 1)].into())
    }

    /// That of a number which is known and not vast, or unknown and has one.
    pub(super) fn of(ty: &Type, value: &Value) -> Option<Self> {
        is_number(ty).then_some(())?;
        Some(match value {
            Value::Word(word) if is_signed(ty) => {
                Self::constant(I256::from_raw(*word).try_into().ok()?)
            }
            Value::Word(word) => Self::constant(word.try_into().ok()?),
            Value::Text(_) => {
                let factors = entries(value, TERM)?;
                Self(BTreeMap::from_iter(factors.map(|(symbol, factor)| {
                    (Symbol(u16::from_le_bytes(symbol)), factor)
                })))
            }
        })
    }

    /// The unknown value that it is, of at most so many bits.
    pub(super) fn value(&self, bits: usize) -> Value {
        let factors = (self.0.iter()).map(|(symbol, factor)| (symbol.0.to_le_bytes(), *factor));
        written(bits, TERM, factors)
    }

    pub(super) fn as_constant(&self) -> Option<i128> {
        let is_constant = self.0.keys().all(|symbol| *symbol == Symbol::ONE);
        is_constant.then(|| self.0.values().sum())
    }

    /// This and `factor` times the other.
    pub(super) fn plus(&self, factor: i128, other: &Self) -> Option<Self> {
        let mut sum = self.0.clone();
        for (symbol, more) in &other.0 {
            let own = sum.entry(*symbol).or_default();
            *own = own.checked_add(more.checked_mul(factor)?)?;
        }
        sum.retain(|_, factor| *factor != 0);
        Some(Self(sum))
    }

    pub(super) fn minus(&self, other: &Self) -> Option<Self> {
        self.plus(-1, other)
    }
}

/// Terms that are not negative.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::explore) struct Inequalities(Vec<Term>);

impl Inequalities {
    /// Whether they show that `a` is at least `b + gap`.
    pub(super) fn show(&self, a: &Term, b: &Term, gap: i128) -> bool {
        excess(a, b, gap).is_some_and(|excess| self.show_within(&excess, DEPTH))
    }

    fn show_within(&self, term: &Term, depth: usize) -> bool {
        let is_doubtful = |(symbol, factor): &(&Symbol, &i128)| **factor < 0 || symbol.0 % 2 == 1;
        let Some((symbol, factor)) = term.0.iter().rfind(is_doubtful) else {
            return true;
        };
        let cancels =
            |fact: &&Term| (fact.0.get(symbol)).is_some_and(|own| own.signum() == factor.signum());
        let mut rests = (self.0.iter().filter(cancels)).filter_map(|fact| term.minus(fact));
        depth > 0 && rests.any(|rest| self.show_within(&rest, depth - 1))
    }

    /// Notes that `a` is at least `b + gap`.
    pub(super) fn add(&mut self, a: &Term, b: &Term, gap: i128) {
        if !self.show(a, b, gap) {
            self.0.extend(excess(a, b, gap));
        }
    }
}

fn excess(a: &Term, b: &Term, gap: i128) -> Option<Term> {
    a.minus(b)?.minus(&Term::constant(gap))
}

/// What is kept between steps: that a variable is at least, or at most, another and a constant.
#[derive(Clone, Copy)]
pub(super) struct Order {
    pub(super) is_at_least: bool,
    /// The index of the other in the same instance. The variable's own means none.
    pub(super) other: u8,
    pub(super) constant: i128,
}

impl Order {
    pub(super) fn all_in(value: &Value) -> impl Iterator<Item = Self> {
        (entries(value, ORDER).into_iter().flatten()).map(|([side, other], constant)| Self {
            is_at_least: side == 1,
            other,
            constant,
        })
    }

    /// The unknown value of at most so many bits, of which these hold.
    pub(super) fn value(orders: &[Self], bits: usize) -> Value {
        let entry = |it: &Self| ([it.is_at_least.into(), it.other], it.constant);
        match orders {
            [] => super::unknown_below(bits).unwrap_or_else(|| Type::String.zero()),
            _ => written(bits, ORDER, orders.iter().map(entry)),
        }
    }
}

/// The same unknown number, with another bound on its bits.
pub(super) fn with_bits(value: &Value, bits: usize) -> Value {
    match Term::of(&Type::Uint(256), value) {
        Some(term) => term.value(bits),
        None => Order::value(&[], bits.min(most_bits(value))),
    }
}

fn written(bits: usize, tag: u8, entries: impl Iterator<Item = ([u8; 2], i128)>) -> Value {
    let mut bytes = vec![u8::try_from(bits.max(1)).unwrap_or(0), tag];
    for (head, number) in entries {
        bytes.extend(head.into_iter().chain(number.to_le_bytes()));
    }
    Value::Text(bytes.into())
}

fn entries(value: &Value, tag: u8) -> Option<impl Iterator<Item = ([u8; 2], i128)>> {
    let Value::Text(bytes) = value else {
        return None;
    };
    let (entries, _) = bytes.get(1..)?.strip_prefix(&[tag])?.as_chunks::<ENTRY>();
    Some((entries.iter()).map(|[a, b, number @ ..]| ([*a, *b], i128::from_le_bytes(*number))))
}
