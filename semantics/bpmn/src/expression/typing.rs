//! Finds what the names in a term stand for, and what their shapes must be.

use std::collections::BTreeMap;

use instar_core::script::Type;

use super::{Function, Operator, Shape, ShapeId, Shapes, Term, Unfit};

/// What a filter calls each item.
const ITEM: &str = "item";
/// The same where a text cannot see it.
const EACH: &str = "#each";

/// A variable, as a term reads it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variable {
    pub(crate) id: usize,
    pub(crate) shape: ShapeId,
    /// Its type, if Solidity or the reader fixes that.
    pub(crate) declared: Option<Type>,
    /// Whether it is the caller's, as seen from the process that is called.
    pub(crate) is_across: bool,
}

pub(crate) enum Meaning {
    Variable(Variable),
    /// The name is short for this.
    Term(Term),
}

/// The names that a term can see.
pub(crate) trait Names {
    fn meaning(&mut self, name: &str, shapes: &mut Shapes) -> Meaning;

    /// Whether something sets a variable of this name.
    fn is_set(&self, name: &str) -> bool;
}

pub(crate) struct Typer<'t, N> {
    pub(crate) shapes: &'t mut Shapes,
    pub(crate) names: N,
    /// Whether a shape that is still open may be taken to be the likeliest.
    pub(crate) may_guess: bool,
    /// JUEL reads a string as the number or the boolean that it is compared with.
    pub(crate) coerces: bool,
    /// The names that loops and contexts bind, innermost last, and whether the fields of each are names too.
    pub(crate) bound: Vec<(String, ShapeId, bool)>,
}

type Typed = Result<(Term, ShapeId), Unfit>;

impl<N: Names> Typer<'_, N> {
    /// The term with each name and each `[ ]` resolved, and its shape.
    pub(crate) fn term(&mut self, term: &Term) -> Typed {
        let shape = match term {
            Term::Number(_) => Shape::Number,
            Term::Text(_) => Shape::Text,
            Term::Bool(_) => Shape::Bool,
            Term::Variable(variable) => return Ok((term.clone(), variable.shape)),
            Term::Name(name) => return self.name(name),
            Term::Field(base, name) => return self.field(base, name, false),
            Term::Select(list, inner) => return self.select(list, inner),
            Term::Binary(operator, a, b) => return self.binary(*operator, a, b),
            Term::Call(function, arguments) => return self.call(*function, arguments),
            Term::Context(entries) => return self.context(entries),
            Term::List(items) => {
                let item = self.shapes.add(Shape::Unknown);
                let items = items
                    .iter()
                    .map(|it| self.like(it, item))
                    .collect::<Result<_, _>>()?;
                return Ok((Term::List(items), self.shapes.add(Shape::List(item))));
            }
            Term::If(three) => {
                let (test, (then, shape)) =
                    (self.of(&three[0], Shape::Bool)?, self.term(&three[1])?);
                return Ok((
                    Term::choice(test, then, self.like(&three[2], shape)?),
                    shape,
                ));
            }
            Term::For(name, three) => {
                let (list, item) = self.list(&three[0], false)?;
                self.bound.push((name.clone(), item, false));
                let (keep, (body, shape)) =
                    (self.of(&three[1], Shape::Bool)?, self.term(&three[2])?);
                self.bound.pop();
                let term = Term::For(name.clone(), Box::new([list, keep, body]));
                return Ok((term, self.shapes.add(Shape::List(shape))));
            }
        };
        Ok((term.clone(), self.shapes.add(shape)))
    }

    pub(crate) fn of(&mut self, term: &Term, shape: Shape) -> Result<Term, Unfit> {
        let shape = self.shapes.add(shape);
        self.like(term, shape)
    }

    /// A string can stand for a member of an enum, an address or some bytes.
    pub(crate) fn like(&mut self, term: &Term, shape: ShapeId) -> Result<Term, Unfit> {
        match (term, self.shapes.get(shape)) {
            (Term::Text(_), Shape::Declared(_)) => return Ok(term.clone()),
            (Term::Text(text), Shape::Bool)
                if self.coerces
                    && let Ok(truth) = text.parse() =>
            {
                return Ok(Term::Bool(truth));
            }
            (Term::Text(text), Shape::Number)
                if self.coerces
                    && let Ok(number) = Term::number(text) =>
            {
                return Ok(number);
            }
            _ => {}
        }
        let (term, own) = self.term(term)?;
        self.shapes.unify(shape, own).map(|()| term)
    }

    fn guess(&self, shape: ShapeId) -> Result<(), Unfit> {
        match !self.may_guess && *self.shapes.get(shape) == Shape::Unknown {
            true => Err("has a value of no known type".to_owned()),
            false => Ok(()),
        }
    }

    /// In a filter, a name is a field of the item if that has it, or if no variable has the name.
    fn name(&mut self, name: &str) -> Typed {
        for (own, shape, has_fields) in self.bound.clone().into_iter().rev() {
            let is_field = match self.shapes.get(shape) {
                Shape::Record(fields) => fields.contains_key(name) || !self.is_taken(name),
                other => *other == Shape::Unknown && !self.is_taken(name),
            };
            if own == name {
                return Ok((Term::name(name), shape));
            } else if has_fields && is_field {
                return Ok((
                    Term::name(&own).field(name),
                    self.shapes.field(shape, name)?,
                ));
            }
        }
        match self.names.meaning(name, self.shapes) {
            Meaning::Variable(variable) => self.term(&Term::Variable(variable)),
            Meaning::Term(term) => self.term(&term),
        }
    }

    fn is_taken(&self, name: &str) -> bool {
        self.names.is_set(name) || self.bound.iter().any(|(own, ..)| own == name)
    }

    /// A field of a list of rows is the list of that field. `is_summed` makes that the likelier.
    fn field(&mut self, base: &Term, name: &str, is_summed: bool) -> Typed {
        let (base, shape) = self.term(base)?;
        if !matches!(base, Term::Name(_)) {
            self.guess(shape)?;
        }
        match self.shapes.get(shape) {
            Shape::List(_) => {}
            Shape::Unknown if is_summed => {}
            _ => return Ok((base.field(name), self.shapes.field(shape, name)?)),
        }
        let row = self.shapes.item(shape)?;
        let column = Shape::List(self.shapes.field(row, name)?);
        Ok((
            base.map(EACH, Term::name(EACH).field(name)),
            self.shapes.add(column),
        ))
    }

    /// The list, and the shape of its items.
    fn list(&mut self, term: &Term, is_summed: bool) -> Typed {
        let (term, shape) = match term {
            Term::Field(base, name) => self.field(base, name, is_summed)?,
            _ => self.term(term)?,
        };
        Ok((term, self.shapes.item(shape)?))
    }

    fn select(&mut self, list: &Term, inner: &Term) -> Typed {
        let (list, item) = self.list(list, false)?;
        self.bound.push((ITEM.to_owned(), item, true));
        let (inner, shape) = self.term(inner)?;
        self.bound.pop();
        if *self.shapes.get(shape) == Shape::Number {
            return Ok((Term::Select(Box::new(list), Box::new(inner)), item));
        }
        self.guess(shape)?;
        self.shapes.require(shape, Shape::Bool)?;
        let filter = Term::For(ITEM.to_owned(), Box::new([list, inner, Term::name(ITEM)]));
        Ok((filter, self.shapes.add(Shape::List(item))))
    }

    /// An entry can read those before it.
    fn context(&mut self, entries: &[(String, Term)]) -> Typed {
        let (outer, record) = (
            self.bound.len(),
            self.shapes.add(Shape::Record(BTreeMap::new())),
        );
        let mut typed = Vec::new();
        for (key, value) in entries {
            let field = self.shapes.field(record, key)?;
            typed.push((key.clone(), self.like(value, field)?));
            self.bound.push((key.clone(), field, false));
        }
        self.bound.truncate(outer);
        Ok((Term::Context(typed), record))
    }

    fn binary(&mut self, operator: Operator, a: &Term, b: &Term) -> Typed {
        use Operator::{Add, And, AtMost, Equal, Less, Or};
        let shape = match operator {
            And | Or => self.shapes.add(Shape::Bool),
            Equal | Add => self.shapes.add(Shape::Unknown),
            _ => self.shapes.add(Shape::Number),
        };
        // A string may stand for a value of the other side's type, so that side comes first.
        let (a, b) = match matches!(a, Term::Text(_)) {
            true => self
                .like(b, shape)
                .and_then(|b| Ok((self.like(a, shape)?, b)))?,
            false => (self.like(a, shape)?, self.like(b, shape)?),
        };
        if operator == Add && *self.shapes.get(shape) != Shape::Text {
            self.guess(shape)?;
            self.shapes.require(shape, Shape::Number)?;
        }
        let compares = matches!(operator, Equal | Less | AtMost);
        Ok((
            a.with(operator, b),
            if compares {
                self.shapes.add(Shape::Bool)
            } else {
                shape
            },
        ))
    }

    fn call(&mut self, function: Function, arguments: &[Term]) -> Typed {
        use Function::{
            Any, Concatenate, Contains, Count, EndsWith, Has, IsEmpty, Item, KnownItem, Max, Not,
            StartsWith, Sum, WithItem,
        };
        let (arguments, shape) = match (function, arguments) {
            (Function::OfTimers(name), _) => return Err(super::functions::lacking(name)),
            (Not, [a]) => (vec![self.of(a, Shape::Bool)?], Shape::Bool),
            (IsEmpty, [a]) => (vec![self.term(a)?.0], Shape::Bool),
            (Count, [list]) => (vec![self.list(list, false)?.0], Shape::Number),
            (Sum | Max | Any, [list]) => {
                let shape = if function == Any {
                    Shape::Bool
                } else {
                    Shape::Number
                };
                let (list, item) = self.list(list, true)?;
                self.shapes.require(item, shape.clone())?;
                (vec![list], shape)
            }
            (StartsWith | EndsWith, [a, b]) => (
                vec![self.of(a, Shape::Text)?, self.of(b, Shape::Text)?],
                Shape::Bool,
            ),
            (Has | Contains, [whole, part]) => return self.has(function, whole, part),
            (Concatenate, lists) => {
                let list = Shape::List(self.shapes.add(Shape::Unknown));
                let lists = lists.iter().map(|it| self.of(it, list.clone()));
                (lists.collect::<Result<_, _>>()?, list)
            }
            (Item | KnownItem, [list, index]) => {
                let (list, item) = self.list(list, false)?;
                (
                    vec![list, self.of(index, Shape::Number)?],
                    Shape::Same(item),
                )
            }
            (WithItem, [list, count, index, new]) => {
                let (list, item) = self.list(list, false)?;
                let [count, index] = [count, index].map(|it| self.of(it, Shape::Number));
                (
                    vec![list, count?, index?, self.like(new, item)?],
                    Shape::List(item),
                )
            }
            _ => unreachable!("a parser gives each function its arguments"),
        };
        Ok((Term::Call(function, arguments), self.shapes.add(shape)))
    }

    /// FEEL's `contains` is for strings. Its `in` and JUEL's `contains` are likelier to be for lists.
    fn has(&mut self, function: Function, whole: &Term, part: &Term) -> Typed {
        let (whole, shape) = self.term(whole)?;
        self.guess(shape)?;
        let is_for_lists = function == Function::Has || self.coerces;
        let is_list = matches!(self.shapes.get(shape), Shape::List(_) | Shape::Unknown);
        let term = match whole {
            _ if function == Function::Contains && !(is_list && is_for_lists) => {
                self.shapes.require(shape, Shape::Text)?;
                Term::Call(function, vec![whole, self.of(part, Shape::Text)?])
            }
            _ if is_list => {
                let item = self.shapes.item(shape)?;
                let is_it = Term::name(EACH).with(Operator::Equal, self.like(part, item)?);
                whole.some(EACH, is_it)
            }
            _ => self.like(part, shape)?.with(Operator::Equal, whole),
        };
        Ok((term, self.shapes.add(Shape::Bool)))
    }
}
