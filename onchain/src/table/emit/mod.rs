//! From checked scripts to code for the stack machine in `contracts/script/Machine.sol`.

mod loops;

use alloy_primitives::U256;
use instar_core::encoding::{ArcIndex, VariableIndex};
use instar_core::script::{
    BinaryOp, Condition, Expr, ExprKind, Place, Script, Statement, Type, UnaryOp, Value,
};

use super::pages::{Pages, Ref};
use super::variables::{Layout, import_code, type_code};
use super::{Limit, low_bytes};

const MAX_IMPORTS: usize = 16;
/// Code is cut between statements into pieces of about this many instructions, which fit in a page.
const PIECE: usize = 2048;
/// An instruction's argument, like a program's cost, has 24 bits.
const MAX_ARGUMENT: u32 = (1 << 24) - 1;

/// The same as in `contracts/encoding/Opcodes.sol`.
#[derive(Clone, Copy)]
enum Op {
    Stop,
    Variable,
    Local,
    Small,
    Word,
    Text,
    Sender,
    SignedVariable,
    Outer,

    SetVariable = 0x10,
    OnlyBranch,
    Branch,
    SetLocal,
    Require,
    SkipUnless,
    SetOuter,

    Not = 0x20,
    Fit,
    Complement,
    Member,
    Hash,
    Length,
    Negate,

    Compare = 0x30,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Pow,

    AndThen = 0x40,
    OrElse,
    Skip,
    ContinueAt,
    Back,

    Rounds = 0x50,
    Buffer,
    Seal,
    WordAt,
    Max,
    Append,

    Time = 0x60,
}

// When `Op::Compare` gives true.
const LESS: u32 = 1 << 16;
const EQUAL: u32 = 1 << 17;
const GREATER: u32 = 1 << 18;

type Emitted = Result<(), Limit>;

/// Writes the code of one program into a table, and makes its header.
pub(super) struct Emitter<'a> {
    pages: &'a mut Pages,
    layout: &'a Layout,
    locals: u8,
    code: Vec<(Op, u32)>,
    /// Where pieces after the first begin.
    cuts: Vec<usize>,
    /// The most values that are on the stack at once.
    height: u16,
    /// The name of each loop around the present place, and where in the frame its index is.
    loops: Vec<(u8, u32)>,
}

impl<'a> Emitter<'a> {
    pub(super) fn new(pages: &'a mut Pages, layout: &'a Layout) -> Self {
        Self {
            pages,
            layout,
            locals: 0,
            code: Vec::new(),
            cuts: Vec::new(),
            height: 0,
            loops: Vec::new(),
        }
    }

    pub(super) fn script(mut self, script: &Script) -> Result<Vec<u8>, Limit> {
        if script.imports.len() > MAX_IMPORTS {
            return Err(Limit::TooManyImports);
        }
        if script.imports.len() > usize::from(script.locals) {
            return Err(Limit::Undeclared);
        }
        self.locals = script.locals;
        for statement in &script.body {
            self.cut_if_long();
            self.statement(statement)?;
        }
        let imports = script.imports.iter().map(|import| import_code(&import.ty));
        self.finish(script.cost(), &imports.collect::<Result<Vec<_>, _>>()?)
    }

    /// All the conditions of a choice are one program.
    pub(super) fn conditions(
        mut self,
        branches: &[(ArcIndex, Condition)],
        exclusive: bool,
    ) -> Result<Vec<u8>, Limit> {
        let take = if exclusive {
            Op::OnlyBranch
        } else {
            Op::Branch
        };
        for (arc, condition) in branches {
            self.cut_if_long();
            self.expr(&condition.expr, 0)?;
            self.code.push((take, arc.0.into()));
        }
        let cost = branches.iter().map(|(_, condition)| condition.cost());
        self.finish(cost.sum(), &[])
    }

    fn cut_if_long(&mut self) {
        if self.code.len() - self.cuts.last().unwrap_or(&0) >= PIECE {
            self.cuts.push(self.code.len());
        }
    }

    /// Places the code, last piece first so that each can name the next, and gives the header.
    fn finish(mut self, cost: usize, imports: &[[u8; 2]]) -> Result<Vec<u8>, Limit> {
        let mut ending = (Op::Stop, 0);
        for &cut in self.cuts.iter().rev().chain(&[0]) {
            let instructions = self.code.drain(cut..).chain([ending]);
            let piece: Vec<u8> = instructions
                .flat_map(|(op, argument)| ((op as u32) << 24 | argument).to_be_bytes())
                .collect();
            ending = (Op::ContinueAt, self.pages.place(&piece)?);
        }
        let start: Ref = ending.1;
        let header: [&[u8]; _] = [
            // A cost that does not fit is beyond the budget either way.
            &low_bytes::<3>((cost as u64).min(MAX_ARGUMENT.into())),
            &(u16::from(self.locals) + self.height).to_be_bytes(),
            &[self.locals],
            &low_bytes::<1>(imports.len() as u64),
            &low_bytes::<3>(start.into()),
            imports.as_flattened(),
        ];
        Ok(header.concat())
    }

    fn statement(&mut self, statement: &Statement) -> Emitted {
        self.expr(statement.expr(), 0)?;
        let last = match statement {
            Statement::Assign(Place::Variable(index), _) if self.layout.outer.contains(*index) => {
                (Op::SetOuter, index.0.into())
            }
            Statement::Assign(Place::Variable(index), _) => (Op::SetVariable, self.field(*index)?),
            Statement::Assign(Place::Local(index), _) => (Op::SetLocal, self.local(*index)?),
            Statement::Require(_) => (Op::Require, 0),
            Statement::If(_, then, otherwise) => {
                let mut skip = self.skip(Op::SkipUnless);
                then.iter().try_for_each(|inner| self.statement(inner))?;
                if !otherwise.is_empty() {
                    let past_then = std::mem::replace(&mut skip, self.skip(Op::Skip));
                    self.land(past_then)?;
                    (otherwise.iter()).try_for_each(|inner| self.statement(inner))?;
                }
                return self.land(skip);
            }
        };
        self.code.push(last);
        Ok(())
    }

    /// Leaves the value on a stack that already holds `below` others.
    fn expr(&mut self, expr: &Expr, below: u16) -> Emitted {
        self.height = self.height.max(below + 1);
        let ty = type_argument(&expr.ty)?;
        match &expr.kind {
            ExprKind::Literal(value) => self.literal(&expr.ty, value)?,
            ExprKind::Sender => self.code.push((Op::Sender, 0)),
            ExprKind::Read(Place::Local(index)) => self.code.push((Op::Local, self.local(*index)?)),
            ExprKind::Read(Place::Variable(index)) if self.layout.outer.contains(*index) => {
                self.code.push((Op::Outer, index.0.into()));
                let is_short = matches!(expr.ty, Type::Int(..256));
                self.code.extend(is_short.then_some((Op::Fit, ty)));
            }
            ExprKind::Read(Place::Variable(index)) => {
                let signed = matches!(expr.ty, Type::Int(_));
                let read = if signed {
                    Op::SignedVariable
                } else {
                    Op::Variable
                };
                self.code.push((read, self.field(*index)?));
            }
            ExprKind::Unary(UnaryOp::Not, a) => self.apply(a, below, Op::Not, 0)?,
            ExprKind::Unary(UnaryOp::BitNot, a) => self.apply(a, below, Op::Complement, ty)?,
            ExprKind::Unary(UnaryOp::Negate, a) => self.apply(a, below, Op::Negate, ty)?,
            ExprKind::Hash(a) => self.apply(a, below, Op::Hash, 0)?,
            ExprKind::Length(a) => self.apply(a, below, Op::Length, 0)?,
            ExprKind::Convert(a) => self.convert(a, &expr.ty, below)?,
            ExprKind::Binary(op, a, b) => self.binary(*op, a, b, below)?,
            ExprKind::Conditional(..) if let Some(builtin) = expr.builtin() => {
                self.builtin(builtin, below)?;
            }
            ExprKind::Conditional(condition, then, otherwise) => {
                self.expr(condition, below)?;
                let past_then = self.skip(Op::SkipUnless);
                self.expr(then, below)?;
                let past_otherwise = self.skip(Op::Skip);
                self.land(past_then)?;
                self.expr(otherwise, below)?;
                self.land(past_otherwise)?;
            }
        }
        Ok(())
    }

    fn apply(&mut self, operand: &Expr, below: u16, op: Op, argument: u32) -> Emitted {
        self.expr(operand, below)?;
        self.code.push((op, argument));
        Ok(())
    }

    fn literal(&mut self, ty: &Type, value: &Value) -> Emitted {
        let number: U256 = match (value, ty) {
            (Value::Text(text), _) => {
                self.code.push((Op::Text, self.pages.place_counted(text)?));
                return Ok(());
            }
            (Value::Word(word), Type::Bytes(bytes)) => *word >> (256 - 8 * usize::from(*bytes)),
            (Value::Word(word), _) => *word,
        };
        self.code.push(match u32::try_from(number) {
            Ok(small) if small <= MAX_ARGUMENT => (Op::Small, small),
            _ => (Op::Word, self.pages.place(&number.to_be_bytes::<32>())?),
        });
        Ok(())
    }

    fn convert(&mut self, operand: &Expr, to: &Type, below: u16) -> Emitted {
        let ty = type_argument(to)?;
        match (&operand.ty, to) {
            (from, to) if from.is_text() != to.is_text() => Err(Limit::IllTyped),
            (from, to) if from == to || to.is_text() || to.is_decimal() => {
                self.expr(operand, below)
            }
            (from, Type::Int(256)) if from.is_decimal() => self.expr(operand, below),
            (_, Type::Enum(_)) => self.apply(operand, below, Op::Member, ty),
            (Type::Bytes(from), Type::Bytes(to)) => {
                self.expr(operand, below)?;
                self.height = self.height.max(below + 2);
                let shift = if to > from { Op::Shl } else { Op::Shr };
                let bits = 8 * u32::from(from.abs_diff(*to));
                self.code.extend([(Op::Small, bits), (shift, ty)]);
                Ok(())
            }
            _ => self.apply(operand, below, Op::Fit, ty),
        }
    }

    fn binary(&mut self, op: BinaryOp, a: &Expr, b: &Expr, below: u16) -> Emitted {
        self.expr(a, below)?;
        let (op, orderings) = match op {
            BinaryOp::And => return self.unless_decided(Op::AndThen, b, below),
            BinaryOp::Or => return self.unless_decided(Op::OrElse, b, below),
            BinaryOp::Eq => (Op::Compare, EQUAL),
            BinaryOp::Ne => (Op::Compare, LESS | GREATER),
            BinaryOp::Lt => (Op::Compare, LESS),
            BinaryOp::Le => (Op::Compare, LESS | EQUAL),
            BinaryOp::Gt => (Op::Compare, GREATER),
            BinaryOp::Ge => (Op::Compare, GREATER | EQUAL),
            BinaryOp::Add => (Op::Add, 0),
            BinaryOp::Sub => (Op::Sub, 0),
            BinaryOp::Mul => (Op::Mul, 0),
            BinaryOp::Div => (Op::Div, 0),
            BinaryOp::Rem => (Op::Rem, 0),
            BinaryOp::Pow => (Op::Pow, 0),
            BinaryOp::Shl => (Op::Shl, 0),
            BinaryOp::Shr => (Op::Shr, 0),
            BinaryOp::BitAnd => (Op::And, 0),
            BinaryOp::BitOr => (Op::Or, 0),
            BinaryOp::BitXor => (Op::Xor, 0),
        };
        self.apply(b, below + 1, op, orderings | type_argument(&a.ty)?)
    }

    /// The right side of `&&` or `||`.
    fn unless_decided(&mut self, op: Op, right: &Expr, below: u16) -> Emitted {
        let skip = self.skip(op);
        self.expr(right, below)?;
        self.land(skip)
    }

    /// Writes an instruction that skips ahead, to where `land` is then called for it.
    fn skip(&mut self, op: Op) -> usize {
        self.code.push((op, 0));
        self.code.len() - 1
    }

    fn land(&mut self, skip: usize) -> Emitted {
        let distance = u16::try_from(self.code.len() - skip - 1).map_err(|_| Limit::TooLong)?;
        self.code[skip].1 = distance.into();
        Ok(())
    }

    fn field(&self, variable: VariableIndex) -> Result<u32, Limit> {
        self.layout.field(variable).ok_or(Limit::Undeclared)
    }

    fn local(&self, index: u8) -> Result<u32, Limit> {
        let declared = (index < self.locals).then_some(index.into());
        declared.ok_or(Limit::Undeclared)
    }
}

fn type_argument(ty: &Type) -> Result<u32, Limit> {
    Ok(u16::from_be_bytes(type_code(ty)?).into())
}
