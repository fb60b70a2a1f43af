//! A model's versions, and what can be sent to a model that has them: section 8 of `SPEC.md`.

mod guard;
mod migration;

pub use guard::{Fingerprint, Guard, NodeGuard};
pub use migration::Migration;

use std::ops::RangeInclusive;
use std::sync::Arc;

use alloy_primitives::{Address, U256};

use crate::access::Policy;
use crate::encoding::{
    Arcs, Element, ElementIndex, ElementRef, Elements, Model, NodeIndex, VariableIndex,
};
use crate::script::{Type, Value};
use crate::state::Case;
use crate::step::Step;

/// The versions of a deployed model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct History {
    pub(crate) versions: Vec<Arc<Version>>,
}

/// One version of a model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Version {
    /// Its encoding.
    pub model: Model,
    /// Which running cases move to it from the version before.
    pub admission: Admission,
    /// The values that an instance is given as its case moves here.
    pub arrivals: Vec<Arrival>,
    /// The policy for all cases from now on. With none, the last one stays.
    pub policy: Option<Policy>,
}

/// Which running cases move to a [`Version`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Admission {
    /// None.
    NewCasesOnly,
    /// Those that the guard admits.
    Guarded(Guard),
    /// All.
    Raw,
}

/// The value that a variable gets as a case moves to a version.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arrival {
    /// The node whose instances get it.
    pub node: NodeIndex,
    /// The variable, which is not a `string`.
    pub variable: VariableIndex,
    /// A value of its type.
    pub value: U256,
}

/// A case, with the version that it is on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Versioned {
    /// The number of the version, from 1.
    pub version: usize,
    /// Its state.
    pub case: Case,
}

/// A transaction on one case of a model that has versions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Request {
    /// A start or a check-in.
    Step(Step),
    /// Lets the case move, and does what the change has enabled.
    Resume {
        /// The account that sends it.
        sender: Address,
        /// The decisions for the open splits that it meets.
        decisions: Vec<Arcs>,
    },
    /// Gives the case another marking.
    Repair {
        /// The account that sends it.
        sender: Address,
        /// The marking, and the state that it is meant for.
        repair: Repair,
        /// The decisions for the open splits that it meets.
        decisions: Vec<Arcs>,
    },
}

/// A new marking for a case in one particular state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Repair {
    /// The version that the case must be on, once it has moved as far as it may.
    pub version: usize,
    /// The fingerprint that it must have: [with its data](Fingerprint::with_data), or else whatever those are.
    pub fingerprint: Fingerprint,
    /// Whether it moves on to the next version, whatever that version's guard says.
    pub moves_on: bool,
    /// For each instance, in the order of [`Case::preorder`], its new tokens and the elements to cancel.
    pub markings: Vec<(Arcs, Elements)>,
}

/// A transaction that makes the next version of a model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    /// Gives the whole version.
    Publish(Arc<Version>),
    /// `setElement`: replaces a row, or adds one at the next free index.
    SetElement(ElementRef, Box<Element>),
    /// `linkSubprocess`
    Link {
        /// The sub-process.
        at: ElementRef,
        /// The node that it is to run.
        child: NodeIndex,
        /// The element of `child` at which an instance begins.
        entry: ElementIndex,
        /// How many instances it has, if it is multi-instance.
        times: u16,
        /// The boundary events to attach to it.
        attached: Elements,
    },
    /// `unlinkSubprocess`
    Unlink(ElementRef),
    /// `addNode`
    AddNode,
    /// `setFactory`
    SetFactory(NodeIndex, Address),
    /// `upgrade`: has the interpreter at this address run all cases.
    Upgrade(Address),
}

impl Request {
    /// Whether it makes a case.
    pub fn is_start(&self) -> bool {
        matches!(self, Self::Step(step) if step.action.is_start())
    }

    /// The account that sends it.
    pub fn sender(&self) -> Address {
        let (Self::Step(Step { sender, .. })
        | Self::Resume { sender, .. }
        | Self::Repair { sender, .. }) = self;
        *sender
    }

    /// The same, to be changed.
    pub fn sender_mut(&mut self) -> &mut Address {
        let (Self::Step(Step { sender, .. })
        | Self::Resume { sender, .. }
        | Self::Repair { sender, .. }) = self;
        sender
    }

    /// Its decisions.
    pub fn decisions(&self) -> &[Arcs] {
        let (Self::Step(Step { decisions, .. })
        | Self::Resume { decisions, .. }
        | Self::Repair { decisions, .. }) = self;
        decisions
    }

    /// The same request with other decisions.
    pub fn with_decisions(&self, others: Vec<Arcs>) -> Self {
        let mut request = self.clone();
        let (Self::Step(Step { decisions, .. })
        | Self::Resume { decisions, .. }
        | Self::Repair { decisions, .. }) = &mut request;
        *decisions = others;
        request
    }
}

impl Versioned {
    /// What there is before a start.
    pub const NONE: Self = Self {
        version: 1,
        case: Case::NONE,
    };
}

impl History {
    /// A model as it is first deployed.
    pub fn new(model: Model, policy: Option<Policy>) -> Self {
        let first = Version {
            policy,
            ..Version::new(model, Admission::NewCasesOnly)
        };
        Self {
            versions: vec![Arc::new(first)],
        }
    }

    /// The model of the last version.
    pub fn last(&self) -> &Model {
        self.model(self.latest())
    }

    /// The policy that holds now, if there is one.
    pub fn policy(&self) -> Option<&Policy> {
        self.versions
            .iter()
            .rev()
            .find_map(|version| version.policy.as_ref())
    }

    /// The versions that a case on the last one may have been on, each with the numbers that change nothing more for it.
    #[doc(hidden)]
    pub fn lineage(&self) -> Vec<(RangeInclusive<usize>, &Version)> {
        let is_first = |version: &Arc<Version>| version.admission == Admission::NewCasesOnly;
        let first = self.versions.iter().rposition(is_first).unwrap_or(0);
        let mut lineage: Vec<(RangeInclusive<usize>, &Version)> = Vec::new();
        for (number, next) in (1..).zip(&self.versions).skip(first) {
            let is_plain = next.admission == Admission::Raw && next.arrivals.is_empty();
            match lineage.last_mut() {
                Some((numbers, last)) if is_plain && next.model == last.model => {
                    *numbers = *numbers.start()..=number;
                }
                _ => lineage.push((number..=number, next)),
            }
        }
        lineage
    }

    /// The number of the last version.
    pub fn latest(&self) -> usize {
        self.versions.len()
    }

    /// The version with this number.
    pub fn version(&self, number: usize) -> Option<&Version> {
        self.versions.get(number.checked_sub(1)?).map(Arc::as_ref)
    }

    /// The model of a version. Panics unless there is one with this number.
    pub fn model(&self, number: usize) -> &Model {
        &self.versions[number - 1].model
    }
}

impl Version {
    /// A version with no arrival values and no new policy.
    pub fn new(model: Model, admission: Admission) -> Self {
        Self {
            model,
            admission,
            arrivals: Vec::new(),
            policy: None,
        }
    }

    /// Whether it may follow `earlier`, which may have a policy: the premise of `publish-version`.
    pub fn may_follow(&self, earlier: &Model, has_policy: bool) -> bool {
        let keeps_indexes = earlier.nodes().all(|(index, old)| {
            self.model.node(index).is_some_and(|new| {
                let (old, new) = (old.parts(), new.parts());
                let mut variables = old.data.variables.iter().zip(&new.data.variables);
                new.arcs.len() >= old.arcs.len()
                    && new.elements.len() >= old.elements.len()
                    && new.data.variables.len() >= old.data.variables.len()
                    && variables.all(|(old, new)| old.ty == new.ty)
            })
        });
        let arrivals_fit = self.arrivals.iter().all(|arrival| {
            let ty = type_of(&self.model, arrival.node, arrival.variable);
            ty.is_some_and(|ty| ty.holds(&Value::Word(arrival.value)))
        });
        let observes_words = |guard: &Guard| {
            let is_word = |node, v| type_of(earlier, node, v).is_some_and(|ty| !ty.is_text());
            (guard.nodes.iter()).all(|(node, own)| own.observed.iter().all(|v| is_word(*node, v)))
        };
        match &self.admission {
            // One policy names the elements of every version by index.
            Admission::NewCasesOnly => keeps_indexes || !has_policy,
            Admission::Raw => keeps_indexes && arrivals_fit,
            Admission::Guarded(guard) => keeps_indexes && arrivals_fit && observes_words(guard),
        }
    }
}

fn type_of(model: &Model, node: NodeIndex, variable: VariableIndex) -> Option<&Type> {
    let declared = model.node(node)?.variables().get(usize::from(variable.0))?;
    Some(&declared.ty)
}
