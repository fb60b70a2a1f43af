//! The states that taking one partial step can lead to.

use std::rc::Rc;

use indexmap::IndexSet;
use instar_core::encoding::{ElementRef, Model};
use instar_core::oracle::{self, Waiting};
use instar_core::state::Case;
use instar_core::step::DEFAULT_SENDER;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::deferred::Deferred;
use super::inputs::Candidates;
use super::moves::{Effort, Exhausted, Move};
use super::relevance::{Aim, Needs, Relevance};
use super::successors::Successors;
use super::{PartialStep, Which};
use crate::liveness::{Liveness, is_coupled};
use crate::packing::Packer;
use crate::timing::Window;

/// Beyond this many remembered states or expansions, an explorer starts afresh.
const MAX_REMEMBERED: usize = 200_000;

/// The most work to spend, in the units of [`Effort`].
#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// On one partial step from one state.
    pub(super) per_expansion: usize,
    /// On one trace, besides [`WORK_PER_STEP`].
    pub(super) per_trace: usize,
}

/// What each partial step adds to a trace's allowance, so that length alone never uses it up.
const WORK_PER_STEP: usize = 200;

pub(super) type StateId = usize;
pub(super) type Moves = Vec<Rc<Move>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Goal {
    /// To take the partial step with this number; if it has a window at the end of that, and all before it within.
    Take(usize, Option<Window>),
    /// To find any state in which this can be checked in.
    Enable(ElementRef),
    /// To find any state in which the case has ended.
    End,
}

#[derive(Default)]
pub(super) struct Expansion {
    /// The states that meet the goal, preferred first, each with the moves that lead there.
    pub(super) reached: Vec<(StateId, Moves)>,
    /// The moves to the first state in which the partial step had its turn, whether or not it was taken.
    pub(super) to_its_turn: Option<Moves>,
}

pub(super) struct Explorer<'m> {
    pub(super) real: &'m Model,
    pub(super) deferring: Option<(Deferred, Relevance)>,
    pub(super) silent: FxHashSet<ElementRef>,
    pub(super) candidates: Candidates,
    limits: Limits,
    /// Whether a move may end the case with an error that nothing catches.
    pub(super) allows_failure: bool,
    pub(super) liveness: Liveness,
    states: IndexSet<Case, FxBuildHasher>,
    /// The likenesses of those states, and the position of each state's among them.
    likenesses: IndexSet<Vec<u8>, FxBuildHasher>,
    classes: FxHashMap<(StateId, Packer), usize>,
    partials: IndexSet<PartialStep, FxBuildHasher>,
    expansions: FxHashMap<(StateId, Goal, Packer), Remembered>,
    /// Tells states apart, by the age of their instances only if the model or the present trace can.
    pub(super) packer: Packer,
    /// How many traces it has begun.
    traces: usize,
    /// What the present trace may still spend.
    allowance: Effort,
}

/// An expansion costs a trace the same whether it is computed or remembered, so no answer depends on earlier traces.
struct Remembered {
    expansion: Result<Rc<Expansion>, Exhausted>,
    work: usize,
    /// The last trace that paid for it.
    paid_by: usize,
}

/// A state on the way to a goal.
struct Frontier {
    case: Case,
    moves: Moves,
    /// Whether the partial step has been taken, so that only overdue effects are left.
    taken: bool,
}

impl<'m> Explorer<'m> {
    /// One that tries every decision as its split is reached.
    pub(super) fn eager(model: &'m Model, silent: FxHashSet<ElementRef>, limits: Limits) -> Self {
        Self {
            real: model,
            deferring: None,
            silent,
            candidates: Candidates::of(model),
            limits,
            allows_failure: true,
            liveness: Liveness::of(model),
            states: IndexSet::default(),
            likenesses: IndexSet::default(),
            classes: FxHashMap::default(),
            partials: IndexSet::default(),
            expansions: FxHashMap::default(),
            packer: Packer::BY_AGE,
            traces: 0,
            allowance: Effort(0),
        }
    }

    /// One that puts decisions off.
    pub(super) fn deferring(
        model: &'m Model,
        silent: FxHashSet<ElementRef>,
        limits: Limits,
    ) -> Self {
        // What a decision can bear on is worked out from tokens alone.
        if is_coupled(model) {
            return Self::eager(model, silent, limits);
        }
        let deferred = Deferred::of(model);
        let relevance = Relevance::new(&deferred, &silent);
        Self {
            liveness: Liveness::of(&deferred.model),
            deferring: Some((deferred, relevance)),
            ..Self::eager(model, silent, limits)
        }
    }

    /// Begins a trace, and gives the state before a start. Numbers given out earlier may not be used again.
    pub(super) fn begin(&mut self, partials: usize, tells_age: bool) -> StateId {
        self.packer = match tells_age {
            true => Packer::BY_AGE,
            false => Packer::of(self.real),
        };
        self.traces += 1;
        self.allowance = Effort(self.limits.per_trace + WORK_PER_STEP * partials);
        if self.states.len().max(self.expansions.len()) > MAX_REMEMBERED {
            self.states.clear();
            self.likenesses.clear();
            self.classes.clear();
            self.partials.clear();
            self.expansions.clear();
        }
        self.states.insert_full(Case::NONE).0
    }

    pub(super) fn goal(&mut self, partial: &PartialStep, window: Option<Window>) -> Goal {
        let known = self.partials.get_index_of(partial);
        Goal::Take(
            known.unwrap_or_else(|| self.partials.insert_full(partial.clone()).0),
            window,
        )
    }

    pub(super) fn expand(&mut self, from: StateId, goal: Goal) -> Result<Rc<Expansion>, Exhausted> {
        let key = (from, goal, self.packer);
        let remembered = match self.expansions.get_mut(&key) {
            Some(remembered) => remembered,
            None => {
                let mut effort = Effort(self.limits.per_expansion);
                let remembered = Remembered {
                    expansion: self.explore(from, goal, &mut effort).map(Rc::new),
                    work: self.limits.per_expansion - effort.0,
                    paid_by: 0,
                };
                self.expansions.entry(key).or_insert(remembered)
            }
        };
        let is_paid = std::mem::replace(&mut remembered.paid_by, self.traces) == self.traces;
        self.allowance
            .spend(if is_paid { 1 } else { 1 + remembered.work })?;
        remembered.expansion.clone()
    }

    pub(super) fn state(&self, state: StateId) -> &Case {
        &self.states[state]
    }

    /// The same for two cases from which the rest of the trace can go the same ways.
    pub(super) fn likeness(&self, case: &Case) -> Vec<u8> {
        let mut packed = Vec::new();
        self.packer.pack(false, case, &mut packed);
        packed
    }

    /// The same for two states exactly if their likenesses are.
    pub(super) fn class(&mut self, state: StateId) -> usize {
        if let Some(class) = self.classes.get(&(state, self.packer)) {
            return *class;
        }
        let (class, _) = (self.likenesses).insert_full(self.likeness(&self.states[state]));
        *self.classes.entry((state, self.packer)).or_insert(class)
    }

    pub(super) fn model(&self) -> &Model {
        self.deferring
            .as_ref()
            .map_or(self.real, |(deferred, _)| &deferred.model)
    }

    fn explore(
        &mut self,
        from: StateId,
        goal: Goal,
        effort: &mut Effort,
    ) -> Result<Expansion, Exhausted> {
        let mut expansion = Expansion::default();
        let mut seen = FxHashSet::default();
        let mut pending = vec![Frontier {
            case: self.states[from].clone(),
            moves: Vec::new(),
            taken: false,
        }];
        while let Some(mut here) = pending.pop() {
            self.liveness.forget_dead(self.model(), &mut here.case);
            if !seen.insert((self.likeness(&here.case), here.taken)) {
                continue;
            }
            let waiting = oracle::waiting(self.model(), &here.case);
            let is_enabled = |at| waiting.iter().any(|waiting| waiting.at == at);
            let is_met = match goal {
                Goal::Take(..) => false,
                Goal::Enable(at) => is_enabled(at),
                Goal::End => here.case.has_ended(),
            };
            if is_met {
                expansion
                    .reached
                    .push((self.states.insert_full(here.case).0, here.moves));
                break;
            }
            let events = match self.needs(&here, &waiting, goal) {
                Needs::Choice(choice) => {
                    here.push(
                        self.choose(&here.case, &here.moves, choice, effort)?,
                        here.taken,
                        &mut pending,
                    );
                    continue;
                }
                Needs::Events(_) if here.taken => {
                    expansion
                        .reached
                        .push((self.states.insert_full(here.case).0, here.moves));
                    continue;
                }
                Needs::Events(events) => events,
            };
            let partial = self.partial_of(goal);
            let (before, window) = match goal {
                // A start that no event tells of can be at any time before the first.
                Goal::Take(_, window) if here.case.instances.is_empty() => (window, window),
                Goal::Take(_, window) => (window, window.map(|it| Window { from: it.to, ..it })),
                _ => (None, None),
            };
            for event in events.into_iter().rev() {
                let sender = partial.map_or(DEFAULT_SENDER, |partial| partial.sender);
                let mut silently = PartialStep::any_of([event.at], sender);
                silently.which = Which::Position(event.instance);
                here.push(
                    self.take(&here.case, &waiting, &silently, before, effort)?,
                    false,
                    &mut pending,
                );
            }
            if let Some(partial) = partial {
                if partial.targets.iter().any(|target| is_enabled(target.at)) {
                    expansion
                        .to_its_turn
                        .get_or_insert_with(|| here.moves.clone());
                }
                here.push(
                    self.take(&here.case, &waiting, partial, window, effort)?,
                    true,
                    &mut pending,
                );
            }
        }
        Ok(expansion)
    }

    fn partial_of(&self, goal: Goal) -> Option<&PartialStep> {
        match goal {
            Goal::Take(partial, _) => Some(&self.partials[partial]),
            _ => None,
        }
    }

    fn needs(&self, here: &Frontier, waiting: &[Waiting], goal: Goal) -> Needs {
        let is_silent = |waiting: &Waiting| self.silent.contains(&waiting.at);
        let mut free: Vec<Waiting> = waiting.iter().copied().filter(is_silent).collect();
        let Some((deferred, relevance)) = &self.deferring else {
            return Needs::Events(free);
        };
        let choices = waiting
            .iter()
            .filter(|waiting| deferred.choices.contains_key(&waiting.at));
        // Given decisions are for the real model, which needs every earlier one made.
        let needs_all = !here.taken && self.partial_of(goal).is_some_and(|w| w.decisions.is_some());
        if let Some(choice) = choices.clone().next().filter(|_| needs_all) {
            return Needs::Choice(*choice);
        }
        free.extend(choices);
        if free.is_empty() {
            return Needs::Events(free);
        }
        let targets: Vec<ElementRef> = match goal {
            Goal::Take(partial, _) if !here.taken => self.partials[partial]
                .targets
                .iter()
                .map(|t| t.at)
                .collect(),
            Goal::Enable(at) => vec![at],
            _ => Vec::new(),
        };
        let aim = if goal == Goal::End {
            Aim::End
        } else {
            Aim::Enable(&targets)
        };
        relevance.needs(&deferred.model, &here.case, &free, aim)
    }
}

impl Frontier {
    /// Stacks the successors so that the first is tried first.
    fn push(&self, successors: Successors, taken: bool, pending: &mut Vec<Self>) {
        pending.extend(successors.into_iter().rev().map(|(last, case)| Self {
            case,
            moves: self.moves.iter().cloned().chain([last]).collect(),
            taken,
        }));
    }
}
