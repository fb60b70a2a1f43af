//! Every state that a case may be in after a trace.

use std::collections::VecDeque;
use std::rc::Rc;

use indexmap::IndexMap;
use instar_core::encoding::{Arcs, ElementRef, Model, NodeIndex};
use instar_core::oracle::{self, Waiting};
use instar_core::state::Case;
use instar_core::step::Step;
use rustc_hash::{FxHashMap, FxHashSet};

use super::derive::derive;
use super::explorer::{Expansion, Explorer, Moves, StateId};
use super::moves::{Effort, Exhausted};
use super::{PartialStep, SECOND_OPINION, THOROUGH};
use crate::liveness::Variables;

/// The most states that are listed for one trace.
const MAX_STATES: usize = 256;

/// Where a case may be.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Whereabouts {
    /// States that it may be in, each with steps that lead there.
    pub states: IndexMap<Case, Vec<Step>>,
    /// States with tokens before splits that were left aside. They stand for every decision there.
    pub undecided: Vec<Case>,
    /// Whether there is no state beyond these.
    pub is_complete: bool,
}

/// Why no state was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lost {
    /// The model does not allow the trace.
    Unfit,
    /// The search reached its limit.
    Undecided,
}

/// Locates the cases of one model. Like a [`Planner`](super::Planner), it remembers what it has explored.
pub struct Locator<'m> {
    eager: Explorer<'m>,
    deferring: Explorer<'m>,
    aside: Vec<(NodeIndex, Arcs)>,
    found: FxHashMap<(bool, Vec<Case>), Rc<Whereabouts>>,
}

/// A state after some partial steps, and which successor it is of which state after one fewer.
type Reached = (StateId, Option<(usize, Rc<Expansion>, usize)>);

impl<'m> Locator<'m> {
    /// One for traces that leave out the `silent` elements.
    pub fn new(model: &'m Model, silent: impl IntoIterator<Item = ElementRef>) -> Self {
        let silent: FxHashSet<ElementRef> = silent.into_iter().collect();
        Self {
            eager: Explorer::eager(model, silent.clone(), SECOND_OPINION),
            deferring: Explorer::deferring(model, silent, THOROUGH),
            aside: Vec::new(),
            found: FxHashMap::default(),
        }
    }

    /// Tells states apart by these variables of each node, even once the model is done with them.
    pub(crate) fn keeping(mut self, variables: &[Variables]) -> Self {
        self.eager.liveness.keep(variables);
        self.deferring.liveness.keep(variables);
        self
    }

    /// Where states are too many, leaves the splits of these parallel branches undecided.
    pub(crate) fn leaving_aside(self, aside: Vec<(NodeIndex, Arcs)>) -> Self {
        Self { aside, ..self }
    }

    /// The states after these partial steps, the first of which is for the start.
    ///
    /// Traces that end in the same states share the answer, so its steps may be those of an earlier one.
    pub fn locate(&mut self, partials: &[&PartialStep]) -> Result<Rc<Whereabouts>, Lost> {
        let (is_eager, layers) = self.follow(partials)?;
        let explorer = self.explorer(is_eager);
        let ends = layers.last().into_iter().flatten();
        let key = (
            is_eager,
            ends.map(|(s, _)| explorer.state(*s).clone()).collect(),
        );
        if let Some(known) = self.found.get(&key) {
            return Ok(known.clone());
        }
        let found = Rc::new(self.gather(is_eager, &layers)?);
        Ok(self.found.entry(key).or_insert(found).clone())
    }

    /// The same, with steps that take these very partial steps.
    pub fn locate_afresh(&mut self, partials: &[&PartialStep]) -> Result<Whereabouts, Lost> {
        let (is_eager, layers) = self.follow(partials)?;
        self.gather(is_eager, &layers)
    }

    fn explorer(&self, is_eager: bool) -> &Explorer<'m> {
        if is_eager {
            &self.eager
        } else {
            &self.deferring
        }
    }

    fn follow(&mut self, partials: &[&PartialStep]) -> Result<(bool, Vec<Vec<Reached>>), Lost> {
        let (is_eager, layers) = match layers(&mut self.eager, partials) {
            Ok(layers) => (true, Ok(layers)),
            Err(Exhausted) => (false, layers(&mut self.deferring, partials)),
        };
        match layers {
            Ok(layers) if layers.last().is_some_and(Vec::is_empty) => Err(Lost::Unfit),
            Ok(layers) => Ok((is_eager, layers)),
            Err(Exhausted) => Err(Lost::Undecided),
        }
    }

    /// Goes on from the last layer through the decisions and silent events that no partial step has needed.
    fn gather(&self, is_eager: bool, layers: &[Vec<Reached>]) -> Result<Whereabouts, Lost> {
        let explorer = self.explorer(is_eager);
        let deferred = explorer.deferring.as_ref().map(|(deferred, _)| deferred);
        let ends = layers.last().into_iter().flatten().enumerate();
        let mut pending: VecDeque<(Case, Moves)> =
            (ends.map(|(n, (s, _))| (explorer.state(*s).clone(), moves_to(layers, n)))).collect();
        let mut seen: FxHashSet<Case> = pending.iter().map(|(case, _)| case.clone()).collect();
        let (mut runs, mut undecided, mut is_complete) = (Vec::new(), Vec::new(), true);
        let (mut effort, origins) = (Effort(THOROUGH.per_expansion), pending.len());
        for number in 0.. {
            let Some((case, moves)) = pending.pop_front() else {
                break;
            };
            let waiting = oracle::waiting(explorer.model(), &case);
            let is_choice = |w: &&Waiting| deferred.is_some_and(|d| d.choices.contains_key(&w.at));
            let choices: Vec<&Waiting> = waiting.iter().filter(is_choice).collect();
            let needed = choices
                .iter()
                .find(|w| self.branch_of(explorer, w).is_none());
            let events = waiting.iter().filter(|w| explorer.silent.contains(&w.at));
            let followed: Vec<&Waiting> = match needed {
                Some(choice) => vec![choice],
                None => choices.first().copied().into_iter().chain(events).collect(),
            };
            undecided.extend((needed.is_none() && !choices.is_empty()).then(|| case.clone()));
            // Each decision on its own is a sample, should the states be too many.
            let sampled = choices
                .iter()
                .filter(|c| number < origins.min(4) && !followed.contains(c));
            for free in followed.iter().chain(sampled) {
                let successors = explorer.free_moves(&case, &moves, **free, &mut effort);
                is_complete &= successors.is_ok();
                for (last, after) in successors.unwrap_or_default() {
                    let moves = [&moves[..], &[last]].concat();
                    let branch = self.branch_of(explorer, free).filter(|_| is_choice(free));
                    let waits_aside =
                        branch.is_some_and(|arcs| waits_in(explorer, arcs, free, &case, &after));
                    if !followed.contains(free) || waits_aside {
                        runs.push(moves);
                    } else if seen.len() >= origins + MAX_STATES {
                        is_complete &= seen.contains(&after);
                    } else if seen.insert(after.clone()) {
                        pending.push_back((after, moves));
                    }
                }
            }
            runs.push(moves);
        }
        let mut states = IndexMap::new();
        for moves in runs {
            match derive(explorer.real, deferred, &moves) {
                Some((steps, run)) => _ = states.entry(run.case().clone()).or_insert(steps),
                None => is_complete = false,
            }
        }
        let found = Whereabouts {
            states,
            undecided,
            is_complete,
        };
        (!found.states.is_empty())
            .then_some(found)
            .ok_or(Lost::Undecided)
    }

    /// The arcs of the branch that is left aside and has this element.
    fn branch_of(&self, explorer: &Explorer, waiting: &Waiting) -> Option<Arcs> {
        let pre = explorer.model()[waiting.at].pre;
        let mut branches = self.aside.iter();
        let found = branches.find(|(node, arcs)| *node == waiting.at.node && arcs.meets(pre));
        found.map(|(_, arcs)| *arcs)
    }
}

/// Whether a decision has led only to a check-in within its branch, so that the state before stands for this one.
fn waits_in(
    explorer: &Explorer,
    branch: Arcs,
    choice: &Waiting,
    before: &Case,
    after: &Case,
) -> bool {
    let outside = |case: &Case| Some(case.instances.get(choice.instance)?.tokens - branch);
    let is_in_branch = |waiting: &Waiting| {
        let deferred = explorer.deferring.iter().map(|(deferred, _)| deferred);
        waiting.instance == choice.instance && explorer.model()[waiting.at].pre.meets(branch) && {
            deferred
        }
        .all(|deferred| !deferred.choices.contains_key(&waiting.at))
    };
    outside(before) == outside(after)
        && (oracle::waiting(explorer.model(), after).iter()).any(is_in_branch)
}

/// The states after each number of partial steps.
fn layers(
    explorer: &mut Explorer,
    partials: &[&PartialStep],
) -> Result<Vec<Vec<Reached>>, Exhausted> {
    let mut layers = vec![vec![(explorer.begin(partials.len(), true), None)]];
    let most = if explorer.deferring.is_some() {
        16 * MAX_STATES
    } else {
        MAX_STATES
    };
    for partial in partials {
        let goal = explorer.goal(partial, None);
        let mut next: Vec<Reached> = Vec::new();
        for (from, (state, _)) in layers[layers.len() - 1].iter().enumerate() {
            let expansion = explorer.expand(*state, goal)?;
            for (successor, (state, _)) in expansion.reached.iter().enumerate() {
                if next.iter().all(|(other, _)| other != state) {
                    next.push((*state, Some((from, expansion.clone(), successor))));
                }
            }
            if next.len() > most {
                return Err(Exhausted);
            }
        }
        layers.push(next);
    }
    Ok(layers)
}

fn moves_to(layers: &[Vec<Reached>], mut position: usize) -> Moves {
    let mut moves = Vec::new();
    for layer in layers.iter().rev() {
        if let Some((from, expansion, successor)) = &layer[position].1 {
            moves.extend(expansion.reached[*successor].1.iter().rev().cloned());
            position = *from;
        }
    }
    moves.reverse();
    moves
}
