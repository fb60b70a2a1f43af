//! Diagrams with flows between any two shapes: grown at random, or made by spoiling a sound one.

use instar_core::encoding::Gateway::{EventBased, Exclusive, Inclusive, Parallel};
use instar_core::encoding::Trigger::{
    self, Conditional, Error, Escalation, Message, Signal, Terminate, Timer,
};

use crate::Choose;
use crate::builder::{Canvas, DiagramBuilder, Port, ROOT};
use crate::diagram::{Event, Guard, Placement, Process, Scope, Shape, ShapeKind};

const HANDLED: [Trigger; 8] = [
    Timer,
    Error,
    Escalation,
    Signal,
    Message,
    Conditional,
    Escalation,
    Signal,
];

impl DiagramBuilder<'_, '_> {
    pub(super) fn unstructured_process(&mut self) -> Scope {
        if !self.u.one_in(3) {
            return self.grow(0, Vec::new(), self.options.size);
        }
        let mut root = self.sound_process();
        root.for_each_scope(&mut |scope| {
            for shape in &mut scope.shapes {
                if matches!(shape.kind, ShapeKind::Gateway(_)) && self.u.one_in(4) {
                    shape.kind = ShapeKind::Gateway(self.u.pick(&[Exclusive, Parallel, Inclusive]));
                }
            }
            self.cross(scope, 2);
        });
        root
    }

    /// Each new shape follows an earlier one, so that most can be reached.
    fn grow(&mut self, depth: usize, mut starts: Vec<Shape>, size: usize) -> Scope {
        let mut canvas = self.canvas(depth);
        if starts.is_empty() {
            let count = self.u.pick(&[1, 1, 1, 1, 1, 1, 2, 0]);
            starts.resize_with(count, || self.shape(ShapeKind::plain(Placement::Start)));
        }
        canvas.scope.shapes = starts;
        for number in 0..size {
            if number > 0 && !self.has_room(&canvas) {
                break;
            }
            self.extend(&mut canvas);
        }
        let crossings = canvas.scope.shapes.len() / 3 + 1;
        self.cross(&mut canvas.scope, crossings);
        self.guard(&mut canvas);
        canvas.scope
    }

    fn extend(&mut self, canvas: &mut Canvas) {
        let (events, nests) = (self.options.events, self.may_nest(canvas));
        let source = self.source(&canvas.scope);
        let shapes = canvas.scope.shapes.iter();
        let hosts: Vec<String> = (shapes.filter(|shape| shape.is_activity()))
            .map(|shape| shape.id.clone())
            .collect();
        let interrupting = self.u.one_in(2);
        let mut shape = match self.u.below(if canvas.depth > 0 { 28 } else { 24 }) {
            24.. if events => {
                let place = self.u.pick(&[Placement::Throw, Placement::End]);
                let triggers = [Escalation, Signal, Error, Error];
                let count = if place == Placement::End { 4 } else { 2 };
                self.event(canvas, place, &triggers[..count], true)
            }
            5 => self.script_task(canvas),
            6..=10 => {
                let gateways = [Exclusive, Parallel, Inclusive, Inclusive, EventBased];
                let gateway = self.u.pick(&gateways[..4 + usize::from(events)]);
                self.shape(ShapeKind::Gateway(gateway))
            }
            11 | 12 if nests => {
                let inner = self.inner(canvas, Vec::new());
                self.shape(ShapeKind::SubProcess(inner))
            }
            13 if nests => self.call(canvas),
            14 | 15 if nests && events => {
                let starts = (0..self.u.pick(&[1, 1, 1, 2]))
                    .map(|_| self.event(canvas, Placement::Start, &HANDLED, interrupting))
                    .collect();
                let inner = self.inner(canvas, starts);
                return drop(self.add(canvas, [], ShapeKind::Handler(inner)));
            }
            16..=18 if events && !hosts.is_empty() => {
                let place = Placement::Boundary(self.u.pick(&hosts));
                let event = self.event(canvas, place, &HANDLED, interrupting);
                return drop(self.put(canvas, [], event));
            }
            19 if events && self.u.one_in(4) => {
                let name = self.id("Link");
                self.add(canvas, source, ShapeKind::LinkThrow(name.clone()));
                return drop(self.add(canvas, [], ShapeKind::LinkCatch(name)));
            }
            19 if events => {
                let triggers = [Message, Signal, Signal, Timer, Conditional];
                self.event(canvas, Placement::Catch, &triggers, true)
            }
            20 | 21 if events => {
                let triggers = [Trigger::None, Message, Signal, Signal, Escalation];
                self.event(canvas, Placement::Throw, &triggers, true)
            }
            22 if events => {
                let triggers = [Error, Error, Escalation, Signal, Terminate, Message];
                self.event(canvas, Placement::End, &triggers, true)
            }
            23 => self.shape(ShapeKind::plain(Placement::End)),
            _ => self.waiting_task(canvas),
        };
        if shape.is_activity() {
            shape.repeat = self.repeat(canvas, &[2, 3, 0, 1, 2, 5]);
        }
        let is_nested = matches!(shape.kind, ShapeKind::SubProcess(_) | ShapeKind::Call(_));
        let id = self.put(canvas, source, shape);
        for _ in 0..usize::from(is_nested && events) * self.u.below(4) {
            let (place, interrupting) = (Placement::Boundary(id.clone()), self.u.one_in(2));
            let catcher = self.event(canvas, place, &[Error, Escalation, Signal], interrupting);
            self.put(canvas, [], catcher);
        }
    }

    fn inner(&mut self, canvas: &Canvas, starts: Vec<Shape>) -> Scope {
        let size = 1 + self.u.below(7);
        self.grow(canvas.depth + 1, starts, size)
    }

    fn call(&mut self, canvas: &Canvas) -> Shape {
        let known = self.callees.iter().map(|process| process.id.as_str());
        let known: Vec<&str> = known.chain([ROOT]).collect();
        let mut id = self.u.pick(&known).to_owned();
        if !self.u.one_in(3) {
            id = self.id("Callee");
            let scope = self.inner(canvas, Vec::new());
            let id = id.clone();
            self.callees.push(Process { id, scope });
        }
        self.shape(ShapeKind::Call(id))
    }

    /// Most often a shape that nothing follows yet, or a gateway.
    fn source(&mut self, scope: &Scope) -> Option<Port> {
        let is_loose = |shape: &&Shape| {
            let flows = scope.flows.iter().filter(|flow| flow.source == shape.id);
            flows.count() < 1 + usize::from(matches!(shape.kind, ShapeKind::Gateway(_)))
        };
        let all = scope.shapes.iter().filter(|shape| may_lead(shape));
        let mut shapes: Vec<&Shape> = all.clone().filter(is_loose).collect();
        if shapes.is_empty() || self.u.one_in(5) {
            shapes = all.collect();
        }
        (!shapes.is_empty()).then(|| Port::of(&self.u.pick(&shapes).id))
    }

    /// Adds up to `most` flows, which make joins and loops.
    fn cross(&mut self, scope: &mut Scope, most: usize) {
        for _ in 0..self.u.below(most.min(24) + 1) {
            let wants_gateway = self.u.one_in(2);
            let targets: Vec<&Shape> = (scope.shapes.iter().filter(|shape| may_follow(shape)))
                .filter(|shape| !wants_gateway || matches!(shape.kind, ShapeKind::Gateway(_)))
                .collect();
            if let (Some(source), false) = (self.source(scope), targets.is_empty()) {
                let target = self.u.pick(&targets).id.clone();
                self.connect(scope, source, &target);
            }
        }
    }

    /// Puts conditions and defaults on the flows out of gateways, and out of some activities.
    fn guard(&mut self, canvas: &mut Canvas) {
        for shape in &canvas.scope.shapes {
            let is_choice = matches!(shape.kind, ShapeKind::Gateway(Exclusive | Inclusive));
            if !(is_choice || shape.is_activity() && self.u.one_in(3)) {
                continue;
            }
            let variables = canvas.variables.as_ref().filter(|_| !self.u.one_in(4));
            let flows = canvas.scope.flows.iter_mut();
            for (number, flow) in flows.filter(|flow| flow.source == shape.id).enumerate() {
                flow.guard = match variables {
                    _ if number == 1 && self.u.one_in(2) => Guard::Default,
                    Some(_) if self.u.one_in(6) => Guard::None,
                    Some(variables) => Guard::Condition(variables.condition(self.u)),
                    None => Guard::None,
                };
            }
        }
    }
}

fn may_lead(shape: &Shape) -> bool {
    !matches!(
        shape.kind,
        ShapeKind::Handler(_)
            | ShapeKind::LinkThrow(_)
            | ShapeKind::Event(Event {
                place: Placement::End,
                ..
            })
    )
}

fn may_follow(shape: &Shape) -> bool {
    !matches!(
        shape.kind,
        ShapeKind::Handler(_)
            | ShapeKind::LinkCatch(_)
            | ShapeKind::Event(Event {
                place: Placement::Start | Placement::Boundary(_),
                ..
            })
    )
}
