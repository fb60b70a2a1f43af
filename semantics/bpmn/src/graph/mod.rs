//! The flow graphs that BPMN files draw, with references resolved and structure checked.
//!
//! `scopes` reads them as they are drawn. Then `pools`, `transactions`, `compensation` and
//! `occurrences`, in that order, redraw what the encoding has no element for.

mod activity;
mod choreography;
mod compensation;
mod document;
mod editor;
mod event;
mod exchange;
mod flows;
mod handlers;
mod lanes;
mod links;
mod messages;
mod occurrences;
mod pools;
mod schema;
mod scopes;
mod timer;
mod transactions;
mod unexecuted;
mod unwinding;

use std::collections::BTreeMap;

pub(super) use compensation::{Mark, Pick, Undo};
pub(super) use document::Document;
pub(super) use exchange::{Exchange, Mapping};
pub(super) use messages::Mail;
pub(super) use scopes::read;
pub(super) use timer::{Schedule, Timer, TimerKind};

use instar_core::encoding::{Code, Gateway, Instances, Label, TaskKind, Trigger};

use crate::problem::Location;
use crate::report::Report;
use crate::xml::Tag;

/// The most instances that a `loopCardinality` may give.
pub(super) const MAX_INSTANCES: u16 = 1_000;

/// The most instances of one event sub-process that run at once.
pub(super) const MAX_OCCURRENCES: u16 = 32;

/// A position in [`Graph::scopes`].
pub(super) type ScopeId = usize;

/// All the processes of all the files.
pub(super) struct Graph<'a> {
    /// The processes by file and id, and then all other scopes.
    pub(super) scopes: Vec<Scope<'a>>,
    /// The processes with nothing in them, which have no scope.
    pub(super) empty: Vec<Label>,
    /// For each file, the warnings that belong to no one process.
    pub(super) files: Vec<Report>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ScopeKind {
    /// A process or a sub-process of the file.
    Drawn,
    Choreography,
    /// All the pools that run in one case, and whether a message flow joins any two.
    Collaboration {
        is_joined: bool,
    },
    /// A process as a part of that.
    Pool,
    /// One that the reader has added, in which the scope around it goes on.
    Implied,
    /// One around a compensation handler. It sees the variables of its parent, and runs under a throw.
    Compensation,
}

/// A process, or a sub-process that is not empty.
pub(super) struct Scope<'a> {
    pub(super) kind: ScopeKind,
    pub(super) label: Label,
    pub(super) site: Location<'a>,
    /// The position of its file among the sources.
    pub(super) file: usize,
    /// The scope around it, unless it is a process.
    pub(super) parent: Option<ScopeId>,
    /// Whether it is an event sub-process.
    pub(super) is_handler: bool,
    /// Whether it is a process that another calls.
    pub(super) called: bool,
    pub(super) documentation: Vec<Text<'a>>,
    /// The names and codes of what its events throw and catch.
    pub(super) code_names: Vec<String>,
    pub(super) nodes: BTreeMap<&'a str, FlowNode<'a>>,
    pub(super) report: Report,
}

/// An activity, a gateway or an event.
pub(super) struct FlowNode<'a> {
    pub(super) label: Label,
    pub(super) site: Location<'a>,
    pub(super) kind: NodeKind<'a>,
    pub(super) documentation: Vec<Text<'a>>,
    pub(super) exchange: Exchange<'a>,
    /// The role in its annotation, or else the name of its lane.
    pub(super) role: Option<String>,
    /// Whether a sequence flow or a link leads to it.
    pub(super) is_target: bool,
    /// The flows that leave it, in the order in which a choice tries them.
    pub(super) outgoing: Vec<Flow<'a>>,
    /// The ids of nodes, in any scope, of which one has been done before it is, although no flow says so.
    pub(super) follows: Vec<&'a str>,
    /// Whether it is outside the normal flow, and so neither starts with its scope nor completes that.
    pub(super) is_aside: bool,
    pub(super) mail: Mail<'a>,
    pub(super) undo: Option<Undo>,
}

pub(super) enum NodeKind<'a> {
    Activity(Activity<'a>),
    /// An event sub-process. An empty one has no scope.
    Handler(Option<ScopeId>),
    Gateway(Gateway),
    Event(Event<'a>),
    /// The throwing end of a link, with the id of the other.
    LinkThrow(Option<&'a str>),
    LinkCatch,
    /// Something that has been refused. It stays so that its flows do not seem to dangle.
    Refused,
}

pub(super) struct Activity<'a> {
    pub(super) work: Work<'a>,
    /// With no literal count, a multi-instance activity has one instance here.
    pub(super) instances: Instances,
    pub(super) has_literal_count: bool,
    pub(super) repeat: Option<Loop<'a>>,
}

impl Activity<'_> {
    /// A plain task.
    pub(super) const PLAIN: Self = Self {
        work: Work::Task(TaskKind::Abstract),
        instances: Instances::One,
        has_literal_count: false,
        repeat: None,
    };
}

/// What an activity does.
pub(super) enum Work<'a> {
    Task(TaskKind),
    Script(Option<Text<'a>>),
    /// A call of a process that is in none of the files.
    MissingCallee,
    Embedded(ScopeId),
    Call(ScopeId),
}

/// A standard loop.
pub(super) struct Loop<'a> {
    pub(super) test_before: bool,
    pub(super) condition: Option<Text<'a>>,
    pub(super) maximum: Option<u64>,
}

pub(super) struct Event<'a> {
    pub(super) place: EventPosition<'a>,
    /// Its distinct triggers, in written order.
    pub(super) triggers: Vec<(Trigger, Code)>,
    /// The condition of a conditional trigger.
    pub(super) condition: Option<Text<'a>>,
    /// The definition of a timer trigger, where that can be kept.
    pub(super) timer: Option<Timer<'a>>,
    pub(super) interrupting: bool,
    pub(super) reversal: Option<Reversal<'a>>,
    pub(super) row: StartRow,
}

impl<'a> Event<'a> {
    /// One with no trigger.
    fn at(place: EventPosition<'a>) -> Self {
        Self {
            place,
            triggers: Vec::new(),
            condition: None,
            timer: None,
            interrupting: true,
            reversal: None,
            row: StartRow::Own,
        }
    }

    /// Whether it is sure to occur no more than once each time that it is enabled.
    pub(super) fn occurs_once(&self) -> bool {
        self.triggers.len() == 1 && self.timer.as_ref().is_some_and(Timer::occurs_once)
    }
}

/// What an event has to do with compensation.
pub(super) enum Reversal<'a> {
    /// A throw, for the activity with this id or else for all.
    Compensate {
        activity: Option<&'a str>,
        waits: bool,
    },
    /// A boundary or start event, with the ids of what it is associated with.
    Catch(Vec<&'a str>),
    Cancel,
}

/// Which row has the id and the name of a start event.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StartRow {
    Own,
    /// The trigger of its event sub-process, in the scope around that.
    Trigger,
    /// The start event of its pool's collaboration.
    OfTheCase,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum EventPosition<'a> {
    Start,
    Catch,
    /// On the activity with this id.
    Boundary(&'a str),
    /// A boundary event that is on no activity.
    Adrift,
    Throw,
    End,
}

/// A sequence flow.
pub(super) struct Flow<'a> {
    pub(super) label: Label,
    pub(super) target: &'a str,
    pub(super) condition: Option<Text<'a>>,
    pub(super) is_default: bool,
}

/// Documentation, a script or an expression that is not blank.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub(super) text: &'a str,
    /// Its owner, at the line where the text begins.
    pub(super) site: Location<'a>,
    pub(super) language: Option<&'a str>,
}

impl<'a> Text<'a> {
    fn of(tag: &'a Tag, owner: Location<'a>, language: Option<&'a str>) -> Option<Self> {
        let text = tag.text.trim();
        let skipped = &tag.text[..tag.text.len() - tag.text.trim_start().len()];
        let site = owner.line(tag.text_line + skipped.matches('\n').count());
        (!text.is_empty()).then_some(Self {
            text,
            site,
            language,
        })
    }

    fn documentation(tag: &'a Tag, owner: Location<'a>) -> Vec<Self> {
        let texts = tag.all("documentation");
        texts
            .filter_map(|text| Self::of(text, owner, None))
            .collect()
    }
}

impl<'a> FlowNode<'a> {
    /// The scope that it runs, if it runs one.
    pub(super) fn child(&self) -> Option<ScopeId> {
        match self.kind {
            NodeKind::Activity(Activity {
                work: Work::Embedded(child) | Work::Call(child),
                ..
            })
            | NodeKind::Handler(Some(child)) => Some(child),
            _ => None,
        }
    }

    /// Whether it is a gateway whose flows BPMN gives no conditions.
    pub(super) fn ignores_conditions(&self) -> bool {
        matches!(
            self.kind,
            NodeKind::Gateway(Gateway::Parallel | Gateway::EventBased)
        )
    }

    pub(super) fn is_call(&self) -> bool {
        matches!(
            self.kind,
            NodeKind::Activity(Activity {
                work: Work::Call(_),
                ..
            })
        )
    }

    /// Whether it is a multi-instance activity.
    pub(super) fn is_multiple(&self) -> bool {
        matches!(&self.kind, NodeKind::Activity(it) if it.instances != Instances::One)
    }

    fn as_activity_mut(&mut self) -> Option<&mut Activity<'a>> {
        match &mut self.kind {
            NodeKind::Activity(activity) => Some(activity),
            _ => None,
        }
    }

    pub(super) fn as_event(&self) -> Option<&Event<'a>> {
        match &self.kind {
            NodeKind::Event(event) => Some(event),
            _ => None,
        }
    }

    /// The event that it is, if it is at this place.
    pub(super) fn event_at(&self, place: EventPosition) -> Option<&Event<'a>> {
        self.as_event().filter(|event| event.place == place)
    }

    /// The id of the activity on whose boundary it is.
    fn host(&self) -> Option<&'a str> {
        match self.as_event()?.place {
            EventPosition::Boundary(host) => Some(host),
            _ => None,
        }
    }
}

/// What `find` gives for a reference, which may be an id or a QName.
fn resolve<T>(reference: &str, find: impl Fn(&str) -> Option<T>) -> Option<T> {
    find(reference).or_else(|| find(reference.split_once(':')?.1))
}

/// Whether the name, URI or media type of a language is Solidity's.
pub(super) fn is_solidity(language: &str) -> bool {
    let language = language.to_ascii_lowercase();
    language.contains("solidity") || language == "sol"
}
