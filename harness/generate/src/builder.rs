//! What the generators of BPMN share: ids, data, tasks and events.

use arbitrary::Unstructured;
use instar_core::encoding::{Instances, TaskKind, Trigger};

use crate::diagram::{
    Additions, Diagram, Drawing, Event, Flow, Guard, Placement, Process, Repeat, Scope, Shape,
    ShapeKind,
};
use crate::iso::Form;
use crate::script::Variables;
use crate::{Choose, Options};

/// The id of the process that runs.
pub(super) const ROOT: &str = "Process";

/// The triggers of the events that are checked in.
pub(super) const WAITING: [Trigger; 3] = [Trigger::Message, Trigger::Timer, Trigger::Conditional];

/// A scope takes no more blocks once it may have this many arcs, which leaves room to close them.
const ARCS_OF_A_FULL_SCOPE: usize = 140;

/// Draws one diagram.
pub(super) struct DiagramBuilder<'p, 'u> {
    pub(super) u: &'p mut Unstructured<'u>,
    pub(super) options: &'p Options,
    pub(super) callees: Vec<Process>,
    pub(super) additions: Additions,
    pub(super) is_sound: bool,
    /// Whether a nest has handlers that throw what they catch.
    pub(super) echoes: bool,
    shapes: usize,
    ids: usize,
}

/// A scope that is being drawn.
pub(super) struct Canvas {
    pub(super) scope: Scope,
    pub(super) variables: Option<Variables>,
    /// A string of its own from which timers may be set, and what that holds.
    term: Option<(String, Form)>,
    /// How many sub-processes and calls are around it.
    pub(super) depth: usize,
}

/// The beginning of a flow that has no target yet.
#[derive(Clone)]
pub(super) struct Port(pub(super) String, pub(super) Guard);

impl Port {
    pub(super) fn of(source: &str) -> Self {
        Self(source.to_owned(), Guard::None)
    }
}

impl<'p, 'u> DiagramBuilder<'p, 'u> {
    pub(super) fn new(u: &'p mut Unstructured<'u>, options: &'p Options, is_sound: bool) -> Self {
        Self {
            u,
            options,
            callees: Vec::new(),
            additions: Additions::default(),
            is_sound,
            echoes: false,
            shapes: 0,
            ids: 0,
        }
    }

    pub(super) fn finish(mut self, scope: Scope) -> Drawing {
        let id = ROOT.to_owned();
        self.callees.insert(0, Process { id, scope });
        let processes = self.callees;
        Drawing {
            diagram: Diagram { processes },
            additions: self.additions,
        }
    }

    pub(super) fn id(&mut self, prefix: &str) -> String {
        self.ids += 1;
        format!("{prefix}_{}", self.ids)
    }

    pub(super) fn has_room(&self, canvas: &Canvas) -> bool {
        let Scope { shapes, flows, .. } = &canvas.scope;
        let is_loop = |shape: &&Shape| matches!(shape.repeat, Repeat::Loop { .. });
        let arcs = flows.len().max(shapes.len()) + 8 * shapes.iter().filter(is_loop).count();
        self.shapes < self.options.size && arcs < ARCS_OF_A_FULL_SCOPE
    }

    pub(super) fn may_nest(&self, canvas: &Canvas) -> bool {
        self.options.sub_processes && canvas.depth < 3
    }

    pub(super) fn canvas(&mut self, depth: usize) -> Canvas {
        let has_data = self.options.data && (depth == 0 || self.u.one_in(2));
        let mut variables: Option<Variables> = has_data.then(|| self.u.arbitrary().ok()).flatten();
        if self.is_sound {
            variables = variables.map(Variables::infallible);
        }
        let mut declarations = (variables.as_ref().map_or("", Variables::documentation)).to_owned();
        let mut term = None;
        if self.additions.is_timed && has_data && self.u.one_in(2) {
            variables = variables.map(Variables::with_clock);
            let form = self.u.pick(&[Form::Duration, Form::Duration, Form::Date]);
            let name = self.id(form.name());
            declarations += &format!("\nstring {name} = '{}';", form.everyday(self.u));
            term = Some((name, form));
        }
        Canvas {
            term,
            scope: Scope {
                declarations,
                ..Scope::default()
            },
            variables,
            depth,
        }
    }

    pub(super) fn shape(&mut self, kind: ShapeKind) -> Shape {
        let prefix = match &kind {
            ShapeKind::Task(_) => "Task",
            ShapeKind::SubProcess(_) => "Sub",
            ShapeKind::Handler(_) => "Handler",
            ShapeKind::Call(_) => "Call",
            ShapeKind::Gateway(_) => "Gateway",
            ShapeKind::Event(_) | ShapeKind::LinkThrow(_) | ShapeKind::LinkCatch(_) => "Event",
        };
        self.shapes += 1;
        Shape::new(self.id(prefix), kind)
    }

    /// Puts a shape on the canvas, with a flow from each port, and returns its id.
    pub(super) fn put(
        &mut self,
        canvas: &mut Canvas,
        ports: impl IntoIterator<Item = Port>,
        shape: Shape,
    ) -> String {
        let id = shape.id.clone();
        canvas.scope.shapes.push(shape);
        for port in ports {
            self.connect(&mut canvas.scope, port, &id);
        }
        id
    }

    /// The same for a shape of which there is no more to say than its kind.
    pub(super) fn add(
        &mut self,
        canvas: &mut Canvas,
        ports: impl IntoIterator<Item = Port>,
        kind: ShapeKind,
    ) -> String {
        let shape = self.shape(kind);
        self.put(canvas, ports, shape)
    }

    pub(super) fn connect(&mut self, scope: &mut Scope, Port(source, guard): Port, target: &str) {
        scope.flows.push(Flow {
            id: self.id("Flow"),
            source,
            target: target.to_owned(),
            guard,
        });
    }

    pub(super) fn condition(&mut self, canvas: &Canvas) -> Option<String> {
        Some(canvas.variables.as_ref()?.condition(self.u))
    }

    pub(super) fn waiting_task(&mut self, canvas: &Canvas) -> Shape {
        use TaskKind::{Abstract, Other, Receive, Service, User};
        let kind = self.u.pick(&[Abstract, User, Service, Receive, Other]);
        Shape {
            solidity: self.annotation(canvas),
            ..self.shape(ShapeKind::Task(kind))
        }
    }

    pub(super) fn script_task(&mut self, canvas: &Canvas) -> Shape {
        let script = (canvas.variables.as_ref()).map(|data| data.statements(self.u));
        Shape {
            solidity: script.unwrap_or_default(),
            ..self.shape(ShapeKind::Task(TaskKind::Script))
        }
    }

    /// Most often once. A loop that conditions decide has a maximum in a sound diagram.
    pub(super) fn repeat(&mut self, canvas: &Canvas, counts: &[u16]) -> Repeat {
        match self.u.below(8) {
            5 if self.options.sub_processes => {
                Repeat::Times(Instances::Parallel(self.u.pick(counts)))
            }
            6 if self.options.sub_processes => {
                Repeat::Times(Instances::Sequential(self.u.pick(counts)))
            }
            7 if self.u.one_in(2) => {
                let condition = self.condition(canvas).filter(|_| self.u.one_in(2));
                let must_end = self.is_sound && condition.is_some();
                let is_counted = must_end || (self.options.data && self.u.one_in(2));
                Repeat::Loop {
                    test_before: self.u.one_in(2),
                    condition,
                    maximum: is_counted.then(|| self.u.pick(&[2, 1, 3])),
                }
            }
            _ => Repeat::Times(Instances::One),
        }
    }

    /// An event with one of the triggers. Names are few, so that throwers and catchers meet.
    pub(super) fn event(
        &mut self,
        canvas: &Canvas,
        place: Placement,
        triggers: &[Trigger],
        interrupting: bool,
    ) -> Shape {
        let is_timed = self.additions.is_timed;
        let trigger = match is_timed && triggers.contains(&Trigger::Timer) && self.u.one_in(2) {
            true => Trigger::Timer,
            false => self.u.pick(triggers),
        };
        let throws = matches!(place, Placement::Throw | Placement::End);
        let name = self.u.pick(&["A", "A", "B"]).to_owned();
        let must_occur = self.is_sound && place == Placement::Catch;
        let detail = match trigger {
            Trigger::Message | Trigger::Signal => Some(name),
            Trigger::Error | Trigger::Escalation => Some(name).filter(|_| !self.u.one_in(3)),
            Trigger::Conditional if !must_occur => self.condition(canvas),
            Trigger::Timer if is_timed && !self.u.one_in(16) => {
                Some(self.timer_definition(canvas, interrupting))
            }
            _ => None,
        };
        let is_timer = trigger == Trigger::Timer && detail.is_some();
        let is_annotated = !throws && WAITING.contains(&trigger) && (!is_timer || self.u.one_in(6));
        let event = Event {
            place,
            trigger,
            detail,
            interrupting: interrupting || trigger == Trigger::Error,
        };
        let mut shape = self.shape(ShapeKind::Event(event));
        if is_annotated {
            shape.solidity = self.annotation(canvas);
        }
        shape
    }

    fn timer_definition(&mut self, canvas: &Canvas, interrupting: bool) -> String {
        match &canvas.term {
            Some((name, _)) if self.u.one_in(3) => match self.u.one_in(2) {
                true => format!("${{{name}}}"),
                false => format!("={name}"),
            },
            _ => timer_definition(self.u, interrupting),
        }
    }

    fn annotation(&mut self, canvas: &Canvas) -> String {
        if let Some((name, form)) = canvas.term.as_ref().filter(|_| self.u.one_in(4)) {
            let (given, [a, b]) = (form.name(), [(); 2].map(|()| form.everyday(self.u)));
            return match self.is_sound {
                true => format!("() : (bool soon) -> {{ {name} = soon ? '{a}' : '{b}'; }}"),
                false => format!("() : (string {given}) -> {{ {name} = {given}; }}"),
            };
        }
        match &canvas.variables {
            Some(variables) if self.u.one_in(2) => variables.annotation(self.u),
            _ => String::new(),
        }
    }
}

/// A literal one. Most of those that do not interrupt are cycles.
pub(super) fn timer_definition(u: &mut Unstructured<'_>, interrupting: bool) -> String {
    let form = match u.below(8) {
        0..4 if !interrupting => Form::Cycle,
        6 => Form::Date,
        7 if u.one_in(2) => Form::Cycle,
        _ => Form::Duration,
    };
    form.everyday(u)
}
