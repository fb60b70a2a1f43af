//! Runs scripts in which some values are unknown. On known values it does what `script::eval` does.
//!
//! Of an unknown number it keeps how many bits it can have, which rules most overflows out.

use alloy_primitives::{Address, U256, keccak256};
use instar_core::script::builtin::{Body, Builtin, INT};
use instar_core::script::time::TimeOp;
use instar_core::script::{
    BinaryOp, Expr, ExprKind, Frame, Halt, Place, ScriptFault, Statement, Type, UnaryOp, Value,
    operators,
};
use instar_core::state::Instance;

use super::arithmetic::needs_room;
use super::classes::widens;
use super::linear::{Inequalities, Term, with_bits};
use super::magnitude::{Holdings, can_fail_to_convert, is_signed, widest};
use super::{Data, is_unknown, most_bits, unknown, unknown_below};

/// Settles what unknown values leave open.
pub(in crate::explore) trait Guess {
    /// One of so many possibilities. An error abandons the run.
    fn guess(&mut self, among: usize) -> Result<usize, Halt>;

    /// Who sends the step, if that is known.
    fn sender(&mut self) -> Option<Address>;

    /// How pairs of expressions have been guessed to compare, since a variable last changed.
    fn comparisons(&mut self) -> &mut Vec<(Expr, Expr, usize)>;

    /// What is known of the order of terms in this step.
    fn inequalities(&mut self) -> &mut Inequalities;
}

pub(in crate::explore) struct Evaluation<'a, G> {
    pub(in crate::explore) data: &'a Data<'a>,
    pub(in crate::explore) guesser: &'a mut G,
    pub(in crate::explore) instance: &'a mut Instance,
    pub(in crate::explore) locals: Vec<Value>,
    pub(in crate::explore) budget: &'a mut usize,
}

impl<G: Guess> Evaluation<'_, G> {
    pub(in crate::explore) fn execute(&mut self, statements: &[Statement]) -> Result<(), Halt> {
        for statement in statements {
            match statement {
                Statement::Assign(place, expr) => {
                    let value = self.value(expr)?.or_else(|| match expr.ty {
                        Type::Uint(width) => Some(self.bits(expr))
                            .filter(|bits| *bits < usize::from(width))
                            .and_then(unknown_below),
                        _ => Some(self.holdings().magnitude(expr))
                            .filter(|bits| is_signed(&expr.ty) && *bits < widest(&expr.ty))
                            .and_then(unknown_below),
                    });
                    let value = value.unwrap_or_else(|| unknown(&expr.ty));
                    *self.place(*place) = match (&value, self.term(expr)) {
                        (Value::Text(_), Some(term)) => term.value(most_bits(&value)),
                        _ => value,
                    };
                    self.guesser.comparisons().clear();
                }
                Statement::If(test, then, otherwise) => {
                    let taken = if self.truth(test)? { then } else { otherwise };
                    self.execute(taken)?;
                }
                Statement::Require(test) if self.truth(test)? => {}
                Statement::Require(_) => return Err(ScriptFault::Require.into()),
            }
        }
        Ok(())
    }

    pub(in crate::explore) fn truth(&mut self, expr: &Expr) -> Result<bool, Halt> {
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

    fn holdings(&self) -> Holdings<'_> {
        Holdings {
            variables: &self.instance.variables,
            locals: &self.locals,
        }
    }

    /// One that reads anything unknown is unknown as a whole, and its rounds are not paid for.
    fn builtin(&mut self, expr: &Expr, builtin: Builtin) -> Result<Option<Value>, Halt> {
        let (mut is_known, mut reads_sender) = (true, false);
        expr.walk(&mut |inner| match inner.kind {
            ExprKind::Read(place) => is_known &= !is_unknown(&inner.ty, self.holdings().get(place)),
            ExprKind::Sender => reads_sender = true,
            _ => is_known &= !matches!(inner.builtin(), Some(Builtin::Time(TimeOp::Timestamp, _))),
        });
        let sender = if reads_sender {
            self.guesser.sender()
        } else {
            Some(Address::ZERO)
        };
        if let Some(sender) = sender.filter(|_| is_known) {
            let mut frame = Frame::new(&mut self.instance.variables, sender, self.budget);
            frame.locals.clone_from(&self.locals);
            return frame.value(expr).map(Some);
        }
        let may_fail = match builtin {
            Builtin::Loop(it) => {
                self.value(it.count)?;
                let holdings = self.holdings();
                it.body.parts().any(|part| holdings.may_fail(part))
                    || (matches!(it.body, Body::Sum(_)) && !holdings.fits(expr))
            }
            _ => expr
                .operands()
                .try_for_each(|it| self.value(it).map(drop))
                .map(|()| matches!(builtin, Builtin::Time(op, _) if op.reads_text()))?,
        };
        self.unknown_result(may_fail).map(|_| None)
    }

    fn word(&mut self, expr: &Expr) -> Result<Option<U256>, Halt> {
        Ok(self.value(expr)?.map(|value| value.word()))
    }

    fn value(&mut self, expr: &Expr) -> Result<Option<Value>, Halt> {
        let word = match &expr.kind {
            ExprKind::Literal(value) => return Ok(Some(value.clone())),
            ExprKind::Read(place) => return self.read(*place, &expr.ty),
            ExprKind::Conditional(..) if let Some(builtin) = expr.builtin() => {
                return self.builtin(expr, builtin);
            }
            ExprKind::Conditional(test, then, otherwise) => {
                let taken = if self.truth(test)? { then } else { otherwise };
                return self.value(taken);
            }
            ExprKind::Convert(a) if expr.ty.is_text() => return self.value(a),
            ExprKind::Convert(a) => match self.word(a)? {
                Some(word) => Some(operators::convert(&a.ty, &expr.ty, word)?),
                None => self.unknown_result(can_fail_to_convert(a, &expr.ty))?,
            },
            ExprKind::Sender => self
                .guesser
                .sender()
                .map(|sender| sender.into_word().into()),
            ExprKind::Unary(op, a) => match self.word(a)? {
                Some(word) => Some(operators::unary(*op, &a.ty, word)?),
                None => {
                    self.unknown_result(*op == UnaryOp::Negate && !self.holdings().fits(expr))?
                }
            },
            ExprKind::Binary(BinaryOp::And, a, b) => {
                Some(U256::from(self.truth(a)? && self.truth(b)?))
            }
            ExprKind::Binary(BinaryOp::Or, a, b) => {
                Some(U256::from(self.truth(a)? || self.truth(b)?))
            }
            ExprKind::Binary(op, a, b) => self.binary(expr, *op, a, b)?,
            ExprKind::Hash(a) => self.value(a)?.map(|value| keccak256(value.text()).into()),
            ExprKind::Length(a) => self.value(a)?.map(|value| U256::from(value.text().len())),
        };
        Ok(word.map(Value::Word))
    }

    /// An unknown variable with few cases is guessed once, and known from then on.
    fn read(&mut self, place: Place, ty: &Type) -> Result<Option<Value>, Halt> {
        if is_unknown(ty, self.place(place))
            && (self.data.arithmetic.is_none() || Term::of(ty, self.place(place)).is_none())
            && let Place::Variable(variable) = place
            && let Some(cases) = self.data.cases_of(self.instance.node, variable)
        {
            *self.place(place) = cases[self.guesser.guess(cases.len())?].clone();
        }
        Ok(Some(self.place(place).clone()).filter(|value| !is_unknown(ty, value)))
    }

    fn binary(
        &mut self,
        whole: &Expr,
        op: BinaryOp,
        a: &Expr,
        b: &Expr,
    ) -> Result<Option<U256>, Halt> {
        use BinaryOp::{Add, Div, Eq, Ge, Gt, Le, Lt, Mul, Ne, Pow, Rem, Sub};
        let (x, y) = (self.word(a)?, self.word(b)?);
        if let (Some(x), Some(y)) = (x, y) {
            return Ok(Some(operators::binary(op, &a.ty, x, y)?));
        }
        let is_below = |word: Option<U256>, limit: u8| word.is_some_and(|w| w < U256::from(limit));
        let fits = |bits: usize| matches!(a.ty, Type::Uint(width) if bits <= usize::from(width));
        let (a_bits, b_bits) = (self.bits(a), self.bits(b));
        let cannot_fail = match op {
            Eq | Ne | Lt | Le | Gt | Ge => {
                // 0, 1 or 2 is to 1 as `a` is to `b`.
                let order = U256::from(self.order((a, x), (b, y))?);
                return Ok(Some(operators::binary(
                    op,
                    &Type::Uint(8),
                    order,
                    U256::ONE,
                )?));
            }
            _ if self.data.has_room && needs_room(op, &a.ty) => true,
            Add | Sub | Mul if self.holdings().fits(whole) || self.is_within_another(whole) => true,
            Add => is_below(x, 1) || is_below(y, 1) || fits(a_bits.max(b_bits) + 1),
            Sub => is_below(y, 1),
            Mul => is_below(x, 2) || is_below(y, 2) || fits(a_bits + b_bits),
            Div | Rem => y.is_some_and(|y| !y.is_zero() && y != U256::MAX),
            Pow => is_below(x, 2) || is_below(y, 2),
            _ => true,
        };
        self.unknown_result(!cannot_fail)?;
        if let (Mul, Type::Uint(width)) = (op, &a.ty) {
            // It did not overflow, so a known factor bounds the other.
            for (factor, other) in [(x, b), (y, a)] {
                if let Some(factor) = factor {
                    self.narrow(other, usize::from(*width) + 1 - factor.bit_len());
                }
            }
        }
        Ok(None)
    }

    /// Guesses how two expressions compare, so that `a > b` and `a <= b` cannot both be false.
    fn order(
        &mut self,
        (a, x): (&Expr, Option<U256>),
        (b, y): (&Expr, Option<U256>),
    ) -> Result<usize, Halt> {
        for (left, right, order) in self.guesser.comparisons().iter() {
            if (left, right) == (a, b) {
                return Ok(*order);
            } else if (left, right) == (b, a) {
                return Ok(2 - order);
            }
        }
        let (a_bits, b_bits) = (self.bits(a), self.bits(b));
        let is_unsigned = !matches!(a.ty, Type::Int(_));
        let exceeds =
            |word: Option<U256>, bits: usize| word.is_some_and(|word| word.bit_len() > bits);
        let (mut least, mut most) = match (x, y) {
            _ if exceeds(y, a_bits) => (0, 0),
            _ if exceeds(x, b_bits) => (2, 2),
            (Some(U256::ZERO), _) if is_unsigned => (0, 1),
            (_, Some(U256::ZERO)) if is_unsigned => (1, 2),
            _ => (0, 2),
        };
        let terms = self.term(a).zip(self.term(b));
        if let Some((a, b)) = &terms {
            let known = self.guesser.inequalities();
            let surely = |a, b| {
                [0, 1]
                    .into_iter()
                    .filter(|gap| known.show(a, b, *gap))
                    .count()
            };
            (least, most) = (least.max(surely(a, b)), most.min(2 - surely(b, a)));
        }
        let order = match least < most {
            true => least + self.guesser.guess(1 + most - least)?,
            false => least,
        };
        if let Some((a, b)) = &terms {
            let known = self.guesser.inequalities();
            if order >= 1 {
                known.add(a, b, (order == 2).into());
            }
            if order <= 1 {
                known.add(b, a, (order == 0).into());
            }
        }
        if order <= 1 {
            self.narrow(a, b_bits);
        }
        if order >= 1 {
            self.narrow(b, a_bits);
        }
        self.guesser
            .comparisons()
            .push((a.clone(), b.clone(), order));
        Ok(order)
    }

    /// The most bits that the word of an expression has.
    fn bits(&mut self, expr: &Expr) -> usize {
        use BinaryOp::{Add, Div, Mul, Rem, Sub};
        let Type::Uint(width) = expr.ty else {
            return 256;
        };
        let bits = match &expr.kind {
            ExprKind::Literal(value) => most_bits(value),
            ExprKind::Read(place) => most_bits(self.place(*place)),
            ExprKind::Binary(Add, a, b) => self.bits(a).max(self.bits(b)) + 1,
            ExprKind::Binary(Mul, a, b) => self.bits(a) + self.bits(b),
            ExprKind::Binary(Div, a, b) if let ExprKind::Literal(divisor) = &b.kind => {
                (self.bits(a) + 1).saturating_sub(most_bits(divisor))
            }
            ExprKind::Length(_) => self.holdings().magnitude(expr),
            ExprKind::Convert(a)
            | ExprKind::Binary(Div | Sub, a, _)
            | ExprKind::Binary(Rem, _, a) => self.bits(a),
            _ => 256,
        };
        bits.min(width.into())
    }

    /// Notes that an expression has at most so many bits, if it is an unknown number in some place.
    fn narrow(&mut self, expr: &Expr, bits: usize) {
        if let (ExprKind::Read(place), Type::Uint(_)) = (&expr.kind, &expr.ty)
            && is_unknown(&expr.ty, self.place(*place))
            && bits < self.bits(expr)
        {
            *self.place(*place) = match self.data.arithmetic {
                Some(_) => with_bits(self.place(*place), bits),
                None => unknown_below(bits).unwrap_or_else(|| unknown(&expr.ty)),
            };
        }
    }

    /// The number as a sum of symbols, where sums are followed and given that it does not overflow.
    fn term(&self, expr: &Expr) -> Option<Term> {
        self.data.arithmetic.as_ref()?;
        let zero = Term::default();
        match &expr.kind {
            ExprKind::Literal(value) => Term::of(&expr.ty, value),
            ExprKind::Read(place) => Term::of(&expr.ty, self.holdings().get(*place)),
            ExprKind::Convert(a) => {
                let keeps_number = widens(&a.ty, &expr.ty)
                    || (a.ty == INT && expr.ty.is_decimal())
                    || matches!((&a.ty, &expr.ty), (Type::Uint(from), Type::Int(to)) if from < to);
                self.term(a).filter(|_| keeps_number)
            }
            ExprKind::Unary(UnaryOp::Negate, a) => zero.minus(&self.term(a)?),
            ExprKind::Binary(BinaryOp::Add, a, b) => self.term(a)?.plus(1, &self.term(b)?),
            ExprKind::Binary(BinaryOp::Sub, a, b) => self.term(a)?.minus(&self.term(b)?),
            ExprKind::Binary(BinaryOp::Mul, a, b) => {
                let (a, b) = (self.term(a)?, self.term(b)?);
                match a.as_constant() {
                    Some(factor) => zero.plus(factor, &b),
                    None => zero.plus(b.as_constant()?, &a),
                }
            }
            _ => None,
        }
    }

    /// Whether an unsigned result is known to lie between zero and some number that its type holds.
    fn is_within_another(&mut self, whole: &Expr) -> bool {
        let (Type::Uint(width), Some(term)) = (&whole.ty, self.term(whole)) else {
            return false;
        };
        let declared = self.data.model[self.instance.node].variables().iter();
        let held = (declared.zip(&self.instance.variables))
            .filter(|(it, _)| matches!(it.ty, Type::Uint(own) if own <= *width))
            .filter_map(|(it, value)| Term::of(&it.ty, value));
        let limit = Term::constant(i128::MAX >> 127u16.saturating_sub(*width));
        let known = self.guesser.inequalities();
        known.show(&term, &Term::default(), 0)
            && (matches!(whole.kind, ExprKind::Binary(BinaryOp::Sub, ..))
                || held.chain([limit]).any(|it| known.show(&it, &term, 0)))
    }

    fn unknown_result(&mut self, may_fail: bool) -> Result<Option<U256>, Halt> {
        match may_fail && self.guesser.guess(2)? == 1 {
            true => Err(ScriptFault::Arithmetic.into()),
            false => Ok(None),
        }
    }
}
