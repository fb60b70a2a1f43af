//! The explored states and the steps between them.

use std::collections::{BTreeSet, VecDeque};

use indexmap::IndexMap;
use instar_core::encoding::{ElementRef, Elements};

use super::Bound;
use super::outcomes::Fork;
use super::store::Store;

/// The most states that an edge can name.
pub(super) const MAX_STATES: usize = 1 << 28;

/// A state, and in the highest bits what kind of step leads there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge(u32);

impl Edge {
    pub(super) const COLLIDES: u32 = 1 << 31;
    /// It rests on a guess about an unknown value.
    pub(super) const GUESSED: u32 = 1 << 30;
    /// It was explored as the guard of a thread.
    pub(super) const GUARD: u32 = 1 << 29;

    pub(super) fn new(state: usize, flags: u32) -> Self {
        Self(u32::try_from(state).expect("the number of states is bounded") | flags)
    }

    pub(super) fn state(self) -> usize {
        self.0 as usize % (2 * MAX_STATES)
    }

    pub(super) fn has(self, flags: u32) -> bool {
        self.0 & flags != 0
    }

    fn towards(self, state: usize) -> Self {
        Self::new(
            state,
            self.0 & (Self::COLLIDES | Self::GUESSED | Self::GUARD),
        )
    }
}

/// What exploring a state has shown.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Facts {
    /// Where its edges are.
    pub(super) edges: (u32, u32),
    /// Whether every step that had to be tried was, and found room.
    pub(super) is_explored: bool,
    /// Whether steps were left out because they need not be tried.
    pub(super) is_reduced: bool,
    pub(super) has_ended: bool,
    pub(super) is_due: bool,
    /// Whether some step is accepted whatever the unknown values are.
    pub(super) surely_moves: bool,
    pub(super) runs_out_of_budget: bool,
    /// If a step enters a silent loop with no exit, whether it surely does.
    pub(super) loops_silently: Option<bool>,
}

pub(super) struct Graph {
    pub(super) store: Store,
    pub(super) facts: Vec<Facts>,
    pub(super) edges: Vec<Edge>,
    /// The attempts that need guesses, each with its state. Their accepted steps are numbered by target.
    pub(super) gambles: Vec<(usize, Vec<Fork>)>,
    /// For each node, the elements that run in some step.
    pub(super) ran: Vec<Elements>,
    /// For each event whose error can go uncaught, the first few states and steps in which it does.
    pub(super) failures: IndexMap<ElementRef, Vec<(usize, Edge)>>,
    /// The bounds that some step came up against.
    pub(super) bounds: BTreeSet<Bound>,
    pub(super) seeds: Vec<usize>,
}

impl Graph {
    pub(super) fn len(&self) -> usize {
        self.facts.len()
    }

    pub(super) fn edges(&self, state: usize) -> &[Edge] {
        let (from, to) = self.facts[state].edges;
        &self.edges[from as usize..to as usize]
    }

    pub(super) fn states(&self, wanted: impl Fn(usize, &Facts) -> bool) -> Vec<usize> {
        (0..self.len())
            .filter(|state| wanted(*state, &self.facts[*state]))
            .collect()
    }

    /// Whether each state is one of the ascending `goals`, or has a step to one or to a later state. All then reach one.
    pub(super) fn plainly_reaches(&self, goals: &[usize]) -> bool {
        (0..self.len()).all(|state| {
            let is_goal = |state| goals.binary_search(&state).is_ok();
            let mut targets = self.edges(state).iter().map(|edge| edge.state());
            targets.any(|it| it > state || is_goal(it)) || is_goal(state)
        })
    }

    pub(super) fn reversed(&self) -> Reversed {
        let mut ends = vec![0u32; self.len() + 1];
        for edge in (0..self.len()).flat_map(|state| self.edges(state)) {
            ends[edge.state() + 1] += 1;
        }
        // Each entry holds where its state's edges begin, and moves to their end as they are filled in.
        let mut total = 0;
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let mut edges = vec![Edge(0); total as usize];
        for state in 0..self.len() {
            for edge in self.edges(state) {
                let end = &mut ends[edge.state() + 1];
                edges[*end as usize] = edge.towards(state);
                *end += 1;
            }
        }
        Reversed { ends, edges }
    }
}

/// The edges by target.
pub(super) struct Reversed {
    ends: Vec<u32>,
    edges: Vec<Edge>,
}

/// How many steps each state is from the nearest of some goals.
#[derive(Clone, Debug, Default)]
pub(super) struct Distances(Vec<u32>);

impl Distances {
    pub(super) fn get(&self, state: usize) -> Option<u32> {
        self.0
            .get(state)
            .copied()
            .filter(|steps| *steps != u32::MAX)
    }

    pub(super) fn reaches(&self, state: usize) -> bool {
        self.get(state).is_some()
    }
}

impl Reversed {
    pub(super) fn edges(&self, state: usize) -> &[Edge] {
        &self.edges[self.ends[state] as usize..self.ends[state + 1] as usize]
    }

    /// The distances to `goals` over the edges that have none of the `avoided` flags.
    pub(super) fn distances(&self, goals: &[usize], avoided: u32) -> Distances {
        let mut distances = Distances::default();
        self.extend(&mut distances, goals, avoided);
        distances
    }

    /// Adds goals. States that already reach one keep their distance.
    pub(super) fn extend(&self, Distances(steps): &mut Distances, goals: &[usize], avoided: u32) {
        if goals.is_empty() {
            return;
        }
        steps.resize(self.ends.len() - 1, u32::MAX);
        let mut queue: VecDeque<usize> = goals.iter().copied().collect();
        goals.iter().for_each(|goal| steps[*goal] = 0);
        while let Some(state) = queue.pop_front() {
            for edge in self.edges(state) {
                if steps[edge.state()] == u32::MAX && !edge.has(avoided) {
                    steps[edge.state()] = steps[state] + 1;
                    queue.push_back(edge.state());
                }
            }
        }
    }

    /// One state of each trap: a set of states that reach each other, no other state, and no goal.
    pub(super) fn traps(&self, goals: &[usize], avoided: u32) -> Vec<usize> {
        let mut escapes = self.distances(goals, avoided);
        // As in Kosaraju's algorithm, the state that a search of the reversed graph leaves last is in one.
        let mut is_seen: Vec<bool> = (0..self.ends.len() - 1)
            .map(|state| escapes.reaches(state))
            .collect();
        let mut left = Vec::new();
        for root in 0..is_seen.len() {
            let mut stack =
                Vec::from_iter((!is_seen[root]).then(|| (root, self.edges(root).iter())));
            is_seen[root] = true;
            while let Some((state, edges)) = stack.last_mut() {
                match edges.find(|edge| !edge.has(avoided) && !is_seen[edge.state()]) {
                    Some(edge) => {
                        is_seen[edge.state()] = true;
                        stack.push((edge.state(), self.edges(edge.state()).iter()));
                    }
                    None => {
                        left.push(*state);
                        stack.pop();
                    }
                }
            }
        }
        left.reverse();
        left.retain(|state| {
            let is_new = !escapes.reaches(*state);
            if is_new {
                self.extend(&mut escapes, &[*state], avoided);
            }
            is_new
        });
        left
    }
}
