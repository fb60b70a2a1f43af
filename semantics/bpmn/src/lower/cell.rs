//! A short way to write the reader's own scripts, over hidden variables.

use alloy_primitives::U256;
use instar_core::encoding::VariableIndex;
use instar_core::script::build::{binary, literal, read, zero};
use instar_core::script::{BinaryOp, Expr, Place, Statement, Type, Value};

use super::scope::Lowering;
use crate::dataflow::Slot;
use crate::graph::ScopeId;

/// A variable of the draft.
pub(super) struct Cell {
    pub(super) index: VariableIndex,
    ty: Type,
}

impl Cell {
    pub(super) fn get(&self) -> Expr {
        read(Place::Variable(self.index), self.ty.clone())
    }

    pub(super) fn set(&self, value: Expr) -> Statement {
        Statement::Assign(Place::Variable(self.index), value)
    }

    pub(super) fn clear(&self) -> Statement {
        self.set(zero(&self.ty))
    }
}

impl Lowering<'_, '_> {
    /// The variable that this scope or one around it holds under a name.
    pub(super) fn cell(&mut self, holder: ScopeId, name: &str, ty: &Type) -> Cell {
        self.draft.has_planned_code = true;
        let index = self.index(&Slot {
            holder,
            name: name.to_owned(),
            ty: ty.clone(),
            is_across: false,
        });
        let ty = ty.clone();
        Cell { index, ty }
    }
}

/// A constant of a numeric type.
pub(super) fn number(ty: &Type, value: u64) -> Expr {
    literal(ty.clone(), Value::Word(U256::from(value)))
}

/// What can be the left side of an operator, with a right side of the type `T`.
pub(super) trait Operand<T> {
    fn with(self, op: BinaryOp, other: T) -> Expr;
}

impl Operand<Self> for Expr {
    fn with(self, op: BinaryOp, other: Self) -> Expr {
        binary(op, self, other)
    }
}

impl Operand<u64> for Expr {
    fn with(self, op: BinaryOp, other: u64) -> Expr {
        let other = number(&self.ty, other);
        binary(op, self, other)
    }
}
