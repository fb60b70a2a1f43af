//! An explored state space, and the questions that it answers.

use std::collections::VecDeque;
use std::sync::OnceLock;

use instar_core::encoding::{ElementRef, Model};
use instar_core::state::Case;
use instar_core::versions::Version;

use super::build::Breadth;
use super::choices::Choices;
use super::data::{Arithmetic, Data, Sampling, forget_order, has_wide_arithmetic};
use super::faults::Faults;
use super::graph::{Edge, Graph};
use super::reduce::Reducer;
use super::stepper::Stepper;
use super::witness::End;
use super::{Bound, FlowFault, Options, Outlook, Seed, Witness};
use crate::liveness::Variables;
use crate::packing::unpack;

/// A state of a [`Space`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateId(usize);

impl StateId {
    /// Its position among [`Space::states`].
    pub fn index(self) -> usize {
        self.0
    }
}

/// The states that can be reached from some seeds, and the faults that each can reach.
pub struct Space<'m> {
    pub(super) choices: Choices<'m>,
    pub(super) graph: Graph,
    faults: Faults,
    is_reduced: bool,
    /// For each state that is no seed, the state before it on its trace and the edge from there.
    traces: OnceLock<Vec<Option<(usize, Edge)>>>,
}

/// How to explore, beyond what [`Options`] say.
#[derive(Clone, Copy)]
pub(super) struct Setup<'a> {
    pub(super) breadth: Breadth,
    pub(super) resume_defers: bool,
    /// The later versions that may look at the values.
    pub(super) readers: &'a [&'a Version],
    /// Whether sums of unknown numbers are followed.
    pub(super) is_linear: bool,
    /// Whether it assumes [`Bound::Overflow`].
    pub(super) has_room: bool,
    /// For each node, the variables that are not remembered from one step to the next.
    pub(super) forgotten: &'a [Variables],
}

impl From<Breadth> for Setup<'_> {
    fn from(breadth: Breadth) -> Self {
        Self {
            breadth,
            resume_defers: false,
            readers: &[],
            is_linear: false,
            has_room: false,
            forgotten: &[],
        }
    }
}

impl Setup<'_> {
    fn of_change(breadth: Breadth) -> Self {
        Self {
            has_room: true,
            ..breadth.into()
        }
    }
}

impl Options {
    fn breadth(self) -> Breadth {
        match self.reduce {
            true => Breadth::Reduced,
            false => Breadth::All,
        }
    }
}

impl<'m> Space<'m> {
    /// Explores from all the seeds at once, so that what they share is explored once.
    pub fn explore(model: &'m Model, seeds: &[Seed], options: Options) -> Self {
        Self::with_breadth(model, seeds, options, options.breadth())
    }

    /// The same for the review of a change, which assumes [`Bound::Overflow`] from the outset. So do the next two.
    pub(crate) fn for_change(model: &'m Model, seeds: &[Seed], options: Options) -> Self {
        Self::build(model, seeds, options, Setup::of_change(options.breadth()))
    }

    /// Explores with reduction for the outlooks of the seeds alone, so that a resume too may put decisions off.
    pub(crate) fn for_outlooks(model: &'m Model, seeds: &[Seed], options: Options) -> Self {
        Self::build(
            model,
            seeds,
            options,
            Setup {
                resume_defers: true,
                ..Setup::of_change(Breadth::Reduced)
            },
        )
    }

    /// Lists the states with values that stand for all which this model or a later one can tell apart.
    pub(crate) fn for_readers(
        model: &'m Model,
        seeds: &[Seed],
        options: Options,
        readers: &[&Version],
    ) -> Self {
        Self::build(
            model,
            seeds,
            options,
            Setup {
                readers,
                ..Setup::of_change(Breadth::All)
            },
        )
    }

    /// Finds the successors of the seeds, and no more.
    pub(crate) fn one_step(model: &'m Model, seeds: &[Seed]) -> Self {
        Self::sampled(
            model,
            seeds,
            Options::default(),
            Breadth::FirstStep.into(),
            Sampling::None,
        )
    }

    pub(super) fn with_breadth(
        model: &'m Model,
        seeds: &[Seed],
        options: Options,
        breadth: Breadth,
    ) -> Self {
        Self::build(model, seeds, options, breadth.into())
    }

    pub(super) fn sampled(
        model: &'m Model,
        seeds: &[Seed],
        options: Options,
        setup: Setup,
        sampling: Sampling,
    ) -> Self {
        let mut data = Data::new(model, options.keep_values, setup.readers, sampling);
        data.arithmetic = setup.is_linear.then(|| Arithmetic::of(model)).flatten();
        data.has_room = setup.has_room;
        let mut seeds = seeds.to_vec();
        for seed in seeds.iter_mut().filter(|_| data.arithmetic.is_none()) {
            forget_order(model, &mut seed.case);
        }
        let mut stepper = Stepper::new(model, options, data);
        stepper.forgotten = setup.forgotten.to_vec();
        let mut choices = Choices {
            stepper,
            reducer: (setup.breadth == Breadth::Reduced)
                .then(|| Reducer::new(model))
                .flatten(),
            seeds,
            resume_defers: setup.resume_defers,
        };
        let (mut graph, is_reduced) = choices.explore(setup.breadth, options.max_states);
        (graph.bounds)
            .extend((setup.has_room && has_wide_arithmetic(model)).then_some(Bound::Overflow));
        Self {
            faults: Faults::of(&graph),
            choices,
            graph,
            is_reduced: is_reduced || !setup.forgotten.is_empty(),
            traces: OnceLock::new(),
        }
    }

    pub(super) fn seed_outlooks(&self) -> impl Iterator<Item = Outlook> {
        self.graph
            .seeds
            .iter()
            .map(|state| self.outlook(StateId(*state)))
    }

    /// The state of the seed at this position.
    pub fn seed(&self, seed: usize) -> StateId {
        StateId(self.graph.seeds[seed])
    }

    /// Its states: the seeds, and then, without reduction, the rest by their distance from them.
    pub fn states(&self) -> impl ExactSizeIterator<Item = StateId> + use<> {
        (0..self.graph.len()).map(StateId)
    }

    /// Whether it was explored to the end, and not to a bound.
    pub fn is_complete(&self) -> bool {
        self.graph.facts.iter().all(|facts| facts.is_explored)
    }

    /// Whether the reduction left any state out.
    pub fn is_reduced(&self) -> bool {
        self.is_reduced
    }

    /// Whether some condition or script was followed each way, because it depends on an unknown value.
    pub fn has_guesses(&self) -> bool {
        !self.graph.gambles.is_empty()
    }

    /// The case that a state stands for. Its siblings may be in another order than on a run to it.
    pub fn case(&self, state: StateId) -> Case {
        unpack(self.graph.store.get(state.0)).1
    }

    /// The states that one step leads to. One may be listed more than once.
    pub fn successors(&self, state: StateId) -> impl Iterator<Item = StateId> {
        self.graph
            .edges(state.0)
            .iter()
            .map(|edge| StateId(edge.state()))
    }

    /// Whether the element runs in some explored step.
    pub fn runs(&self, at: ElementRef) -> bool {
        self.graph.ran[usize::from(at.node.0)].contains(at.element)
    }

    /// What can become of a case in this state. It looks no further than one step.
    pub fn outlook(&self, StateId(state): StateId) -> Outlook {
        let is_certain = |fault: &FlowFault| self.faults.approach(*fault).certain.reaches(state);
        let is_possible = |fault: &FlowFault| {
            !is_certain(fault) && self.faults.approach(*fault).possible.reaches(state)
        };
        let is_stuck = |state: usize| {
            let facts = &self.graph.facts[state];
            facts.is_explored && !facts.has_ended && self.graph.edges(state).is_empty()
        };
        let facts = &self.graph.facts[state];
        let resumes_stuck = facts.is_due
            && facts.is_explored
            && self
                .graph
                .edges(state)
                .iter()
                .all(|edge| is_stuck(edge.state()));
        Outlook {
            is_stuck: is_stuck(state) || resumes_stuck,
            certain: FlowFault::ALL.into_iter().filter(is_certain).collect(),
            possible: FlowFault::ALL.into_iter().filter(is_possible).collect(),
            is_bounded: self.faults.bound.reaches(state),
        }
    }

    /// The fewest explored steps from a seed to a fault: a certain one if it has one, else a possible one.
    pub fn witness(&self, seed: usize, fault: FlowFault) -> Option<Witness> {
        let (approach, mut state) = (self.faults.approach(fault), self.graph.seeds[seed]);
        let (distances, avoided) = match approach.certain.reaches(state) {
            true => (&approach.certain, Edge::GUESSED),
            false => (&approach.possible, 0),
        };
        let edges = |state| {
            self.graph
                .edges(state)
                .iter()
                .filter(|edge| !edge.has(avoided))
        };
        let mut path = Vec::new();
        for left in (0..distances.get(state)?).rev() {
            let edge = edges(state).find(|edge| distances.get(edge.state()) == Some(left))?;
            path.push(*edge);
            state = edge.state();
        }
        if fault == FlowFault::Collision {
            path.extend(edges(state).find(|edge| edge.has(Edge::COLLIDES)));
        }
        let end = if avoided == 0 {
            End::AnyState
        } else {
            End::CertainFault
        };
        let mut witness = self.follow(seed, &path, end);
        witness.is_certain &= avoided != 0;
        Some(witness)
    }

    /// The position of a seed and the fewest steps from it to a state, with no guess if that can be had.
    pub fn trace(&self, StateId(state): StateId) -> (usize, Witness) {
        let (seed, path) = self.path_to(state);
        (seed, self.follow(seed, &path, End::AnyState))
    }

    /// Runs in which nothing catches the error of this event, the shortest first.
    pub(super) fn failing(&self, at: ElementRef) -> impl Iterator<Item = Witness> {
        (self.graph.failures.get(&at).into_iter().flatten()).map(move |(state, last)| {
            let (seed, mut path) = self.path_to(*state);
            path.push(*last);
            self.follow(seed, &path, End::Failure(at))
        })
    }

    fn path_to(&self, mut state: usize) -> (usize, Vec<Edge>) {
        let traces = self.traces.get_or_init(|| self.find_traces());
        let mut path = Vec::new();
        while let Some((before, edge)) = traces[state] {
            path.push(edge);
            state = before;
        }
        path.reverse();
        let seed = self.graph.seeds.iter().position(|seed| *seed == state);
        (seed.expect("every state was reached from a seed"), path)
    }

    /// The steps from a seed through these states, unless one is no successor of the one before.
    pub fn route(&self, seed: usize, through: &[StateId]) -> Option<Witness> {
        let mut state = self.graph.seeds[seed];
        let edge_to = |StateId(next): &StateId| {
            let edges = self
                .graph
                .edges(std::mem::replace(&mut state, *next))
                .iter()
                .copied();
            edges
                .filter(|edge| edge.state() == *next)
                .min_by_key(|edge| edge.has(Edge::GUESSED))
        };
        let path: Vec<Edge> = through.iter().map(edge_to).collect::<Option<_>>()?;
        Some(self.follow(seed, &path, End::AnyState))
    }

    fn find_traces(&self) -> Vec<Option<(usize, Edge)>> {
        let mut traces = vec![None; self.graph.len()];
        let mut is_seen = vec![false; self.graph.len()];
        self.graph
            .seeds
            .iter()
            .for_each(|seed| is_seen[*seed] = true);
        for avoided in [Edge::GUESSED, 0] {
            let mut queue: VecDeque<usize> = self.graph.states(|state, _| is_seen[state]).into();
            while let Some(state) = queue.pop_front() {
                for edge in self
                    .graph
                    .edges(state)
                    .iter()
                    .filter(|edge| !edge.has(avoided))
                {
                    if !std::mem::replace(&mut is_seen[edge.state()], true) {
                        traces[edge.state()] = Some((state, *edge));
                        queue.push_back(edge.state());
                    }
                }
            }
        }
        traces
    }
}
