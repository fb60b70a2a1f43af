//! Which variable a name stands for, wherever it is written.

use indexmap::IndexMap;
use instar_core::script::Type;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::expression::{Meaning, Names, Shape, ShapeId, Shapes, Term, Variable};
use crate::graph::ScopeId;

/// A position in [`Frames`].
pub(super) type FrameId = usize;

/// The local variables of a scope or an activity.
#[derive(Default)]
pub(super) struct Frame {
    /// The scope whose instances hold them.
    pub(super) holder: ScopeId,
    /// What their names begin with there, which hides them unless it is empty.
    pub(super) prefix: String,
    /// A process has none, and has every name that is no other frame's.
    pub(super) parent: Option<FrameId>,
    /// Whether its parent is the caller's.
    pub(super) is_called: bool,
    /// Whether it has what a pool is given before that starts.
    pub(super) is_doorway: bool,
    /// Each with its type, if that is fixed.
    pub(super) names: IndexMap<String, Option<Type>>,
    /// Names that are short for terms over its own.
    pub(super) shorthands: FxHashMap<String, Term>,
}

/// Where names are looked up.
#[derive(Clone, Copy, Debug)]
pub(super) struct View {
    pub(super) frame: FrameId,
    /// How many names of that frame there are by then.
    pub(super) visible: usize,
    /// Whether that frame is the caller's, for a statement that runs in the callee.
    pub(super) is_across: bool,
    /// Where to look for what only a callee's caller sets.
    pub(super) otherwise: Option<FrameId>,
}

impl View {
    pub(super) fn of(frame: FrameId) -> Self {
        Self {
            frame,
            visible: usize::MAX,
            is_across: false,
            otherwise: None,
        }
    }
}

#[derive(Default)]
pub(super) struct Frames {
    pub(super) all: Vec<Frame>,
    /// Each variable's frame and name, with its shape.
    pub(super) variables: IndexMap<(FrameId, String), ShapeId>,
    /// The variables that the file itself declares or sets.
    pub(super) set: FxHashSet<(FrameId, String)>,
}

impl Frames {
    pub(super) fn add(&mut self, frame: Frame) -> FrameId {
        self.all.push(frame);
        self.all.len() - 1
    }

    pub(super) fn declare(&mut self, frame: FrameId, name: &str, ty: Option<Type>) {
        self.all[frame].names.entry(name.to_owned()).or_insert(ty);
    }

    /// The frame that has a name, and whether that is across a call.
    pub(super) fn find(&self, view: View, name: &str) -> (FrameId, bool) {
        let View {
            mut frame,
            mut visible,
            mut is_across,
            otherwise,
        } = view;
        loop {
            let own = &self.all[frame];
            let has = own.names.get_index_of(name).is_some_and(|it| it < visible)
                || own.shorthands.contains_key(name);
            match own.parent.filter(|_| !has) {
                Some(parent) => {
                    (frame, visible, is_across) = (parent, usize::MAX, is_across || own.is_called)
                }
                None => break,
            }
        }
        let is_set = |frame| self.set.contains(&(frame, name.to_owned()));
        let other = otherwise
            .filter(|_| !is_set(frame))
            .map(|other| self.find(View::of(other), name));
        other
            .filter(|(other, _)| is_set(*other))
            .unwrap_or((frame, is_across))
    }

    pub(super) fn variable(&mut self, view: View, name: &str, shapes: &mut Shapes) -> Variable {
        let (frame, is_across) = self.find(view, name);
        let declared = self.all[frame].names.get(name).cloned().flatten();
        let entry = self.variables.entry((frame, name.to_owned()));
        let id = entry.index();
        let shape = *entry.or_insert_with(|| match &declared {
            Some(ty) => shapes.of_type(ty),
            None => shapes.add(Shape::Unknown),
        });
        Variable {
            id,
            shape,
            declared,
            is_across,
        }
    }

    /// The frame of a variable, and its name there.
    pub(super) fn of(&self, variable: usize) -> (&Frame, &str) {
        let ((frame, name), _) = self
            .variables
            .get_index(variable)
            .expect("ids are positions");
        (&self.all[*frame], name)
    }
}

/// The names in one view.
pub(super) struct Lookup<'f>(pub(super) &'f mut Frames, pub(super) View);

impl Names for Lookup<'_> {
    fn meaning(&mut self, name: &str, shapes: &mut Shapes) -> Meaning {
        let (frame, _) = self.0.find(self.1, name);
        match self.0.all[frame].shorthands.get(name) {
            Some(term) => Meaning::Term(term.clone()),
            None => Meaning::Variable(self.0.variable(self.1, name, shapes)),
        }
    }

    fn is_set(&self, name: &str) -> bool {
        let (frame, _) = self.0.find(self.1, name);
        self.0.set.contains(&(frame, name.to_owned()))
            || self.0.all[frame].shorthands.contains_key(name)
    }
}
