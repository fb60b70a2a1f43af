//! Block-structured diagrams that cannot deadlock, livelock or collide.
//!
//! A block takes one token and gives one back, unless it ends its scope. Three things could still go
//! wrong, and are kept out. What does not interrupt can occur again at any time, so it leads to nothing
//! that waits. A loop is left by a decision or after a maximum. And a scope that runs more than once
//! begins with a waiting task, so that no step outgrows the budget.

use instar_core::encoding::Trigger::{self, Error, Escalation, Message, Signal, Terminate, Timer};
use instar_core::encoding::{Gateway, Instances};

use crate::Choose;
use crate::builder::{Canvas, DiagramBuilder, Port, WAITING};
use crate::diagram::{Event, Guard, Placement, Process, Repeat, Scope, Shape, ShapeKind};

const INTERRUPTING: [Trigger; 6] = [
    Timer,
    Error,
    Escalation,
    Signal,
    Error,
    Trigger::Conditional,
];
const ONCE: Repeat = Repeat::Times(Instances::One);

/// How many blocks may nest within one scope.
const NESTING: usize = 4;

impl DiagramBuilder<'_, '_> {
    pub(super) fn sound_process(&mut self) -> Scope {
        let mut canvas = self.canvas(0);
        let start = self.add(&mut canvas, [], ShapeKind::plain(Placement::Start));
        let mut port = Port::of(&start);
        while {
            port = self.block(&mut canvas, port, NESTING);
            self.has_room(&canvas)
        } {}
        self.close(canvas, port)
    }

    /// The inside of a sub-process, which begins at `start`.
    fn body(&mut self, depth: usize, start: Shape, waits_first: bool) -> (Canvas, Port) {
        let mut canvas = self.canvas(depth);
        let mut port = Port::of(&self.put(&mut canvas, [], start));
        if waits_first {
            let task = self.waiting_task(&canvas);
            port = Port::of(&self.put(&mut canvas, [port], task));
        }
        port = self.sequence(&mut canvas, port, NESTING - 1);
        (canvas, port)
    }

    pub(super) fn close(&mut self, mut canvas: Canvas, port: Port) -> Scope {
        self.end(&mut canvas, port, &[Trigger::None, Trigger::None, Message]);
        if self.options.events && self.may_nest(&canvas) && self.u.one_in(4) {
            self.handler(&mut canvas);
        }
        canvas.scope
    }

    fn end(&mut self, canvas: &mut Canvas, port: Port, triggers: &[Trigger]) {
        let end = match self.options.events {
            true => self.event(canvas, Placement::End, triggers, true),
            false => self.shape(ShapeKind::plain(Placement::End)),
        };
        self.put(canvas, [port], end);
    }

    fn handler(&mut self, canvas: &mut Canvas) {
        let scope = if self.u.one_in(if self.additions.is_timed { 2 } else { 3 }) {
            let mut inner = self.canvas(canvas.depth + 1);
            let start = self.event(canvas, Placement::Start, &WAITING, false);
            let start = self.put(&mut inner, [], start);
            self.aside(&mut inner, &start);
            inner.scope
        } else {
            let start = self.event(canvas, Placement::Start, &INTERRUPTING, true);
            let (inner, port) = self.body(canvas.depth + 1, start, false);
            self.close(inner, port)
        };
        self.add(canvas, [], ShapeKind::Handler(scope));
    }

    /// A path that does not rejoin the rest. Unless timers keep time, it is over within the step that begins it.
    pub(super) fn aside(&mut self, canvas: &mut Canvas, source: &str) {
        let mut port = Port::of(source);
        if self.additions.is_timed && !self.u.one_in(3) {
            let task = self.waiting_task(canvas);
            let task = self.put(canvas, [port], task);
            port = self.boundaries(canvas, &task, 3, 0);
        }
        if self.u.one_in(2) {
            let task = self.script_task(canvas);
            port = Port::of(&self.put(canvas, [port], task));
        }
        self.end(canvas, port, &[Trigger::None, Message]);
    }

    pub(super) fn sequence(&mut self, canvas: &mut Canvas, mut port: Port, nesting: usize) -> Port {
        for _ in 0..self.u.pick(&[1, 1, 2, 0, 3]) {
            if self.has_room(canvas) {
                port = self.block(canvas, port, nesting);
            }
        }
        port
    }

    fn block(&mut self, canvas: &mut Canvas, port: Port, nesting: usize) -> Port {
        let (events, nests) = (self.options.events, nesting > 0);
        let shape = match self.u.below(20) {
            4 => Shape {
                repeat: self.repeat(canvas, &[2, 0, 1, 3]),
                ..self.script_task(canvas)
            },
            5 | 6 if nests => return self.split(canvas, port, Gateway::Exclusive, nesting - 1),
            7 | 8 if nests => return self.split(canvas, port, Gateway::Parallel, nesting - 1),
            9 if nests => return self.split(canvas, port, Gateway::Inclusive, nesting - 1),
            10 if nests => return self.cycle(canvas, port, nesting - 1),
            11 if nests && events => return self.race(canvas, port, nesting - 1),
            12..=15 if nests && self.may_nest(canvas) => {
                return self.sub_process(canvas, port, nesting - 1);
            }
            16 if events => self.event(canvas, Placement::Catch, &WAITING, true),
            17 | 18 if events => {
                let triggers = [Trigger::None, Message, Signal, Escalation];
                self.event(canvas, Placement::Throw, &triggers, true)
            }
            19 if events => {
                let name = self.id("Link");
                self.add(canvas, [port], ShapeKind::LinkThrow(name.clone()));
                return Port::of(&self.add(canvas, [], ShapeKind::LinkCatch(name)));
            }
            _ => {
                let task = Shape {
                    repeat: self.repeat(canvas, &[2, 0, 1, 3]),
                    ..self.waiting_task(canvas)
                };
                let id = self.put(canvas, [port], task);
                return self.boundaries(canvas, &id, 6, nesting.saturating_sub(1));
            }
        };
        Port::of(&self.put(canvas, [port], shape))
    }

    fn split(&mut self, canvas: &mut Canvas, port: Port, gateway: Gateway, nesting: usize) -> Port {
        let split = self.add(canvas, [port], ShapeKind::Gateway(gateway));
        let is_choice = gateway != Gateway::Parallel;
        let has_conditions = is_choice && canvas.variables.is_some() && !self.u.one_in(3);
        let mut ends = Vec::new();
        for branch in 0..self.u.pick(&[2, 2, 3, 4]) {
            let guard = match self.condition(canvas).filter(|_| has_conditions) {
                Some(_) if branch == 0 => Guard::Default,
                Some(condition) => Guard::Condition(condition),
                None if is_choice && branch == 0 && self.u.one_in(2) => Guard::Default,
                None => Guard::None,
            };
            let end = self.sequence(canvas, Port(split.clone(), guard), nesting);
            if is_choice && branch > 0 && self.options.events && self.u.one_in(4) {
                self.end(canvas, end, &[Error, Terminate]);
            } else {
                ends.push(end);
            }
        }
        Port::of(&self.add(canvas, ends, ShapeKind::Gateway(gateway)))
    }

    fn cycle(&mut self, canvas: &mut Canvas, port: Port, nesting: usize) -> Port {
        let exclusive = ShapeKind::Gateway(Gateway::Exclusive);
        let entry = self.add(canvas, [port], exclusive.clone());
        let body = self.sequence(canvas, Port::of(&entry), nesting);
        let exit = self.add(canvas, [body], exclusive);
        let back = self.sequence(canvas, Port::of(&exit), 0);
        self.connect(&mut canvas.scope, back, &entry);
        Port::of(&exit)
    }

    /// A signal may never come, so it is never the only way on.
    fn race(&mut self, canvas: &mut Canvas, port: Port, nesting: usize) -> Port {
        let gateway = self.add(canvas, [port], ShapeKind::Gateway(Gateway::EventBased));
        let mut ends = Vec::new();
        for branch in 0..self.u.pick(&[2, 3]) {
            let first = match self.u.below(4) {
                2 => self.waiting_task(canvas),
                3 if branch > 0 => self.event(canvas, Placement::Catch, &[Signal], true),
                _ => self.event(canvas, Placement::Catch, &WAITING, true),
            };
            let first = self.put(canvas, [Port::of(&gateway)], first);
            ends.push(self.sequence(canvas, Port::of(&first), nesting));
        }
        Port::of(&self.add(canvas, ends, ShapeKind::Gateway(Gateway::Exclusive)))
    }

    fn sub_process(&mut self, canvas: &mut Canvas, port: Port, nesting: usize) -> Port {
        let repeat = match canvas.depth {
            0 | 1 => self.repeat(canvas, &[2, 0, 1, 2]),
            _ => ONCE,
        };
        let (is_call, mut escalation) = (self.u.one_in(3), None);
        // Only a finished process is called again, so there is no recursion.
        let kind = if is_call && canvas.depth == 0 && !self.callees.is_empty() && self.u.one_in(2) {
            let callee = self.u.below(self.callees.len());
            ShapeKind::Call(self.callees[callee].id.clone())
        } else {
            let start = self.shape(ShapeKind::plain(Placement::Start));
            let (mut inner, mut end) =
                self.body(canvas.depth + 1, start, is_call || repeat != ONCE);
            if self.options.events && repeat == ONCE && self.u.one_in(4) {
                let code = escalation.insert(self.id("Code"));
                end = Port::of(&self.add(&mut inner, [end], escalating(Placement::Throw, code)));
            }
            let scope = self.close(inner, end);
            if is_call {
                let id = self.id("Callee");
                self.callees.push(Process {
                    id: id.clone(),
                    scope,
                });
                ShapeKind::Call(id)
            } else {
                ShapeKind::SubProcess(scope)
            }
        };
        let shape = Shape {
            repeat,
            ..self.shape(kind)
        };
        let id = self.put(canvas, [port], shape);
        if let Some(code) = escalation {
            let catcher = self.add(
                canvas,
                [],
                escalating(Placement::Boundary(id.clone()), &code),
            );
            self.aside(canvas, &catcher);
        }
        self.boundaries(canvas, &id, 2, nesting)
    }

    /// Gives one activity in `rarity` boundary events, and merges those that interrupt with its own way out.
    fn boundaries(&mut self, canvas: &mut Canvas, id: &str, rarity: usize, nesting: usize) -> Port {
        let mut ends = vec![Port::of(id)];
        let rarity = rarity.min(if self.additions.is_timed { 3 } else { rarity });
        let has_some = self.options.events && self.has_room(canvas) && self.u.one_in(rarity);
        for _ in 0..usize::from(has_some) * self.u.pick(&[1, 2, 3]) {
            let (place, interrupts) = (Placement::Boundary(id.to_owned()), !self.u.one_in(3));
            let triggers: &[Trigger] = if interrupts { &INTERRUPTING } else { &WAITING };
            let event = self.event(canvas, place, triggers, interrupts);
            let event = self.put(canvas, [], event);
            match interrupts {
                true => ends.push(self.sequence(canvas, Port::of(&event), nesting)),
                false => self.aside(canvas, &event),
            }
        }
        match ends.len() {
            1 => Port::of(id),
            _ => Port::of(&self.add(canvas, ends, ShapeKind::Gateway(Gateway::Exclusive))),
        }
    }
}

/// Either end of an escalation that does not interrupt.
fn escalating(place: Placement, code: &str) -> ShapeKind {
    ShapeKind::Event(Event {
        place,
        trigger: Escalation,
        detail: Some(code.to_owned()),
        interrupting: false,
    })
}
