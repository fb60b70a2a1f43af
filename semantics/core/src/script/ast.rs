//! Scripts in their checked form: names resolved, constants folded, conversions explicit.

use std::sync::Arc;

use super::{EnumType, Type, Value};
use crate::index::VariableIndex;

/// A variable or an import.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// Its type.
    pub ty: Type,
}

/// The data of a process or sub-process.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Declarations {
    /// The enums that it declares.
    pub enums: Vec<Arc<EnumType>>,
    /// Its variables, in written order.
    pub variables: Vec<Parameter>,
    /// Its initialisers as assignments, in written order, if it has any.
    pub initialiser: Option<Script>,
}

/// Statements that run as one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Script {
    /// The values it is given, which are its first locals.
    pub imports: Vec<Parameter>,
    /// How many locals it has, imports included. Each is assigned before it is read.
    pub locals: u8,
    /// What it does.
    pub body: Vec<Statement>,
    /// The statements as they were written.
    pub source: String,
}

/// A `bool` expression on an arc.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    /// What it computes. It reads no local.
    pub expr: Expr,
    /// The expression as it was written.
    pub source: String,
}

/// Where a value is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// A variable of the instance.
    Variable(VariableIndex),
    /// An import or a local of the script.
    Local(u8),
}

/// A statement. Declarations, `+=`, `++` and `delete` all become assignments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    /// Stores a value that has the type of the place.
    Assign(Place, Expr),
    /// Runs the first list if the condition holds, else the second.
    If(Expr, Vec<Statement>, Vec<Statement>),
    /// Fails unless the condition holds.
    Require(Expr),
}

/// An expression with its type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expr {
    /// The type of its value.
    pub ty: Type,
    /// What it computes.
    pub kind: ExprKind,
}

/// What an expression computes. None has a side effect.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExprKind {
    /// A constant.
    Literal(Value),
    /// The value in a place.
    Read(Place),
    /// `msg.sender`: the account that sent the step.
    Sender,
    /// An operator on an operand of the expression's own type.
    Unary(UnaryOp, Box<Expr>),
    /// An operator on two operands of one type; but the right of `**`, `<<` and `>>` is any `uintN`.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `a ? b : c`, which evaluates only the side that it takes. If `a` is no `bool`, it is an operation on lists.
    Conditional(Box<Expr>, Box<Expr>, Box<Expr>),
    /// A conversion that Solidity allows, to the expression's type. Only one to an enum can fail.
    Convert(Box<Expr>),
    /// `keccak256(bytes(s))` of a string.
    Hash(Box<Expr>),
    /// `bytes(s).length` of a string.
    Length(Box<Expr>),
}

/// `!`, `-` and `~`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum UnaryOp {
    Not,
    Negate,
    BitNot,
}

/// Solidity's binary operators. Arithmetic is checked, and `And` and `Or` short-circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Pow,
    Shl,
    Shr,
    BitAnd,
    BitOr,
    BitXor,
    And,
    Or,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Expr {
    /// Calls `visit` on the expression and on every expression inside it.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        self.operands().for_each(|operand| operand.walk(visit));
    }
}

impl ExprKind {
    /// The expressions in its fields.
    #[doc(hidden)]
    pub fn parts_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let all = match self {
            Self::Literal(_) | Self::Read(_) | Self::Sender => [None, None, None],
            Self::Unary(_, a) | Self::Convert(a) | Self::Hash(a) | Self::Length(a) => {
                [Some(a), None, None]
            }
            Self::Binary(_, a, b) => [Some(a), Some(b), None],
            Self::Conditional(a, b, c) => [Some(a), Some(b), Some(c)],
        };
        all.into_iter().flatten().map(Box::as_mut)
    }
}

impl Expr {
    /// Lets `change` alter every place that it reads.
    #[doc(hidden)]
    pub fn relocate(&mut self, change: &mut impl FnMut(&mut Place)) {
        match &mut self.kind {
            ExprKind::Read(place) => change(place),
            kind => kind.parts_mut().for_each(|part| part.relocate(change)),
        }
    }
}

impl Statement {
    /// Lets `change` alter every place that it reads or writes.
    #[doc(hidden)]
    pub fn relocate(&mut self, change: &mut impl FnMut(&mut Place)) {
        match self {
            Self::Assign(place, expr) => {
                change(place);
                expr.relocate(change);
            }
            Self::If(test, then, otherwise) => {
                test.relocate(change);
                (then.iter_mut().chain(otherwise)).for_each(|inner| inner.relocate(change));
            }
            Self::Require(test) => test.relocate(change),
        }
    }

    /// The expression that it evaluates first.
    pub fn expr(&self) -> &Expr {
        match self {
            Self::Assign(_, expr) | Self::If(expr, ..) | Self::Require(expr) => expr,
        }
    }

    /// Calls `visit` on the statement and on every statement inside it.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        if let Self::If(_, then, otherwise) = self {
            then.iter()
                .chain(otherwise)
                .for_each(|inner| inner.walk(visit));
        }
    }
}

impl Parameter {
    /// Whether the reader of BPMN made it up for its own use.
    #[doc(hidden)]
    pub fn is_hidden(&self) -> bool {
        self.name.starts_with('#')
    }

    /// Whether it counts the messages that wait for an element.
    #[doc(hidden)]
    pub fn is_inbox(&self) -> bool {
        self.is_hidden() && self.name.ends_with(".inbox") && self.ty == Type::Uint(8)
    }

    /// Whether it lists the activities that can be compensated, in 4 bytes each.
    #[doc(hidden)]
    pub fn is_undo_log(&self) -> bool {
        self.is_hidden() && self.name.ends_with(".undo") && self.ty == Type::String
    }
}

/// As Solidity declares it: `uint256 amount`.
impl std::fmt::Display for Parameter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", self.ty, self.name)
    }
}
