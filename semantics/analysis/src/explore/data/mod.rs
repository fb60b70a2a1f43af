//! How "inputs and senders may be anything" becomes a finite number of attempts.
//!
//! `classes` finds out what a model can tell about each input. Where that is little, `inputs` tries
//! one value for each thing that it can tell, and nothing is lost. Elsewhere it tries an *unknown*
//! value, which stands for all, and `eval` guesses each way wherever one matters. Where that leaves
//! a doubt, `arithmetic` follows the sums of unknown numbers, as `linear` terms.

mod arithmetic;
mod classes;
mod eval;
mod inputs;
mod linear;
mod magnitude;

pub use arithmetic::has_wide_arithmetic;
pub(crate) use arithmetic::is_in_order;
pub(super) use arithmetic::{Arithmetic, forget_order, name_inputs};
pub(super) use eval::{Evaluation, Guess};
pub(super) use inputs::{Data, Sampling};
pub(super) use linear::Inequalities;

use alloy_primitives::U256;
use instar_core::script::{Type, Value};

/// Stands for every value of the type. It is no value of the type, so the oracle must never see it.
pub fn unknown(ty: &Type) -> Value {
    match ty.is_text() {
        true => Value::Word(U256::ZERO),
        false => Type::String.zero(),
    }
}

/// An unknown number whose size has at most so many bits.
fn unknown_below(bits: usize) -> Option<Value> {
    Some(Value::Text([u8::try_from(bits).ok()?].into()))
}

/// The most bits that a number has, be it known or unknown.
fn most_bits(value: &Value) -> usize {
    match value {
        Value::Word(word) => word.bit_len(),
        Value::Text(bound) => match bound[..] {
            [] | [0, _, ..] => 256,
            [bits, ..] => bits.into(),
        },
    }
}

/// Whether a variable of this type holds an unknown value.
pub fn is_unknown(ty: &Type, value: &Value) -> bool {
    ty.is_text() == matches!(value, Value::Word(_))
}
