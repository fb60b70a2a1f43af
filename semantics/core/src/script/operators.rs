//! What each operator and conversion does to words, with Solidity 0.8's checks.

use std::cmp::Ordering;

use alloy_primitives::{I256, U256};

use super::{BinaryOp, Form, ScriptFault, Type, UnaryOp, Value};

/// Applies `op` to a value of type `ty`.
pub fn unary(op: UnaryOp, ty: &Type, a: U256) -> Result<U256, ScriptFault> {
    match op {
        UnaryOp::Not => Ok(U256::from(a.is_zero())),
        UnaryOp::Negate => binary(BinaryOp::Sub, ty, U256::ZERO, a),
        UnaryOp::BitNot => Ok(truncate(ty, !a)),
    }
}

/// Applies `op`, whose left operand has type `ty`.
pub fn binary(op: BinaryOp, ty: &Type, a: U256, b: U256) -> Result<U256, ScriptFault> {
    let signed = matches!(ty, Type::Int(_));
    let (x, y) = (I256::from_raw(a), I256::from_raw(b));
    let checked = |as_unsigned: Option<U256>, as_signed: Option<I256>| {
        let result = if signed {
            as_signed.map(I256::into_raw)
        } else {
            as_unsigned
        };
        in_range(ty, result)
    };
    let compare =
        |test: fn(Ordering) -> bool| U256::from(test(if signed { x.cmp(&y) } else { a.cmp(&b) }));
    let distance = b.saturating_to::<usize>().min(256);
    Ok(match op {
        BinaryOp::Add => checked(a.checked_add(b), x.checked_add(y))?,
        BinaryOp::Sub => checked(a.checked_sub(b), x.checked_sub(y))?,
        BinaryOp::Mul => checked(a.checked_mul(b), x.checked_mul(y))?,
        BinaryOp::Div => checked(a.checked_div(b), x.checked_div(y))?,
        // The least number over -1 overflows, but its remainder is 0.
        BinaryOp::Rem if signed && y == I256::MINUS_ONE => U256::ZERO,
        BinaryOp::Rem => checked(a.checked_rem(b), x.checked_rem(y))?,
        BinaryOp::Pow => checked(a.checked_pow(b), x.checked_pow(b))?,
        BinaryOp::Shl => truncate(ty, a << distance),
        BinaryOp::Shr if signed && x.is_negative() => !(!a >> distance),
        BinaryOp::Shr => truncate(ty, a >> distance),
        BinaryOp::BitAnd | BinaryOp::And => a & b,
        BinaryOp::BitOr | BinaryOp::Or => a | b,
        BinaryOp::BitXor => a ^ b,
        BinaryOp::Eq => compare(Ordering::is_eq),
        BinaryOp::Ne => compare(Ordering::is_ne),
        BinaryOp::Lt => compare(Ordering::is_lt),
        BinaryOp::Le => compare(Ordering::is_le),
        BinaryOp::Gt => compare(Ordering::is_gt),
        BinaryOp::Ge => compare(Ordering::is_ge),
    })
}

/// Converts a value of type `from` to type `to`.
pub fn convert(from: &Type, to: &Type, a: U256) -> Result<U256, ScriptFault> {
    match (from, to) {
        _ if matches!(to.form(), Form::Enum(_)) => in_range(to, Some(a)),
        (Type::Bytes(_), Type::Bytes(_)) => Ok(truncate(to, a)),
        (Type::Bytes(bytes), _) => Ok(truncate(to, a >> padding(*bytes))),
        (_, Type::Bytes(bytes)) => Ok(a << padding(*bytes)),
        _ => Ok(truncate(to, a)),
    }
}

fn in_range(ty: &Type, result: Option<U256>) -> Result<U256, ScriptFault> {
    (result.filter(|word| ty.holds(&Value::Word(*word)))).ok_or(ScriptFault::Arithmetic)
}

/// Keeps the bits that `ty` has, and pads them as the ABI does.
fn truncate(ty: &Type, a: U256) -> U256 {
    match *ty {
        Type::Int(bits) if a.bit(usize::from(bits) - 1) => a | (U256::MAX << bits),
        Type::Uint(bits) | Type::Int(bits) => a & !(U256::MAX << bits),
        Type::Bytes(bytes) => a & (U256::MAX << padding(bytes)),
        Type::Address => truncate(&Type::Uint(160), a),
        Type::Bool => a & U256::ONE,
        _ => a,
    }
}

/// How many zero bits follow a `bytesN` in its word.
fn padding(bytes: u8) -> usize {
    256 - 8 * usize::from(bytes)
}
