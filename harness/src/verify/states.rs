//! The states that a model can reach, each with a shortest way there.

use indexmap::IndexMap;
use instar_semantics::encoding::Model;
use instar_semantics::oracle;
use instar_semantics::state::Case;
use instar_semantics::step::Step;
use rustc_hash::FxBuildHasher;

use super::actions::Actions;
use crate::Progress;

/// States are numbered as they are found. State 0 is the one before a start.
pub(super) struct States {
    /// Each with the state and the step that it was first reached from.
    found: IndexMap<Case, Option<(usize, Step)>, FxBuildHasher>,
    /// Whether every state was found, with every step in it.
    pub(super) is_complete: bool,
}

impl States {
    pub(super) fn explore(
        model: &Model,
        actions: &Actions,
        limit: usize,
        progress: &dyn Progress,
    ) -> Self {
        let mut found = IndexMap::from_iter([(Case::NONE, None)]);
        let mut is_complete = true;
        let mut next = 0;
        while let Some(case) = found.get_index(next).map(|(case, _)| case.clone()) {
            progress.advance(1);
            let menu = actions.in_state(&case);
            is_complete &= menu.is_complete;
            for step in menu.steps {
                let after = oracle::step(model, &case, &step).case;
                if found.contains_key(&after) {
                    continue;
                }
                if found.len() > limit {
                    return Self {
                        found,
                        is_complete: false,
                    };
                }
                found.insert(after, Some((next, step)));
            }
            next += 1;
        }
        Self { found, is_complete }
    }

    pub(super) fn case(&self, state: usize) -> &Case {
        self.found
            .get_index(state)
            .expect("the number is one of its own")
            .0
    }

    pub(super) fn path_to(&self, state: usize) -> Vec<Step> {
        let back = std::iter::successors(self.found[state].as_ref(), |(from, _)| {
            self.found[*from].as_ref()
        });
        let mut path: Vec<Step> = back.map(|(_, step)| step.clone()).collect();
        path.reverse();
        path
    }

    /// Every state, in an order in which neighbours share most of their paths.
    pub(super) fn depth_first(&self) -> Vec<usize> {
        let mut children = vec![Vec::new(); self.found.len()];
        for (state, reached) in self.found.values().enumerate().rev() {
            if let Some((from, _)) = reached {
                children[*from].push(state);
            }
        }
        let (mut order, mut pending) = (Vec::new(), vec![0]);
        while let Some(state) = pending.pop() {
            order.push(state);
            pending.append(&mut children[state]);
        }
        order
    }
}
