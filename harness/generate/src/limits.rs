//! Takes models to the limits of the encoding, and to where the contracts' storage changes its layout.

use arbitrary::Unstructured;
use instar_core::encoding::{Gateway, Instances, MAX_INDEX, TaskKind, Trigger};

use crate::builder::{DiagramBuilder, Port};
use crate::diagram::{
    Diagram, Drawing, Event, Flow, Guard, Placement, Process, Repeat, Scope, Shape, ShapeKind,
};
use crate::{Choose, Options};

/// A row packs 31 neighbouring arcs, and an instance keeps arcs below 160 in its first word.
pub(super) const COUNTS: [usize; 8] = [MAX_INDEX, MAX_INDEX, 254, 161, 160, 129, 65, 33];

/// A version lists up to 32 nodes itself, and more on a page of their own.
const MANY_NODES: usize = 33;

const TYPES: [&str; 8] = [
    "uint256", "bool", "uint8", "int56", "uint64", "bytes31", "address", "string",
];

/// Declarations of idle variables, which push the `declared` others to high indexes and later words.
pub(super) fn idle_variables(u: &mut Unstructured<'_>, declared: usize) -> String {
    let room = MAX_INDEX - declared;
    let count = u.pick(&[1, 2, 8, 31, 64, room, room]).min(room);
    let types = &TYPES[..1 + u.below(TYPES.len())];
    (0..count)
        .map(|number| format!("{} idle{number};\n", u.pick(types)))
        .collect()
}

/// An annotation with idle imports before its `own`, up to as many as it may have.
pub(super) fn with_idle_imports(u: &mut Unstructured<'_>, annotation: &str, own: usize) -> String {
    let idle =
        (own..u.pick(&[16, 12, 11])).map(|number| format!("{} spare{number}", u.pick(&TYPES)));
    let list = Vec::from_iter(idle.chain((own > 0).then(String::new))).join(", ");
    annotation.replacen(") : (", &format!(") : ({list}"), 1)
}

/// A script with a text of its own. Enough of these fill a table's first page, and push all else to later ones.
pub(super) fn page_filler(u: &mut Unstructured<'_>, number: usize) -> String {
    let length = u.pick(&[300, 100, 500, 1]);
    format!("require(bytes('{number:x<length$}').length > 0);")
}

/// Statements that change nothing and fill more than one page of a model's table.
fn long_statements(u: &mut Unstructured<'_>) -> String {
    let count = u.pick(&[400, 800, 1200]);
    (0..count)
        .map(|number| format!("require(type(uint).max != ~uint({}) >> 1);\n", number + 1))
        .collect()
}

/// Lengthens the root by gateways and sub-processes that a token just passes, and adds idle variables. It stays as sound as it was.
pub(super) fn fill(u: &mut Unstructured<'_>, options: &Options, diagram: &mut Diagram) {
    let model = crate::read(&diagram.clone().into());
    let (root, scope) = (model.root().parts(), &mut diagram.processes[0].scope);
    if options.data {
        let idle = idle_variables(u, root.data.variables.len());
        scope.declarations.insert_str(0, &idle);
    }
    // A gateway after an event-based one would change its meaning.
    let is_race = |id: &str| {
        let race = ShapeKind::Gateway(Gateway::EventBased);
        (scope.shapes.iter()).any(|shape| shape.id == id && shape.kind == race)
    };
    let flows = (0..scope.flows.len()).filter(|&flow| !is_race(&scope.flows[flow].source));
    let flows: Vec<usize> = flows.collect();
    if flows.is_empty() {
        return;
    }
    let (flow, present) = (u.pick(&flows), root.arcs.len().max(root.elements.len()));
    // Indexes follow ids, so these prefixes put the filling before, among or after the rest.
    let prefixes = &["A", "Flow_1", "Gateway_2", "Z"][..1 + u.below(4)];
    let nodes = if options.sub_processes && u.one_in(4) {
        MANY_NODES
    } else {
        0
    };
    for number in present..u.pick(&COUNTS) {
        let id = format!("{}_fill_{number}", u.pick(prefixes));
        let mut shape = Shape::new(&id, ShapeKind::Gateway(Gateway::Exclusive));
        if options.data && number == present && u.one_in(4) {
            shape.kind = ShapeKind::Task(TaskKind::Script);
            shape.solidity = long_statements(u);
        } else if number < present + nodes {
            let start = Shape::new(format!("{id}_start"), ShapeKind::plain(Placement::Start));
            shape.kind = ShapeKind::SubProcess(Scope {
                shapes: vec![start],
                ..Scope::default()
            });
        }
        let target = std::mem::replace(&mut scope.flows[flow].target, id.clone());
        scope.shapes.push(shape);
        scope.flows.push(Flow {
            id: format!("{id}_out"),
            source: id,
            target,
            guard: Guard::None,
        });
    }
    // The path after an event that does not interrupt is a node of its own, and was not counted.
    let has_paths = model
        .nodes()
        .any(|(_, it)| it.label().id.ends_with("#path"));
    while has_paths && is_too_large(diagram) {
        let scope = &mut diagram.processes[0].scope;
        scope.shapes.pop();
        scope.flows[flow].target = scope.flows.pop().expect("it was read before").target;
    }
}

fn is_too_large(diagram: &Diagram) -> bool {
    let read = Drawing::from(diagram.clone()).model();
    read.is_err_and(|problems| problems.to_string().contains("holds at most"))
}

impl DiagramBuilder<'_, '_> {
    /// A process whose steps add instances until a case has about as many as it may.
    pub(super) fn crowd(&mut self) -> Scope {
        let mut callee = self.canvas(1);
        callee.scope.declarations.clear();
        // Instances that wait for a signal stay until the very end.
        let only = match self.options.events && !self.u.one_in(3) {
            true => self.event(&callee, Placement::Catch, &[Trigger::Signal], true),
            false => self.shape(ShapeKind::Task(TaskKind::User)),
        };
        self.put(&mut callee, [], only);
        let id = self.id("Callee");
        self.callees.push(Process {
            id: id.clone(),
            scope: callee.scope,
        });

        let mut canvas = self.canvas(0);
        let mut last = self.add(&mut canvas, [], ShapeKind::plain(Placement::Start));
        let mut counts = vec![64, 64, 64, self.u.pick(&[63, 62, 64]), 1];
        if self.additions.is_timed {
            // From 128 instances on, no more handlers start.
            counts = vec![64, self.u.pick(&[62, 61, 63])];
            let mut inner = self.canvas(1);
            let start = ShapeKind::Event(Event {
                place: Placement::Start,
                trigger: Trigger::Timer,
                detail: Some("R/P1D".to_owned()),
                interrupting: false,
            });
            let start = self.add(&mut inner, [], start);
            let signal = self.event(&inner, Placement::Catch, &[Trigger::Signal], true);
            self.put(&mut inner, [Port::of(&start)], signal);
            self.add(&mut canvas, [], ShapeKind::Handler(inner.scope));
        }
        for times in counts {
            let call = Shape {
                repeat: Repeat::Times(Instances::Parallel(times)),
                ..self.shape(ShapeKind::Call(id.clone()))
            };
            let call = self.put(&mut canvas, [Port::of(&last)], call);
            let task = ShapeKind::Task(TaskKind::User);
            last = self.add(&mut canvas, [Port::of(&last)], task);
            if self.options.events && self.u.one_in(6) {
                let triggers = [Trigger::Signal, Trigger::Timer];
                let event = self.event(&canvas, Placement::Boundary(call), &triggers, true);
                self.put(&mut canvas, [], event);
            }
        }
        if self.options.events && !self.additions.is_timed {
            let triggers = [Trigger::Signal, Trigger::Terminate, Trigger::Error];
            let end = self.event(&canvas, Placement::End, &triggers, true);
            self.put(&mut canvas, [Port::of(&last)], end);
        }
        canvas.scope
    }
}
