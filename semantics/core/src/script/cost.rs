//! What running a script takes from a step's budget: section 5 of `SPEC.md`.

use super::{Condition, Expr, ExprKind, Script, Value};

const BASE: usize = 2;
const PER_STORED_WORD: usize = 25;

#[derive(Default)]
struct Size {
    nodes: usize,
    stored_words: usize,
}

impl Size {
    fn add(&mut self, expr: &Expr) {
        expr.walk(&mut |inner| {
            self.nodes += 1;
            if let ExprKind::Literal(Value::Text(text)) = &inner.kind {
                self.stored_words += 1 + text.len().div_ceil(32);
            }
        });
    }

    fn cost(&self) -> usize {
        BASE + self.nodes + PER_STORED_WORD * self.stored_words
    }
}

impl Script {
    /// What one run takes from the budget.
    pub fn cost(&self) -> usize {
        let mut size = Size::default();
        for statement in &self.body {
            statement.walk(&mut |inner| {
                size.nodes += 1;
                size.add(inner.expr());
            });
        }
        size.cost()
    }
}

impl Condition {
    /// What it takes from the budget each time its choice is made.
    pub fn cost(&self) -> usize {
        let mut size = Size::default();
        size.add(&self.expr);
        size.cost()
    }
}
