//! The operations from which those on lists, strings and time are built.
//!
//! [`ExprKind`] is released and can gain no variant, so each is a `Conditional` whose test is a
//! number. What only walks an expression need not know. What gives it a meaning asks [`Expr::builtin`].

use alloy_primitives::U256;

use super::time::{TIME, TimeOp};
use super::{Expr, ExprKind, Type, Value};

/// The type of offsets, counts and sums.
pub const INT: Type = Type::Int(256);

const TAG: Type = Type::Uint(16);
const WORD_AT: u8 = 1;
const INDEX: u8 = 2;
const SUM: u8 = 3;
const MAX: u8 = 4;
const JOIN: u8 = 5;
const PIECE: u8 = 6;
const CLOCK: u8 = 7;

/// An operation that Solidity's operators lack.
#[derive(Clone, Copy, Debug)]
pub enum Builtin<'e> {
    /// The 32 bytes of a string or a list from an offset on, with zeros for those that it lacks.
    WordAt(&'e Expr, &'e Expr),
    /// The index of the innermost loop with this name.
    Index(u8),
    /// A loop.
    Loop(Loop<'e>),
    /// An operation on time, with its operand if it has one.
    Time(TimeOp, Option<&'e Expr>),
}

/// Evaluates its body for each index from 0 up to a count.
#[derive(Clone, Copy, Debug)]
pub struct Loop<'e> {
    /// What its index goes by.
    pub name: u8,
    /// How many rounds it has; none if that is negative.
    pub count: &'e Expr,
    /// What it makes of them.
    pub body: Body<'e>,
}

/// What a [`Loop`] computes.
#[derive(Clone, Copy, Debug)]
pub enum Body<'e> {
    /// The sum of these terms.
    Sum(&'e Expr),
    /// The greatest of them, and the least `int256` of none.
    Max(&'e Expr),
    /// The bytes that are, in each round, so many from the left of this word.
    Join(&'e Expr, &'e Expr),
}

impl<'e> Body<'e> {
    /// What each round evaluates, in order.
    pub fn parts(self) -> impl Iterator<Item = &'e Expr> {
        let (first, second) = match self {
            Self::Sum(term) | Self::Max(term) => (term, None),
            Self::Join(size, word) => (size, Some(word)),
        };
        std::iter::once(first).chain(second)
    }
}

impl Expr {
    /// The operation that it is, if it is one of these.
    #[doc(hidden)]
    pub fn builtin(&self) -> Option<Builtin<'_>> {
        let (code, name, a, b) = self.tagged()?;
        let body = match code {
            WORD_AT => return Some(Builtin::WordAt(a, b)),
            INDEX => return Some(Builtin::Index(name)),
            CLOCK => {
                let op = *TimeOp::ALL.get(usize::from(name))?;
                return Some(Builtin::Time(op, op.has_operand().then_some(a)));
            }
            SUM => Body::Sum(b),
            MAX => Body::Max(b),
            JOIN => b.tagged().map(|(.., size, word)| Body::Join(size, word))?,
            _ => return None,
        };
        let count = a;
        Some(Builtin::Loop(Loop { name, count, body }))
    }

    /// The expressions that it is made of, in the order of their evaluation.
    #[doc(hidden)]
    pub fn operands(&self) -> impl Iterator<Item = &Self> {
        let all = match (self.builtin(), &self.kind) {
            (Some(Builtin::Index(_)), _) => [None; 3],
            (Some(Builtin::Time(_, operand)), _) => [operand, None, None],
            (Some(Builtin::WordAt(text, offset)), _) => [Some(text), Some(offset), None],
            (Some(Builtin::Loop(Loop { count, body, .. })), _) => {
                let mut parts = body.parts();
                [Some(count), parts.next(), parts.next()]
            }
            (_, ExprKind::Literal(_) | ExprKind::Read(_) | ExprKind::Sender) => [None; 3],
            (
                _,
                ExprKind::Unary(_, a)
                | ExprKind::Convert(a)
                | ExprKind::Hash(a)
                | ExprKind::Length(a),
            ) => [Some(&**a), None, None],
            (_, ExprKind::Binary(_, a, b)) => [Some(&**a), Some(b), None],
            (_, ExprKind::Conditional(a, b, c)) => [Some(&**a), Some(b), Some(c)],
        };
        all.into_iter().flatten()
    }

    fn tagged(&self) -> Option<(u8, u8, &Self, &Self)> {
        let ExprKind::Conditional(test, a, b) = &self.kind else {
            return None;
        };
        match &test.kind {
            ExprKind::Literal(Value::Word(tag)) if test.ty == TAG => {
                Some((tag.byte(0), tag.byte(1), a, b))
            }
            _ => None,
        }
    }
}

fn tagged(ty: Type, code: u8, name: u8, a: Expr, b: Expr) -> Expr {
    let tag = Expr {
        ty: TAG,
        kind: ExprKind::Literal(Value::Word(U256::from(u16::from_be_bytes([name, code])))),
    };
    let [tag, a, b] = [tag, a, b].map(Box::new);
    let kind = ExprKind::Conditional(tag, a, b);
    Expr { ty, kind }
}

/// [`Builtin::WordAt`]
pub fn word_at(text: Expr, offset: Expr) -> Expr {
    tagged(Type::Bytes(32), WORD_AT, 0, text, offset)
}

/// [`Builtin::Index`]
pub fn index(name: u8) -> Expr {
    tagged(INT, INDEX, name, nothing(), nothing())
}

pub(super) fn time(op: TimeOp, operand: Expr) -> Expr {
    let operand = if op.has_operand() { operand } else { nothing() };
    tagged(TIME, CLOCK, op as u8, operand, nothing())
}

fn nothing() -> Expr {
    Expr {
        ty: INT,
        kind: ExprKind::Literal(INT.zero()),
    }
}

/// A loop with [`Body::Sum`].
pub fn sum(name: u8, count: Expr, term: Expr) -> Expr {
    tagged(INT, SUM, name, count, term)
}

/// A loop with [`Body::Max`].
pub fn max(name: u8, count: Expr, term: Expr) -> Expr {
    tagged(INT, MAX, name, count, term)
}

/// A loop with [`Body::Join`], which gives a string or a list.
pub fn join(ty: Type, name: u8, count: Expr, size: Expr, word: Expr) -> Expr {
    tagged(ty, JOIN, name, count, tagged(INT, PIECE, 0, size, word))
}
