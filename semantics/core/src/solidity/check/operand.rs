//! Solidity's typing rules: which conversions there are, and what each operator takes and gives.

use std::fmt;
use std::sync::Arc;

use alloy_primitives::U256;

use super::constant::Constant;
use crate::script::{BinaryOp, Expr, ExprKind, Form, Type, UnaryOp, Value};

/// A checked expression. A literal has no type until its use gives it one.
#[derive(Clone, Debug)]
pub(super) enum Operand {
    Typed(Expr),
    Number(Constant),
    Text(Arc<[u8]>),
}

/// An operand, or why Solidity has none there.
type Typing<T = Operand> = Result<T, String>;

impl Operand {
    pub(super) fn new(ty: Type, kind: ExprKind) -> Self {
        Self::Typed(Expr { ty, kind })
    }

    /// Converts it without a cast.
    pub(super) fn coerce(self, to: &Type) -> Typing<Expr> {
        if self.fits(to) {
            return self.cast(to);
        }
        let remedy = match (&self, to) {
            (Self::Typed(from), _) if is_explicit(&from.ty, to) => {
                format!("convert it with `{to}(...)`")
            }
            (Self::Text(_), Type::String) => "a string literal must be UTF-8".to_owned(),
            _ => format!("give a value that {to} holds"),
        };
        Err(format!("expected {to}, found {self}; {remedy}"))
    }

    /// Converts it as `T(x)` does.
    pub(super) fn cast(self, to: &Type) -> Typing<Expr> {
        let kind = match self {
            Self::Typed(expr) if expr.ty == *to => return Ok(expr),
            Self::Typed(expr) if is_explicit(&expr.ty, to) => ExprKind::Convert(Box::new(expr)),
            Self::Typed(_) => {
                return Err(format!(
                    "{self} does not convert to {to}; a conversion changes only one of sign, width and kind"
                ));
            }
            _ => ExprKind::Literal(self.literal_in(to).ok_or_else(|| {
                format!("{self} does not convert to {to}; give a value that {to} holds")
            })?),
        };
        Ok(Expr {
            ty: to.clone(),
            kind,
        })
    }

    pub(super) fn unary(op: UnaryOp, operand: Self) -> Typing {
        let (ty, expr) = match (op, operand) {
            (UnaryOp::Negate, Self::Number(number)) => return Ok(Self::Number(number.negate()?)),
            (UnaryOp::BitNot, Self::Number(number)) => {
                return Ok(Self::Number(number.invert_bits()?));
            }
            (UnaryOp::Not, operand) => (Type::Bool, operand.coerce(&Type::Bool)?),
            (UnaryOp::Negate, Self::Typed(expr)) if matches!(expr.ty, Type::Int(_)) => {
                (expr.ty.clone(), expr)
            }
            (UnaryOp::BitNot, Self::Typed(expr)) if has_bits(&expr.ty) => (expr.ty.clone(), expr),
            (UnaryOp::Negate, other) => {
                return Err(format!("`-` does not apply to {other}; give it an intN"));
            }
            (UnaryOp::BitNot, other) => {
                return Err(format!(
                    "`~` does not apply to {other}; give it an integer or a bytesN"
                ));
            }
        };
        Ok(Self::new(ty, ExprKind::Unary(op, Box::new(expr))))
    }

    /// Applies `op`, which is written `symbol`.
    pub(super) fn binary(op: BinaryOp, symbol: &str, left: Self, right: Self) -> Typing {
        let (left, right) = match (left, right) {
            (Self::Number(a), Self::Number(b)) if !compares(op) => {
                return Ok(Self::Number(a.fold(op, &b)?));
            }
            (a @ Self::Number(_), b @ Self::Number(_)) => (a.settled()?, b.settled()?),
            operands => operands,
        };
        let Some((left_type, right_type)) = operand_types(op, &left, &right) else {
            let remedy = match (left.own_type(), right.own_type()) {
                (Some(Type::String), Some(Type::String)) => {
                    "compare strings as `keccak256(bytes(a)) == keccak256(bytes(b))`"
                }
                _ if matches!(op, BinaryOp::Pow | BinaryOp::Shl | BinaryOp::Shr) => {
                    "give it an integer on the left and an unsigned one on the right"
                }
                _ => "convert both sides to one type that has this operator",
            };
            return Err(format!(
                "`{symbol}` does not apply to {left} and {right}; {remedy}"
            ));
        };
        let (a, b) = (left.coerce(&left_type)?, right.coerce(&right_type)?);
        let ty = if compares(op) { Type::Bool } else { left_type };
        Ok(Self::new(
            ty,
            ExprKind::Binary(op, Box::new(a), Box::new(b)),
        ))
    }

    pub(super) fn conditional(test: Expr, then: Self, otherwise: Self) -> Typing {
        let (then, otherwise) = (then.settled()?, otherwise.settled()?);
        let ty = common_type(&then, &otherwise).ok_or_else(|| {
            format!("the two sides of `?:` are {then} and {otherwise}; convert them to one type")
        })?;
        let [test, then, otherwise] =
            [test, then.coerce(&ty)?, otherwise.coerce(&ty)?].map(Box::new);
        Ok(Self::new(ty, ExprKind::Conditional(test, then, otherwise)))
    }

    /// Gives a literal its own type.
    fn settled(self) -> Typing {
        let ty = (self.own_type()).ok_or_else(|| {
            format!("no type holds {self}; use a whole number of at most 256 bits")
        })?;
        self.coerce(&ty).map(Self::Typed)
    }

    fn own_type(&self) -> Option<Type> {
        match self {
            Self::Typed(expr) => Some(expr.ty.clone()),
            Self::Number(number) => number.narrowest_type(),
            Self::Text(_) => Some(Type::String),
        }
    }

    /// The list that it is, with the type of its items.
    pub(super) fn list(self) -> Typing<(Expr, Type)> {
        match self {
            Self::Typed(list) if let Some(item) = list.ty.item() => Ok((list, item)),
            other => Err(format!("{other} is not an array")),
        }
    }

    /// Whether it converts to `to` without a cast.
    fn fits(&self, to: &Type) -> bool {
        match (self, to) {
            (Self::Typed(expr), _) => is_implicit(&expr.ty, to),
            (_, Type::Address | Type::Enum(_)) => false,
            _ => self.literal_in(to).is_some(),
        }
    }

    fn literal_in(&self, ty: &Type) -> Option<Value> {
        match (self, ty) {
            (Self::Number(number), _) => number.value_in(ty),
            (Self::Text(text), Type::String) if str::from_utf8(text).is_ok() => {
                Some(Value::Text(text.clone()))
            }
            (Self::Text(text), Type::Bytes(bytes)) if text.len() <= usize::from(*bytes) => Some(
                Value::Word(U256::from_be_slice(text) << (256 - 8 * text.len())),
            ),
            _ => None,
        }
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Typed(expr) => expr.ty.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => write!(f, "a string literal of length {}", text.len()),
        }
    }
}

/// The types to which `op` converts its operands, if it applies to them.
fn operand_types(op: BinaryOp, left: &Operand, right: &Operand) -> Option<(Type, Type)> {
    use BinaryOp::{
        Add, And, BitAnd, BitOr, BitXor, Div, Eq, Ge, Gt, Le, Lt, Mul, Ne, Or, Pow, Rem, Shl, Shr,
        Sub,
    };

    let types = match (op, left) {
        (Pow | Shl | Shr, _) => {
            let base = match left {
                Operand::Number(number) if number.is_negative() => Type::Int(256),
                Operand::Number(_) => Type::Uint(256),
                _ => left.own_type()?,
            };
            (
                base,
                right.own_type().filter(|ty| matches!(ty, Type::Uint(_)))?,
            )
        }
        (_, Operand::Typed(_)) => common_type(left, right).map(|ty| (ty.clone(), ty))?,
        // solc asks the left operand, and a literal knows only of integers: `0x01 == b` is refused.
        _ => common_type(left, right)
            .filter(is_integer)
            .map(|ty| (ty.clone(), ty))?,
    };
    let applies = match op {
        Add | Sub | Mul | Div | Rem | Pow => is_integer(&types.0),
        Shl | Shr | BitAnd | BitOr | BitXor => has_bits(&types.0),
        And | Or => types.0 == Type::Bool,
        Eq | Ne => !types.0.is_text(),
        Lt | Le | Gt | Ge => !types.0.is_text() && types.0 != Type::Bool,
    };
    applies.then_some(types)
}

fn common_type(a: &Operand, b: &Operand) -> Option<Type> {
    (a.own_type().filter(|ty| b.fits(ty))).or_else(|| b.own_type().filter(|ty| a.fits(ty)))
}

fn is_implicit(from: &Type, to: &Type) -> bool {
    match (from, to) {
        (Type::Uint(a), Type::Uint(b)) | (Type::Int(a), Type::Int(b)) => a <= b,
        (Type::Bytes(a), Type::Bytes(b)) => a <= b,
        _ => from == to,
    }
}

fn is_explicit(from: &Type, to: &Type) -> bool {
    use Type::{Address, Bytes, Enum, Int, Uint};

    match (from, to) {
        (Uint(_), Uint(_)) | (Int(_), Int(_)) | (Bytes(_), Bytes(_)) => true,
        (Uint(a), Int(b)) | (Int(a), Uint(b)) => a == b,
        (Uint(bits), Bytes(bytes)) | (Bytes(bytes), Uint(bits)) => *bits == 8 * u16::from(*bytes),
        (Address, Uint(160) | Bytes(20)) | (Uint(160) | Bytes(20), Address) => true,
        (named @ Enum(_), Uint(_)) | (Uint(_) | Int(_), named @ Enum(_)) => {
            matches!(named.form(), Form::Enum(_))
        }
        _ => from == to,
    }
}

fn compares(op: BinaryOp) -> bool {
    use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};

    matches!(op, Eq | Ne | Lt | Le | Gt | Ge)
}

fn is_integer(ty: &Type) -> bool {
    matches!(ty, Type::Uint(_) | Type::Int(_))
}

fn has_bits(ty: &Type) -> bool {
    is_integer(ty) || matches!(ty, Type::Bytes(_))
}
