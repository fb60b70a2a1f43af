//! Choreographies: sound processes with no data and no events, whose activities are each between two parties.

use instar_core::encoding::{Gateway, Instances, TaskKind};

use crate::Choose;
use crate::builder::DiagramBuilder;
use crate::diagram::{Guard, Mark, Repeat, Scope, ShapeKind};

const TASK: ShapeKind = ShapeKind::Task(TaskKind::Abstract);

impl DiagramBuilder<'_, '_> {
    pub(super) fn choreography(&mut self) -> Scope {
        let (mut root, parties) = (self.sound_process(), self.u.pick(&[2, 3, 4]));
        self.callees.clear();
        self.additions.parties = parties;
        root.for_each_scope(&mut |scope| {
            for shape in scope.shapes.iter_mut().filter(|it| it.is_activity()) {
                if shape.inner().is_none() {
                    shape.kind = TASK;
                }
                if matches!(shape.repeat, Repeat::Times(_)) {
                    shape.repeat = Repeat::Times(Instances::One);
                }
                let from = self.u.below(parties);
                let exchange = Mark::Exchange {
                    between: [from, (from + 1 + self.u.below(parties - 1)) % parties],
                    has_reply: self.u.one_in(3),
                };
                self.additions.marks.insert(shape.id.clone(), exchange);
            }
            for position in 0..scope.shapes.len() {
                if chooses_between_tasks(scope, position) && self.u.one_in(2) {
                    scope.shapes[position].kind = ShapeKind::Gateway(Gateway::EventBased);
                }
            }
        });
        root
    }
}

fn chooses_between_tasks(scope: &Scope, position: usize) -> bool {
    let gateway = &scope.shapes[position];
    let is_task = |id: &str| {
        let mut plain = scope.shapes.iter().filter(|it| it.kind == TASK);
        plain.any(|it| it.id == id && it.repeat == Repeat::Times(Instances::One))
    };
    let mut flows = scope.flows.iter().filter(|flow| flow.source == gateway.id);
    gateway.kind == ShapeKind::Gateway(Gateway::Exclusive)
        && flows.clone().count() > 1
        && flows.all(|flow| flow.guard == Guard::None && is_task(&flow.target))
}
