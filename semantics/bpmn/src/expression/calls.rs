//! Makes the checked form of the functions on lists and strings.

use alloy_primitives::I256;
use instar_core::script::build::{
    self, Item, Loops, binary, checked, conditional, int, signed, truth, unary,
};
use instar_core::script::{BinaryOp, Expr, Type, UnaryOp};

use super::compile::{Compiler, Outcome};
use super::lists::{self, Compiled, Run, both};
use super::numbers::{self, folded};
use super::term::too_large;
use super::{Function, Term, Unfit};

impl Compiler<'_> {
    pub(super) fn call(&mut self, function: Function, arguments: &[Term]) -> Outcome {
        let first = self.term(&arguments[0])?;
        let is_some = |count| folded(BinaryOp::Lt, int(0), count);
        let term = |run: &Run| {
            run.item
                .clone()
                .scalar()
                .map(|it| it.value(&mut Loops::default()))
        };
        Ok(match (function, first) {
            (Function::Not, first) => {
                unary(UnaryOp::Not, first.scalar()?.value(&mut self.loops)).into()
            }
            (Function::IsEmpty, Compiled::List(runs)) => {
                folded(BinaryOp::Eq, lists::count(&runs), int(0)).into()
            }
            (Function::IsEmpty, Compiled::Scalar(text)) if text.ty() == Type::String => {
                text.equals(Item::Value(build::zero(&Type::String))).into()
            }
            (Function::IsEmpty, _) => {
                return Err(
                    "asks whether a value is null, and a variable here always has one".to_owned(),
                );
            }
            (Function::Count, list) => lists::count(&list.runs()?).into(),
            (Function::Sum, list) => {
                let sums = list
                    .runs()?
                    .into_iter()
                    .map(|run| Ok(run.sum(numbers::scaled(term(&run)?))));
                numbers::decimal(lists::total(
                    sums.collect::<Result<Vec<_>, Unfit>>()?.into_iter(),
                ))
                .into()
            }
            (Function::Max, list) => {
                let (runs, mut greatest) = (list.runs()?, None);
                // Below any number that has not overflowed on its way to being scaled.
                let least = signed(I256::MIN + I256::ONE);
                for run in &runs {
                    let own = run.max(numbers::scaled(term(run)?), least.clone());
                    let larger = |other: Expr| {
                        conditional(
                            folded(BinaryOp::Lt, other.clone(), own.clone()),
                            own.clone(),
                            other,
                        )
                    };
                    greatest = Some(
                        self.bounded(greatest.map_or(own.clone(), larger).into())?
                            .scalar()?
                            .value(&mut self.loops),
                    );
                }
                numbers::decimal(checked(
                    is_some(lists::count(&runs)),
                    greatest.unwrap_or(least),
                ))
                .into()
            }
            (Function::Any, list) => {
                let tests = list.runs()?.into_iter().map(|run| {
                    let run = Run {
                        keep: both(run.keep.clone(), term(&run)?),
                        ..run
                    };
                    Ok(if run.rounds.is_some() {
                        is_some(run.sum(int(1)))
                    } else {
                        run.keep
                    })
                });
                let tests = tests.collect::<Result<Vec<_>, Unfit>>()?.into_iter();
                tests
                    .reduce(|a, b| binary(BinaryOp::Or, a, b))
                    .unwrap_or_else(|| truth(false))
                    .into()
            }
            (Function::Concatenate, list) => {
                let mut runs = list.runs()?;
                for more in &arguments[1..] {
                    runs.extend(self.term(more)?.runs()?);
                }
                Compiled::List(runs)
            }
            (Function::Item | Function::KnownItem, list) => {
                let index = numbers::index(self.value(&arguments[1])?);
                self.item(list.runs()?, index, function == Function::Item)?
            }
            (Function::WithItem, list) => {
                let [count, index] = [1, 2].map(|n| self.value(&arguments[n]).map(numbers::index));
                let (count, index, new) = (count?, index?, self.term(&arguments[3])?);
                let run = list.runs()?.pop().ok_or_else(too_large)?;
                let after = binary(BinaryOp::Add, index.clone(), int(1));
                let stretch = |loops: &mut Loops, from: Expr, count| {
                    let (name, round) = loops.fresh();
                    Run {
                        rounds: Some((name, count)),
                        ..run.clone().at(&binary(BinaryOp::Add, from, round))
                    }
                };
                let rest = binary(BinaryOp::Sub, count, after.clone());
                Compiled::List(vec![
                    stretch(&mut self.loops, int(0), index),
                    Run::one(new),
                    stretch(&mut self.loops, after, rest),
                ])
            }
            (_, text) => {
                let (text, part) = (
                    text.scalar()?.value(&mut self.loops),
                    self.value(&arguments[1])?,
                );
                let spare = binary(
                    BinaryOp::Sub,
                    build::length(text.clone()),
                    build::length(part.clone()),
                );
                let (name, round) = self.loops.fresh();
                let mut is_at = |offset| self.loops.occurs_at(&text, &part, offset);
                let is_there = match function {
                    Function::StartsWith => is_at(int(0)),
                    Function::EndsWith => is_at(spare.clone()),
                    _ => {
                        let rounds = Some((name, binary(BinaryOp::Add, spare.clone(), int(1))));
                        is_some(
                            Run {
                                rounds,
                                keep: is_at(round),
                                item: truth(true).into(),
                            }
                            .sum(int(1)),
                        )
                    }
                };
                both(binary(BinaryOp::Le, int(0), spare), is_there).into()
            }
        })
    }
}
