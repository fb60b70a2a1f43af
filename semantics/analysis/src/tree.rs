//! A case as a nested value, so that its siblings can be sorted and reordered.

use std::collections::BTreeMap;

use alloy_primitives::U256;
use instar_core::encoding::{Arcs, ElementIndex, NodeIndex, VariableIndex};
use instar_core::script::Value;
use instar_core::state::{Case, Instance, Parent};

/// An instance and all that is under it. The root's element is 0.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Tree {
    pub(crate) element: ElementIndex,
    pub(crate) node: NodeIndex,
    pub(crate) tokens: U256,
    pub(crate) counts: BTreeMap<ElementIndex, u16>,
    pub(crate) variables: Vec<Value>,
    pub(crate) children: Vec<Self>,
}

/// A state without its variables and the age of its instances. Cases are grouped by this.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Control(Tree);

impl Control {
    /// That of a case which has started.
    pub fn of(case: &Case) -> Self {
        let mut bare = case.clone();
        (bare.instances.iter_mut()).for_each(|instance| instance.variables.clear());
        Self(Tree::of(&bare).keeping(&|_, _| false))
    }
}

impl Tree {
    pub(crate) fn of(case: &Case) -> Self {
        Self::under(&case.instances, 0)
    }

    fn under(instances: &[Instance], i: usize) -> Self {
        let is_child = |c: &usize| instances[*c].parent.is_some_and(|p| p.instance == i);
        let (own, children) = (&instances[i], (i + 1..instances.len()).filter(is_child));
        Self {
            element: own.parent.map_or(ElementIndex(0), |parent| parent.element),
            node: own.node,
            tokens: own.tokens.word(),
            counts: own.counts.clone(),
            variables: own.variables.clone(),
            children: children.map(|c| Self::under(instances, c)).collect(),
        }
    }

    pub(crate) fn case(&self) -> Case {
        let mut case = Case::NONE;
        self.flatten(None, &mut case.instances);
        case
    }

    fn flatten(&self, parent: Option<usize>, instances: &mut Vec<Instance>) {
        let (position, element) = (instances.len(), self.element);
        instances.push(Instance {
            node: self.node,
            parent: parent.map(|instance| Parent { instance, element }),
            tokens: Arcs::from_word(self.tokens),
            running: self.counts.keys().copied().collect(),
            counts: self.counts.clone(),
            variables: self.variables.clone(),
        });
        (self.children.iter()).for_each(|child| child.flatten(Some(position), instances));
    }

    /// With zero in the variables that are not kept, and its siblings sorted.
    pub(crate) fn keeping(mut self, is_kept: &dyn Fn(NodeIndex, VariableIndex) -> bool) -> Self {
        for (variable, value) in (0..=u8::MAX).map(VariableIndex).zip(&mut self.variables) {
            if !is_kept(self.node, variable) {
                *value = Value::Word(U256::ZERO);
            }
        }
        self.children = (self.children.into_iter())
            .map(|child| child.keeping(is_kept))
            .collect();
        self.children.sort_unstable();
        self
    }

    /// The same state with its siblings in every order of age, unless there are more than `most`.
    pub(crate) fn orders(&self, most: usize) -> Option<Vec<Self>> {
        let mut siblings = self.children.clone();
        siblings.sort_unstable();
        let mut found = Vec::new();
        loop {
            let mut partial = vec![Self {
                children: Vec::new(),
                ..self.clone()
            }];
            for sibling in &siblings {
                let orders = sibling.orders(most)?;
                (found.len() + partial.len() * orders.len() <= most).then_some(())?;
                let extended = |tree: &Self, child: &Self| {
                    let mut tree = tree.clone();
                    tree.children.push(child.clone());
                    tree
                };
                partial = (partial.iter())
                    .flat_map(|tree| orders.iter().map(move |child| extended(tree, child)))
                    .collect();
            }
            found.extend(partial);
            if !next_permutation(&mut siblings) {
                return Some(found);
            }
        }
    }
}

/// Moves on to the next order in the dictionary, and tells whether there is one.
fn next_permutation<T: Ord>(items: &mut [T]) -> bool {
    let Some(pivot) = items.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        return false;
    };
    let larger = items.iter().rposition(|item| *item > items[pivot]);
    items.swap(pivot, larger.expect("the item after the pivot is larger"));
    items[pivot + 1..].reverse();
    true
}
