//! What differs between two models that share their indexes.

use alloy_primitives::U256;
use instar_core::encoding::{
    ArcIndex, Arcs, Branches, Choice, Element, ElementRef, Kind, Model, Node, NodeIndex,
    VariableIndex,
};
use instar_core::script::{Expr, Statement, Type};

/// One thing that a change does. Its indexes are those of the aligned model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Difference {
    ElementAdded(ElementRef),
    ElementRemoved(ElementRef),
    ElementChanged(ElementRef, Vec<Aspect>),
    ArcAdded(NodeIndex, ArcIndex),
    ArcRemoved(NodeIndex, ArcIndex),
    VariableAdded {
        node: NodeIndex,
        variable: VariableIndex,
        first: FirstValue,
    },
    VariableRemoved {
        node: NodeIndex,
        variable: VariableIndex,
    },
    /// The name now stands for `variable`, and the value in `old` is left behind.
    VariableRetyped {
        node: NodeIndex,
        old: VariableIndex,
        variable: VariableIndex,
        first: FirstValue,
    },
    /// A variable that stays begins with another value in later instances.
    InitialiserChanged(NodeIndex),
}

/// A way in which two rows differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aspect {
    /// Its name, which no rule reads.
    Name,
    /// Its type, trigger, host, child or number of instances.
    Kind,
    /// Its incoming arcs.
    Incoming,
    /// Its outgoing arcs.
    Outgoing,
    /// How it picks among its outgoing arcs.
    Choice,
    /// Its imports or statements.
    Script,
    /// What a check-out returns.
    Exports,
}

/// What a running case has in a variable that is new to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FirstValue {
    /// Zero, as a fresh case has.
    Zero,
    /// The value of its initialiser, or the one that the governor set.
    Constant(U256),
    /// Zero, unlike a fresh case, because its initialiser is not a constant word.
    ZeroInstead,
}

impl Difference {
    /// The node whose variables or initialiser it changes, if it is such a difference.
    #[doc(hidden)]
    pub fn node_of_data(&self) -> Option<NodeIndex> {
        match *self {
            Self::VariableAdded { node, .. }
            | Self::VariableRemoved { node, .. }
            | Self::VariableRetyped { node, .. }
            | Self::InitialiserChanged(node) => Some(node),
            _ => None,
        }
    }
}

/// The ways in which two rows differ. How a script is spelt is not one.
pub(super) fn aspects(old: &Element, new: &Element) -> Vec<Aspect> {
    let aspects = [
        (Aspect::Name, old.label.name != new.label.name),
        (Aspect::Kind, old.kind != new.kind),
        (Aspect::Incoming, old.pre != new.pre),
        (Aspect::Outgoing, old.post != new.post),
        (
            Aspect::Choice,
            old.choice.as_ref().map(choosing) != new.choice.as_ref().map(choosing),
        ),
        (Aspect::Script, doing(old) != doing(new)),
        (Aspect::Exports, old.exports != new.exports),
    ];
    let differing = aspects.into_iter().filter(|(_, differs)| *differs);
    differing.map(|(aspect, _)| aspect).collect()
}

/// Whether the chain holds the same for both rows.
pub(super) fn is_same_row(old: &Element, new: &Element) -> bool {
    matches!(aspects(old, new)[..], [] | [Aspect::Name])
}

/// Whether a row that both models have takes its number of instances from another variable.
pub(super) fn is_retied(last: &Model, new: &Model, at: ElementRef) -> bool {
    last[at.node].counter(at.element) != new[at.node].counter(at.element)
}

type Choosing<'a> = (bool, Option<ArcIndex>, Arcs, Vec<(ArcIndex, &'a Expr)>);

/// The order of the branches matters only where there are conditions.
fn choosing(choice: &Choice) -> Choosing<'_> {
    let conditions = match &choice.branches {
        Branches::Conditional(branches) => branches.iter().map(|(a, c)| (*a, &c.expr)).collect(),
        Branches::Open { .. } => Vec::new(),
    };
    let arcs = choice.arcs().collect();
    (choice.exclusive, choice.default, arcs, conditions)
}

fn doing(row: &Element) -> Option<(Vec<&Type>, &[Statement])> {
    let script = row.script.as_ref()?;
    Some((script.imports.iter().map(|i| &i.ty).collect(), &script.body))
}

/// The arcs that some element of the node takes from or puts on.
pub(super) fn used_arcs(node: &Node) -> Arcs {
    (node.elements()).fold(Arcs::EMPTY, |all, (_, row)| all | row.pre | row.post)
}

/// The differences in elements and arcs.
pub(super) fn of_rows(last: &Model, aligned: &Model) -> Vec<Difference> {
    let mut found = Vec::new();
    for (node, new) in aligned.nodes() {
        for (element, row) in new.elements() {
            let at = ElementRef { node, element };
            let old = last.element(at).filter(|old| old.kind != Kind::Vacant);
            found.extend(match (old, row.kind) {
                (None, Kind::Vacant) => None,
                (None, _) => Some(Difference::ElementAdded(at)),
                (Some(_), Kind::Vacant) => Some(Difference::ElementRemoved(at)),
                (Some(old), _) => Some(aspects(old, row))
                    .map(|mut aspects| {
                        let is_new =
                            is_retied(last, aligned, at) && !aspects.contains(&Aspect::Kind);
                        aspects.extend(is_new.then_some(Aspect::Kind));
                        aspects
                    })
                    .filter(|aspects| !aspects.is_empty())
                    .map(|aspects| Difference::ElementChanged(at, aspects)),
            });
        }
        let before = last.node(node).map_or(Arcs::EMPTY, used_arcs);
        let after = used_arcs(new);
        found.extend(
            (after - before)
                .iter()
                .map(|a| Difference::ArcAdded(node, a)),
        );
        found.extend(
            (before - after)
                .iter()
                .map(|a| Difference::ArcRemoved(node, a)),
        );
    }
    found
}
