//! Checks operators and literals.

use alloy_primitives::U256;
use solar_parse::ast::{
    self, BinOp, BinOpKind, ExprKind as Written, Lit, LitKind, Span, StrKind, SubDenomination,
    TimeSubDenomination, UnOpKind,
};

use super::constant::Constant;
use super::operand::Operand;
use super::{Checked, Checker, MAX_DEPTH, MAX_WRITTEN_DEPTH};
use crate::script::{BinaryOp, Expr, ExprKind, Type, UnaryOp, Value};
use crate::solidity::ScriptError;
use crate::solidity::ScriptErrorKind::{Syntax, Unsupported};

const MAX_LITERAL_BYTES: usize = 1024;
/// An index is copied as it is checked, so indexes of indexes would otherwise fill the memory.
const MAX_NODES: usize = 1 << 17;

impl Checker<'_> {
    /// Checks an expression that must be a `bool`.
    pub(in crate::solidity) fn condition(&mut self, written: &ast::Expr<'_>) -> Checked<Expr> {
        self.expression(written, &Type::Bool)
    }

    /// Checks an expression where a `ty` is expected.
    pub(super) fn expression(&mut self, written: &ast::Expr<'_>, ty: &Type) -> Checked<Expr> {
        let operand = self.operand(written)?;
        self.finish(written.span, operand, ty)
    }

    /// Converts an operand to `ty` without a cast, and checks how deep it is.
    pub(super) fn finish(&self, span: Span, operand: Operand, ty: &Type) -> Checked<Expr> {
        let expr = self.typing(span, operand.coerce(ty))?;
        let mut nodes = 0;
        expr.walk(&mut |_| nodes += 1);
        if self.depth + height(&expr) > MAX_DEPTH || nodes > MAX_NODES {
            return Err(self.too_deep(span));
        }
        Ok(expr)
    }

    /// Places the verdict of a typing rule.
    pub(super) fn typing<T>(&self, span: Span, verdict: Result<T, String>) -> Checked<T> {
        verdict
            .map_err(|message| self.ill_typed(span, format!("in {}, {message}", self.quote(span))))
    }

    pub(super) fn operand(&mut self, written: &ast::Expr<'_>) -> Checked<Operand> {
        if self.written_depth == MAX_WRITTEN_DEPTH {
            return Err(self.too_deep(written.span));
        }
        self.written_depth += 1;
        let operand = self.operand_within_depth(written.peel_parens());
        self.written_depth -= 1;
        operand
    }

    fn operand_within_depth(&mut self, written: &ast::Expr<'_>) -> Checked<Operand> {
        let span = written.span;
        match &written.kind {
            Written::Lit(literal, unit) => self.literal(literal, *unit),
            Written::Ident(name) => {
                (self.place(*name)).map(|(place, ty)| Operand::new(ty, ExprKind::Read(place)))
            }
            Written::Unary(op, inner) if !op.kind.has_side_effects() => {
                let op = match op.kind {
                    UnOpKind::Not => UnaryOp::Not,
                    UnOpKind::Neg => UnaryOp::Negate,
                    _ => UnaryOp::BitNot,
                };
                let inner = self.operand(inner)?;
                self.typing(span, Operand::unary(op, inner))
            }
            Written::Binary(left, op, right) => {
                let (left, right) = (self.operand(left)?, self.operand(right)?);
                self.binary(span, *op, left, right)
            }
            Written::Ternary(test, then, otherwise) => {
                let test = self.condition(test)?;
                let (then, otherwise) = (self.operand(then)?, self.operand(otherwise)?);
                self.typing(span, Operand::conditional(test, then, otherwise))
            }
            Written::Call(callee, arguments) => self.call(span, callee, arguments),
            Written::Member(base, member) => self.member(span, base, *member),
            Written::Index(base, index) => self.item(span, base, index),
            _ => Err(self.unsupported_expression(written)),
        }
    }

    fn unsupported_expression(&self, written: &ast::Expr<'_>) -> ScriptError {
        const PLAIN: &str = "use single variables, literals and operators";
        let (what, remedy) = match written.kind {
            Written::Assign(..) | Written::Unary(..) | Written::Delete(_) => (
                "inside an expression, the assignment",
                "make it a statement of its own, or compare with `==`",
            ),
            Written::Array(_) => ("the array", "add its items with `push`"),
            Written::Tuple(_) => ("the tuple", PLAIN),
            _ => ("the expression", PLAIN),
        };
        self.unsupported(
            written.span,
            &format!("{what} {}", self.quote(written.span)),
            remedy,
        )
    }

    pub(super) fn binary(
        &self,
        span: Span,
        written: BinOp,
        left: Operand,
        right: Operand,
    ) -> Checked<Operand> {
        let op = match written.kind {
            BinOpKind::Add => BinaryOp::Add,
            BinOpKind::Sub => BinaryOp::Sub,
            BinOpKind::Mul => BinaryOp::Mul,
            BinOpKind::Div => BinaryOp::Div,
            BinOpKind::Rem => BinaryOp::Rem,
            BinOpKind::Pow => BinaryOp::Pow,
            BinOpKind::Shl => BinaryOp::Shl,
            BinOpKind::Shr => BinaryOp::Shr,
            BinOpKind::BitAnd => BinaryOp::BitAnd,
            BinOpKind::BitOr => BinaryOp::BitOr,
            BinOpKind::BitXor => BinaryOp::BitXor,
            BinOpKind::And => BinaryOp::And,
            BinOpKind::Or => BinaryOp::Or,
            BinOpKind::Eq => BinaryOp::Eq,
            BinOpKind::Ne => BinaryOp::Ne,
            BinOpKind::Lt => BinaryOp::Lt,
            BinOpKind::Le => BinaryOp::Le,
            BinOpKind::Gt => BinaryOp::Gt,
            BinOpKind::Ge => BinaryOp::Ge,
            BinOpKind::Sar => return Err(self.unsupported(written.span, "`>>>`", "use `>>`")),
        };
        self.typing(
            span,
            Operand::binary(op, written.kind.to_str(), left, right),
        )
    }

    fn literal(&self, literal: &Lit<'_>, unit: Option<SubDenomination>) -> Checked<Operand> {
        let spelling = literal.symbol.as_str();
        let misspelt = |message: &str| Err(self.error(Syntax, literal.span, message));
        let word = |ty, word| Ok(Operand::new(ty, ExprKind::Literal(Value::Word(word))));
        let hex_digits = (spelling.strip_prefix("0x")).map(|digits| digits.replace('_', "").len());
        match literal.kind {
            _ if unit == Some(SubDenomination::Time(TimeSubDenomination::Years)) => {
                misspelt("Solidity has no `years`; write `365 days`")
            }
            _ if unit.is_some() && hex_digits.is_some() => {
                misspelt("a hex number takes no unit; write it in decimal")
            }
            LitKind::Bool(truth) => word(Type::Bool, U256::from(truth)),
            LitKind::Address(address) => {
                let checksummed = address.to_checksum(None);
                if spelling.replace('_', "") != checksummed {
                    return misspelt(&format!(
                        "the address {spelling} has a wrong checksum; if its digits are right, write {checksummed}"
                    ));
                }
                word(Type::Address, address.into_word().into())
            }
            LitKind::Number(_) if matches!(hex_digits, Some(39 | 41)) => misspelt(
                "this is one digit off an address; give it 40 digits, or put 00 in front if it is a number",
            ),
            LitKind::Number(number) => Ok(Operand::Number(Constant::new(
                number,
                U256::ONE,
                hex_digits,
            ))),
            LitKind::Rational(ratio) => Ok(Operand::Number(Constant::new(
                *ratio.numer(),
                *ratio.denom(),
                None,
            ))),
            LitKind::Str(kind, bytes, _) => {
                let bytes = bytes.as_byte_str();
                if bytes.len() > MAX_LITERAL_BYTES {
                    let message =
                        format!("a string is longer than {MAX_LITERAL_BYTES} bytes; shorten it");
                    return Err(self.error(Unsupported, literal.span, message));
                }
                if kind == StrKind::Unicode && str::from_utf8(bytes).is_err() {
                    return misspelt("a unicode string is not UTF-8; correct its escapes");
                }
                Ok(Operand::Text(bytes.into()))
            }
            LitKind::Err(_) => misspelt("a literal is misspelt; correct it"),
        }
    }
}

fn height(expr: &Expr) -> usize {
    1 + expr.operands().map(height).max().unwrap_or(0)
}
