//! How large a signed number or a decimal can be, from which follows that most arithmetic cannot overflow.

use alloy_primitives::I256;
use instar_core::script::builtin::{Body, Builtin};
use instar_core::script::{BinaryOp, Expr, ExprKind, Form, Place, Type, UnaryOp, Value};

use super::most_bits;

/// The budget allows fewer rounds than 2 to this power, and fewer bytes in a text than twice that.
const ROUNDS: usize = 14;
/// Those of 10^36.
const DECIMAL_INPUT: usize = 120;

/// What each place holds, which may be unknown.
#[derive(Clone, Copy)]
pub(super) struct Holdings<'a> {
    pub(super) variables: &'a [Value],
    pub(super) locals: &'a [Value],
}

pub(super) fn is_signed(ty: &Type) -> bool {
    matches!(ty, Type::Int(_)) || ty.is_decimal()
}

/// The most bits that the size of any value of a type has.
pub(super) fn widest(ty: &Type) -> usize {
    match (ty, ty.form()) {
        (Type::Uint(bits) | Type::Int(bits), _) => (*bits).into(),
        (_, Form::Decimal(Some(_))) => DECIMAL_INPUT,
        _ => 256,
    }
}

impl<'a> Holdings<'a> {
    pub(super) fn get(self, place: Place) -> &'a Value {
        match place {
            Place::Variable(index) => &self.variables[usize::from(index.0)],
            Place::Local(index) => &self.locals[usize::from(index)],
        }
    }

    /// The most bits that the size of a number has.
    pub(super) fn magnitude(self, expr: &Expr) -> usize {
        self.unbounded(expr).min(widest(&expr.ty))
    }

    /// The same, were its type as wide as need be.
    fn unbounded(self, expr: &Expr) -> usize {
        use BinaryOp::{Add, Div, Mul, Rem, Sub};
        let of_value = |value: &Value| match value {
            Value::Word(word) if is_signed(&expr.ty) => {
                I256::from_raw(*word).unsigned_abs().bit_len()
            }
            _ => most_bits(value),
        };
        let of = |operand| self.magnitude(operand);
        match (expr.builtin(), &expr.kind) {
            (Some(Builtin::Index(_)), _) => ROUNDS,
            (Some(Builtin::Loop(it)), _) => match it.body {
                Body::Sum(term) => of(term) + ROUNDS,
                // Whatever makes one has tested that it has a round.
                Body::Max(term) => of(term),
                Body::Join(..) => 256,
            },
            (Some(Builtin::WordAt(..)), _) => 256,
            (Some(Builtin::Time(..)), _) => 64,
            (_, ExprKind::Literal(value)) => of_value(value),
            (_, ExprKind::Read(place)) => of_value(self.get(*place)),
            (_, ExprKind::Length(_)) => ROUNDS + 1,
            (_, ExprKind::Convert(a)) if is_signed(&expr.ty) || !is_signed(&a.ty) => of(a),
            (_, ExprKind::Binary(Add | Sub, a, b)) => of(a).max(of(b)) + 1,
            (_, ExprKind::Binary(Mul, a, b)) => of(a) + of(b),
            (_, ExprKind::Binary(Div, a, b)) if matches!(b.kind, ExprKind::Literal(_)) => {
                (of(a) + 1).saturating_sub(of(b))
            }
            (_, ExprKind::Unary(UnaryOp::Negate, a) | ExprKind::Binary(Div | Rem, a, _)) => of(a),
            (_, ExprKind::Conditional(_, a, b)) => of(a).max(of(b)),
            _ => 256,
        }
    }

    /// Whether a signed result is sure to lie within its type.
    pub(super) fn fits(self, expr: &Expr) -> bool {
        matches!(expr.ty, Type::Int(width) if self.unbounded(expr) < usize::from(width))
    }

    /// Whether evaluating it can be a fault, for all that can be told without doing so.
    pub(super) fn may_fail(self, expr: &Expr) -> bool {
        use BinaryOp::{Add, Div, Mul, Pow, Rem, Sub};
        let is_plain_divisor = |divisor: &Expr| matches!(&divisor.kind, ExprKind::Literal(it) if I256::from_raw(it.word()).is_positive());
        let by_itself = match (expr.builtin(), &expr.kind) {
            (Some(Builtin::Time(op, _)), _) => op.reads_text(),
            (Some(Builtin::Loop(it)), _) => matches!(it.body, Body::Sum(_)) && !self.fits(expr),
            (
                _,
                ExprKind::Binary(Add | Sub | Mul | Pow, ..) | ExprKind::Unary(UnaryOp::Negate, _),
            ) => !self.fits(expr),
            (_, ExprKind::Binary(Div | Rem, _, divisor)) => !is_plain_divisor(divisor),
            (_, ExprKind::Convert(a)) => can_fail_to_convert(a, &expr.ty),
            _ => false,
        };
        by_itself || expr.operands().any(|operand| self.may_fail(operand))
    }
}

/// An item of a list of enums is a member already.
pub(super) fn can_fail_to_convert(operand: &Expr, to: &Type) -> bool {
    matches!(to.form(), Form::Enum(_)) && operand.builtin().is_none()
}
