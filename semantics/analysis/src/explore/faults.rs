//! How far each state is from each kind of fault.
//!
//! Guesses add steps that may not exist. So a fault is *certain* only if steps without guesses lead
//! to it and no step, guessed or not, leads out. And it is *ruled out* only if no step leads to it
//! and the sender has a way on whatever is guessed: a loop is not fine merely because a guess leaves it.

use std::cell::LazyCell;

use super::FlowFault;
use super::graph::{Distances, Edge, Facts, Graph, Reversed};
use super::outcomes::{Fork, reaching};
use crate::packing::unpack;

/// The distances to one kind of fault.
pub(super) struct Approach {
    pub(super) certain: Distances,
    /// This is only worked out where there are guesses.
    pub(super) possible: Distances,
}

pub(super) struct Faults {
    deadlock: Approach,
    livelock: Approach,
    collision: Approach,
    /// The distances to a state that was not explored.
    pub(super) bound: Distances,
}

impl Faults {
    pub(super) fn of(graph: &Graph) -> Self {
        // A graph with no fault is seldom needed backwards, which takes as much memory again.
        let reversed = LazyCell::new(|| graph.reversed());
        let distances = |goals: &[usize], avoided| match goals {
            [] => Distances::default(),
            _ => reversed.distances(goals, avoided),
        };
        let is_stuck = |state: usize, facts: &Facts| {
            facts.is_explored && !facts.has_ended && graph.edges(state).is_empty()
        };
        let spins = |facts: &Facts| facts.runs_out_of_budget || facts.loops_silently.is_some();
        let stops =
            graph.states(|state, facts| !facts.is_explored || graph.edges(state).is_empty());
        let may_stop = (!graph.plainly_reaches(&stops)).then(|| distances(&stops, 0));
        let is_trapped = |state: usize| {
            may_stop.as_ref().is_some_and(|it| !it.reaches(state)) && has_begun(graph, state)
        };

        let deadlocks = graph.states(|state, facts| is_stuck(state, facts) && !spins(facts));
        let livelocks = graph.states(|state, facts| {
            is_trapped(state)
                || (is_stuck(state, facts) && spins(facts))
                || facts.loops_silently == Some(true)
        });
        let colliding = |avoided: u32| {
            graph.states(|state, _| {
                (graph.edges(state).iter())
                    .any(|edge| edge.has(Edge::COLLIDES) && !edge.has(avoided))
            })
        };
        let certain = |goals: &[usize]| Approach {
            certain: distances(goals, Edge::GUESSED),
            possible: Distances::default(),
        };
        let mut faults = Self {
            deadlock: certain(&deadlocks),
            livelock: certain(&livelocks),
            collision: certain(&colliding(Edge::GUESSED)),
            bound: distances(&graph.states(|_, facts| !facts.is_explored), 0),
        };
        if !graph.gambles.is_empty() {
            let may_stick = graph.states(|state, facts| {
                facts.is_explored && !facts.surely_moves && !graph.edges(state).is_empty()
            });
            let goals = [&stops[..], &may_stick, &livelocks].concat();
            let surely_stops = surely_reaching(graph, &reversed, &goals);
            let may_loop = graph.states(|state, facts| {
                (!surely_stops.reaches(state) && has_begun(graph, state))
                    || facts.loops_silently.is_some()
            });
            faults.deadlock.possible = reversed.distances(&[deadlocks, may_stick].concat(), 0);
            faults.livelock.possible = reversed.distances(&[livelocks, may_loop].concat(), 0);
            faults.collision.possible = reversed.distances(&colliding(0), 0);
        }
        faults
    }

    pub(super) fn approach(&self, fault: FlowFault) -> &Approach {
        match fault {
            FlowFault::Deadlock => &self.deadlock,
            FlowFault::Livelock => &self.livelock,
            FlowFault::Collision => &self.collision,
        }
    }
}

/// A witness of a loop should at least start or resume the case.
fn has_begun(graph: &Graph, state: usize) -> bool {
    let (is_due, case) = unpack(graph.store.get(state));
    !is_due && !case.instances.is_empty()
}

/// The states from which the sender can reach a goal, whatever is guessed on the way.
fn surely_reaching(graph: &Graph, reversed: &Reversed, goals: &[usize]) -> Distances {
    let mut won = reversed.distances(goals, Edge::GUESSED);
    let mut open: Vec<_> = graph.gambles.iter().rev().collect();
    loop {
        let before = open.len();
        open.retain(|(state, forks)| {
            let is_won = |fork: &Fork| matches!(fork, Fork::Done(target) if won.reaches(*target));
            if !won.reaches(*state) && reaching(forks, true, is_won)[0] {
                reversed.extend(&mut won, &[*state], Edge::GUESSED);
            }
            !won.reaches(*state)
        });
        if open.len() == before {
            return won;
        }
    }
}
