//! Finds a run that does something, in the oracle and with real values.
//!
//! It is a best-first width search. Of the states it has, it goes on from one whose run has reached most. It puts
//! a state last unless that has some token or value that no other had which had reached as much. So it tries
//! neither every order of parallel branches nor every combination of inputs, unless all else fails.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use instar_core::state::Case;
use instar_models::LoadedModel;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::moves::{Manner, Move, Moves};
use crate::coverage::Parts;

/// How many values of one variable count as news, so that a counter does not for ever.
const MOST_VALUES: usize = 48;

pub(super) struct Search<'m>(Moves<'m>);

struct Visit {
    made: Move,
    parent: Option<usize>,
    depth: usize,
}

/// For each fact about a state, the values that it has had.
#[derive(Default)]
struct Novelty(FxHashMap<u64, FxHashSet<u64>>);

impl<'m> Search<'m> {
    pub(super) fn new(loaded: &'m LoadedModel) -> Self {
        Self(Moves::new(loaded))
    }

    /// Moves after `from` of which the last is a goal. If none are found in so many tries, the error has those that reach most.
    pub(super) fn find(
        &self,
        from: Option<&Move>,
        manner: Manner,
        mut tries: usize,
        is_goal: impl Fn(&Move) -> bool,
    ) -> Result<Vec<Move>, Vec<Move>> {
        let mut visits: Vec<Visit> = Vec::new();
        let (mut seen, mut novelty) = (FxHashSet::default(), Novelty::default());
        let (mut queue, mut furthest) = (BinaryHeap::new(), (0, None));
        let mut here = None;
        loop {
            let so_far =
                Parts::from_iter(way(&visits, here).flat_map(|it| it.parts.iter().copied()));
            let (last, depth) = here.map_or((from, 0), |it| {
                (Some(&visits[it].made), visits[it].depth + 1)
            });
            for made in self.0.after(last, manner, &mut tries) {
                let is_goal = is_goal(&made);
                if !is_goal && !seen.insert(FxBuildHasher.hash_one(&made.case)) {
                    continue;
                }
                let score = so_far.len() + made.parts.difference(&so_far).count();
                let is_news = is_goal || novelty.add(score, &made.case);
                // Among the moves from one state the plainest comes first, even if another ends the case sooner.
                let is_wanted = is_goal && manner == Manner::Any;
                queue.push((
                    is_wanted,
                    is_news,
                    so_far.len(),
                    Reverse((depth, visits.len())),
                    is_goal,
                ));
                if furthest.1.is_none() || score > furthest.0 {
                    furthest = (score, Some(visits.len()));
                }
                visits.push(Visit {
                    made,
                    parent: here,
                    depth,
                });
            }
            if tries == 0 {
                queue.retain(|(.., is_goal)| *is_goal);
            }
            let moves = |last| {
                Vec::from_iter(way(&visits, last).cloned())
                    .into_iter()
                    .rev()
                    .collect()
            };
            match queue.pop() {
                Some((.., Reverse((_, goal)), true)) => return Ok(moves(Some(goal))),
                Some((.., Reverse((_, next)), _)) => here = Some(next),
                None => return Err(moves(furthest.1)),
            }
        }
    }
}

/// The moves that lead to a visit, the last first.
fn way(visits: &[Visit], last: Option<usize>) -> impl Iterator<Item = &Move> {
    std::iter::successors(last, |it| visits[*it].parent).map(|it| &visits[it].made)
}

impl Novelty {
    /// Whether a state has something that none before it had with this score.
    fn add(&mut self, score: usize, case: &Case) -> bool {
        let mut is_news = false;
        let mut note = |fact: u64, value: u64| {
            let values = self.0.entry(fact).or_default();
            is_news |= values.len() < MOST_VALUES && values.insert(value);
        };
        let hasher = FxBuildHasher;
        for instance in &case.instances {
            let fact =
                |kind: char, index: usize| hasher.hash_one((score, instance.node, kind, index));
            for arc in instance.tokens.iter() {
                note(fact('t', arc.0.into()), case.instances.len() as u64);
            }
            for (element, left) in &instance.counts {
                note(fact('c', element.0.into()), u64::from(*left));
            }
            for (index, value) in instance.variables.iter().enumerate() {
                note(fact('v', index), hasher.hash_one(value));
            }
        }
        is_news
    }
}
