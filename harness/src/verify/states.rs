//! The states that a model can reach, each with a shortest way there.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::actions::{Actions, State};
use crate::Progress;
use crate::act::Act;

/// States are numbered as they are found. State 0 is the one before a start.
pub(super) struct States {
    /// Each with the state and the step that it was first reached from.
    found: IndexMap<State, Option<(usize, Act)>, FxBuildHasher>,
    /// Whether every state was found, with every step in it.
    pub(super) is_complete: bool,
}

impl States {
    pub(super) fn explore(actions: &Actions, limit: usize, progress: &dyn Progress) -> Self {
        let mut found = IndexMap::from_iter([(State::FIRST, None)]);
        let mut is_complete = true;
        let mut next = 0;
        while let Some(state) = found.get_index(next).map(|(state, _)| state.clone()) {
            progress.advance(1);
            let menu = actions.in_state(&state);
            is_complete &= menu.is_complete;
            for step in menu.steps {
                let after = actions.after(&state, &step);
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

    pub(super) fn get(&self, state: usize) -> &State {
        self.found
            .get_index(state)
            .expect("the number is one of its own")
            .0
    }

    pub(super) fn path_to(&self, state: usize) -> Vec<Act> {
        let back = std::iter::successors(self.found[state].as_ref(), |(from, _)| {
            self.found[*from].as_ref()
        });
        let mut path: Vec<Act> = back.map(|(_, step)| step.clone()).collect();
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
