//! Values while they are compiled. A list is kept as the loops that would go through it, so that
//! only one which is assigned is ever made.

use std::collections::BTreeMap;

use instar_core::script::build::{
    self, Item, Loops, binary, checked, conditional, int, is_below, truth,
};
use instar_core::script::builtin::{self, Builtin};
use instar_core::script::{BinaryOp, Expr, ExprKind, MAX_ITEMS, Type, Value};

use super::Unfit;
use super::numbers::{self, folded};

#[derive(Clone, Debug)]
pub(super) enum Compiled {
    Scalar(Item),
    Record(BTreeMap<String, Self>),
    List(Vec<Run>),
}

/// A stretch of a list: one item, or one for each round of a loop.
#[derive(Clone, Debug)]
pub(super) struct Run {
    /// The name of the loop and its count.
    pub(super) rounds: Option<(u8, Expr)>,
    /// Whether the item is there.
    pub(super) keep: Expr,
    pub(super) item: Compiled,
}

impl From<Expr> for Compiled {
    fn from(expr: Expr) -> Self {
        Self::Scalar(Item::Value(expr))
    }
}

pub(super) fn both(a: Expr, b: Expr) -> Expr {
    match (a == truth(true), b == truth(true)) {
        (true, _) => b,
        (_, true) => a,
        _ => binary(BinaryOp::And, a, b),
    }
}

/// The list that a value may be an item of.
fn list_of(item: &Item) -> Option<&Expr> {
    let list = match item {
        Item::InList(list, _) => list,
        Item::Value(value) => value.operands().next()?.operands().next()?,
    };
    list.ty.item().map(|_| list)
}

fn substitute(expr: &mut Expr, name: u8, index: &Expr) {
    match expr.builtin() {
        Some(Builtin::Index(own)) if own == name => *expr = index.clone(),
        // A copy of the list that is gone through again binds the name anew.
        Some(Builtin::Loop(inner)) if inner.name == name => {}
        _ => expr
            .kind
            .parts_mut()
            .for_each(|part| substitute(part, name, index)),
    }
}

impl Compiled {
    fn for_each_expr(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        match self {
            Self::Scalar(Item::Value(value)) => visit(value),
            Self::Scalar(Item::InList(list, index)) => [list, index].into_iter().for_each(visit),
            Self::Record(fields) => fields.values_mut().for_each(|it| it.for_each_expr(visit)),
            Self::List(runs) => runs.iter_mut().for_each(|run| run.for_each_expr(visit)),
        }
    }

    /// Makes each part a fault unless the test holds, but for those that are read from a list at this index.
    fn require(&mut self, test: &Expr, index: &Expr) {
        let holds = || binary(BinaryOp::Eq, checked(test.clone(), int(0)), int(0));
        match self {
            Self::Scalar(item)
                if list_of(item).is_some_and(|it| Item::of(it.clone(), index.clone()) == *item) => {
            }
            Self::Scalar(Item::Value(value)) => {
                *value = conditional(holds(), value.clone(), build::zero(&value.ty))
            }
            Self::Scalar(Item::InList(_, own)) => *own = checked(test.clone(), own.clone()),
            Self::Record(fields) => fields.values_mut().for_each(|it| it.require(test, index)),
            Self::List(runs) => runs
                .iter_mut()
                .for_each(|run| run.keep = both(holds(), run.keep.clone())),
        }
    }

    pub(super) fn size(&mut self) -> usize {
        let mut size = 0;
        self.for_each_expr(&mut |expr| expr.walk(&mut |_| size += 1));
        size
    }

    pub(super) fn scalar(self) -> Result<Item, Unfit> {
        match self {
            Self::Scalar(item) => Ok(item),
            _ => Err("uses a whole list or record where Instar takes one value".to_owned()),
        }
    }

    /// Typing has shown it to be a list.
    pub(super) fn runs(self) -> Result<Vec<Run>, Unfit> {
        match self {
            Self::List(runs) => Ok(runs),
            _ => Err("has a list within a list, or within a row".to_owned()),
        }
    }

    pub(super) fn field(self, name: &str) -> Option<Self> {
        match self {
            Self::Record(mut fields) => fields.remove(name),
            _ => None,
        }
    }
}

impl Run {
    pub(super) fn one(item: Compiled) -> Self {
        Self {
            rounds: None,
            keep: truth(true),
            item,
        }
    }

    fn for_each_expr(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        self.rounds.iter_mut().for_each(|(_, count)| visit(count));
        visit(&mut self.keep);
        self.item.for_each_expr(visit);
    }

    pub(super) fn count(&self) -> Expr {
        self.rounds
            .as_ref()
            .map_or_else(|| int(1), |(_, count)| count.clone())
    }

    /// The one round with this index.
    pub(super) fn at(mut self, index: &Expr) -> Self {
        if let Some((name, _)) = self.rounds.take() {
            self.for_each_expr(&mut |expr| substitute(expr, name, index));
        }
        self
    }

    /// The item of the round with this index. It is a fault unless that is there.
    pub(super) fn item_if(mut self, is_there: &Expr, index: Expr) -> Compiled {
        let round = self.rounds.as_ref().map(|(name, _)| builtin::index(*name));
        self.item
            .require(is_there, &round.unwrap_or_else(|| int(0)));
        self.at(&checked(is_there.clone(), index)).item
    }

    /// The sum of an `int256` over its items.
    pub(super) fn sum(&self, term: Expr) -> Expr {
        let is_count = self.keep == truth(true) && term == int(1);
        let term = conditional(self.keep.clone(), term, int(0));
        match self.rounds.clone() {
            Some((_, count)) if is_count => count,
            Some((name, count)) => builtin::sum(name, count, term),
            None => term,
        }
    }

    /// The greatest of an `int256` over its items, or `least` if it has none.
    pub(super) fn max(&self, term: Expr, least: Expr) -> Expr {
        let term = conditional(self.keep.clone(), term, least.clone());
        match self.rounds.clone() {
            Some((name, count)) => {
                let has_any = binary(BinaryOp::Lt, int(0), count.clone());
                conditional(has_any, builtin::max(name, count, term), least)
            }
            None => term,
        }
    }

    /// The list, if it is one whose items are gone through as they are.
    fn source(&self, item: &Item) -> Option<Expr> {
        let (name, count) = self.rounds.as_ref().filter(|_| self.keep == truth(true))?;
        // The count may be that of another column, which is as long.
        let list =
            list_of(item).filter(|_| matches!(count.kind, ExprKind::Binary(BinaryOp::Div, ..)))?;
        (Item::of(list.clone(), builtin::index(*name)) == *item).then(|| list.clone())
    }
}

pub(super) fn total(terms: impl Iterator<Item = Expr>) -> Expr {
    (terms.reduce(|a, b| folded(BinaryOp::Add, a, b))).unwrap_or_else(|| int(0))
}

pub(super) fn count(runs: &[Run]) -> Expr {
    total(runs.iter().map(|run| run.sum(int(1))))
}

/// A value as one of this type, if it can be that.
pub(super) fn stored(item: Item, to: &Type) -> Result<Item, Unfit> {
    Ok(match item {
        _ if item.ty() == *to => item,
        Item::Value(number) if numbers::is_number(&number) => {
            Item::Value(numbers::stored(number, to))
        }
        Item::Value(Expr {
            kind: ExprKind::Literal(Value::Text(text)),
            ..
        }) => {
            let value = to.parse(&String::from_utf8_lossy(&text));
            Item::Value(build::literal(
                to.clone(),
                value.map_err(|error| format!("has a string that is wrong there: {error}"))?,
            ))
        }
        _ => {
            return Err(format!(
                "gives a value of {} where one of {to} belongs",
                item.ty()
            ));
        }
    })
}

/// Makes the list, or one column of it. `pick` gives what is taken of each item, unless that is missing.
pub(super) fn made(
    runs: &[Run],
    ty: &Type,
    pick: impl Fn(Compiled) -> Option<Compiled>,
    loops: &mut Loops,
) -> Result<Expr, Unfit> {
    let item = |run: &Run| match pick(run.item.clone()) {
        Some(item) => stored(item.scalar()?, ty),
        None => Ok(Item::Value(build::zero(ty))),
    };
    let items: Vec<Item> = runs.iter().map(item).collect::<Result<_, _>>()?;
    let constants = runs.iter().zip(&items).map(|(run, item)| match item {
        Item::Value(Expr {
            kind: ExprKind::Literal(value),
            ..
        }) if run.rounds.is_none() && run.keep == truth(true) => Some(value.clone()),
        _ => None,
    });
    if let Some(values) = constants.collect::<Option<Vec<_>>>() {
        let list = ty
            .pack(&values)
            .ok_or("has a list that is too long, or a string that is too long for a list")?;
        return Ok(build::literal(ty.list(), list));
    } else if let ([run], [item]) = (runs, &items[..])
        && let Some(list) = run.source(item)
    {
        return Ok(list);
    }
    let mut rounds = total(runs.iter().map(Run::count));
    if runs.len() > 1 {
        rounds = checked(is_below(count(runs), int(MAX_ITEMS + 1)), rounds);
    }
    loops.collect(ty, rounds, |_, index| {
        let (mut before, mut pieces) = (int(0), Vec::new());
        for run in runs {
            let own = match before == int(0) {
                true => index.clone(),
                false => binary(BinaryOp::Sub, index.clone(), before.clone()),
            };
            before = total([before, run.count()].into_iter());
            let round = run.clone().at(&own);
            pieces.push((
                binary(BinaryOp::Lt, index.clone(), before.clone()),
                item(&round)?,
                round.keep,
            ));
        }
        let keeps = pieces
            .iter()
            .rev()
            .map(|(is_here, _, keep)| (is_here, keep.clone()));
        let keep = keeps.reduce(|(_, later), (is_here, keep)| match keep == later {
            true => (is_here, keep),
            false => (is_here, conditional(is_here.clone(), keep, later)),
        });
        let keep = keep.map_or_else(|| truth(false), |(_, keep)| keep);
        Ok((
            keep,
            pieces
                .into_iter()
                .map(|(is_here, item, _)| (is_here, item))
                .collect(),
        ))
    })
}
