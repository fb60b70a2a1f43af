//! Makes the checked form of a term that has been typed.

use std::collections::BTreeMap;

use alloy_primitives::I256;
use indexmap::IndexSet;
use instar_core::encoding::VariableIndex;
use instar_core::script::build::{
    self, Item, Loops, binary, checked, conditional, int, is_below, signed, truth, unary,
};
use instar_core::script::{BinaryOp, Expr, Place, Type, UnaryOp, Value};

use super::lists::{self, Compiled, Run, both};
use super::numbers::{self, folded};
use super::term::too_large;
use super::{Operator, Shape, ShapeId, Shapes, Term, Unfit, Variable};

/// A page of a table holds about twice as many instructions.
const MAX_NODES: usize = 3_000;

/// A part of a variable that one variable of the encoding holds: all of it, a field, or a column of its rows.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Leaf {
    pub(crate) variable: usize,
    /// What follows the variable's name, such as `.amount` or `[].price`.
    pub(crate) path: String,
    pub(crate) ty: Type,
}

/// What an assignment does to one leaf.
pub(crate) struct Assigned {
    /// Its position among the compiler's leaves.
    pub(crate) target: usize,
    pub(crate) value: Expr,
    /// Whether the value lacks this field, which is then set to zero.
    pub(crate) is_missing: bool,
}

/// Compiles the terms of one statement.
pub(crate) struct Compiler<'s> {
    shapes: &'s Shapes,
    /// What the variable indexes in its expressions stand for, and whether each is across a call.
    pub(crate) leaves: IndexSet<(Leaf, bool)>,
    pub(super) loops: Loops,
    bound: Vec<(String, Compiled)>,
}

pub(super) type Outcome = Result<Compiled, Unfit>;

impl<'s> Compiler<'s> {
    pub(crate) fn new(shapes: &'s Shapes) -> Self {
        Self {
            shapes,
            leaves: IndexSet::new(),
            loops: Loops::default(),
            bound: Vec::new(),
        }
    }

    pub(crate) fn value(&mut self, term: &Term) -> Result<Expr, Unfit> {
        let item = self.term(term)?.scalar()?;
        Ok(item.value(&mut self.loops))
    }

    /// A number as a value of a numeric type. It is a fault if that does not hold it.
    pub(crate) fn number(&mut self, term: &Term, ty: &Type) -> Result<Expr, Unfit> {
        Ok(numbers::stored(self.value(term)?, ty))
    }

    /// The leaves under a path of a variable. A list within a list has none.
    pub(crate) fn leaves_of(
        &self,
        variable: &Variable,
        path: &str,
        shape: ShapeId,
    ) -> Result<Vec<Leaf>, Unfit> {
        let (mut found, mut pending) = (Vec::new(), vec![(path.to_owned(), shape)]);
        while let Some((path, shape)) = pending.pop() {
            let is_in_list = path.contains("[]");
            match (self.shapes.get(shape), self.shapes.scalar(shape)) {
                (_, Some(ty)) => found.push(Leaf {
                    variable: variable.id,
                    path: path.trim_end_matches("[]").to_owned(),
                    ty: (variable.declared.clone()).unwrap_or(if is_in_list {
                        ty.list()
                    } else {
                        ty
                    }),
                }),
                (Shape::List(item), _) if !is_in_list => pending.push((path + "[]", *item)),
                (Shape::Record(fields), _) => {
                    pending.extend(
                        fields
                            .iter()
                            .rev()
                            .map(|(name, it)| (format!("{path}.{name}"), *it)),
                    );
                }
                _ => {}
            }
            if found.len() + pending.len() > usize::from(u8::MAX)
                || self.leaves.len() > usize::from(u8::MAX)
            {
                return Err("uses a value of more than 255 fields".to_owned());
            }
        }
        Ok(found)
    }

    /// Gives the part of a variable under a path, which has this shape, the value of a term.
    pub(crate) fn assign(
        &mut self,
        variable: &Variable,
        (path, shape): (&str, ShapeId),
        term: &Term,
    ) -> Result<Vec<Assigned>, Unfit> {
        let whole = self.term(term)?;
        let descend =
            |value: Compiled, path: &str| path.split('.').skip(1).try_fold(value, Compiled::field);
        let mut assigned = Vec::new();
        for leaf in self.leaves_of(variable, path, shape)? {
            let (outer, inner) = leaf.path[path.len()..]
                .split_once("[]")
                .unwrap_or((&leaf.path[path.len()..], ""));
            let value = match (descend(whole.clone(), outer), leaf.ty.item()) {
                (None, _) => None,
                (Some(list), Some(ty)) => Some(lists::made(
                    &list.runs()?,
                    &ty,
                    |item| descend(item, inner),
                    &mut self.loops,
                )?),
                (Some(value), None) => {
                    Some(lists::stored(value.scalar()?, &leaf.ty)?.value(&mut self.loops))
                }
            };
            assigned.push(Assigned {
                is_missing: value.is_none(),
                value: self
                    .bounded(value.unwrap_or_else(|| build::zero(&leaf.ty)).into())?
                    .scalar()?
                    .value(&mut self.loops),
                target: self.leaves.insert_full((leaf, variable.is_across)).0,
            });
        }
        Ok(assigned)
    }

    pub(super) fn bounded(&self, mut compiled: Compiled) -> Outcome {
        match compiled.size() > MAX_NODES || self.loops.have_run_out() {
            true => Err(too_large()),
            false => Ok(compiled),
        }
    }

    pub(super) fn term(&mut self, term: &Term) -> Outcome {
        let compiled = match term {
            Term::Number(units) => numbers::constant(*units).into(),
            Term::Text(text) => {
                build::literal(Type::String, Value::Text(text.as_bytes().into())).into()
            }
            Term::Bool(holds) => truth(*holds).into(),
            Term::Variable(variable) => self.variable(variable)?,
            Term::Name(name) => {
                let own = self.bound.iter().rfind(|(own, _)| own == name);
                own.ok_or_else(|| format!("uses `{name}` in an index"))?
                    .1
                    .clone()
            }
            Term::Field(base, name) => (self.term(base)?.field(name)).ok_or_else(|| {
                format!("reads the field `{name}`, which is missing or is a list within a row")
            })?,
            Term::Select(list, position) => {
                let (runs, position) = (
                    self.term(list)?.runs()?,
                    numbers::index(self.value(position)?),
                );
                let from_end = folded(BinaryOp::Lt, position.clone(), int(0));
                let base = conditional(from_end, lists::count(&runs), signed(I256::MINUS_ONE));
                self.item(runs, folded(BinaryOp::Add, base, position), true)?
            }
            Term::List(items) => Compiled::List(
                items
                    .iter()
                    .map(|it| self.term(it).map(Run::one))
                    .collect::<Result<_, _>>()?,
            ),
            Term::Context(entries) => {
                let outer = self.bound.len();
                for (key, value) in entries {
                    let value = self.term(value)?;
                    self.bound.push((key.clone(), value));
                }
                Compiled::Record(self.bound.drain(outer..).collect())
            }
            Term::Binary(operator, a, b) => self.binary(*operator, a, b)?.into(),
            Term::If(three) => {
                let (test, then, otherwise) = (
                    self.value(&three[0])?,
                    self.term(&three[1])?,
                    self.term(&three[2])?,
                );
                self.choose(&test, then, otherwise)?
            }
            Term::For(name, three) => {
                let mut runs = self.term(&three[0])?.runs()?;
                for run in &mut runs {
                    self.bound.push((name.clone(), run.item.clone()));
                    run.keep = both(run.keep.clone(), self.value(&three[1])?);
                    run.item = self.term(&three[2])?;
                    self.bound.pop();
                }
                Compiled::List(runs)
            }
            Term::Call(function, arguments) => self.call(*function, arguments)?,
        };
        self.bounded(compiled)
    }

    fn variable(&mut self, variable: &Variable) -> Outcome {
        let mut parts = Vec::new();
        for leaf in self.leaves_of(variable, "", variable.shape)? {
            let (path, ty) = (leaf.path.clone(), leaf.ty.clone());
            let index = self.leaves.insert_full((leaf, variable.is_across)).0;
            let index = VariableIndex(index.try_into().map_err(|_| too_large())?);
            parts.push((path, build::read(Place::Variable(index), ty)));
        }
        let parts = Vec::from_iter(parts.iter().map(|(path, read)| (path.as_str(), read)));
        Ok(self.assemble(&parts, None))
    }

    /// The value whose leaves these are, by their paths. Within a list it is the item at an index.
    fn assemble(&mut self, parts: &[(&str, &Expr)], index: Option<&Expr>) -> Compiled {
        match (parts, index) {
            ([("", read)], Some(index)) => {
                return Compiled::Scalar(Item::of((*read).clone(), index.clone()));
            }
            ([("", read)], None) if read.ty.item().is_none() => return (*read).clone().into(),
            ([(path, first), ..], None) if !path.starts_with('.') => {
                let (name, index) = self.loops.fresh();
                let columns = Vec::from_iter(
                    parts
                        .iter()
                        .map(|(path, read)| (path.trim_start_matches("[]"), *read)),
                );
                let run = Run::one(self.assemble(&columns, Some(&index)));
                let rounds = Some((name, build::count((*first).clone())));
                return Compiled::List(vec![Run { rounds, ..run }]);
            }
            _ => {}
        }
        let mut fields = BTreeMap::<_, Vec<_>>::new();
        for (path, read) in parts {
            let (name, rest) =
                path[1..].split_at(path[1..].find(['.', '[']).unwrap_or(path.len() - 1));
            fields.entry(name).or_default().push((rest, *read));
        }
        Compiled::Record(
            fields
                .into_iter()
                .map(|(name, parts)| (name.to_owned(), self.assemble(&parts, index)))
                .collect(),
        )
    }

    fn choose(&mut self, test: &Expr, then: Compiled, otherwise: Compiled) -> Outcome {
        Ok(match (then, otherwise) {
            (Compiled::Record(then), Compiled::Record(mut otherwise)) => {
                let shared = then
                    .into_iter()
                    .filter_map(|(name, a)| Some((otherwise.remove(&name)?, a, name)));
                let fields = shared.map(|(b, a, name)| Ok((name, self.choose(test, a, b)?)));
                Compiled::Record(fields.collect::<Result<_, Unfit>>()?)
            }
            (Compiled::List(then), Compiled::List(otherwise)) => {
                let sides = [
                    (then, test.clone()),
                    (otherwise, unary(UnaryOp::Not, test.clone())),
                ];
                let runs = sides.into_iter().flat_map(|(runs, test)| {
                    runs.into_iter().map(move |run| Run {
                        keep: both(test.clone(), run.keep),
                        ..run
                    })
                });
                Compiled::List(runs.collect())
            }
            (then, otherwise) => {
                let (a, b) = alike(then.scalar()?, otherwise.scalar()?)?;
                conditional(
                    test.clone(),
                    a.value(&mut self.loops),
                    b.value(&mut self.loops),
                )
                .into()
            }
        })
    }

    /// The item at an index from 0.
    pub(super) fn item(
        &mut self,
        mut runs: Vec<Run>,
        index: Expr,
        may_be_missing: bool,
    ) -> Outcome {
        let is_dense = runs.iter().all(|run| run.keep == truth(true));
        let is_there = is_below(index.clone(), lists::count(&runs));
        match &runs[..] {
            [Run { rounds: Some(_), .. }] if is_dense => {
                Ok(match may_be_missing {
                    true => runs.remove(0).item_if(&is_there, index),
                    false => runs.remove(0).at(&index).item,
                })
            }
            [run @ Run { rounds: Some((name, _)), .. }] if index == int(0) => {
                let position = unary(UnaryOp::Negate, instar_core::script::builtin::index(*name));
                let first = run.max(position, unary(UnaryOp::Negate, run.count()));
                Ok(runs.remove(0).item_if(&is_there, unary(UnaryOp::Negate, first)))
            }
            [.., last] if is_dense && runs.iter().all(|run| run.rounds.is_none()) => {
                let (index, last) = (checked(is_there, index), last.item.clone());
                runs.into_iter().enumerate().try_rfold(last, |later, (position, run)| {
                    self.choose(&binary(BinaryOp::Eq, index.clone(), int(position)), run.item, later)
                })
            }
            _ => Err("takes an item by its position from a list that is worked out; assign the list first".to_owned()),
        }
    }

    fn binary(&mut self, operator: Operator, a: &Term, b: &Term) -> Result<Expr, Unfit> {
        let op = match operator {
            Operator::Equal => return self.equal(a, b),
            Operator::And => return Ok(binary(BinaryOp::And, self.value(a)?, self.value(b)?)),
            Operator::Or => return Ok(binary(BinaryOp::Or, self.value(a)?, self.value(b)?)),
            Operator::Less => {
                return Ok(numbers::compare(
                    BinaryOp::Lt,
                    self.value(a)?,
                    self.value(b)?,
                ));
            }
            Operator::AtMost => {
                return Ok(numbers::compare(
                    BinaryOp::Le,
                    self.value(a)?,
                    self.value(b)?,
                ));
            }
            Operator::Add => BinaryOp::Add,
            Operator::Subtract => BinaryOp::Sub,
            Operator::Multiply => BinaryOp::Mul,
            Operator::Divide => BinaryOp::Div,
            Operator::Remainder => BinaryOp::Rem,
        };
        let (mut pending, mut operands) = (vec![b, a], Vec::new());
        while let Some(term) = pending.pop() {
            match term {
                // Strings are joined all at once, so that none in between is stored.
                Term::Binary(Operator::Add, a, b) if op == BinaryOp::Add => {
                    pending.extend([&**b, a])
                }
                _ => operands.push(self.value(term)?),
            }
        }
        if operands[0].ty == Type::String {
            return self.loops.concatenate(operands).ok_or_else(too_large);
        }
        let result = operands
            .into_iter()
            .reduce(|a, b| numbers::arithmetic(op, a, b));
        result.ok_or_else(too_large)
    }

    fn equal(&mut self, a: &Term, b: &Term) -> Result<Expr, Unfit> {
        match (self.term(a)?, self.term(b)?) {
            (Compiled::List(none), list) | (list, Compiled::List(none)) if none.is_empty() => {
                Ok(folded(BinaryOp::Eq, lists::count(&list.runs()?), int(0)))
            }
            (Compiled::Scalar(Item::Value(a)), Compiled::Scalar(Item::Value(b)))
                if numbers::is_number(&a) =>
            {
                Ok(numbers::compare(BinaryOp::Eq, a, b))
            }
            (a, b) => alike(a.scalar()?, b.scalar()?).map(|(a, b)| a.equals(b)),
        }
    }
}

/// Two values as values of one type.
fn alike(a: Item, b: Item) -> Result<(Item, Item), Unfit> {
    let ty = match (a.ty(), b.ty()) {
        (a, b) if a == b => a,
        (Type::String, other) | (other, Type::String) => other,
        _ => Type::decimal(None),
    };
    Ok((lists::stored(a, &ty)?, lists::stored(b, &ty)?))
}
