//! Runs checked scripts.

use alloy_primitives::{Address, I256, U256, keccak256};

use super::builtin::{Body, Builtin, INT, Loop};
use super::cost::to_store;
use super::time::{Clock, TIME};
use super::{BinaryOp, Condition, Expr, ExprKind, Place, Script, Statement, Value, operators};

/// More than any step has.
const AMPLE_BUDGET: usize = 1 << 20;

/// Why a script or condition failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ScriptFault {
    /// A `require`, `assert` or `revert`.
    Require,
    /// An overflow, a division by zero, a number that is no member of its enum, or an item that a list lacks.
    Arithmetic,
}

/// Why a script or condition did not come to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// It failed.
    Fault(ScriptFault),
    /// Its loops took more than was left.
    OutOfBudget,
}

impl From<ScriptFault> for Halt {
    fn from(fault: ScriptFault) -> Self {
        Self::Fault(fault)
    }
}

impl Halt {
    fn fault(self) -> ScriptFault {
        match self {
            Self::Fault(fault) => fault,
            Self::OutOfBudget => ScriptFault::Arithmetic,
        }
    }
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
        let mut budget = AMPLE_BUDGET;
        let mut frame = Frame::new(variables, sender, &mut budget);
        frame.run(self, inputs).map_err(Halt::fault)
    }
}

impl Condition {
    /// Whether the condition is true of an instance's variables.
    pub fn holds(&self, variables: &[Value], sender: Address) -> Result<bool, ScriptFault> {
        let (mut variables, mut budget) = (variables.to_vec(), AMPLE_BUDGET);
        let mut frame = Frame::new(&mut variables, sender, &mut budget);
        frame.truth(&self.expr).map_err(Halt::fault)
    }
}

/// All that a script can read and write.
pub struct Frame<'a> {
    variables: &'a mut [Value],
    /// The imports, and then the other locals.
    pub locals: Vec<Value>,
    sender: Address,
    /// When it runs; at first [`Clock::NONE`].
    pub clock: Clock,
    budget: &'a mut usize,
    /// The name and the index of each loop that is under way, innermost last.
    loops: Vec<(u8, usize)>,
    /// The `require` that failed. It is only compared.
    failed: Option<*const Statement>,
}

impl<'a> Frame<'a> {
    /// One with no locals. Loops are paid for from `budget`.
    pub fn new(variables: &'a mut [Value], sender: Address, budget: &'a mut usize) -> Self {
        Self {
            variables,
            locals: Vec::new(),
            sender,
            clock: Clock::NONE,
            budget,
            loops: Vec::new(),
            failed: None,
        }
    }

    /// Runs a script, with one input for each import.
    pub fn run(&mut self, script: &Script, inputs: &[Value]) -> Result<(), Halt> {
        self.locals = inputs.to_vec();
        (self.locals).resize(script.locals.into(), Value::Word(U256::ZERO));
        self.execute(&script.body)
    }

    /// Whether the script failed at this very `require`.
    pub fn failed_at(&self, statement: &Statement) -> bool {
        self.failed == Some(statement)
    }

    fn execute(&mut self, statements: &[Statement]) -> Result<(), Halt> {
        for statement in statements {
            match statement {
                Statement::Assign(place, expr) => *self.place(*place) = self.value(expr)?,
                Statement::If(test, then, otherwise) => {
                    let taken = if self.truth(test)? { then } else { otherwise };
                    self.execute(taken)?;
                }
                Statement::Require(test) => {
                    if !self.truth(test)? {
                        self.failed = Some(statement);
                        return Err(ScriptFault::Require.into());
                    }
                }
            }
        }
        Ok(())
    }

    /// The value of an expression.
    pub fn value(&mut self, expr: &Expr) -> Result<Value, Halt> {
        let word = match &expr.kind {
            ExprKind::Literal(value) => return Ok(value.clone()),
            ExprKind::Read(place) => return Ok(self.place(*place).clone()),
            ExprKind::Conditional(..) if let Some(builtin) = expr.builtin() => {
                return self.builtin(builtin);
            }
            ExprKind::Conditional(test, then, otherwise) => {
                let taken = if self.truth(test)? { then } else { otherwise };
                return self.value(taken);
            }
            ExprKind::Convert(a) if expr.ty.is_text() => return self.value(a),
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

    /// The value of a `bool`.
    pub fn truth(&mut self, expr: &Expr) -> Result<bool, Halt> {
        Ok(!self.word(expr)?.is_zero())
    }

    fn builtin(&mut self, builtin: Builtin) -> Result<Value, Halt> {
        Ok(Value::Word(match builtin {
            Builtin::Loop(it) => return self.repeat(it),
            Builtin::Time(op, operand) => {
                let operand = operand.map_or(Ok(TIME.zero()), |it| self.value(it))?;
                U256::from(op.apply(&operand, self.clock)?)
            }
            Builtin::Index(name) => {
                let own = self.loops.iter().rfind(|(other, _)| *other == name);
                U256::from(own.map_or(0, |(_, index)| *index))
            }
            Builtin::WordAt(text, offset) => {
                let (text, offset) = (self.value(text)?, self.word(offset)?);
                let rest = text.text().get(offset.saturating_to()..);
                let mut word = [0; 32];
                (word.iter_mut().zip(rest.unwrap_or_default())).for_each(|(to, from)| *to = *from);
                U256::from_be_bytes(word)
            }
        }))
    }

    fn repeat(&mut self, Loop { name, count, body }: Loop) -> Result<Value, Halt> {
        let rounds = self.size(count)?;
        self.charge(rounds.saturating_mul(body.cost()))?;
        let (mut total, mut greatest, mut bytes) = (U256::ZERO, I256::MIN, Vec::new());
        for index in 0..rounds {
            self.loops.push((name, index));
            match body {
                Body::Sum(term) => {
                    total = operators::binary(BinaryOp::Add, &INT, total, self.word(term)?)?;
                }
                Body::Max(term) => greatest = greatest.max(I256::from_raw(self.word(term)?)),
                Body::Join(size, word) => {
                    let size = self.size(size)?.min(32);
                    bytes.extend(&self.word(word)?.to_be_bytes::<32>()[..size]);
                }
            }
            self.loops.pop();
        }
        Ok(match body {
            Body::Sum(_) => Value::Word(total),
            Body::Max(_) => Value::Word(greatest.into_raw()),
            Body::Join(..) => {
                self.charge(to_store(bytes.len()))?;
                Value::Text(bytes.into())
            }
        })
    }

    fn charge(&mut self, units: usize) -> Result<(), Halt> {
        *self.budget = self.budget.checked_sub(units).ok_or(Halt::OutOfBudget)?;
        Ok(())
    }

    fn place(&mut self, place: Place) -> &mut Value {
        match place {
            Place::Variable(index) => &mut self.variables[usize::from(index.0)],
            Place::Local(index) => &mut self.locals[usize::from(index)],
        }
    }

    fn word(&mut self, expr: &Expr) -> Result<U256, Halt> {
        Ok(self.value(expr)?.word())
    }

    /// The value of an `int256`, or 0 if that is negative.
    fn size(&mut self, expr: &Expr) -> Result<usize, Halt> {
        let number = I256::from_raw(self.word(expr)?).max(I256::ZERO);
        Ok(number.into_raw().saturating_to())
    }
}
