//! Adds compensation and transactions to a diagram that is drawn. It stays as sound as it was.

use instar_core::encoding::{Gateway, TaskKind};

use crate::Choose;
use crate::builder::{DiagramBuilder, Port};
use crate::diagram::{Event, Mark, Placement, Scope, Shape, ShapeKind};
use crate::ties::any;

const TASK: ShapeKind = ShapeKind::Task(TaskKind::User);

impl DiagramBuilder<'_, '_> {
    pub(super) fn compensate(&mut self, scope: &mut Scope, is_root: bool) {
        // The reader refuses an event sub-process that compensates in turn, if events in two scopes can start it.
        // The path of a boundary event may be a scope of its own.
        let is_other_scope = |it: &Shape| {
            matches!(
                it.kind,
                ShapeKind::Handler(_)
                    | ShapeKind::Event(Event {
                        place: Placement::Boundary(_),
                        ..
                    })
            )
        };
        let is_only_thrower = is_root && !scope.shapes.iter().any(is_other_scope);
        let mut undone = Vec::new();
        for position in 0..scope.shapes.len() {
            let id = scope.shapes[position].id.clone();
            let is_activity = scope.shapes[position].is_activity();
            if let ShapeKind::SubProcess(inner) = &mut scope.shapes[position].kind {
                self.compensate(inner, false);
                match self.u.below(4) {
                    0 | 1 => _ = self.transact(scope, position),
                    2 => self.add_compensating_handler(inner, is_only_thrower),
                    _ => {}
                }
                undone.push(id.clone());
            }
            if is_activity && self.u.one_in(if undone.contains(&id) { 5 } else { 2 }) {
                self.add_handler(scope, &id);
                undone.push(id);
            }
        }
        for _ in 0..self.u.pick(&[1, 1, 2, 0]) {
            self.throw_on_a_flow(scope, &undone);
        }
        for shape in &mut scope.shapes {
            match &mut shape.kind {
                ShapeKind::Handler(inner) => self.throw_on_a_flow(inner, &undone),
                kind if *kind == ShapeKind::plain(Placement::End) && self.u.one_in(4) => {
                    let marks = &mut self.additions.marks;
                    (marks.entry(shape.id.clone())).or_insert(Mark::Compensation(None));
                }
                _ => {}
            }
        }
    }

    fn place(&mut self, scope: &mut Scope, kind: ShapeKind, mark: Option<Mark>) -> String {
        let shape = self.shape(kind);
        let id = shape.id.clone();
        scope.shapes.push(shape);
        self.additions.marks.extend(mark.map(|it| (id.clone(), it)));
        id
    }

    fn add_handler(&mut self, scope: &mut Scope, host: &str) {
        let boundary = ShapeKind::plain(Placement::Boundary(host.to_owned()));
        let boundary = self.place(scope, boundary, Some(Mark::Compensation(None)));
        let kind = match self.u.below(6) {
            4 => ShapeKind::Task(TaskKind::Script),
            5 => ShapeKind::SubProcess(self.one_task(None)),
            _ => TASK,
        };
        self.place(scope, kind, Some(Mark::HandlerOf(boundary)));
    }

    fn add_compensating_handler(&mut self, scope: &mut Scope, throws: bool) {
        let mut inner = self.one_task(Some(Mark::Compensation(None)));
        if throws {
            self.throw_on_a_flow(&mut inner, &[]);
        }
        self.place(scope, ShapeKind::Handler(inner), None);
    }

    fn one_task(&mut self, start: Option<Mark>) -> Scope {
        let mut scope = Scope::default();
        let start = self.place(&mut scope, ShapeKind::plain(Placement::Start), start);
        let task = self.place(&mut scope, TASK, None);
        let end = self.place(&mut scope, ShapeKind::plain(Placement::End), None);
        self.connect(&mut scope, Port::of(&start), &task);
        self.connect(&mut scope, Port::of(&task), &end);
        scope
    }

    fn throw_on_a_flow(&mut self, scope: &mut Scope, undone: &[String]) {
        let named = any(self.u, undone.iter().cloned()).filter(|_| self.u.one_in(3));
        let throw = ShapeKind::plain(Placement::Throw);
        self.splice(scope, throw, Some(Mark::Compensation(named)));
    }

    /// Puts a shape on a flow, most often a late one. After an event-based gateway it would change that one's meaning.
    fn splice(&mut self, scope: &mut Scope, kind: ShapeKind, mark: Option<Mark>) -> Option<String> {
        let race = ShapeKind::Gateway(Gateway::EventBased);
        let is_race = |id: &str| (scope.shapes.iter()).any(|it| it.id == id && it.kind == race);
        let flows = (0..scope.flows.len()).filter(|flow| !is_race(&scope.flows[*flow].source));
        let flow = any(self.u, flows.clone())?.max(any(self.u, flows)?);
        let id = self.place(scope, kind, mark);
        let target = std::mem::replace(&mut scope.flows[flow].target, id.clone());
        self.connect(scope, Port::of(&id), &target);
        Some(id)
    }

    /// Makes a sub-process a transaction that may be cancelled, and then goes on as if it had completed.
    fn transact(&mut self, scope: &mut Scope, position: usize) -> Option<()> {
        let Shape { id, kind, .. } = &mut scope.shapes[position];
        let (id, ShapeKind::SubProcess(inner)) = (id.clone(), kind) else {
            return None;
        };
        let onward = scope.flows.iter().position(|flow| flow.source == id)?;
        let exclusive = ShapeKind::Gateway(Gateway::Exclusive);
        let split = self.splice(inner, exclusive.clone(), None)?;
        let end = self.place(inner, ShapeKind::plain(Placement::End), Some(Mark::Cancel));
        self.connect(inner, Port::of(&split), &end);

        let boundary = ShapeKind::plain(Placement::Boundary(id.clone()));
        let boundary = self.place(scope, boundary, Some(Mark::Cancel));
        let merge = self.place(scope, exclusive, None);
        let target = std::mem::replace(&mut scope.flows[onward].target, merge.clone());
        self.connect(scope, Port::of(&boundary), &merge);
        self.connect(scope, Port::of(&merge), &target);
        self.additions.marks.insert(id, Mark::Transaction);
        Some(())
    }
}
