//! One row of an IFlow node.

use alloy_primitives::{B256, keccak256};

use super::{ArcIndex, Arcs, ElementIndex, Label, NodeIndex, VariableIndex};
use crate::script::{Condition, Parameter, Script};

/// A task, sub-process, gateway or event, with its arcs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Element {
    /// What people call it. No rule reads this.
    pub label: Label,
    /// What it is.
    pub kind: Kind,
    /// `preC`: its incoming arcs.
    pub pre: Arcs,
    /// `postC`: its outgoing arcs.
    pub post: Arcs,
    /// How it picks among its outgoing arcs. Without a choice, all of them get a token.
    pub choice: Option<Choice>,
    /// What it does to the variables.
    pub script: Option<Script>,
    /// The variables that a check-out returns.
    pub exports: Vec<VariableIndex>,
}

/// What an element is: its `typeInfo`, with the fields that go with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A task.
    Task {
        /// Its BPMN type. No rule reads this.
        kind: TaskKind,
        /// Whether it waits for a check-in.
        waits: bool,
        /// How many times it is done.
        instances: Instances,
    },
    /// An activity that runs another node.
    SubProcess {
        /// Its BPMN type.
        kind: SubProcessKind,
        /// The node it runs.
        child: NodeIndex,
        /// The element of `child` at which an instance begins.
        entry: ElementIndex,
        /// How many instances it has.
        instances: Instances,
    },
    /// An embedded sub-process or call activity that has no node to run.
    Unlinked {
        /// Its BPMN type.
        kind: SubProcessKind,
        /// How many instances it has.
        instances: Instances,
    },
    /// What keeps the index of an element that a change removed.
    Vacant,
    /// A gateway.
    Gateway(Gateway),
    /// A start event. No rule reads its trigger.
    Start(Trigger),
    /// Either end of a link.
    Link,
    /// An intermediate throw event or an end event.
    Throw {
        /// Whether it is an end event. No rule reads this.
        end: bool,
        /// What it throws.
        trigger: Trigger,
        /// Which message, signal, error or escalation.
        code: Code,
    },
    /// An event that waits for something to happen.
    Catch(Catch),
}

/// The BPMN types of task that `typeInfo` tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum TaskKind {
    Abstract,
    User,
    Script,
    Service,
    Receive,
    /// A send, manual or business rule task.
    Other,
}

/// The ways in which one node runs inside another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SubProcessKind {
    /// An embedded sub-process.
    Embedded,
    /// A call activity.
    Call,
    /// An event sub-process.
    Handler,
}

/// How many instances an activity has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instances {
    /// It is not multi-instance.
    One,
    /// This many, all at once.
    Parallel(u16),
    /// This many, one after another.
    Sequential(u16),
}

/// How a gateway joins. How it splits is the element's [`Choice`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Gateway {
    Exclusive,
    Parallel,
    Inclusive,
    EventBased,
}

/// What an event throws or catches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Trigger {
    None,
    Message,
    Timer,
    Conditional,
    Error,
    Escalation,
    Signal,
    Terminate,
}

impl Trigger {
    /// Every trigger.
    pub const ALL: &[Self] = &[
        Self::None,
        Self::Message,
        Self::Timer,
        Self::Conditional,
        Self::Error,
        Self::Escalation,
        Self::Signal,
        Self::Terminate,
    ];
}

/// The name or code by which events match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Code(pub B256);

/// A catch event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Catch {
    /// Where it sits.
    pub position: Position,
    /// What it catches.
    pub trigger: Trigger,
    /// Which signal, error or escalation.
    pub code: Code,
    /// Whether it can be checked in.
    pub waits: bool,
}

/// Where a catch event sits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// In the flow.
    Intermediate,
    /// On the border of an activity.
    Boundary {
        /// The activity.
        host: ElementIndex,
        /// Whether it cancels the activity.
        interrupting: bool,
    },
    /// At the start of an event sub-process.
    HandlerTrigger {
        /// The event sub-process.
        host: ElementIndex,
        /// The element of the host's child node at which it begins.
        entry: ElementIndex,
        /// Whether it cancels everything else in its scope.
        interrupting: bool,
    },
}

/// How an element picks among its outgoing arcs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choice {
    /// Whether it takes one branch, or any number.
    pub exclusive: bool,
    /// The arcs to pick from, in the order they were written.
    pub branches: Branches,
    /// The arc to take when no branch is.
    pub default: Option<ArcIndex>,
}

/// The arcs that a [`Choice`] picks from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Branches {
    /// Conditions decide.
    Conditional(Vec<(ArcIndex, Condition)>),
    /// The sender decides.
    Open {
        /// The branches.
        arcs: Vec<ArcIndex>,
        /// Why conditions cannot decide, in words that can follow "because".
        reason: String,
    },
}

impl Element {
    /// An element with no arcs, choice or data.
    pub fn new(label: Label, kind: Kind) -> Self {
        Self {
            label,
            kind,
            pre: Arcs::EMPTY,
            post: Arcs::EMPTY,
            choice: None,
            script: None,
            exports: Vec::new(),
        }
    }

    /// Whether it can be checked in.
    pub fn waits(&self) -> bool {
        matches!(
            self.kind,
            Kind::Task { waits: true, .. } | Kind::Catch(Catch { waits: true, .. })
        )
    }

    /// How many instances it has.
    pub fn instances(&self) -> Instances {
        match self.kind {
            Kind::Task { instances, .. }
            | Kind::SubProcess { instances, .. }
            | Kind::Unlinked { instances, .. } => instances,
            _ => Instances::One,
        }
    }

    /// Whether it is a multi-instance activity.
    pub fn is_multiple(&self) -> bool {
        self.instances() != Instances::One
    }

    /// Whether it is an inclusive gateway with several incoming arcs.
    pub fn is_inclusive_join(&self) -> bool {
        self.kind == Kind::Gateway(Gateway::Inclusive) && self.pre.len() > 1
    }

    /// Whether a token on an incoming arc puts it in the queue.
    pub fn is_queued(&self) -> bool {
        match self.kind {
            Kind::Catch(_) => false,
            Kind::Task { waits: true, .. } => self.is_multiple(),
            _ => !self.is_inclusive_join(),
        }
    }

    /// Its choice, if that is open.
    pub fn open_choice(&self) -> Option<&Choice> {
        let is_open = |choice: &&Choice| matches!(choice.branches, Branches::Open { .. });
        self.choice.as_ref().filter(is_open)
    }

    /// The outgoing arcs that get a token whatever it chooses.
    pub fn plain(&self) -> Arcs {
        self.post - self.choice.iter().flat_map(Choice::arcs).collect()
    }

    /// The conditions of its choice, in order.
    #[doc(hidden)]
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        let branches = match self.choice.as_ref().map(|choice| &choice.branches) {
            Some(Branches::Conditional(branches)) => &branches[..],
            _ => &[],
        };
        branches.iter().map(|(_, condition)| condition)
    }

    /// What a check-in or a start must bring.
    pub fn imports(&self) -> &[Parameter] {
        self.script.as_ref().map_or(&[], |script| &script.imports)
    }
}

impl Instances {
    /// The number of instances.
    pub fn times(self) -> u16 {
        match self {
            Self::One => 1,
            Self::Parallel(times) | Self::Sequential(times) => times,
        }
    }
}

impl Catch {
    /// Whether it is for an error, an escalation or a signal, which other elements throw.
    pub fn is_catcher(&self) -> bool {
        matches!(
            self.trigger,
            Trigger::Error | Trigger::Escalation | Trigger::Signal
        )
    }
}

impl Code {
    /// No code. An error or escalation catcher with it catches all.
    pub const NONE: Self = Self(B256::ZERO);

    /// The code for a name.
    pub fn of(name: &str) -> Self {
        Self(keccak256(name))
    }
}

impl Choice {
    /// The branches, in order.
    pub fn branch_arcs(&self) -> Vec<ArcIndex> {
        match &self.branches {
            Branches::Conditional(branches) => branches.iter().map(|(arc, _)| *arc).collect(),
            Branches::Open { arcs, .. } => arcs.clone(),
        }
    }

    /// The default, if there is one, and then the branches.
    pub fn arcs(&self) -> impl Iterator<Item = ArcIndex> + use<> {
        self.default.into_iter().chain(self.branch_arcs())
    }
}
