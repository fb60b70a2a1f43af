//! Explores breadth first from the seeds.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use indexmap::IndexMap;
use instar_core::encoding::{Arcs, ElementIndex, Elements};
use instar_core::state::Case;
use instar_core::step::Stop;
use rustc_hash::FxHashMap;

use super::choices::Choices;
use super::graph::{Edge, Facts, Graph, MAX_STATES};
use super::outcomes::{Fork, Outcomes};
use super::reduce::{Role, Sequences, Threads, Watch};
use super::shortcut::Shortcuts;
use super::stepper::Offer;
use super::store::Store;
use crate::packing::{pack_few_tokens, pack_tokens, unpack, unpack_tokens};

/// What a state may take on average, so that the bound on states bounds memory and time too.
const BYTES_PER_STATE: usize = 256;
const WORK_PER_STATE: usize = 500;
/// Work on an attempt that is cut short counts so many times over, as no proof can come of it.
const WASTE: usize = 16;
/// The bounds on bytes and work are those of at least this many states.
const FEWEST_STATES: usize = 2_000;

/// How often to widen by one thread at a time. Each round reads the whole graph.
const CAREFUL_ROUNDS: usize = 1_000;

/// How many ways to each uncaught error are kept, in the hope that one needs no guess.
const WAYS_TO_FAIL: usize = 16;

/// Which steps of each state are explored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Breadth {
    All,
    /// Enough to miss no kind of fault.
    Reduced,
    /// Those of one waiting element. That proves nothing, but gets deep into a space too large to explore.
    Probe,
    /// All those of the seeds, and no others.
    FirstStep,
}

impl Choices<'_> {
    /// The graph, and whether anything was left out of it as not needed.
    pub(super) fn explore(&mut self, breadth: Breadth, max_states: usize) -> (Graph, bool) {
        if let Some(reducer) = &mut self.reducer {
            // In a seed, a token before a gateway is not a decision that was put off.
            reducer.distrust.deferral |= self
                .seeds
                .iter()
                .any(|seed| !seed.is_due && !reducer.deferred(&seed.case).is_empty());
        }
        loop {
            let mut builder = Builder::new(self, breadth, max_states.min(MAX_STATES));
            builder.explore();
            let Builder {
                mut graph, watch, ..
            } = builder;
            graph.store.seal();
            if !self
                .reducer
                .as_mut()
                .is_some_and(|reducer| watch.correct(reducer))
            {
                return (graph, watch.has_reduced);
            }
        }
    }
}

struct Builder<'a> {
    choices: &'a Choices<'a>,
    shortcuts: Shortcuts,
    sequences: OnceCell<Sequences>,
    breadth: Breadth,
    max_states: usize,
    graph: Graph,
    watch: Watch,
    work: usize,
    is_full: bool,
    /// What is known so far of the state that is being explored.
    facts: Facts,
    packed: Vec<u8>,
    /// Its steps that took the shortcut, each with the tokens after it.
    quick: Vec<(ElementIndex, Arcs, u32)>,
    /// Where each element's shortcut last led. From the next state it mostly leads to the next number.
    targets: [usize; 256],
}

impl<'a> Builder<'a> {
    fn new(choices: &'a Choices<'a>, breadth: Breadth, max_states: usize) -> Self {
        let model = choices.stepper.model;
        let mut graph = Graph {
            store: Store::new(),
            facts: Vec::new(),
            edges: Vec::new(),
            gambles: Vec::new(),
            ran: vec![Elements::EMPTY; model.nodes().count()],
            failures: IndexMap::new(),
            bounds: BTreeSet::new(),
            seeds: Vec::new(),
        };
        let mut packed = Vec::new();
        for seed in &choices.seeds {
            choices
                .stepper
                .packer
                .pack(seed.is_due, &seed.case, &mut packed);
            let known = graph.store.find(&packed);
            graph
                .seeds
                .push(known.unwrap_or_else(|| graph.store.add(&packed)));
        }
        graph.facts.resize(graph.store.len(), Facts::default());
        Self {
            choices,
            shortcuts: Shortcuts::of(model),
            sequences: OnceCell::new(),
            breadth,
            max_states,
            graph,
            watch: Watch::default(),
            work: 0,
            is_full: false,
            facts: Facts::default(),
            packed,
            quick: Vec::new(),
            targets: [0; _],
        }
    }

    fn explore(&mut self) {
        let mut widths: FxHashMap<usize, usize> = FxHashMap::default();
        let mut next = 0;
        let most = if self.breadth == Breadth::FirstStep {
            self.graph.len()
        } else {
            usize::MAX
        };
        for round in 0.. {
            while next < self.graph.len().min(most) && !self.is_full {
                self.expand(next, 1);
                next += 1;
            }
            if self.is_full || !self.watch.has_reduced {
                break;
            }
            let whole = self.graph.states(|_, facts| !facts.is_reduced);
            let traps = self.graph.reversed().traps(&whole, Edge::GUARD);
            if traps.is_empty() {
                return;
            }
            for state in traps {
                let width = widths.entry(state).or_insert(1);
                *width = if round < CAREFUL_ROUNDS {
                    *width + 1
                } else {
                    usize::MAX
                };
                self.expand(state, *width);
            }
        }
        // The threads that a trap leaves out have not been looked at.
        if self.watch.has_reduced {
            let whole = self.graph.states(|_, facts| !facts.is_reduced);
            for state in self.graph.reversed().traps(&whole, Edge::GUARD) {
                self.graph.facts[state].is_explored = false;
            }
        }
    }

    /// Finds the edges of a state. Under reduction, those of `width` threads that can move.
    fn expand(&mut self, state: usize, width: usize) {
        let is_quick = self.breadth == Breadth::All
            && unpack_tokens(self.graph.store.get(state)).is_some_and(|it| self.take_shortcuts(it));
        let (mut is_due, mut case, mut offers) = (false, Case::NONE, Vec::new());
        if !is_quick {
            (is_due, case) = unpack(self.graph.store.get(state));
            offers = self.choices.offers(&case, is_due);
        }
        let start = self.graph.edges.len();
        self.facts = Facts {
            is_explored: true,
            is_due,
            has_ended: !is_quick && offers.is_empty() && case.has_ended(),
            surely_moves: is_quick,
            ..Facts::default()
        };
        let work = self.work;
        match self.breadth {
            Breadth::Reduced if offers.len() > 1 => {
                let threads = (self.choices.reducer.as_ref())
                    .map_or_else(Threads::default, |it| it.threads(&case.instances));
                let may_be_free = threads.list.len() < 2 && width == 1;
                if !(may_be_free && self.expand_free_step(state, &case, &offers)) {
                    self.expand_threads(&threads, state, &case, &offers, width);
                }
            }
            Breadth::Probe => {
                let taken = offers
                    .iter()
                    .position(|offer| self.take(state, &case, offer, 0));
                self.facts.is_explored &= taken.is_none_or(|last| last + 1 == offers.len());
            }
            _ => offers
                .iter()
                .for_each(|offer| _ = self.take(state, &case, offer, 0)),
        }
        self.add_quick_edges();
        if self.work > work {
            let mut edges = self.graph.edges.split_off(start);
            edges.sort_unstable();
            edges.dedup();
            self.graph.edges.extend(edges);
        }
        match (u32::try_from(start), u32::try_from(self.graph.edges.len())) {
            (Ok(start), Ok(end)) => {
                self.graph.facts[state] = Facts {
                    edges: (start, end),
                    ..self.facts
                }
            }
            _ => self.is_full = true,
        }
        self.is_full |= self.work / WORK_PER_STATE > self.max_states.max(FEWEST_STATES);
        self.is_full |= crate::interrupt::is_interrupted();
    }

    /// Takes all the steps of a case if it has some, and each has a shortcut.
    fn take_shortcuts(&mut self, tokens: Arcs) -> bool {
        for e in self.shortcuts.waiting(tokens) {
            let Some(after) = self.shortcuts.check_in(tokens, e) else {
                self.quick.clear();
                break;
            };
            self.quick.push((e, after, 0));
            self.graph.ran[0].insert(e);
        }
        !self.quick.is_empty()
    }

    /// Takes a step that is free, and the timers. Tells whether there is one.
    fn expand_free_step(&mut self, state: usize, case: &Case, offers: &[Offer]) -> bool {
        let model = self.choices.stepper.model;
        let free = (self.sequences.get_or_init(|| Sequences::of(model))).free(case, offers);
        if !free.is_some_and(|free| self.take(state, case, &offers[free], 0)) {
            return false;
        }
        let is_timer = |offer: &&Offer| matches!(offer, Offer::At(_, at) if model[at.node].timer(at.element).is_some());
        let timers = Vec::from_iter(offers.iter().filter(is_timer));
        (timers.iter()).for_each(|timer| _ = self.take(state, case, timer, Edge::GUARD));
        self.facts.is_reduced = timers.len() + 1 < offers.len();
        self.watch.has_reduced |= self.facts.is_reduced;
        true
    }

    fn expand_threads(
        &mut self,
        threads: &Threads,
        state: usize,
        case: &Case,
        offers: &[Offer],
        mut width: usize,
    ) {
        let mut rest: Vec<&Offer> = offers.iter().collect();
        for thread in &threads.list {
            let role = |offer: &Offer| match *offer {
                Offer::At(i, at) => thread.role(self.choices.stepper.model, &case.instances, i, at),
                Offer::Start(_) | Offer::Resume => Role::Unrelated,
            };
            let own: Vec<_> = rest
                .extract_if(.., |offer| role(offer) == Role::Own)
                .collect();
            if own.is_empty() {
                continue;
            }
            let guards: Vec<_> = rest
                .extract_if(.., |offer| role(offer) == Role::Guard)
                .collect();
            let moves = own
                .iter()
                .filter(|offer| self.take(state, case, offer, 0))
                .count();
            guards
                .iter()
                .for_each(|offer| _ = self.take(state, case, offer, Edge::GUARD));
            width -= usize::from(moves > 0);
            if width == 0 && !rest.is_empty() {
                self.facts.is_reduced = true;
                return self.watch.rely_on(threads);
            } else if width == 0 {
                break;
            }
        }
        rest.iter()
            .for_each(|offer| _ = self.take(state, case, offer, 0));
    }

    /// Adds the edges of an offer, and tells whether it is surely accepted.
    fn take(&mut self, state: usize, case: &Case, offer: &Offer, flags: u32) -> bool {
        if let Offer::At(_, at) = *offer
            && let Some(tokens) = unpack_tokens(self.graph.store.get(state))
            && let Some(after) = self.shortcuts.check_in(tokens, at.element)
        {
            self.quick.push((at.element, after, flags));
            self.graph.ran[0].insert(at.element);
            self.facts.surely_moves = true;
            return true;
        }
        let mut is_sure = false;
        for (_, outcomes) in self.choices.attempt(case, offer) {
            if let Some(reducer) = &self.choices.reducer {
                self.watch.see(reducer, case, offer, &outcomes);
            }
            is_sure |= outcomes.is_surely_accepted();
            self.record(state, outcomes, flags);
        }
        self.facts.surely_moves |= is_sure;
        is_sure
    }

    fn record(&mut self, state: usize, mut outcomes: Outcomes, flags: u32) {
        self.work += outcomes.work * if outcomes.is_cut { WASTE } else { 1 };
        self.facts.is_explored &= !outcomes.is_cut;
        self.facts.runs_out_of_budget |= outcomes
            .stopped
            .iter()
            .any(|(_, stop)| *stop == Stop::OutOfBudget);
        self.facts.loops_silently = self
            .facts
            .loops_silently
            .max(outcomes.endless.map(|path| path.is_sure));
        self.graph.bounds.extend(&outcomes.bounds);
        for at in outcomes.ran {
            self.graph.ran[usize::from(at.node.0)].insert(at.element);
        }
        for fork in &mut outcomes.forks {
            if let Fork::Done(number) = *fork {
                let accepted = &outcomes.accepted[number];
                let collides = accepted.collision.map_or(0, |_| Edge::COLLIDES);
                let guessed = if accepted.path.is_sure {
                    0
                } else {
                    Edge::GUESSED
                };
                self.choices
                    .stepper
                    .packer
                    .pack(false, &accepted.case, &mut self.packed);
                let flags = flags | collides | guessed;
                let target = self.add_edge(flags);
                if let Some((at, target)) = accepted.failure.zip(target) {
                    let ways = self.graph.failures.entry(at).or_default();
                    ways.extend(
                        (ways.len() < WAYS_TO_FAIL).then(|| (state, Edge::new(target, flags))),
                    );
                }
                *fork = target.map_or(Fork::Stopped, Fork::Done);
            }
        }
        if outcomes
            .forks
            .iter()
            .any(|fork| matches!(fork, Fork::Guess(_)))
        {
            self.graph.gambles.push((state, outcomes.forks));
        }
    }

    fn add_quick_edges(&mut self) {
        for number in 0..self.quick.len() {
            let (ElementIndex(e), tokens, flags) = self.quick[number];
            let guess = self.targets[usize::from(e)] + 1;
            let short = pack_few_tokens(tokens).map(|it| self.graph.store.find_short(it, guess));
            let target = short.flatten().or_else(|| {
                pack_tokens(tokens, &mut self.packed);
                let known = short.unwrap_or_else(|| self.graph.store.find(&self.packed));
                known.or_else(|| self.add_state())
            });
            (self.graph.edges).extend(target.map(|it| Edge::new(it, flags)));
            self.targets[usize::from(e)] = target.unwrap_or_default();
        }
        self.quick.clear();
    }

    /// Adds an edge to the state that was packed last, unless there is no room for that.
    fn add_edge(&mut self, flags: u32) -> Option<usize> {
        let target = (self.graph.store.find(&self.packed)).or_else(|| self.add_state())?;
        self.graph.edges.push(Edge::new(target, flags));
        Some(target)
    }

    /// Adds that state, which is new.
    fn add_state(&mut self) -> Option<usize> {
        let store = &mut self.graph.store;
        if store.len() >= self.max_states
            || store.size() / BYTES_PER_STATE > self.max_states.max(FEWEST_STATES)
        {
            (self.is_full, self.facts.is_explored) = (true, false);
            return None;
        }
        self.graph.facts.push(Facts::default());
        Some(store.add(&self.packed))
    }
}
