//! What running a script takes from a step's budget: section 5 of `SPEC.md`.

use super::builtin::{Body, Builtin};
use super::{Condition, Expr, ExprKind, Script, Value};

const BASE: usize = 2;
const PER_STORED_WORD: usize = 25;
/// For a word that is read from a string or a list, besides its node.
const WORD_AT: usize = 6;
/// For an operation on time, and for one that reads a string.
const TIME: usize = 10;
const ISO_8601: usize = 60;
/// For a loop, and again for each of its rounds.
const ROUND: usize = 3;

/// What it takes to keep so many bytes.
pub fn to_store(bytes: usize) -> usize {
    PER_STORED_WORD * (1 + bytes.div_ceil(32))
}

fn of(expr: &Expr) -> usize {
    let own = match (expr.builtin(), &expr.kind) {
        (Some(Builtin::Loop(it)), _) => return 1 + ROUND + of(it.count),
        (Some(Builtin::WordAt(..)), _) => WORD_AT,
        (Some(Builtin::Time(op, _)), _) if op.reads_text() => ISO_8601,
        (Some(Builtin::Time(..)), _) => TIME,
        (_, ExprKind::Literal(Value::Text(text))) => to_store(text.len()),
        _ => 0,
    };
    1 + own + expr.operands().map(of).sum::<usize>()
}

impl Body<'_> {
    /// What each round takes from the budget.
    pub fn cost(self) -> usize {
        ROUND + self.parts().map(of).sum::<usize>()
    }
}

impl Script {
    /// What one run takes from the budget, beside the rounds of its loops.
    pub fn cost(&self) -> usize {
        let mut cost = BASE;
        for statement in &self.body {
            statement.walk(&mut |inner| cost += 1 + of(inner.expr()));
        }
        cost
    }
}

impl Condition {
    /// What it takes from the budget each time its choice is made, beside the rounds of its loops.
    pub fn cost(&self) -> usize {
        BASE + of(&self.expr)
    }
}
