//! What is known of the types of values, which grows as uses and sources are unified.

use std::collections::BTreeMap;

use instar_core::script::Type;
use rustc_hash::FxHashSet;

use super::Unfit;

/// A position in [`Shapes`].
pub(crate) type ShapeId = usize;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    Unknown,
    /// It has been found to be this one.
    Same(ShapeId),
    Bool,
    Number,
    Text,
    /// An address, some bytes or an enum, which only Solidity declares.
    Declared(Type),
    List(ShapeId),
    /// It may have further fields.
    Record(BTreeMap<String, ShapeId>),
}

/// Deeper than any data that can be kept.
const MAX_DEPTH: usize = 32;

#[derive(Default)]
pub(crate) struct Shapes {
    all: Vec<Shape>,
    /// What was there before each change of the present attempt.
    replaced: Vec<(ShapeId, Shape)>,
}

impl Shapes {
    pub(crate) fn add(&mut self, shape: Shape) -> ShapeId {
        self.all.push(shape);
        self.all.len() - 1
    }

    pub(crate) fn of_type(&mut self, ty: &Type) -> ShapeId {
        let shape = match ty {
            Type::Bool => Shape::Bool,
            Type::String => Shape::Text,
            Type::Uint(_) | Type::Int(_) => Shape::Number,
            _ if ty.is_decimal() => Shape::Number,
            _ if let Some(item) = ty.item() => Shape::List(self.of_type(&item)),
            _ => Shape::Declared(ty.clone()),
        };
        self.add(shape)
    }

    fn find(&self, mut id: ShapeId) -> ShapeId {
        while let Shape::Same(other) = self.all[id] {
            id = other;
        }
        id
    }

    pub(crate) fn get(&self, id: ShapeId) -> &Shape {
        &self.all[self.find(id)]
    }

    fn set(&mut self, id: ShapeId, shape: Shape) {
        let old = std::mem::replace(&mut self.all[id], shape);
        self.replaced.push((id, old));
    }

    /// Ends an attempt. If it has failed, all that it learnt is forgotten.
    pub(crate) fn conclude(&mut self, has_succeeded: bool) {
        for (id, old) in self.replaced.drain(..).rev().filter(|_| !has_succeeded) {
            self.all[id] = old;
        }
    }

    pub(crate) fn require(&mut self, id: ShapeId, shape: Shape) -> Result<(), Unfit> {
        let wanted = self.add(shape);
        self.unify(id, wanted)
    }

    /// The shape of its items, which makes it a list.
    pub(crate) fn item(&mut self, list: ShapeId) -> Result<ShapeId, Unfit> {
        let item = self.add(Shape::Unknown);
        self.require(list, Shape::List(item)).map(|()| item)
    }

    /// The shape of a field, which makes it a record that has that.
    pub(crate) fn field(&mut self, record: ShapeId, name: &str) -> Result<ShapeId, Unfit> {
        if name.contains(['.', '[']) {
            return Err(format!(
                "has a `.` or a `[` in the name of the field `{name}`"
            ));
        }
        let field = self.add(Shape::Unknown);
        let fields = BTreeMap::from([(name.to_owned(), field)]);
        self.require(record, Shape::Record(fields)).map(|()| field)
    }

    pub(crate) fn unify(&mut self, a: ShapeId, b: ShapeId) -> Result<(), Unfit> {
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let (a, b) = (self.find(a), self.find(b));
            let (kept, dropped) = match self.all[a] {
                _ if a == b => continue,
                Shape::Unknown => (b, a),
                _ => (a, b),
            };
            match (self.all[kept].clone(), self.all[dropped].clone()) {
                (_, Shape::Unknown) => {}
                (Shape::List(a), Shape::List(b)) => pending.push((a, b)),
                (Shape::Record(mut fields), Shape::Record(more)) => {
                    for (name, field) in more {
                        pending.push((*fields.entry(name).or_insert(field), field));
                    }
                    self.set(kept, Shape::Record(fields));
                }
                (a, b) if a == b => {}
                (a, b) => {
                    return Err(format!(
                        "uses one value as {} and as {}",
                        a.noun(),
                        b.noun()
                    ));
                }
            }
            self.set(dropped, Shape::Same(kept));
        }
        match self.is_shallow(a, 0, &mut FxHashSet::default()) {
            true => Ok(()),
            false => Err("makes a value a part of itself".to_owned()),
        }
    }

    fn is_shallow(
        &self,
        id: ShapeId,
        depth: usize,
        seen: &mut FxHashSet<(ShapeId, usize)>,
    ) -> bool {
        let mut inner =
            |id: &ShapeId| !seen.insert((*id, depth)) || self.is_shallow(*id, depth + 1, seen);
        depth < MAX_DEPTH
            && match self.get(id) {
                Shape::List(item) => inner(item),
                Shape::Record(fields) => fields.values().all(inner),
                _ => true,
            }
    }

    /// The type that holds a value of this shape, if that is no list or record. What nothing uses is a string.
    pub(crate) fn scalar(&self, id: ShapeId) -> Option<Type> {
        Some(match self.get(id) {
            Shape::Bool => Type::Bool,
            Shape::Number => Type::decimal(None),
            Shape::Declared(ty) => ty.clone(),
            Shape::List(_) | Shape::Record(_) => return None,
            _ => Type::String,
        })
    }
}

impl Shape {
    fn noun(&self) -> String {
        match self {
            Self::Bool => "a boolean",
            Self::Number => "a number",
            Self::Text => "a string",
            Self::List(_) => "a list",
            Self::Record(_) => "a record",
            Self::Declared(ty) => return format!("a value of {ty}"),
            Self::Unknown | Self::Same(_) => "anything",
        }
        .to_owned()
    }
}
