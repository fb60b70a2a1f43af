//! Turns the moves of a search into transactions, by running them on the real model.
//!
//! A deferred decision is made later in the search than in reality, but each split of each instance
//! meets its decisions in the same order in both. So they are queued by split, and handed out as the
//! oracle asks for them.

use std::collections::VecDeque;
use std::rc::Rc;

use alloy_primitives::Address;
use rustc_hash::FxHashMap;

use super::deferred::Deferred;
use super::moves::{Move, decisions_at};
use crate::encoding::{Arcs, ElementIndex, ElementRef, Model};
use crate::oracle::{Decide, Machine};
use crate::state::{Case, Instance, Parent};
use crate::step::{Action, Step};

/// Names an instance in a way that does not depend on when it was made: for each generation, the
/// element that made it and how many that element had made before.
type Lineage = Rc<[(ElementIndex, usize)]>;

/// The lineage of each instance of a case, by position.
#[derive(Default)]
struct Family {
    members: Vec<Lineage>,
    births: FxHashMap<(Lineage, ElementIndex), usize>,
}

impl Family {
    /// Names the instances that are new since it last looked.
    fn welcome(&mut self, parents: impl Iterator<Item = Option<Parent>>) {
        for parent in parents.skip(self.members.len()) {
            let lineage = parent.map_or_else(Lineage::default, |parent| {
                let elder = &self.members[parent.instance];
                let births = self
                    .births
                    .entry((elder.clone(), parent.element))
                    .or_default();
                *births += 1;
                elder
                    .iter()
                    .copied()
                    .chain([(parent.element, *births)])
                    .collect()
            });
            self.members.push(lineage);
        }
    }

    fn keep(&mut self, live: &[bool]) {
        let mut live = live.iter();
        self.members.retain(|_| live.next() == Some(&true));
    }
}

/// A case of the real model, and the decisions that the search has in store for it.
pub(super) struct Derivation<'m> {
    model: &'m Model,
    case: Case,
    family: Family,
    queued: FxHashMap<(Lineage, ElementIndex), VecDeque<Arcs>>,
    /// The decisions of the current step.
    made: Vec<Arcs>,
    /// The splits that the current step has met with nothing queued.
    unguided: Vec<(usize, ElementRef)>,
}

impl<'m> Derivation<'m> {
    /// The transactions for `moves`; `None` if the real model refuses one.
    pub(super) fn run(
        model: &'m Model,
        deferred: Option<&Deferred>,
        moves: &[Rc<Move>],
    ) -> Option<(Vec<Step>, Self)> {
        let mut derivation = Self {
            model,
            case: Case::NONE,
            family: Family::default(),
            queued: FxHashMap::default(),
            made: Vec::new(),
            unguided: Vec::new(),
        };
        let mut steps = Vec::new();
        for (step, lineage) in derivation.queue_decisions(deferred, moves) {
            let mut action = step.action.clone();
            if let Action::CheckIn { instance, .. } = &mut action {
                *instance = derivation
                    .family
                    .members
                    .iter()
                    .position(|member| *member == lineage)?;
            }
            let (step, is_accepted) = derivation.take(step.sender, action);
            steps.push(is_accepted.then_some(step)?);
        }
        Some((steps, derivation))
    }

    pub(super) fn case(&self) -> &Case {
        &self.case
    }

    /// Returns the moves that are transactions, each with the instance that it is for.
    fn queue_decisions<'a>(
        &mut self,
        deferred: Option<&Deferred>,
        moves: &'a [Rc<Move>],
    ) -> Vec<(&'a Step, Lineage)> {
        let mut family = Family::default();
        let mut transactions = Vec::new();
        for made in moves {
            family.welcome(made.parents.iter().copied());
            for (number, ((i, at), arcs)) in
                made.splits.iter().zip(&made.step.decisions).enumerate()
            {
                let choice = deferred
                    .filter(|_| made.is_choice && number == 0)
                    .map(|d| &d.choices[at]);
                let element = choice.map_or(at.element, |choice| choice.split);
                let split = &self.model[at.node][element];
                let arcs = (*arcs & split.post) | split.plain();
                let queue = self
                    .queued
                    .entry((family.members[*i].clone(), element))
                    .or_default();
                match queue.back_mut() {
                    Some(last) if choice.is_some_and(|choice| choice.adds_to_last) => *last |= arcs,
                    _ => queue.push_back(arcs),
                }
            }
            match made.step.action {
                _ if made.is_choice => {}
                Action::Start(_) => transactions.push((&made.step, Lineage::default())),
                Action::CheckIn { instance, .. } => {
                    transactions.push((&made.step, family.members[instance].clone()));
                }
            }
            family.keep(&made.live);
        }
        transactions
    }

    /// Runs an action with the decisions that it asks for, and tells whether it was accepted.
    pub(super) fn take(&mut self, sender: Address, action: Action) -> (Step, bool) {
        self.unguided.clear();
        let (model, case) = (self.model, std::mem::replace(&mut self.case, Case::NONE));
        let mut machine = Machine::new(model, &case, sender, &mut *self);
        let is_accepted = machine.step(&action).is_ok();
        let family = &mut machine.decisions.family;
        family.welcome(machine.instances.iter().map(|instance| instance.parent));
        family.keep(&machine.live);
        self.case = machine.into_case();
        let step = Step {
            sender,
            action,
            decisions: std::mem::take(&mut self.made),
        };
        (step, is_accepted)
    }
}

impl Decide for &mut Derivation<'_> {
    fn decide(&mut self, instances: &[Instance], i: usize, at: ElementRef) -> Option<Arcs> {
        self.family
            .welcome(instances.iter().map(|instance| instance.parent));
        let queue = self
            .queued
            .get_mut(&(self.family.members[i].clone(), at.element));
        let decision = queue.and_then(VecDeque::pop_front).or_else(|| {
            // Nothing depended on this one. Taking the options in turn gets out of any silent loop.
            let visits = self
                .unguided
                .iter()
                .filter(|split| **split == (i, at))
                .count();
            self.unguided.push((i, at));
            let options: Vec<Arcs> = decisions_at(&self.model[at]).take(visits + 1).collect();
            options.get(visits % options.len().max(1)).copied()
        })?;
        self.made.push(decision);
        Some(decision)
    }

    fn has_more(&self) -> bool {
        false
    }
}
