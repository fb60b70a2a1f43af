//! The states that a model can reach, each with a shortest way there.

use std::num::NonZeroUsize;

use indexmap::IndexMap;
use instar_steps::RunStep;
use instar_util::{Progress, parallel};
use rustc_hash::FxBuildHasher;

use super::actions::Actions;
use super::state::State;

/// How many states are expanded side by side. They are numbered as if one came after another.
const STATES_PER_WAVE: usize = 128;
/// Too few to repay starting a thread.
const FEW_STATES: usize = 8;

/// States are numbered as they are found. State 0 is the one before a start.
pub(super) struct States {
    /// Each with the state and the step that it was first reached from.
    found: IndexMap<State, Option<(usize, RunStep)>, FxBuildHasher>,
    /// Whether every state was found, with every step in it.
    pub(super) is_complete: bool,
}

impl States {
    pub(super) fn explore(
        actions: &Actions,
        limit: usize,
        jobs: Option<NonZeroUsize>,
        progress: &dyn Progress,
    ) -> Self {
        let mut states = Self {
            found: IndexMap::from_iter([(State::FIRST, None)]),
            is_complete: true,
        };
        let mut next = 0;
        while next < states.found.len() {
            let count = STATES_PER_WAVE.min(states.found.len() - next);
            let jobs = if count < FEW_STATES {
                NonZeroUsize::new(1)
            } else {
                jobs
            };
            let wave = parallel::spread(count, jobs, || |n| states.news(actions, next + n));
            for (is_complete, news) in wave {
                progress.advance(1);
                states.is_complete &= is_complete;
                for (after, step) in news {
                    if states.found.len() > limit && !states.found.contains_key(&after) {
                        states.is_complete = false;
                        return states;
                    }
                    states.found.entry(after).or_insert(Some((next, step)));
                }
                next += 1;
            }
        }
        states
    }

    /// Whether all steps of a state were listed, and those that lead to a state that has not been found.
    fn news(&self, actions: &Actions, state: usize) -> (bool, Vec<(State, RunStep)>) {
        let state = self.get(state);
        let menu = actions.in_state(state);
        let steps = (menu.steps.into_iter()).map(|step| (actions.after(state, &step), step));
        let news = steps.filter(|(after, _)| !self.found.contains_key(after));
        (menu.is_complete, news.collect())
    }

    pub(super) fn get(&self, state: usize) -> &State {
        self.found
            .get_index(state)
            .expect("the number is one of its own")
            .0
    }

    pub(super) fn path_to(&self, state: usize) -> Vec<RunStep> {
        let back = std::iter::successors(self.found[state].as_ref(), |(from, _)| {
            self.found[*from].as_ref()
        });
        let mut path: Vec<RunStep> = back.map(|(_, step)| step.clone()).collect();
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
