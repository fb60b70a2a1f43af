//! Number literals, which Solidity folds exactly, as fractions, before they take a type.

use alloy_primitives::U256;
use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::script::{BinaryOp, Type, Value};

/// solc's limit on a numerator or denominator.
const MAX_BITS: u64 = 4096;

const TOO_LARGE: &str = "a constant needs more than 4096 bits; use a smaller one";
const NOT_WHOLE: &str = "this operator is not defined on a fraction; use a whole number";

/// A number literal, or an expression made of nothing else.
#[derive(Clone, Debug)]
pub(super) struct Constant {
    value: BigRational,
    /// How many digits it has, if it is one hex literal.
    hex_digits: Option<usize>,
}

impl Constant {
    pub(super) fn new(numerator: U256, denominator: U256, hex_digits: Option<usize>) -> Self {
        let big = |word: U256| BigInt::from(BigUint::from_bytes_le(&word.to_le_bytes::<32>()));
        Self {
            value: BigRational::new_raw(big(numerator), big(denominator)),
            hex_digits,
        }
    }

    fn folded(value: impl Into<BigRational>) -> Result<Self, &'static str> {
        let value = value.into();
        if bits(&value) > MAX_BITS {
            return Err(TOO_LARGE);
        }
        Ok(Self {
            value,
            hex_digits: None,
        })
    }

    pub(super) fn negate(self) -> Result<Self, &'static str> {
        Self::folded(-self.value)
    }

    pub(super) fn invert_bits(&self) -> Result<Self, &'static str> {
        Self::folded(!self.whole()?)
    }

    /// Applies an arithmetic, bitwise or shift operator.
    pub(super) fn fold(&self, op: BinaryOp, right: &Self) -> Result<Self, &'static str> {
        let (a, b) = (&self.value, &right.value);
        match op {
            BinaryOp::Add => Self::folded(a + b),
            BinaryOp::Sub => Self::folded(a - b),
            BinaryOp::Mul => Self::folded(a * b),
            BinaryOp::Div | BinaryOp::Rem if b.is_zero() => {
                Err("this divides by zero; change the divisor")
            }
            BinaryOp::Div => Self::folded(a / b),
            BinaryOp::Rem => Self::folded(a % b),
            BinaryOp::Pow => Self::folded(power(a, right.whole()?)?),
            BinaryOp::BitAnd => Self::folded(self.whole()? & right.whole()?),
            BinaryOp::BitOr => Self::folded(self.whole()? | right.whole()?),
            BinaryOp::BitXor => Self::folded(self.whole()? ^ right.whole()?),
            BinaryOp::Shl | BinaryOp::Shr => {
                let distance = (right.whole()?.to_u32())
                    .ok_or("a constant is shifted too far or backwards; shift it by 0 to 4095")?;
                match op {
                    BinaryOp::Shr => Self::folded(self.whole()? >> distance),
                    _ => Self::folded(self.whole()? << MAX_BITS.min(distance.into())),
                }
            }
            _ => Err("this operator takes bool operands; compare the number with something"),
        }
    }

    pub(super) fn is_negative(&self) -> bool {
        self.value.is_negative()
    }

    /// The narrowest `uintN` that holds it, or `intN` if it is negative: solc's "mobile type".
    pub(super) fn narrowest_type(&self) -> Option<Type> {
        let whole = self.whole().ok()?;
        let width = |bits: u64| {
            u16::try_from(bits.max(1).next_multiple_of(8))
                .ok()
                .filter(|n| *n <= 256)
        };
        match whole.is_negative() {
            true => width((!whole).bits() + 1).map(Type::Int),
            false => width(whole.bits()).map(Type::Uint),
        }
    }

    /// The value of type `ty` that it stands for, if there is one.
    pub(super) fn value_in(&self, ty: &Type) -> Option<Value> {
        let size = U256::try_from_le_slice(&self.whole().ok()?.magnitude().to_bytes_le())?;
        let word = match *ty {
            Type::Int(_) if self.is_negative() => {
                Some(size.wrapping_neg()).filter(|word| word.bit(255))?
            }
            Type::Int(_) if !size.bit(255) => size,
            Type::Uint(_) | Type::Address | Type::Enum(_) if !self.is_negative() => size,
            Type::Bytes(bytes)
                if size.is_zero() || self.hex_digits == Some(2 * usize::from(bytes)) =>
            {
                size << (256 - 8 * usize::from(bytes))
            }
            _ => return None,
        };
        Some(Value::Word(word)).filter(|value| ty.holds(value))
    }

    fn whole(&self) -> Result<&BigInt, &'static str> {
        (self.value.is_integer().then(|| self.value.numer())).ok_or(NOT_WHOLE)
    }
}

impl std::fmt::Display for Constant {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (bits(&self.value), self.value.is_integer()) {
            (bits @ 258.., _) => write!(f, "a number of {bits} bits"),
            (_, true) => write!(f, "the number {}", self.value),
            (_, false) => write!(f, "the fraction {}", self.value),
        }
    }
}

fn bits(value: &BigRational) -> u64 {
    value.numer().bits().max(value.denom().bits())
}

/// Like solc, this judges the size of a power before computing it, and has `0 ** -1` be 0.
fn power(base: &BigRational, exponent: &BigInt) -> Result<BigRational, &'static str> {
    if exponent.is_zero() {
        return Ok(BigRational::one());
    }
    if bits(base) <= 1 {
        return Ok(if exponent.bit(0) {
            base.clone()
        } else {
            base.abs()
        });
    }
    let fits = |exponent: &i32| u64::from(exponent.unsigned_abs()) * bits(base) <= MAX_BITS;
    Ok(base.pow(exponent.to_i32().filter(fits).ok_or(TOO_LARGE)?))
}
