//! Describes the states in which a case may move to a version.

use std::collections::{BTreeMap, BTreeSet};

use alloy_primitives::{B128, Keccak256, U256, keccak256};

use crate::encoding::{Arcs, Elements, IndexSet, NodeIndex, VariableIndex};
use crate::script::Value;
use crate::state::{Case, Instance};

/// The budget does not cover reading them.
const MAX_FINGERPRINTED_VARIABLES: usize = 1024;

/// Masks that admit many states cheaply, and a list for the states that they are too coarse for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Guard {
    /// What it says of each node. A node that is left out has empty sets.
    pub nodes: BTreeMap<NodeIndex, NodeGuard>,
    /// States that are admitted whatever is barred.
    pub listed: BTreeSet<Fingerprint>,
}

/// What a [`Guard`] says of the instances of one node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NodeGuard {
    /// A token on one of these keeps the case back, unless its state is listed.
    pub barred_arcs: Arcs,
    /// So does running one of these.
    pub barred_elements: Elements,
    /// The variables that are part of a fingerprint. They exist in the earlier version, and none is a `string`.
    pub observed: IndexSet<VariableIndex>,
}

/// A short hash of the state of a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fingerprint(pub B128);

impl Guard {
    /// What it says of one node.
    pub fn of(&self, node: NodeIndex) -> NodeGuard {
        self.nodes.get(&node).copied().unwrap_or_default()
    }

    /// Whether the case may move.
    pub fn admits(&self, case: &Case) -> bool {
        !self.bars(case) || self.listed.contains(&self.fingerprint(case))
    }

    /// Whether the case may move only if its state is listed.
    #[doc(hidden)]
    pub fn bars(&self, case: &Case) -> bool {
        case.instances.iter().any(|instance| {
            let own = self.of(instance.node);
            instance.tokens.meets(own.barred_arcs) || instance.running.meets(own.barred_elements)
        })
    }

    /// The fingerprint of a case, with the variables that this guard observes.
    pub fn fingerprint(&self, case: &Case) -> Fingerprint {
        Fingerprint::observing(case, |instance| {
            let observed = self.of(instance.node).observed.iter();
            let values = observed.filter_map(|it| instance.variables.get(usize::from(it.0)));
            values.filter(|it| matches!(it, Value::Word(_))).collect()
        })
    }
}

impl Fingerprint {
    /// The fingerprint of a case with no variable observed.
    pub fn of(case: &Case) -> Self {
        Self::observing(case, |_| Vec::new())
    }

    /// The same with every variable observed, unless the case has more than 1,024.
    pub fn with_data(case: &Case) -> Self {
        let variables = case.instances.iter().map(|it| it.variables.len());
        match variables.sum::<usize>() <= MAX_FINGERPRINTED_VARIABLES {
            true => Self::observing(case, |it| it.variables.iter().collect()),
            false => Self::of(case),
        }
    }

    fn observing(case: &Case, observed: impl Fn(&Instance) -> Vec<&Value>) -> Self {
        let mut hasher = Keccak256::new();
        let mut add = |word: U256| hasher.update(word.to_be_bytes::<32>());
        for (position, depth) in case.preorder() {
            let instance = &case.instances[position];
            add(U256::from(depth));
            add(U256::from(instance.node.0));
            add(U256::from(
                instance.parent.map_or(0, |parent| parent.element.0),
            ));
            add(instance.tokens.word());
            add(instance.running.word());
            instance
                .counts
                .values()
                .for_each(|count| add(U256::from(*count)));
            for value in observed(instance) {
                add(match value {
                    Value::Word(word) => *word,
                    Value::Text(text) if text.is_empty() => U256::ZERO,
                    Value::Text(text) => keccak256(text).into(),
                });
            }
        }
        Self(B128::from_slice(&hasher.finalize()[..16]))
    }
}
