//! The state of a case: section 2 of `SPEC.md`.

use std::collections::BTreeMap;

use crate::encoding::{Arcs, ElementIndex, Elements, NodeIndex};
use crate::script::Value;

/// One case: a tree of instances.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    /// The root and then the live instances, oldest first. An instance is named by its position here.
    pub instances: Vec<Instance>,
}

/// One run of a process or sub-process.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Instance {
    /// The node that it runs.
    pub node: NodeIndex,
    /// What made it. The root has no parent.
    pub parent: Option<Parent>,
    /// `M`: the arcs that hold a token.
    pub tokens: Arcs,
    /// `R`: the running sub-processes and multi-instance tasks.
    pub running: Elements,
    /// How many instances of each element have not finished. Counts of 0 are left out.
    pub counts: BTreeMap<ElementIndex, u16>,
    /// The value of each variable of its node.
    pub variables: Vec<Value>,
}

/// The place in the tree under which an instance runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Parent {
    /// The position of the parent instance.
    pub instance: usize,
    /// The sub-process element in the parent's node.
    pub element: ElementIndex,
}

impl Case {
    /// What there is before a start: no instance at all.
    pub const NONE: Self = Self {
        instances: Vec::new(),
    };

    /// The position and depth of every instance, each before its children and children oldest first.
    pub fn preorder(&self) -> Vec<(usize, usize)> {
        let children_of = |parent: Option<usize>| {
            // A parent that is not older than its child counts as none, so the walk ends on any value.
            let parent_of = |child: usize| {
                self.instances[child]
                    .parent
                    .map(|p| p.instance)
                    .filter(|p| *p < child)
            };
            (0..self.instances.len())
                .rev()
                .filter(move |child| parent_of(*child) == parent)
        };
        let mut pending: Vec<(usize, usize)> = children_of(None).map(|root| (root, 0)).collect();
        let mut order = Vec::new();
        while let Some((position, depth)) = pending.pop() {
            order.push((position, depth));
            pending.extend(children_of(Some(position)).map(|child| (child, depth + 1)));
        }
        order
    }

    /// Whether nothing is left to do.
    pub fn has_ended(&self) -> bool {
        self.instances.first().is_none_or(Instance::is_empty)
    }
}

impl Instance {
    /// How many instances of `element` have not finished.
    pub fn count(&self, element: ElementIndex) -> u16 {
        self.counts.get(&element).copied().unwrap_or(0)
    }

    /// Whether it has no token and runs nothing.
    pub fn is_empty(&self) -> bool {
        self.tokens.is_empty() && self.running.is_empty()
    }
}
