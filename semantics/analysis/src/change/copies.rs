//! Parallel instances of a sub-process that cannot affect each other, on either model.
//!
//! A case with many is safe if each of them is, and if a step has budget for all. What a step costs adds up
//! over the instances. So it is enough to judge the states in which they are all alike.

use instar_core::encoding::{
    ElementRef, Instances, Kind, Model, NodeIndex, SubProcessKind, Ties, Trigger,
};
use instar_core::state::Case;
use rustc_hash::FxHashMap;

use super::bystanders::MAX_DEPTH;
use super::difference::is_same_row;
use crate::tree::Tree;

/// Such sub-processes, each with its number of instances.
pub(super) struct Copies(pub(super) FxHashMap<ElementRef, u16>);

impl Copies {
    pub(super) fn of(last: &Model, new: &Model) -> Self {
        let copies = last.elements().filter_map(|(at, row)| {
            let Kind::SubProcess {
                kind,
                child,
                instances: Instances::Parallel(times @ 2..),
                ..
            } = row.kind
            else {
                return None;
            };
            let is_apart = |model: &Model| {
                model[at.node].counter(at.element).is_none() && is_closed(model, child, 0)
            };
            let is_same = kind != SubProcessKind::Handler && is_same_row(row, &new[at]);
            (is_same && is_apart(last) && is_apart(new)).then_some((at, times))
        });
        Self(copies.collect())
    }

    /// The state in which all instances are as the one in `case` is.
    pub(super) fn all_alike(&self, case: Case) -> Case {
        match self.0.is_empty() {
            true => case,
            false => self.multiplied(Tree::of(&case)).case(),
        }
    }

    fn multiplied(&self, mut tree: Tree) -> Tree {
        for child in std::mem::take(&mut tree.children) {
            let (node, element) = (tree.node, child.element);
            let times = self.0.get(&ElementRef { node, element }).copied();
            tree.counts.extend(times.map(|times| (element, times)));
            let copies = std::iter::repeat_n(self.multiplied(child), times.unwrap_or(1).into());
            tree.children.extend(copies);
        }
        tree
    }
}

/// Whether no event, variable or timer crosses the border of its instances.
fn is_closed(model: &Model, node: NodeIndex, depth: usize) -> bool {
    let mut rows = model[node].elements();
    *model[node].ties() == Ties::default()
        && rows.all(|(_, row)| match row.kind {
            Kind::Throw { trigger, .. } => matches!(trigger, Trigger::None | Trigger::Message),
            Kind::Catch(catch) => !catch.is_catcher(),
            Kind::SubProcess { child, .. } => {
                depth < MAX_DEPTH && is_closed(model, child, depth + 1)
            }
            Kind::Unlinked { .. } => false,
            _ => true,
        })
}
