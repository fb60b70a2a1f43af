//! A BPMN diagram as a value that can be edited, written out and read as a model.
//!
//! Shapes and flows refer to each other by id, so an edit leaves the rest as it is.

mod drawing;
mod xml;

pub use drawing::Drawing;
pub(crate) use drawing::{Additions, Mark};

// The name under which it was released.
#[doc(hidden)]
pub use self::Placement as Place;

use instar_bpmn::{Definitions, Problems, Source};
use instar_core::encoding::{Gateway, Instances, Model, TaskKind, Trigger};

/// The processes of one file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Diagram {
    /// The process that runs, and then those that it calls.
    pub processes: Vec<Process>,
}

/// A process.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Process {
    /// Its id, by which it is called.
    pub id: String,
    /// What is in it.
    pub scope: Scope,
}

/// The inside of a process or sub-process.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Scope {
    /// Its variables and enums, in Solidity.
    pub declarations: String,
    /// Its activities, gateways and events.
    pub shapes: Vec<Shape>,
    /// Its sequence flows. A choice tries its own in this order.
    pub flows: Vec<Flow>,
}

/// An activity, gateway or event.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shape {
    /// Its id, which is also its name.
    pub id: String,
    /// What it is.
    pub kind: ShapeKind,
    /// How often it is done, if it is an activity.
    pub repeat: Repeat,
    /// The statements of a script task, or the annotation of another task or a waiting event.
    pub solidity: String,
}

/// What a [`Shape`] is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ShapeKind {
    /// A task. All but a script task wait.
    Task(TaskKind),
    /// An embedded sub-process.
    SubProcess(Scope),
    /// An event sub-process.
    Handler(Scope),
    /// A call of the process with this id.
    Call(String),
    /// A gateway.
    Gateway(Gateway),
    /// An event other than a link.
    Event(Event),
    /// The throwing end of the link with this name.
    LinkThrow(String),
    /// The catching end of the link with this name.
    LinkCatch(String),
}

/// An event.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    /// Where it sits.
    pub place: Placement,
    /// What it throws or catches.
    pub trigger: Trigger,
    /// The name of its message or signal, the code of its error or escalation, or its condition. That of a
    /// timer is a duration, a cycle or a date in ISO 8601, or an expression of a variable that is named for one of these.
    pub detail: Option<String>,
    /// Whether it interrupts, if it is on a boundary or starts an event sub-process.
    pub interrupting: bool,
}

/// Where an [`Event`] sits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Placement {
    /// At the start of its scope.
    Start,
    /// In the flow, catching.
    Catch,
    /// In the flow, throwing.
    Throw,
    /// At an end of its scope.
    End,
    /// On the activity with this id.
    Boundary(String),
}

/// How often an activity is done.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Repeat {
    /// Once, or as a multi-instance activity.
    Times(Instances),
    /// As a standard loop.
    Loop {
        /// Whether it may be done no time at all.
        test_before: bool,
        /// When to go round. With none, the sender decides.
        condition: Option<String>,
        /// The most rounds.
        maximum: Option<u8>,
    },
}

/// A sequence flow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flow {
    /// Its id.
    pub id: String,
    /// The id of the shape that it leaves.
    pub source: String,
    /// The id of the shape that it enters.
    pub target: String,
    /// When it is taken.
    pub guard: Guard,
}

/// When a [`Flow`] is taken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Guard {
    /// The diagram does not say.
    None,
    /// When no other is.
    Default,
    /// When this Solidity holds.
    Condition(String),
}

impl Diagram {
    /// A BPMN file, laid out so that it opens in a modeller.
    pub fn to_xml(&self) -> String {
        xml::write(self, &Additions::default(), true)
    }

    /// What the BPMN reader makes of the first process.
    pub fn model(&self) -> Result<Model, Problems> {
        let root = self.processes.first().map(|process| process.id.as_str());
        self.definitions()?.select(root)?.model.clone()
    }

    #[doc(hidden)]
    pub fn definitions(&self) -> Result<Definitions, Problems> {
        read(&xml::write(self, &Additions::default(), false))
    }

    /// Calls `visit` on the inside of every process and sub-process, each before those in it.
    pub fn for_each_scope(&mut self, mut visit: impl FnMut(&mut Scope)) {
        let processes = self.processes.iter_mut();
        processes.for_each(|process| process.scope.for_each_scope(&mut visit));
    }
}

fn read(text: &str) -> Result<Definitions, Problems> {
    let source = Source {
        name: "the diagram",
        bytes: text.as_bytes(),
    };
    instar_bpmn::read(&[source], instar_bpmn::Options::default())
}

impl Scope {
    /// Calls `visit` on this scope and on every one in it, each before those in it.
    pub fn for_each_scope(&mut self, visit: &mut impl FnMut(&mut Self)) {
        visit(self);
        for shape in &mut self.shapes {
            if let ShapeKind::SubProcess(inner) | ShapeKind::Handler(inner) = &mut shape.kind {
                inner.for_each_scope(visit);
            }
        }
    }
}

impl Shape {
    /// A shape that is done once and has no Solidity.
    pub fn new(id: impl Into<String>, kind: ShapeKind) -> Self {
        Self {
            id: id.into(),
            kind,
            repeat: Repeat::Times(Instances::One),
            solidity: String::new(),
        }
    }

    /// What is in it, if it is a sub-process.
    pub fn inner(&self) -> Option<&Scope> {
        match &self.kind {
            ShapeKind::SubProcess(scope) | ShapeKind::Handler(scope) => Some(scope),
            _ => None,
        }
    }

    /// Whether a boundary event can be attached to it.
    pub fn is_activity(&self) -> bool {
        matches!(
            self.kind,
            ShapeKind::Task(_) | ShapeKind::SubProcess(_) | ShapeKind::Call(_)
        )
    }
}

impl ShapeKind {
    /// An event with no trigger.
    pub fn plain(place: Placement) -> Self {
        Self::Event(Event {
            place,
            trigger: Trigger::None,
            detail: None,
            interrupting: true,
        })
    }
}
