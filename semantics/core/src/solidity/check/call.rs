//! Checks calls and member accesses, of which the subset has a fixed few.

use alloy_primitives::U256;
use solar_parse::ast::{
    self, CallArgs, CallArgsKind, ElementaryType, ExprKind as Written, Ident, Span, TypeKind,
};

use super::operand::Operand;
use super::{Checked, Checker};
use crate::script::{Expr, ExprKind, Type, Value};
use crate::solidity::ScriptErrorKind::{UnknownName, Unsupported};

impl Checker<'_> {
    pub(super) fn call(
        &mut self,
        span: Span,
        callee: &ast::Expr<'_>,
        arguments: &CallArgs<'_>,
    ) -> Checked<Operand> {
        let target = match &callee.kind {
            Written::Type(ty) => Some(self.ty(ty)?),
            Written::Ident(name) => self.find_enum(*name).cloned().map(Type::Enum),
            _ => None,
        };
        match (target, positional(arguments)) {
            (Some(ty), Some([argument])) => {
                let operand = self.operand(argument)?;
                self.typing(span, operand.cast(&ty)).map(Operand::Typed)
            }
            (Some(ty), _) => Err(self.ill_typed(
                span,
                format!("`{ty}(...)` converts one value; give it exactly one"),
            )),
            (None, Some([argument])) if is_name(callee, "keccak256") => {
                let text = match &argument.peel_parens().kind {
                    Written::Lit(..) => &**argument,
                    _ => called(argument, is_bytes)
                        .or(called(argument, is_encode_packed))
                        .ok_or_else(|| {
                            let remedy = "hash one string, as in `keccak256(bytes(s))`";
                            self.unsupported(span, &self.quote(span), remedy)
                        })?,
                };
                Ok(Operand::new(
                    Type::Bytes(32),
                    ExprKind::Hash(self.string(text)?),
                ))
            }
            (None, _) => {
                let construct = format!("the call of {}", self.quote(callee.span));
                let remedy = "an expression can call only conversions and `keccak256`";
                Err(self.unsupported(span, &construct, remedy))
            }
        }
    }

    pub(super) fn member(
        &mut self,
        span: Span,
        base: &ast::Expr<'_>,
        member: Ident,
    ) -> Checked<Operand> {
        let constant = |ty, value| Ok(Operand::new(ty, ExprKind::Literal(value)));
        match (&base.kind, member.as_str()) {
            (_, "sender") if is_name(base, "msg") => {
                Ok(Operand::new(Type::Address, ExprKind::Sender))
            }
            (Written::Ident(name), "timestamp")
                if is_name(base, "block") && self.place(*name).is_err() =>
            {
                let time = Box::new(crate::script::time::timestamp());
                Ok(Operand::new(Type::Uint(256), ExprKind::Convert(time)))
            }
            (_, "length") if let Some(text) = called(base, is_bytes) => Ok(Operand::new(
                Type::Uint(256),
                ExprKind::Length(self.string(text)?),
            )),
            (Written::Ident(name), "length")
                if self.place(*name).is_ok_and(|(_, ty)| ty.item().is_some()) =>
            {
                self.count(span, base)
            }
            (Written::TypeCall(ty), end @ ("min" | "max")) => {
                let ty = self.ty(ty)?;
                let (least, greatest) = ty.bounds().ok_or_else(|| {
                    self.ill_typed(
                        span,
                        format!("{ty} has no `{end}`; name an integer type or an enum"),
                    )
                })?;
                constant(ty, if end == "min" { least } else { greatest })
            }
            (Written::Ident(name), _) if let Some(declared) = self.find_enum(*name) => {
                let Some(position) = declared.members.iter().position(|it| it == member.as_str())
                else {
                    let members = declared.members.join(", ");
                    let message =
                        format!("`{name}` has no member `{member}`; use one of {members}");
                    return Err(self.error(UnknownName, member.span, message));
                };
                constant(
                    Type::Enum(declared.clone()),
                    Value::Word(U256::from(position)),
                )
            }
            (Written::Ident(name), _)
                if let Err(error) = self.place(*name)
                    && error.kind != Unsupported =>
            {
                Err(error)
            }
            _ => {
                let remedy = "the members are `msg.sender`, `block.timestamp`, `Enum.Member`, `type(T).min`, `type(T).max`, `bytes(s).length` and the `length` of an array";
                Err(self.unsupported(span, &self.quote(span), remedy))
            }
        }
    }

    /// The string whose bytes are hashed or counted. A literal there need not be UTF-8.
    fn string(&mut self, written: &ast::Expr<'_>) -> Checked<Box<Expr>> {
        Ok(Box::new(match self.operand(written)? {
            Operand::Text(text) => Expr {
                ty: Type::String,
                kind: ExprKind::Literal(Value::Text(text)),
            },
            other => self.finish(written.span, other, &Type::String)?,
        }))
    }
}

/// The arguments of a call, unless they are named.
pub(super) fn positional<'a, 'ast>(
    arguments: &'a CallArgs<'ast>,
) -> Option<&'a [ast::Box<'ast, ast::Expr<'ast>>]> {
    match &arguments.kind {
        CallArgsKind::Unnamed(list) => Some(list),
        CallArgsKind::Named(_) => None,
    }
}

/// The `x` of `f(x)`, if `f` is the callee wanted.
fn called<'a, 'ast>(
    written: &'a ast::Expr<'ast>,
    wanted: fn(&ast::Expr<'_>) -> bool,
) -> Option<&'a ast::Expr<'ast>> {
    match &written.peel_parens().kind {
        Written::Call(callee, arguments)
            if wanted(callee)
                && let Some([only]) = positional(arguments) =>
        {
            Some(only)
        }
        _ => None,
    }
}

pub(super) fn is_name(written: &ast::Expr<'_>, name: &str) -> bool {
    matches!(written.kind, Written::Ident(ident) if ident.as_str() == name)
}

fn is_bytes(callee: &ast::Expr<'_>) -> bool {
    matches!(&callee.kind, Written::Type(ty) if matches!(ty.kind, TypeKind::Elementary(ElementaryType::Bytes)))
}

fn is_encode_packed(callee: &ast::Expr<'_>) -> bool {
    matches!(&callee.kind, Written::Member(base, member) if is_name(base, "abi") && member.as_str() == "encodePacked")
}
