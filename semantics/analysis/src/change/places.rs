//! Indexes that stay from one version to the next.

use std::collections::VecDeque;
use std::hash::Hash;

use instar_core::encoding::Label;
use rustc_hash::FxHashMap;

/// The old and the new parts of a scope do not fit into one node together.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "{scope} would need {needed} {what}, those of earlier versions included, and {most} is the most; \
     deploy the new model afresh"
)]
pub struct OutOfIndexes {
    scope: Label,
    what: &'static str,
    needed: usize,
    most: usize,
}

/// Where each item of a new list goes in an old list that only grows.
pub(super) struct Places {
    pub(super) of_new: Vec<usize>,
    pub(super) total: usize,
}

impl Places {
    /// Items with equal keys match in order.
    pub(super) fn of<K: Hash + Eq>(
        old: impl Iterator<Item = K>,
        new: impl Iterator<Item = K>,
    ) -> Self {
        let (mut free, mut total) = (FxHashMap::<K, VecDeque<usize>>::default(), 0);
        for key in old {
            free.entry(key).or_default().push_back(total);
            total += 1;
        }
        let place = |key| {
            let kept = free.get_mut(&key).and_then(VecDeque::pop_front);
            total += usize::from(kept.is_none());
            kept.unwrap_or_else(|| total - 1)
        };
        let of_new = new.map(place).collect();
        Self { of_new, total }
    }

    pub(super) fn check(
        &self,
        scope: &Label,
        what: &'static str,
        most: usize,
    ) -> Result<(), OutOfIndexes> {
        if self.total <= most {
            return Ok(());
        }
        Err(OutOfIndexes {
            scope: scope.clone(),
            what,
            needed: self.total,
            most,
        })
    }

    /// The new index of an arc or element, both counted from 1.
    pub(super) fn counted_from_one(&self, index: u8) -> u8 {
        u8::try_from(self.of_new[usize::from(index) - 1] + 1).expect("the total was checked")
    }
}
