//! Runs checked scripts.

use alloy_primitives::{Address, U256, keccak256};

use super::{
    BinaryOp, Condition, Expr, ExprKind, Place, Script, Statement, Type, Value, operators,
};

/// Why a script or condition failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ScriptFault {
    /// A `require`, `assert` or `revert`.
    Require,
    /// An overflow, a division by zero, or a number that is no member of its enum.
    Arithmetic,
}

impl Script {
    /// Runs the script on an instance's variables, with one input for each import.
    ///
    /// After a fault the variables hold whatever was assigned before it.
    pub fn run(
        &self,
        variables: &mut [Value],
        inputs: &[Value],
        sender: Address,
    ) -> Result<(), ScriptFault> {
        let mut locals = inputs.to_vec();
        locals.resize(self.locals.into(), Value::Word(U256::ZERO));
        execute(&self.body, variables, &mut locals, sender)
    }
}

impl Condition {
    /// Whether the condition is true of an instance's variables.
    pub fn holds(&self, variables: &[Value], sender: Address) -> Result<bool, ScriptFault> {
        let frame = Frame {
            variables,
            locals: &[],
            sender,
        };
        frame.truth(&self.expr)
    }
}

fn execute(
    statements: &[Statement],
    variables: &mut [Value],
    locals: &mut [Value],
    sender: Address,
) -> Result<(), ScriptFault> {
    for statement in statements {
        let frame = Frame {
            variables,
            locals,
            sender,
        };
        match statement {
            Statement::Assign(place, expr) => {
                let value = frame.value(expr)?;
                match *place {
                    Place::Variable(index) => variables[usize::from(index.0)] = value,
                    Place::Local(index) => locals[usize::from(index)] = value,
                }
            }
            Statement::If(test, then, otherwise) => {
                let taken = if frame.truth(test)? { then } else { otherwise };
                execute(taken, variables, locals, sender)?;
            }
            Statement::Require(test) => {
                if !frame.truth(test)? {
                    return Err(ScriptFault::Require);
                }
            }
        }
    }
    Ok(())
}

/// All that an expression can read.
struct Frame<'a> {
    variables: &'a [Value],
    locals: &'a [Value],
    sender: Address,
}

impl Frame<'_> {
    fn value(&self, expr: &Expr) -> Result<Value, ScriptFault> {
        let word = match &expr.kind {
            ExprKind::Literal(value) => return Ok(value.clone()),
            ExprKind::Read(place) => return Ok(self.read(*place).clone()),
            ExprKind::Conditional(test, then, otherwise) => {
                return self.value(if self.truth(test)? { then } else { otherwise });
            }
            ExprKind::Convert(a) if expr.ty == Type::String => return self.value(a),
            ExprKind::Convert(a) => operators::convert(&a.ty, &expr.ty, self.word(a)?)?,
            ExprKind::Sender => self.sender.into_word().into(),
            ExprKind::Unary(op, a) => operators::unary(*op, &a.ty, self.word(a)?)?,
            ExprKind::Binary(BinaryOp::And, a, _) if !self.truth(a)? => U256::ZERO,
            ExprKind::Binary(BinaryOp::Or, a, _) if self.truth(a)? => U256::ONE,
            ExprKind::Binary(BinaryOp::And | BinaryOp::Or, _, b) => self.word(b)?,
            ExprKind::Binary(op, a, b) => {
                operators::binary(*op, &a.ty, self.word(a)?, self.word(b)?)?
            }
            ExprKind::Hash(a) => keccak256(self.value(a)?.text()).into(),
            ExprKind::Length(a) => U256::from(self.value(a)?.text().len()),
        };
        Ok(Value::Word(word))
    }

    fn read(&self, place: Place) -> &Value {
        match place {
            Place::Variable(index) => &self.variables[usize::from(index.0)],
            Place::Local(index) => &self.locals[usize::from(index)],
        }
    }

    fn word(&self, expr: &Expr) -> Result<U256, ScriptFault> {
        Ok(self.value(expr)?.word())
    }

    fn truth(&self, expr: &Expr) -> Result<bool, ScriptFault> {
        Ok(!self.word(expr)?.is_zero())
    }
}
