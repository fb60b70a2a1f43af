//! A step of which only part is known.

use alloy_primitives::Address;
use instar_core::encoding::{Arcs, ElementRef, Kind, Model, NodeIndex, Trigger};
use instar_core::script::{Value, encode_values};

/// What is known of a step. The search fills in the rest.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PartialStep {
    /// The elements that it may be for, best first. For the first partial step they are start events.
    pub targets: Vec<Target>,
    /// The instance that it is for.
    pub which: Which,
    /// Who sends it.
    pub sender: Address,
    /// Whether another account may send it instead, if a script asks for one.
    pub any_sender: bool,
    /// Its decisions, if they are known.
    pub decisions: Option<Vec<Arcs>>,
}

/// An element that a [`PartialStep`] may be for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    /// The element.
    pub at: ElementRef,
    /// What is known of its inputs.
    pub inputs: Inputs,
}

/// What is known of the inputs of a check-in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Inputs {
    /// The value of each import, in order. Any that is `None` or left off the end is searched for.
    Values(Vec<Option<Value>>),
    /// The very bytes to send, right or wrong.
    Encoded(Vec<u8>),
}

/// Which instance a [`PartialStep`] is for, where its element waits in several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Which {
    /// Any that lets the trace go on.
    Any,
    /// The oldest.
    Oldest,
    /// The one at this position in the case.
    Position(usize),
}

impl Inputs {
    /// The bytes to send for the values that are known.
    pub fn encode(&self) -> Vec<u8> {
        match self {
            Self::Encoded(bytes) => bytes.clone(),
            Self::Values(values) => {
                encode_values(&Vec::from_iter(values.iter().flatten().cloned()))
            }
        }
    }
}

impl PartialStep {
    /// A partial step for any start event of the model, those with no trigger first.
    pub fn any_start(model: &Model, sender: Address) -> Self {
        let node = NodeIndex::ROOT;
        let starts = model.root().start_events();
        let mut starts: Vec<_> = starts.map(|element| ElementRef { node, element }).collect();
        starts.sort_by_key(|at| model[*at].kind != Kind::Start(Trigger::None));
        Self::any_of(starts, sender)
    }

    /// Whether it names only what the model passes by itself, such as a gateway or a script task.
    #[doc(hidden)]
    pub fn is_pass(&self, model: &Model) -> bool {
        !self.targets.is_empty() && self.targets.iter().all(|target| !model[target.at].waits())
    }

    /// A partial step for any of these elements, with nothing else known.
    pub fn any_of(elements: impl IntoIterator<Item = ElementRef>, sender: Address) -> Self {
        let target = |at| Target {
            at,
            inputs: Inputs::Values(Vec::new()),
        };
        Self {
            targets: elements.into_iter().map(target).collect(),
            which: Which::Any,
            sender,
            any_sender: true,
            decisions: None,
        }
    }
}
