//! Takes steps with decisions that were found in another order, or on a copy of the model.
//!
//! A search may decide later than a step does, but each split meets its decisions in the same order in
//! both. So they are queued by split, and handed out as the oracle asks for them.

use std::collections::VecDeque;
use std::rc::Rc;

use alloy_primitives::Address;
use instar_core::encoding::{Arcs, ElementIndex, ElementRef, Model};
use instar_core::oracle::machine::{Effect, Environment, Machine};
use instar_core::state::{Case, Instance, Parent};
use instar_core::step::{Action, Step};
use rustc_hash::FxHashMap;

use crate::decisions::decisions_at;

/// Names an instance in a way that does not depend on its position: for each generation, the element
/// that made it and how many that element had made by then.
pub(crate) type Lineage = Rc<[(ElementIndex, usize)]>;

/// Which instances share the queue of a split. It is as exact as the search can tell instances apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sharing {
    None,
    /// Those that the same elements made. Their lineages count nothing.
    ByPath,
    /// All that run its node. Their lineages are empty.
    ByNode,
}

/// The lineage of each instance of a case, by position.
pub(crate) struct Lineages {
    sharing: Sharing,
    by_position: Vec<Lineage>,
    made: FxHashMap<(Lineage, ElementIndex), usize>,
}

/// A case, and the decisions that are in store for it.
pub(crate) struct Replayer<'m> {
    model: &'m Model,
    case: Case,
    lineages: Lineages,
    queued: FxHashMap<(Lineage, ElementRef), VecDeque<Arcs>>,
    /// How often each split was met with nothing queued.
    turns: FxHashMap<(Lineage, ElementRef), usize>,
    /// The decisions of the current step.
    made: Vec<Arcs>,
}

/// The lineage of an instance under [`Sharing::ByPath`].
pub(crate) fn path_of(instances: &[Instance], i: usize) -> Lineage {
    let parents = std::iter::successors(instances[i].parent, |p| instances[p.instance].parent);
    let mut path = Vec::from_iter(parents.map(|parent| (parent.element, 0)));
    path.reverse();
    path.into()
}

impl Lineages {
    pub(crate) fn new(sharing: Sharing) -> Self {
        Self {
            sharing,
            by_position: Vec::new(),
            made: FxHashMap::default(),
        }
    }

    pub(crate) fn of(&self, instance: usize) -> Lineage {
        self.by_position[instance].clone()
    }

    /// Names the instances that are new since it last looked, given the parents of all.
    pub(crate) fn add_new(&mut self, parents: impl Iterator<Item = Option<Parent>>) {
        for parent in parents.skip(self.by_position.len()) {
            let parent = parent.filter(|_| self.sharing != Sharing::ByNode);
            let lineage = parent.map_or_else(Lineage::default, |Parent { instance, element }| {
                let above = &self.by_position[instance];
                let made = self.made.entry((above.clone(), element)).or_default();
                *made += usize::from(self.sharing == Sharing::None);
                above.iter().copied().chain([(element, *made)]).collect()
            });
            self.by_position.push(lineage);
        }
    }

    pub(crate) fn keep(&mut self, live: &[bool]) {
        let mut live = live.iter();
        self.by_position.retain(|_| live.next() == Some(&true));
    }
}

impl<'m> Replayer<'m> {
    pub(crate) fn new(model: &'m Model, case: Case, sharing: Sharing) -> Self {
        let mut lineages = Lineages::new(sharing);
        lineages.add_new(parents(&case.instances));
        Self {
            model,
            case,
            lineages,
            queued: FxHashMap::default(),
            turns: FxHashMap::default(),
            made: Vec::new(),
        }
    }

    pub(crate) fn case(&self) -> &Case {
        &self.case
    }

    /// The positions of the instances with this lineage, oldest first.
    pub(crate) fn positions(&self, lineage: &Lineage) -> impl Iterator<Item = usize> {
        let all = self.lineages.by_position.iter().enumerate();
        all.filter_map(move |(position, own)| (own == lineage).then_some(position))
    }

    pub(crate) fn queue(&mut self, lineage: Lineage, split: ElementRef) -> &mut VecDeque<Arcs> {
        self.queued.entry((lineage, split)).or_default()
    }

    /// Takes an action with the decisions that it asks for. If it is stopped, they are those up to there.
    ///
    /// A split with nothing queued takes its options in turn, which gets out of any silent loop.
    pub(crate) fn take(&mut self, sender: Address, action: Action) -> Result<Step, Step> {
        self.turns.clear();
        self.take_in_turn(sender, action)
    }

    /// The same, but the turns go on from the last step, which gets out of a loop that waits too.
    pub(crate) fn take_in_turn(&mut self, sender: Address, action: Action) -> Result<Step, Step> {
        let (result, decisions) = self.run(sender, |machine| machine.step(&action));
        let step = Step {
            sender,
            action,
            decisions,
        };
        if result.is_ok() { Ok(step) } else { Err(step) }
    }

    pub(crate) fn wake(&mut self, sender: Address) -> Effect {
        self.run(sender, |machine| machine.wake()).0
    }

    fn run(
        &mut self,
        sender: Address,
        work: impl FnOnce(&mut Machine<'m, &mut Self>) -> Effect,
    ) -> (Effect, Vec<Arcs>) {
        let (model, case) = (self.model, std::mem::replace(&mut self.case, Case::NONE));
        let mut machine = Machine::new(model, &case, sender, &mut *self);
        let result = work(&mut machine);
        let all = Vec::from_iter(parents(machine.instances()));
        let live = machine.live().to_vec();
        self.case = machine.into_case();
        self.lineages.add_new(all.into_iter());
        self.lineages.keep(&live);
        (result, std::mem::take(&mut self.made))
    }
}

fn parents(instances: &[Instance]) -> impl Iterator<Item = Option<Parent>> {
    instances.iter().map(|instance| instance.parent)
}

impl Environment for &mut Replayer<'_> {
    fn decision(&mut self, instances: &[Instance], i: usize, at: ElementRef) -> Option<Arcs> {
        self.lineages.add_new(parents(instances));
        let split = (self.lineages.of(i), at);
        let queued = self.queued.get_mut(&split).and_then(VecDeque::pop_front);
        let decision = queued.or_else(|| {
            let turns = self.turns.entry(split).or_default();
            *turns += 1;
            let options: Vec<Arcs> = decisions_at(&self.model[at]).take(*turns).collect();
            options.get((*turns - 1) % options.len().max(1)).copied()
        })?;
        self.made.push(decision);
        Some(decision)
    }

    fn has_decisions_left(&self) -> bool {
        false
    }
}
