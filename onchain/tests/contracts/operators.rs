//! Operators and conversions at the edges of their types, against 256-bit arithmetic and a range check.

use alloy_primitives::{I256, U256};
use instar_core::script::BinaryOp::{self, *};
use instar_core::script::{Expr, ExprKind, ScriptFault, Type, UnaryOp, Value};
use instar_core::step::Refusal;

use crate::build::*;
use crate::run::Run;

fn integers() -> impl Iterator<Item = Type> {
    [8, 136, 256]
        .into_iter()
        .flat_map(|bits| [Type::Uint(bits), Type::Int(bits)])
}

fn edges(ty: &Type) -> Vec<U256> {
    let around = |bit: usize| [(U256::ONE << bit) - U256::ONE, U256::ONE << bit];
    let sizes = [0, 1, 2, 4, 7, 8, 68, 128, 135, 136, 255]
        .into_iter()
        .flat_map(around);
    let signed = sizes
        .chain([U256::from(161), U256::from(162)])
        .flat_map(|size| [size, -size]);
    let mut words: Vec<U256> = signed
        .filter(|word| ty.holds(&Value::Word(*word)))
        .collect();
    words.sort();
    words.dedup();
    words
}

/// The value of the type that has the same low bits.
fn cut(ty: &Type, word: U256) -> U256 {
    match *ty {
        Type::Uint(bits) => word << (256 - bits) >> (256 - bits),
        Type::Int(bits) => (word << (256 - bits)).arithmetic_shr(256 - usize::from(bits)),
        _ => word,
    }
}

fn expected(op: BinaryOp, ty: &Type, a: U256, b: U256) -> Option<U256> {
    let signed = matches!(ty, Type::Int(_));
    let (x, y) = (I256::from_raw(a), I256::from_raw(b));
    let order = if signed { x.cmp(&y) } else { a.cmp(&b) };
    let either = |plain: Option<U256>, with_sign: Option<I256>| {
        if signed {
            with_sign.map(I256::into_raw)
        } else {
            plain
        }
    };
    let shift = b.saturating_to::<usize>().min(256);
    let result = match op {
        Add => either(a.checked_add(b), x.checked_add(y))?,
        Sub => either(a.checked_sub(b), x.checked_sub(y))?,
        Mul => either(a.checked_mul(b), x.checked_mul(y))?,
        Div => either(a.checked_div(b), x.checked_div(y))?,
        // Solidity allows the least number modulo -1.
        Rem => either(a.checked_rem(b), (!y.is_zero()).then(|| x.wrapping_rem(y)))?,
        Pow => either(a.checked_pow(b), x.checked_pow(b))?,
        Shl => cut(ty, a << shift),
        Shr if signed => a.arithmetic_shr(shift.min(255)),
        Shr => a >> shift,
        BitAnd | And => a & b,
        BitOr | Or => a | b,
        BitXor => a ^ b,
        Eq => U256::from(order.is_eq()),
        Ne => U256::from(order.is_ne()),
        Lt => U256::from(order.is_lt()),
        Le => U256::from(order.is_le()),
        Gt => U256::from(order.is_gt()),
        Ge => U256::from(order.is_ge()),
    };
    ty.holds(&Value::Word(result)).then_some(result)
}

/// Starts a case whose task takes these imports and keeps `result`.
fn load(run: &mut Run, imports: &[Type], result: Expr) {
    let variables = [result.ty.clone()];
    let task = row(&[1], TASK, &[1]).runs(imports, vec![assign(0, result)]);
    run.begin([node_with(&variables, [row(&[], START, &[1]), task])]);
}

#[track_caller]
fn expect(run: &mut Run, inputs: &[U256], result: Option<U256>, what: impl std::fmt::Debug) {
    let values: Vec<Value> = inputs.iter().copied().map(Value::Word).collect();
    let failed = Refusal::ScriptFailed(at(0, 2), ScriptFault::Arithmetic);
    let expected = result
        .map(|word| vec![Value::Word(word)])
        .ok_or(failed.into());
    assert_eq!(
        run.give(2, &values).map(|_| run.variables()),
        expected,
        "{what:?} of {inputs:x?}"
    );
}

#[test]
fn binary_operators_are_soliditys() {
    let mut run = Run::new();
    for ty in integers() {
        for op in [
            Add, Sub, Mul, Div, Rem, Pow, Shl, Shr, BitAnd, BitOr, BitXor, Eq, Ne, Lt, Le, Gt, Ge,
        ] {
            let right = if matches!(op, Pow | Shl | Shr) {
                UINT
            } else {
                ty.clone()
            };
            load(
                &mut run,
                &[ty.clone(), right.clone()],
                binary(op, local(&ty, 0), local(&right, 1)),
            );
            for a in edges(&ty) {
                for b in edges(&right) {
                    expect(&mut run, &[a, b], expected(op, &ty, a, b), (op, &ty));
                }
            }
        }
    }
}

#[test]
fn unary_operators_and_conversions_of_numbers_are_soliditys() {
    let mut run = Run::new();
    for from in integers() {
        let mut check = |result: Expr, reference: &dyn Fn(U256) -> Option<U256>| {
            load(&mut run, std::slice::from_ref(&from), result.clone());
            for a in edges(&from) {
                expect(&mut run, &[a], reference(a), &result);
            }
        };
        let operand = || Box::new(local(&from, 0));
        let unary = |op| expr(&from, ExprKind::Unary(op, operand()));
        check(unary(UnaryOp::BitNot), &|a| Some(cut(&from, !a)));
        if let Type::Int(_) = from {
            check(unary(UnaryOp::Negate), &|a| {
                expected(Sub, &from, U256::ZERO, a)
            });
        }
        for to in integers() {
            check(expr(&to, ExprKind::Convert(operand())), &|a| {
                Some(cut(&to, a))
            });
        }
        for members in [4, 256] {
            let member = expr(&enumeration(members), ExprKind::Convert(operand()));
            check(member, &|a| (a < U256::from(members)).then_some(a));
        }
    }
}

#[test]
fn fixed_bytes_are_aligned_left() {
    let left = |bytes: &[u8]| U256::from_be_slice(bytes) << (256 - 8 * bytes.len());
    let ty = Type::Bytes(2);
    let convert = |to, from: Expr| expr(&to, ExprKind::Convert(from.into()));
    let given = || local(&ty, 0);
    let literal = expr(&ty, ExprKind::Literal(Value::Word(left(b"\x0f\xf0"))));
    let cases = [
        (convert(Type::Bytes(1), given()), left(b"\xab")),
        (convert(Type::Bytes(32), given()), left(b"\xab\xcd")),
        (convert(Type::Uint(16), given()), U256::from(0xabcd)),
        (
            convert(ty.clone(), convert(Type::Uint(16), given())),
            left(b"\xab\xcd"),
        ),
        (binary(Shl, given(), number(4)), left(b"\xbc\xd0")),
        (binary(Shr, given(), number(4)), left(b"\x0a\xbc")),
        (binary(BitAnd, given(), literal), left(b"\x0b\xc0")),
        (
            expr(&ty, ExprKind::Unary(UnaryOp::BitNot, given().into())),
            left(b"\x54\x32"),
        ),
    ];
    let mut run = Run::new();
    for (result, value) in cases {
        load(&mut run, std::slice::from_ref(&ty), result.clone());
        expect(&mut run, &[left(b"\xab\xcd")], Some(value), result);
    }
}
