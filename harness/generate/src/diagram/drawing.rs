//! What a [`Diagram`], which is released, has no place for: pools, messages, compensation and choreographies.

use std::collections::BTreeMap;

use instar_bpmn::Problems;
use instar_core::encoding::Model;

use super::{Diagram, read, xml};

pub(super) const COLLABORATION: &str = "Collaboration";

/// A diagram, with more said of its shapes. What is said of one that an edit has removed is not written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Drawing {
    pub(crate) diagram: Diagram,
    pub(crate) additions: Additions,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Additions {
    /// Whether its timer events say when they occur.
    pub(crate) is_timed: bool,
    /// So many of the first processes are pools.
    pub(crate) pools: usize,
    /// The source and the target of each message flow.
    pub(crate) messages: Vec<(String, String)>,
    /// If there are any, its one process is a choreography between so many.
    pub(crate) parties: usize,
    /// By the id of their shape.
    pub(crate) marks: BTreeMap<String, Mark>,
}

/// What a shape is beyond its kind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    /// The sub-process is a transaction.
    Transaction,
    /// The plain event is a cancel event.
    Cancel,
    /// The plain event is for compensation, of this activity if it names one.
    Compensation(Option<String>),
    /// The activity is the handler of this boundary event.
    HandlerOf(String),
    /// The activity of a choreography is between these parties, the initiator first.
    Exchange {
        between: [usize; 2],
        has_reply: bool,
    },
}

impl From<Diagram> for Drawing {
    fn from(diagram: Diagram) -> Self {
        Self {
            diagram,
            additions: Additions::default(),
        }
    }
}

impl Drawing {
    /// A BPMN file, laid out so that it opens in a modeller.
    pub fn to_xml(&self) -> String {
        xml::write(&self.diagram, &self.additions, true)
    }

    /// What the BPMN reader makes of its collaboration, or else of its first process.
    pub fn model(&self) -> Result<Model, Problems> {
        let root = match self.additions.pools {
            0 => self.diagram.processes.first().map(|it| it.id.as_str()),
            _ => Some(COLLABORATION),
        };
        let definitions = read(&xml::write(&self.diagram, &self.additions, false))?;
        definitions.select(root)?.model.clone()
    }
}
