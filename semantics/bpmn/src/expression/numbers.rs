//! Arithmetic in the checked form.
//!
//! An expression of an integer type is a whole number, and one of a decimal type is scaled. Whole
//! numbers stay whole where they can, and constants are decimals.

use alloy_primitives::{I256, U256};
use instar_core::script::build::{binary, checked, convert, int, is_below, literal, signed};
use instar_core::script::builtin::INT;
use instar_core::script::{
    BinaryOp, Expr, ExprKind, Form, PLACES, Type, Value, WHOLE_DIGITS, operators, ten_to,
};

pub(super) fn is_number(expr: &Expr) -> bool {
    expr.ty.is_decimal() || matches!(expr.ty, Type::Uint(_) | Type::Int(_))
}

pub(super) fn constant(units: I256) -> Expr {
    literal(Type::decimal(None), Value::Word(units.into_raw()))
}

fn unit() -> I256 {
    I256::from_raw(ten_to(PLACES))
}

/// The value of a constant that is whole.
pub(super) fn whole_constant(expr: &Expr) -> Option<I256> {
    let ExprKind::Literal(value) = &expr.kind else {
        return None;
    };
    let number = I256::from_raw(value.word());
    match expr.ty.is_decimal() {
        true => (number % unit()).is_zero().then(|| number / unit()),
        false => (expr.ty == INT).then_some(number),
    }
}

/// A number that is known to be whole, as an `int256`.
fn whole(expr: &Expr) -> Option<Expr> {
    match expr.ty {
        _ if let Some(number) = whole_constant(expr) => Some(signed(number)),
        Type::Uint(256) => {
            let fits = is_below(
                expr.clone(),
                literal(expr.ty.clone(), Value::Word(I256::MIN.into_raw())),
            );
            Some(checked(fits, convert(expr.clone(), &INT)))
        }
        Type::Uint(_) | Type::Int(_) => Some(convert(expr.clone(), &INT)),
        _ => None,
    }
}

/// A number in units of the last place, as an `int256`.
pub(super) fn scaled(expr: Expr) -> Expr {
    match expr.kind {
        _ if !expr.ty.is_decimal() => folded(BinaryOp::Mul, index(expr), signed(unit())),
        ExprKind::Literal(value) => literal(INT, value),
        ExprKind::Convert(inner) if inner.ty == INT => *inner,
        _ => convert(expr, &INT),
    }
}

/// The other way.
pub(super) fn decimal(units: Expr) -> Expr {
    match units.kind {
        ExprKind::Literal(value) => literal(Type::decimal(None), value),
        _ => convert(units, &Type::decimal(None)),
    }
}

/// A number as an `int256`. It is a fault if it is not whole.
pub(super) fn index(expr: Expr) -> Expr {
    whole(&expr).unwrap_or_else(|| {
        let units = scaled(expr);
        let fraction = binary(BinaryOp::Rem, units.clone(), signed(unit()));
        let quotient = binary(BinaryOp::Div, units, signed(unit()));
        checked(binary(BinaryOp::Eq, fraction, int(0)), quotient)
    })
}

/// `a op b`, worked out if both are constants and that is no fault.
pub(super) fn folded(op: BinaryOp, a: Expr, b: Expr) -> Expr {
    let expr = binary(op, a, b);
    if let ExprKind::Binary(_, a, b) = &expr.kind
        && let (ExprKind::Literal(x), ExprKind::Literal(y)) = (&a.kind, &b.kind)
        && let Ok(word) = operators::binary(op, &a.ty, x.word(), y.word())
    {
        return literal(expr.ty, Value::Word(word));
    }
    expr
}

/// A product or a quotient is cut off after the last place.
pub(super) fn arithmetic(op: BinaryOp, a: Expr, b: Expr) -> Expr {
    use BinaryOp::{Div, Mul};
    decimal(match (op, whole(&a), whole(&b)) {
        (Mul | Div, None, Some(b)) | (Div, _, Some(b)) => folded(op, scaled(a), b),
        (_, Some(a), Some(b)) => return folded(op, a, b),
        (Mul, Some(a), None) => folded(Mul, a, scaled(b)),
        (Mul, ..) => folded(Div, folded(Mul, scaled(a), scaled(b)), signed(unit())),
        (Div, ..) => folded(Div, folded(Mul, scaled(a), signed(unit())), scaled(b)),
        _ => folded(op, scaled(a), scaled(b)),
    })
}

/// A variable is compared in its own type where it can be, which cannot fail and which `check` sees through.
pub(super) fn compare(op: BinaryOp, a: Expr, b: Expr) -> Expr {
    let as_type_of = |constant: &Expr, other: &Expr| {
        let number = whole_constant(constant)
            .filter(|it| !it.is_negative() || matches!(other.ty, Type::Int(_)))?;
        let value = Value::Word(number.into_raw());
        (!other.ty.is_decimal() && other.ty.holds(&value)).then(|| literal(other.ty.clone(), value))
    };
    match (as_type_of(&a, &b), as_type_of(&b, &a)) {
        (Some(a), _) => folded(op, a, b),
        (_, Some(b)) => folded(op, a, b),
        _ if a.ty == b.ty && !a.ty.is_decimal() => folded(op, a, b),
        _ => folded(op, scaled(a), scaled(b)),
    }
}

/// A number as a value of a numeric type. It is a fault if that does not hold it.
pub(super) fn stored(number: Expr, to: &Type) -> Expr {
    if number.ty == *to {
        return number;
    } else if to.is_decimal() && matches!(number.ty.form(), Form::Decimal(Some(_))) {
        return convert(number, to);
    }
    let (value, least, greatest) = match to.bounds() {
        Some((least, greatest)) => (
            index(number),
            least.word(),
            greatest.word().min(I256::MAX.into_raw()),
        ),
        None if *to == Type::decimal(None) => return decimal(scaled(number)),
        None => {
            let greatest = ten_to(WHOLE_DIGITS + PLACES) - U256::ONE;
            (scaled(number), greatest.wrapping_neg(), greatest)
        }
    };
    let [least, greatest] = [least, greatest].map(|word| signed(I256::from_raw(word)));
    let above = folded(BinaryOp::Le, least, value.clone());
    let fits = folded(
        BinaryOp::And,
        above,
        folded(BinaryOp::Le, value.clone(), greatest),
    );
    checked(
        fits,
        match value.kind {
            ExprKind::Literal(word) if to.holds(&word) => literal(to.clone(), word),
            _ => convert(value, to),
        },
    )
}
