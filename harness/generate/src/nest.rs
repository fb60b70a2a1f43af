//! Sub-processes within sub-processes, all running at once, in which many catchers compete for what is thrown.

use instar_core::encoding::Trigger::{self, Error, Escalation, Signal, Terminate, Timer};

use crate::Choose;
use crate::builder::{Canvas, DiagramBuilder, Port};
use crate::diagram::{Placement, Scope, Shape, ShapeKind};

const CAUGHT: [Trigger; 6] = [Error, Escalation, Signal, Error, Escalation, Timer];

impl DiagramBuilder<'_, '_> {
    pub(super) fn nest(&mut self, depth: usize) -> Scope {
        let mut canvas = self.canvas(depth);
        let start = self.add(&mut canvas, [], ShapeKind::plain(Placement::Start));
        let children = match self.may_nest(&canvas) && self.has_room(&canvas) {
            true => self.u.pick(&[1, 2, 0][..2 + usize::from(depth > 0)]),
            false => 0,
        };
        if children == 0 || self.u.one_in(2) {
            self.wait_and_throw(&mut canvas, &start);
        }
        for _ in 0..children {
            let kind = ShapeKind::SubProcess(self.nest(depth + 1));
            let shape = Shape {
                repeat: self.repeat(&canvas, &[2, 3]),
                ..self.shape(kind)
            };
            let id = self.put(&mut canvas, [Port::of(&start)], shape);
            for _ in 0..self.u.below(4) {
                let (place, interrupting) = (Placement::Boundary(id.clone()), self.u.one_in(2));
                let catcher = self.event(&canvas, place, &CAUGHT, interrupting);
                let catcher = self.put(&mut canvas, [], catcher);
                self.wait_and_throw(&mut canvas, &catcher);
            }
        }
        for _ in 0..self.u.pick(&[0, 1, 0, 2]) {
            let (mut inner, interrupting) = (self.canvas(depth + 1), self.u.one_in(2));
            let trigger = self.event(&canvas, Placement::Start, &CAUGHT, interrupting);
            let trigger = self.put(&mut inner, [], trigger);
            self.wait_and_throw(&mut inner, &trigger);
            self.add(&mut canvas, [], ShapeKind::Handler(inner.scope));
        }
        if self.echoes && !self.u.one_in(3) {
            self.echo(&mut canvas, &start);
        }
        canvas.scope
    }

    /// A task after which something is thrown, and a handler for that which throws it again.
    fn echo(&mut self, canvas: &mut Canvas, start: &str) {
        let (mut inner, interrupting) = (self.canvas(canvas.depth + 1), self.u.one_in(3));
        let triggers = [Escalation, Escalation, Error, Signal];
        let trigger = self.event(canvas, Placement::Start, &triggers, interrupting);
        let mut thrown = trigger.kind.clone();
        if let ShapeKind::Event(event) = &mut thrown {
            (event.place, event.interrupting) = (Placement::End, true);
        }
        let trigger = self.put(&mut inner, [], trigger);
        for (canvas, source) in [(&mut inner, trigger.as_str()), (&mut *canvas, start)] {
            let task = self.waiting_task(canvas);
            let task = self.put(canvas, [Port::of(source)], task);
            self.add(canvas, [Port::of(&task)], thrown.clone());
        }
        self.add(canvas, [], ShapeKind::Handler(inner.scope));
    }

    /// A task, and after it an end, or a throw that leads back to the task.
    fn wait_and_throw(&mut self, canvas: &mut Canvas, source: &str) {
        let task = self.waiting_task(canvas);
        let task = self.put(canvas, [Port::of(source)], task);
        let repeats = self.u.one_in(3);
        let ends = [
            Trigger::None,
            Error,
            Error,
            Error,
            Escalation,
            Signal,
            Terminate,
        ];
        let event = match repeats {
            true => self.event(canvas, Placement::Throw, &[Escalation, Signal], true),
            false => self.event(canvas, Placement::End, &ends, true),
        };
        let event = self.put(canvas, [Port::of(&task)], event);
        if repeats {
            self.connect(&mut canvas.scope, Port::of(&event), &task);
        }
    }
}
