//! The paper's operations that turn one model into another.

use instar_core::encoding::{
    Arcs, Element, ElementRef, Elements, Instances, Kind, Model, SubProcessKind,
};
use instar_core::oracle;
use instar_core::versions::{Change, History};

use super::difference::is_same_row;
use super::values::{read_by, written_by};

/// The operations that give `last` the rows of `aligned`, in an order in which each is accepted.
///
/// There is one for each row that differs and one for each link. Only where rows wait for each other,
/// as when two swap an arc, is one of them set twice. No operation declares a variable, so a row that
/// uses a new one is left out: see [`Aligned::beyond_operations`](super::Aligned::beyond_operations).
pub fn operations(last: &Model, aligned: &Model) -> Vec<Change> {
    let mut editor = Editor {
        model: last.clone(),
        goal: aligned,
        done: Vec::new(),
    };
    for _ in last.nodes().count()..aligned.nodes().count() {
        editor.apply(Change::AddNode);
    }
    let mut pending: Vec<ElementRef> = aligned.elements().map(|(at, _)| at).collect();
    let mut stood_aside = Vec::new();
    loop {
        pending.retain(|at| editor.next(*at).is_some());
        let before = editor.done.len();
        for at in &pending {
            while editor.next(*at).is_some_and(|next| editor.apply(next)) {}
        }
        if editor.done.len() == before {
            let untried = pending.iter().filter(|at| !stood_aside.contains(*at));
            match editor.make_way(&untried.copied().collect::<Vec<_>>(), &pending) {
                Some(at) => stood_aside.push(at),
                None => return editor.done,
            }
        }
    }
}

struct Editor<'m> {
    model: Model,
    goal: &'m Model,
    done: Vec<Change>,
}

impl Editor<'_> {
    fn apply(&mut self, operation: Change) -> bool {
        let Some(next) = edited(&self.model, &operation) else {
            return false;
        };
        self.model = next;
        self.done.push(operation);
        true
    }

    /// The next operation that the row at this place needs.
    fn next(&self, at: ElementRef) -> Option<Change> {
        let goal = &self.goal[at];
        let set = |kind| {
            let row = Element {
                kind,
                ..goal.clone()
            };
            Change::SetElement(at, Box::new(row))
        };
        let row = self.model.element(at);
        if row.is_some_and(|row| is_same_row(row, goal)) {
            return None;
        }
        let needs_only = |kind| {
            row.is_some_and(|row| {
                let relinked = Element {
                    kind: goal.kind,
                    ..row.clone()
                };
                without_link(row.kind) == without_link(kind) && is_same_row(&relinked, goal)
            })
        };
        let is_linked = row.is_some_and(|row| matches!(row.kind, Kind::SubProcess { .. }));
        Some(match goal.kind {
            Kind::SubProcess {
                kind,
                child,
                entry,
                instances,
            } => {
                // An event sub-process cannot be without a node, so it is linked as an embedded one.
                let linkable = Kind::Unlinked {
                    kind: match kind {
                        SubProcessKind::Handler if !is_linked => SubProcessKind::Embedded,
                        _ => kind,
                    },
                    instances,
                };
                let has_link = matches!(row.map(|row| row.kind), Some(Kind::SubProcess { child: c, entry: e, .. }) if (c, e) == (child, entry));
                match needs_only(linkable) && !has_link {
                    true => Change::Link {
                        at,
                        child,
                        entry,
                        times: instances.times(),
                        attached: Elements::EMPTY,
                    },
                    false if is_linked => set(goal.kind),
                    false => set(linkable),
                }
            }
            Kind::Unlinked { .. } if is_linked && needs_only(goal.kind) => Change::Unlink(at),
            _ => set(goal.kind),
        })
    }

    /// Sets one of the `untried` rows to something harmless, so that a `pending` one may be set.
    fn make_way(&mut self, untried: &[ElementRef], pending: &[ElementRef]) -> Option<ElementRef> {
        let mut fallback = None;
        for at in untried {
            let vacant = Element::new(self.goal[*at].label.clone(), Kind::Vacant);
            let cut_off = self.model.element(*at).map(|row| Element {
                pre: Arcs::EMPTY,
                ..row.clone()
            });
            for row in cut_off.into_iter().chain([vacant]) {
                let operation = Change::SetElement(*at, Box::new(row));
                let Some(model) = edited(&self.model, &operation) else {
                    continue;
                };
                let others = pending.iter().filter(|other| *other != at);
                let mut waiting = others.filter_map(|other| self.next(*other));
                if waiting.any(|next| edited(&model, &next).is_some()) {
                    return self.apply(operation).then_some(*at);
                }
                // Later rows of a node need the indexes before theirs to be taken.
                if self.model.element(*at).is_none() && fallback.is_none() {
                    fallback = Some((*at, operation));
                }
            }
        }
        let (at, operation) = fallback?;
        self.apply(operation).then_some(at)
    }
}

/// What `linkSubprocess` and `unlinkSubprocess` leave as it is.
fn without_link(kind: Kind) -> Option<(SubProcessKind, std::mem::Discriminant<Instances>)> {
    match kind {
        Kind::SubProcess {
            kind, instances, ..
        }
        | Kind::Unlinked { kind, instances } => Some((kind, std::mem::discriminant(&instances))),
        _ => None,
    }
}

fn edited(model: &Model, operation: &Change) -> Option<Model> {
    if let Change::SetElement(at, row) = operation
        && let declared = model.node(at.node)?.variables().len()
        && (read_by(row) | written_by(row))
            .iter()
            .any(|v| usize::from(v.0) >= declared)
    {
        return None;
    }
    let mut history = History::new(model.clone(), None);
    oracle::change(&mut history, operation).1.ok()?;
    Some(history.last().clone())
}
