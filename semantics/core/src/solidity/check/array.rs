//! Checks what is done with arrays, which are the lists of the checked form.

use solar_parse::ast::{self, IndexKind, Span};

use super::operand::Operand;
use super::{Checked, Checker};
use crate::script::build::{self, Item, Loops, binary, checked, convert, int, is_below};
use crate::script::builtin::INT;
use crate::script::{BinaryOp, Expr, Place, Statement, Type};

/// An item of an array, as a place that can be assigned to.
pub(super) struct Slot {
    place: Place,
    list: Expr,
    index: Expr,
}

impl Slot {
    /// The item that is there. Only what is then assigned tests the index.
    pub(super) fn read(&self) -> Expr {
        Item::of(self.list.clone(), self.index.clone()).value(&mut Loops::default())
    }

    pub(super) fn assign(self, value: Expr) -> Statement {
        let count = build::count(self.list.clone());
        let count = checked(is_below(self.index.clone(), count.clone()), count);
        let list = Loops::default().with_item(self.list, count, self.index, Item::Value(value));
        Statement::Assign(self.place, list)
    }
}

impl Checker<'_> {
    /// `base[index]`
    pub(super) fn item(
        &mut self,
        span: Span,
        base: &ast::Expr<'_>,
        index: &IndexKind<'_>,
    ) -> Checked<Operand> {
        let list = self.operand(base)?;
        if let Operand::Typed(Expr {
            ty: Type::Bytes(_), ..
        }) = list
        {
            return Err(self.unsupported(
                span,
                "an index into bytes",
                "shift them and convert the result to bytes1",
            ));
        }
        let (list, _) = self.typing(span, list.list())?;
        let index = self.index(span, index)?;
        let index = checked(is_below(index.clone(), build::count(list.clone())), index);
        Ok(Operand::Typed(
            Item::of(list, index).value(&mut Loops::default()),
        ))
    }

    /// `base.length`
    pub(super) fn count(&mut self, span: Span, base: &ast::Expr<'_>) -> Checked<Operand> {
        let list = self.operand(base)?;
        let (list, _) = self.typing(span, list.list())?;
        Ok(Operand::Typed(convert(
            build::count(list),
            &Type::Uint(256),
        )))
    }

    /// `base[index]` on the left of an assignment.
    pub(super) fn slot(
        &mut self,
        span: Span,
        base: &ast::Expr<'_>,
        index: &IndexKind<'_>,
    ) -> Checked<Slot> {
        let (place, list, _) = self.array(span, base)?;
        let index = self.index(span, index)?;
        Ok(Slot { place, list, index })
    }

    /// `base.push(value)`
    pub(super) fn push(
        &mut self,
        span: Span,
        base: &ast::Expr<'_>,
        value: Option<&ast::Expr<'_>>,
    ) -> Checked<Statement> {
        let (place, list, ty) = self.array(span, base)?;
        let value = value.map(|value| self.expression(value, &ty)).transpose()?;
        let item = Item::Value(value.unwrap_or_else(|| build::zero(&ty)));
        let end = build::count(list.clone());
        let count = binary(BinaryOp::Add, end.clone(), int(1));
        Ok(Statement::Assign(
            place,
            Loops::default().with_item(list, count, end, item),
        ))
    }

    /// `base.pop()`
    pub(super) fn pop(&mut self, span: Span, base: &ast::Expr<'_>) -> Checked<Statement> {
        let (place, list, ty) = self.array(span, base)?;
        let count = binary(BinaryOp::Sub, build::count(list.clone()), int(1));
        let nothing = Item::Value(build::zero(&ty));
        let shorter = Loops::default().with_item(list, count.clone(), count, nothing);
        Ok(Statement::Assign(place, shorter))
    }

    /// An array that can be changed. A local one would be a reference in Solidity, and is a copy here.
    fn array(&mut self, span: Span, written: &ast::Expr<'_>) -> Checked<(Place, Expr, Type)> {
        let (place, ty) = self.named(written)?;
        let (list, item) = self.typing(span, Operand::Typed(build::read(place, ty)).list())?;
        match place {
            Place::Variable(_) => Ok((place, list, item)),
            Place::Local(_) => Err(self.unsupported(
                span,
                "changing an item of an import or a local",
                "assign the array to a variable first",
            )),
        }
    }

    fn index(&mut self, span: Span, written: &IndexKind<'_>) -> Checked<Expr> {
        let IndexKind::Index(Some(index)) = written else {
            return Err(self.unsupported(span, &self.quote(span), "give one index"));
        };
        Ok(convert(self.expression(index, &Type::Uint(256))?, &INT))
    }
}
