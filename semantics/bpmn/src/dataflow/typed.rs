//! Types the statements together, and compiles each to effects on leaves.

use indexmap::IndexSet;
use instar_core::script::build::{self, convert};
use instar_core::script::time::TIME;
use instar_core::script::{Expr, ExprKind, PLACES, Parameter, Place, Type};

use super::frames::{Frames, Lookup};
use super::gather::root_name;
use super::statement::{Purpose, Statement};
use crate::Reading;
use crate::assumption::Topic;
use crate::expression::{
    Compiler, Language, Leaf, Shape, ShapeId, Shapes, Term, Typer, Unfit, Variable,
};

/// A position in [`Program::leaves`].
pub(super) type LeafId = usize;

/// A statement's part in one leaf, or its test.
pub(super) struct Effect {
    /// A position in [`Program::statements`].
    pub(super) statement: usize,
    pub(super) target: Option<LeafId>,
    pub(super) target_is_across: bool,
    pub(super) value: Result<Source, Unfit>,
    /// What the variable indexes in its value stand for, and whether each is across a call.
    pub(super) places: Vec<(LeafId, bool)>,
    /// Those that it reads.
    pub(super) reads: Vec<LeafId>,
    /// Whether it only empties a field that its value lacks.
    pub(super) clears: bool,
}

/// An expression, and the import that is its local 0 if it has one.
pub(super) type Source = (Expr, Option<Parameter>);

pub(super) struct Program<'a> {
    pub(super) frames: Frames,
    pub(super) statements: Vec<Statement<'a>>,
    pub(super) leaves: IndexSet<Leaf>,
    /// Those of one statement follow each other.
    pub(super) effects: Vec<Effect>,
}

/// A variable, a path under it, and the shape there.
type Target = (Variable, String, ShapeId);

pub(super) fn compile(
    mut frames: Frames,
    statements: Vec<Statement<'_>>,
    reading: Reading,
) -> Program<'_> {
    let mut shapes = Shapes::default();
    let mut terms: Vec<Result<Term, Unfit>> =
        vec![Err("is read as release 0.1.0 did".to_owned()); statements.len()];
    // What a form says is sure, and a guess comes last.
    for round in (0..4).filter(|_| reading.is_current()) {
        for (statement, term) in statements.iter().zip(&mut terms) {
            if term.is_err() && (round > 0 || matches!(statement.purpose, Purpose::Input(_))) {
                *term = typed(statement, &mut frames, &mut shapes, round == 3);
                shapes.conclude(term.is_ok());
            }
        }
    }
    let mut program = Program {
        frames,
        statements,
        leaves: IndexSet::new(),
        effects: Vec::new(),
    };
    for (number, term) in terms.into_iter().enumerate() {
        program.add_effects(number, term, &mut shapes);
    }
    program
}

fn target(
    statement: &Statement,
    frames: &mut Frames,
    shapes: &mut Shapes,
) -> Result<Target, Unfit> {
    let (written, name) = (
        &statement.mapping.target,
        root_name(&statement.mapping.target),
    );
    let is_odd = |part: &str| part.is_empty() || part.contains(['[', ']', ',', '=', '"']);
    if written.replacen("[].", ".", 1).split('.').any(is_odd)
        || (name.starts_with('#') && statement.mapping.topic != Topic::Repetition)
    {
        return Err(format!("sets {written:?}, which is no name"));
    }
    let variable = frames.variable(statement.writes, name, shapes);
    let (path, mut shape) = (&written[name.len()..], variable.shape);
    for (position, part) in path.split('.').enumerate() {
        if position > 0 {
            shape = shapes.field(shape, part.trim_end_matches("[]"))?;
        }
        if part.ends_with("[]") {
            shape = shapes.item(shape)?;
        }
    }
    Ok((variable, path.to_owned(), shape))
}

fn typed(
    statement: &Statement,
    frames: &mut Frames,
    shapes: &mut Shapes,
    may_guess: bool,
) -> Result<Term, Unfit> {
    let term = statement.mapping.value.clone()?;
    let shape = match &statement.purpose {
        Purpose::Due(shape) => shapes.add(shape.clone()),
        other if other.is_test() => shapes.add(Shape::Bool),
        _ => target(statement, frames, shapes)?.2,
    };
    if let Purpose::Input(ty) = &statement.purpose {
        let is_column = statement.mapping.target.contains("[]");
        let ty = ty.item().filter(|_| is_column).unwrap_or(ty.clone());
        // A member of an enum, an address or some bytes can be typed into a field for a string.
        let is_declared = ty == Type::String && matches!(shapes.get(shape), Shape::Declared(_));
        let own = if is_declared {
            shape
        } else {
            shapes.of_type(&ty)
        };
        return shapes.unify(shape, own).map(|()| term);
    }
    let mut typer = Typer {
        shapes,
        names: Lookup(frames, statement.reads),
        may_guess,
        coerces: statement.mapping.language == Language::Juel,
        bound: Vec::new(),
    };
    typer.like(&term, shape)
}

impl Program<'_> {
    pub(super) fn purpose(&self, effect: &Effect) -> &Purpose {
        &self.statements[effect.statement].purpose
    }

    /// Whether Solidity or the reader fixes the type of a leaf.
    fn is_typed(&self, leaf: &Leaf) -> bool {
        let (frame, name) = self.frames.of(leaf.variable);
        frame.names.get(name).is_some_and(Option::is_some)
    }

    /// Whether Solidity declares it, and so it has a value from the first.
    pub(super) fn is_declared(&self, leaf: LeafId) -> bool {
        let (frame, name) = self.frames.of(self.leaves[leaf].variable);
        self.is_typed(&self.leaves[leaf])
            && frame.prefix.is_empty()
            && !name.starts_with('#')
            && name != "loopCounter"
    }

    /// Such as `order.amount`.
    pub(super) fn name(&self, leaf: LeafId) -> String {
        let Leaf { variable, path, .. } = &self.leaves[leaf];
        format!("{}{path}", self.frames.of(*variable).1)
    }

    /// The value of a leaf when it is asked for. A number has the places of `wanted`, if that is given.
    pub(super) fn input(&self, leaf: LeafId, wanted: Option<&Type>) -> Source {
        let own = &self.leaves[leaf].ty;
        let ty = match wanted {
            _ if self.is_typed(&self.leaves[leaf]) => own.clone(),
            Some(ty) => ty.clone(),
            None if own.is_decimal() => Type::decimal(Some(PLACES)),
            None => own.clone(),
        };
        let value = convert(build::read(Place::Local(0), ty.clone()), own);
        (
            value,
            Some(Parameter {
                name: self.name(leaf),
                ty,
            }),
        )
    }

    fn add_effects(&mut self, number: usize, term: Result<Term, Unfit>, shapes: &mut Shapes) {
        let statement = &self.statements[number];
        let target = (!statement.purpose.is_test()).then(|| {
            let whole = |frames: &mut Frames, shapes: &mut Shapes| {
                let variable = frames.variable(
                    statement.writes,
                    root_name(&statement.mapping.target),
                    shapes,
                );
                (variable.clone(), String::new(), variable.shape)
            };
            let found = target(statement, &mut self.frames, shapes);
            shapes.conclude(found.is_ok());
            found.unwrap_or_else(|_| whole(&mut self.frames, shapes))
        });
        let mut compiler = Compiler::new(shapes);
        let effect = |target, value| Effect {
            statement: number,
            target,
            target_is_across: false,
            value,
            places: Vec::new(),
            reads: Vec::new(),
            clears: false,
        };
        let Some((variable, path, shape)) = target else {
            let value = term.and_then(|term| match statement.purpose {
                Purpose::Due(Shape::Number) => compiler.number(&term, &TIME),
                _ => compiler.value(&term),
            });
            return self.add(effect(None, value.map(|it| (it, None))), &compiler);
        };
        let wanted = match &statement.purpose {
            Purpose::Input(ty) => Some(ty.clone()),
            _ => None,
        };
        let assigned = term.and_then(|term| match wanted {
            Some(_) => Ok(None),
            None => compiler.assign(&variable, (&path, shape), &term).map(Some),
        });
        let mut effects = Vec::new();
        match assigned {
            Ok(Some(assigned)) => effects.extend(assigned.into_iter().map(|it| {
                let target = self
                    .leaves
                    .insert_full(compiler.leaves[it.target].0.clone())
                    .0;
                Effect {
                    clears: it.is_missing,
                    ..effect(Some(target), Ok((it.value, None)))
                }
            })),
            other => {
                for leaf in compiler
                    .leaves_of(&variable, &path, shape)
                    .unwrap_or_default()
                {
                    let leaf = self.leaves.insert_full(leaf).0;
                    let value = other.as_ref().map(|_| self.input(leaf, wanted.as_ref()));
                    effects.push(effect(Some(leaf), value.map_err(Clone::clone)));
                }
                effects.extend(
                    other
                        .err()
                        .filter(|_| effects.is_empty())
                        .map(|why| effect(None, Err(why))),
                );
            }
        }
        for effect in effects {
            self.add(
                Effect {
                    target_is_across: variable.is_across,
                    ..effect
                },
                &compiler,
            );
        }
    }

    fn add(&mut self, mut effect: Effect, compiler: &Compiler) {
        let places = compiler.leaves.iter();
        effect.places = places
            .map(|(leaf, is_across)| (self.leaves.insert_full(leaf.clone()).0, *is_across))
            .collect();
        let mut reads = IndexSet::new();
        if let Ok((value, _)) = &effect.value {
            value.walk(&mut |inner| {
                if let ExprKind::Read(Place::Variable(index)) = inner.kind {
                    reads.insert(effect.places[usize::from(index.0)].0);
                }
            });
        }
        effect.reads = reads.into_iter().collect();
        self.effects.push(effect);
    }
}
