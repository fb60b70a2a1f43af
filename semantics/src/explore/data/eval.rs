//! Runs scripts in which some values are unknown. On known values it does what `script::eval` does.

use alloy_primitives::{Address, U256, keccak256};

use super::{Data, is_unknown, unknown};
use crate::script::{
    BinaryOp, Expr, ExprKind, Fault, Place, Statement, Type, UnaryOp, Value, operators,
};
use crate::state::Instance;

/// Settles what unknown values leave open.
pub(in crate::explore) trait Guess {
    /// One of so many possibilities. An error abandons the run.
    fn guess(&mut self, among: usize) -> Result<usize, Fault>;

    /// Who sends the step, if that is known.
    fn sender(&mut self) -> Option<Address>;

    /// How pairs of expressions have been guessed to compare, since a variable last changed.
    fn comparisons(&mut self) -> &mut Vec<(Expr, Expr, usize)>;
}

pub(in crate::explore) struct Evaluation<'a, G> {
    pub(in crate::explore) data: &'a Data<'a>,
    pub(in crate::explore) guesser: &'a mut G,
    pub(in crate::explore) instance: &'a mut Instance,
    pub(in crate::explore) locals: Vec<Value>,
}

impl<G: Guess> Evaluation<'_, G> {
    pub(in crate::explore) fn execute(&mut self, statements: &[Statement]) -> Result<(), Fault> {
        for statement in statements {
            match statement {
                Statement::Assign(place, expr) => {
                    *self.place(*place) = self.value(expr)?.unwrap_or_else(|| unknown(&expr.ty));
                    self.guesser.comparisons().clear();
                }
                Statement::If(test, then, otherwise) => {
                    let taken = if self.truth(test)? { then } else { otherwise };
                    self.execute(taken)?;
                }
                Statement::Require(test) if self.truth(test)? => {}
                Statement::Require(_) => return Err(Fault::Require),
            }
        }
        Ok(())
    }

    pub(in crate::explore) fn truth(&mut self, expr: &Expr) -> Result<bool, Fault> {
        Ok(match self.word(expr)? {
            Some(word) => !word.is_zero(),
            None => self.guesser.guess(2)? == 0,
        })
    }

    fn place(&mut self, place: Place) -> &mut Value {
        match place {
            Place::Variable(index) => &mut self.instance.variables[usize::from(index.0)],
            Place::Local(index) => &mut self.locals[usize::from(index)],
        }
    }

    fn word(&mut self, expr: &Expr) -> Result<Option<U256>, Fault> {
        Ok(self.value(expr)?.map(|value| value.word()))
    }

    fn value(&mut self, expr: &Expr) -> Result<Option<Value>, Fault> {
        let word = match &expr.kind {
            ExprKind::Literal(value) => return Ok(Some(value.clone())),
            ExprKind::Read(place) => return self.read(*place, &expr.ty),
            ExprKind::Conditional(test, then, otherwise) => {
                let taken = if self.truth(test)? { then } else { otherwise };
                return self.value(taken);
            }
            ExprKind::Convert(a) if expr.ty == Type::String => return self.value(a),
            ExprKind::Convert(a) => match self.word(a)? {
                Some(word) => Some(operators::convert(&a.ty, &expr.ty, word)?),
                None => self.unknown_result(matches!(expr.ty, Type::Enum(_)))?,
            },
            ExprKind::Sender => self
                .guesser
                .sender()
                .map(|sender| sender.into_word().into()),
            ExprKind::Unary(op, a) => match self.word(a)? {
                Some(word) => Some(operators::unary(*op, &a.ty, word)?),
                None => self.unknown_result(*op == UnaryOp::Negate)?,
            },
            ExprKind::Binary(BinaryOp::And, a, b) => {
                Some(U256::from(self.truth(a)? && self.truth(b)?))
            }
            ExprKind::Binary(BinaryOp::Or, a, b) => {
                Some(U256::from(self.truth(a)? || self.truth(b)?))
            }
            ExprKind::Binary(op, a, b) => self.binary(*op, a, b)?,
            ExprKind::Hash(a) => self.value(a)?.map(|value| keccak256(value.text()).into()),
            ExprKind::Length(a) => self.value(a)?.map(|value| U256::from(value.text().len())),
        };
        Ok(word.map(Value::Word))
    }

    /// An unknown variable with few cases is guessed once, and known from then on.
    fn read(&mut self, place: Place, ty: &Type) -> Result<Option<Value>, Fault> {
        if is_unknown(ty, self.place(place))
            && let Place::Variable(variable) = place
            && let Some(cases) = self.data.cases_of(self.instance.node, variable)
        {
            *self.place(place) = cases[self.guesser.guess(cases.len())?].clone();
        }
        Ok(Some(self.place(place).clone()).filter(|value| !is_unknown(ty, value)))
    }

    fn binary(&mut self, op: BinaryOp, a: &Expr, b: &Expr) -> Result<Option<U256>, Fault> {
        use BinaryOp::{Add, Div, Eq, Ge, Gt, Le, Lt, Mul, Ne, Pow, Rem, Sub};
        let (x, y) = (self.word(a)?, self.word(b)?);
        if let (Some(x), Some(y)) = (x, y) {
            return operators::binary(op, &a.ty, x, y).map(Some);
        }
        let is_below = |word: Option<U256>, limit: u8| word.is_some_and(|w| w < U256::from(limit));
        let fits = |bits: usize| matches!(a.ty, Type::Uint(width) if bits <= usize::from(width));
        let cannot_fail = match op {
            Eq | Ne | Lt | Le | Gt | Ge => {
                // 0, 1 or 2 is to 1 as `a` is to `b`.
                let order = U256::from(self.order((a, x), (b, y))?);
                return operators::binary(op, &Type::Uint(8), order, U256::ONE).map(Some);
            }
            Add => is_below(x, 1) || is_below(y, 1) || fits(bits(a).max(bits(b)) + 1),
            Sub => is_below(y, 1),
            Mul => is_below(x, 2) || is_below(y, 2) || fits(bits(a) + bits(b)),
            Div | Rem => y.is_some_and(|y| !y.is_zero() && y != U256::MAX),
            Pow => is_below(x, 2) || is_below(y, 2),
            _ => true,
        };
        self.unknown_result(!cannot_fail)
    }

    /// Guesses how two expressions compare, so that `a > b` and `a <= b` cannot both be false.
    fn order(
        &mut self,
        (a, x): (&Expr, Option<U256>),
        (b, y): (&Expr, Option<U256>),
    ) -> Result<usize, Fault> {
        for (left, right, order) in self.guesser.comparisons().iter() {
            if (left, right) == (a, b) {
                return Ok(*order);
            } else if (left, right) == (b, a) {
                return Ok(2 - order);
            }
        }
        let is_least = |word| word == Some(U256::ZERO) && !matches!(a.ty, Type::Int(_));
        let (lowest, highest) = (usize::from(is_least(y)), 2 - usize::from(is_least(x)));
        let order = lowest + self.guesser.guess(highest - lowest + 1)?;
        self.guesser
            .comparisons()
            .push((a.clone(), b.clone(), order));
        Ok(order)
    }

    fn unknown_result(&mut self, may_fail: bool) -> Result<Option<U256>, Fault> {
        match may_fail && self.guesser.guess(2)? == 1 {
            true => Err(Fault::Arithmetic),
            false => Ok(None),
        }
    }
}

/// The most bits that the value of an unsigned expression has.
fn bits(expr: &Expr) -> usize {
    let Type::Uint(width) = expr.ty else {
        return 256;
    };
    let bits = match &expr.kind {
        ExprKind::Literal(value) => value.word().bit_len(),
        ExprKind::Convert(a) | ExprKind::Binary(BinaryOp::Div | BinaryOp::Sub, a, _) => bits(a),
        ExprKind::Binary(BinaryOp::Add, a, b) => bits(a).max(bits(b)) + 1,
        ExprKind::Binary(BinaryOp::Mul, a, b) => bits(a) + bits(b),
        _ => 256,
    };
    bits.min(width.into())
}
