//! Partial-order reduction: of branches that cannot affect each other, move one at a time.
//!
//! # What is explored
//!
//! A state is divided into *threads* (`threads`) along the blocks of its nodes (`blocks`). In a state
//! with a thread T that can surely move, only T's steps and T's *guards* are explored: the events that
//! cancel a scope around T. Let w be any steps of the rest, and t a step of T.
//!
//! 1. *w and t commute.* The branches of a block share no arc, element or written variable, and nothing
//!    in them terminates or throws past the branch (`escapes`). So w neither enables nor disables t, and
//!    each runs the same elements and logs the same collisions in either order.
//! 2. *Except at a meeting*: a join, or the end of an instance. What follows it, K, runs in the step of
//!    whichever thread comes last. Each branch holds one token, so K begins in the same state and with
//!    no other work queued, and w t K equals t w K. That fails only if K reads the sender, is stopped (which
//!    stops a different check-in), or fits into the budget of one step and not of another.
//! 3. *A guard erases*: after w, a guard g leads where g followed by the part of w outside its scope does.
//!
//! The exceptions in 2 are watched for (`Watch`), and the exploration starts again without the meeting
//! that shows one. That is enough: a shortest run that ends in an exception has none before its last
//! step, so it can be reordered into an explored run that ends in one.
//!
//! # Why no finding is lost or made
//!
//! Take any run from an explored state. If it has a step of T or a guard, move the first to the front
//! by 1 to 3; what is left is shorter. If it has none, take a step of T and then the same run. That
//! cannot go on for ever, because the builder widens states until each reaches, without guards, one
//! that is explored in full; so a thread that loops does not make the others be ignored. Hence every run
//! extends to one that is explored up to order, and **collisions** and **elements that run** are the same.
//! A run into a state with no step must hold a step of T or a guard, so each explored state reaches
//! the same **deadlocks** and **ends** as in full. And as every successor of a state that reaches
//! neither is such a state too, one is explored if one exists: the same **livelocks**.
//!
//! # Decisions
//!
//! A step that enters k branches, each with a choice at its head, has 2^k outcomes. In a thread with
//! no guard, such a decision is put off (`deferral`) and becomes a step of that thread, which by 1 can
//! be moved back into the step that it came from. This too is given up if such a step is ever stopped
//! or reads the sender, or if all of them together might not fit into one budget.
//!
//! Where a state cannot be divided, `sequences` still leaves out some orders.

mod blocks;
mod deferral;
mod escapes;
mod sequences;
mod threads;

pub(super) use sequences::Sequences;
pub(super) use threads::{Role, Threads};

use instar_core::encoding::{
    ElementIndex, ElementRef, Elements, Instances, Kind, Model, Node, NodeIndex,
};
use instar_core::oracle;
use instar_core::oracle::machine::{MAX_INSTANCES, cost};
use instar_core::state::{Case, Instance};
use rustc_hash::{FxHashMap, FxHashSet};

use self::blocks::Blocks;
use self::escapes::Escapes;
use self::threads::Division;
use super::outcomes::Outcomes;
use super::stepper::Offer;
use crate::liveness::is_coupled;

/// What earlier explorations have shown that the reduction cannot rely on.
#[derive(Clone, Debug, Default)]
pub(super) struct Distrust {
    meetings: FxHashSet<ElementRef>,
    pub(super) deferral: bool,
    everything: bool,
}

pub(super) struct Reducer<'m> {
    model: &'m Model,
    escapes: Escapes<'m>,
    blocks: Vec<Blocks>,
    deferrable: Vec<Elements>,
    /// The most instances that a case has at once.
    instances: usize,
    /// The most that one review charges.
    review: usize,
    pub(super) distrust: Distrust,
}

impl<'m> Reducer<'m> {
    /// There is none for a model that is coupled, or that may reach the limit on instances: both tie all threads together.
    pub(super) fn new(model: &'m Model) -> Option<Self> {
        (!is_coupled(model)).then_some(())?;
        let instances = most_instances(model, NodeIndex::ROOT, MAX_INSTANCES)?;
        let escapes = Escapes::of(model);
        let nodes = || model.nodes().map(|(_, node)| node);
        let join_inputs = |node: &Node| {
            node.inclusive_joins()
                .iter()
                .map(|j| j.inputs.len())
                .sum::<usize>()
        };
        let blocks: Vec<Blocks> = nodes().map(|node| blocks::blocks(node, &escapes)).collect();
        Some(Self {
            model,
            deferrable: deferral::deferrable(model, &blocks),
            escapes,
            blocks,
            instances,
            review: cost::SETTLE + cost::JOIN_INPUT * nodes().map(join_inputs).max()?,
            distrust: Distrust::default(),
        })
    }

    pub(super) fn threads(&self, instances: &[Instance]) -> Threads {
        let mut division = Division {
            reducer: self,
            instances,
            found: Threads::default(),
        };
        if !self.distrust.everything && !instances.is_empty() && division.can_divide(0) {
            division.divide(0);
        }
        division.found
    }

    /// Whether the gateway `e`, which a token has reached in the middle of a step, can be left for later.
    pub(super) fn may_defer(&self, instances: &[Instance], i: usize, e: ElementIndex) -> bool {
        let node = instances[i].node;
        let at = ElementRef { node, element: e };
        if self.distrust.deferral || !self.deferrable[usize::from(node.0)].contains(e) {
            return false;
        }
        let is_alone = |thread: &threads::Thread| thread.is_token_before(self.model, i, at);
        let Some(thread) = self.threads(instances).list.into_iter().find(is_alone) else {
            return false;
        };
        let case = Case {
            instances: instances.to_vec(),
        };
        let mut waiting = oracle::waiting(self.model, &case).into_iter();
        waiting.all(|w| thread.role(self.model, instances, w.instance, w.at) != Role::Guard)
    }

    /// The gateways whose decisions have been put off.
    pub(super) fn deferred(&self, case: &Case) -> Vec<Offer> {
        let mut offers = Vec::new();
        for (i, instance) in case
            .instances
            .iter()
            .enumerate()
            .filter(|_| !self.distrust.deferral)
        {
            let node = instance.node;
            for element in self.deferrable[usize::from(node.0)].iter() {
                if self.model[node][element].pre.meets(instance.tokens) {
                    offers.push(Offer::At(i, ElementRef { node, element }));
                }
            }
        }
        offers
    }
}

/// The most instances in a tree under `node`, unless that may be more than `room`.
fn most_instances(model: &Model, node: NodeIndex, room: usize) -> Option<usize> {
    let mut left = room.checked_sub(1)?;
    for (_, row) in model[node].elements() {
        if let Kind::SubProcess {
            child, instances, ..
        } = row.kind
        {
            let at_once = match instances {
                Instances::Parallel(times) => usize::from(times).max(1),
                _ => 1,
            };
            left = left.checked_sub(at_once * most_instances(model, child, left)?)?;
        }
    }
    Some(room - left)
}

/// What an exploration has relied on, and what it has seen.
#[derive(Default)]
pub(super) struct Watch {
    relied_on: FxHashSet<ElementRef>,
    pub(super) has_reduced: bool,
    seen: Distrust,
    /// The dearest step that put a decision off, and the dearest run of each decision.
    deferring_cost: usize,
    deferred_costs: FxHashMap<ElementRef, usize>,
}

impl Watch {
    pub(super) fn rely_on(&mut self, threads: &Threads) {
        self.has_reduced = true;
        self.relied_on.extend(&threads.meetings);
    }

    pub(super) fn see(
        &mut self,
        reducer: &Reducer,
        case: &Case,
        offer: &Offer,
        outcomes: &Outcomes,
    ) {
        // In another order each rule might review, and an interruption might remove every instance.
        let removals = usize::from(outcomes.interrupts) * reducer.instances * cost::REMOVE;
        let dearest = outcomes.cost + outcomes.rules * reducer.review + removals;
        self.seen.meetings.extend(&outcomes.fragile);
        if 2 * dearest > cost::BUDGET {
            self.seen.meetings.extend(&outcomes.meetings);
            self.seen.everything |= reducer.threads(&case.instances).list.len() > 1;
        }
        match *offer {
            Offer::At(_, at) if !reducer.model[at].waits() => {
                let cost = self.deferred_costs.entry(at).or_default();
                *cost = dearest.max(*cost);
                self.seen.deferral |= outcomes.reads_sender
                    || outcomes.endless.is_some()
                    || !outcomes.stopped.is_empty();
            }
            _ if outcomes.defers => self.deferring_cost = self.deferring_cost.max(dearest),
            _ => {}
        }
        if outcomes.defers {
            self.has_reduced = true;
            for accepted in &outcomes.accepted {
                self.rely_on(&reducer.threads(&accepted.case.instances));
            }
        }
    }

    /// Tells the reducer what it relied on wrongly, and whether there was anything.
    pub(super) fn correct(&self, reducer: &mut Reducer) -> bool {
        let distrust = &mut reducer.distrust;
        let deferred_cost: usize = self.deferred_costs.values().sum();
        let deferral = self.seen.deferral || self.deferring_cost + deferred_cost > cost::BUDGET;
        let is_wrong = (deferral && !distrust.deferral)
            || (self.seen.everything && self.has_reduced)
            || !self.seen.meetings.is_disjoint(&self.relied_on);
        if is_wrong {
            distrust.meetings.extend(&self.seen.meetings);
            distrust.deferral |= deferral;
            distrust.everything |= self.seen.everything;
        }
        is_wrong
    }
}
