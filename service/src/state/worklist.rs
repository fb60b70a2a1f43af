//! Which cases of a model run and what waits in them, kept up one case at a time.

use std::collections::{BTreeSet, HashMap};

use alloy_primitives::Address;
use instar_core::encoding::Model;
use instar_core::oracle::{self, Waiting};
use instar_core::state::Case;
use instar_core::world::World;

/// A case, and a position among all that waits in it.
pub(crate) type Item = (usize, usize);

#[derive(Default)]
pub(crate) struct Worklist {
    pub(crate) running: BTreeSet<usize>,
    pub(crate) ended: BTreeSet<usize>,
    all: BTreeSet<Item>,
    by_performer: HashMap<Performer, BTreeSet<Item>>,
    /// For each running case, the performer of each of its items.
    performers: HashMap<usize, Vec<Performer>>,
    /// The time of each case's next timer, until the service has reported it or found that it cannot.
    timers: BTreeSet<(u64, usize)>,
    timer_of: HashMap<usize, u64>,
}

/// What waits in a case, but for its timers.
pub(crate) fn work_in(model: &Model, case: &Case) -> Vec<Waiting> {
    let mut waiting = oracle::waiting(model, case);
    waiting.retain(|it| model[it.at.node].timer(it.at.element).is_none());
    waiting
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Performer {
    Anyone,
    /// The holder of its role, if that has one.
    Holder(Option<Address>),
}

static NOTHING: BTreeSet<Item> = BTreeSet::new();

impl Worklist {
    pub(crate) fn update(&mut self, world: &World, case: usize) {
        self.leave_timer(case);
        let earlier = self.performers.remove(&case).unwrap_or_default();
        for (position, performer) in earlier.into_iter().enumerate() {
            self.all.remove(&(case, position));
            (self.by_performer.entry(performer).or_default()).remove(&(case, position));
        }
        let (history, recorded) = (world.history(), &world.cases()[case]);
        if recorded.case.has_ended() {
            self.running.remove(&case);
            self.ended.insert(case);
            return;
        }
        self.running.insert(case);
        let now = oracle::moved(history, recorded);
        let policy = (history.policy()).filter(|_| world.casts()[case].roles.is_some());
        let model = history.model(now.version);
        if let Some(next) = oracle::timers(model, &now.case).first() {
            self.timers.insert((next.due, case));
            self.timer_of.insert(case, next.due);
        }
        for (position, waiting) in work_in(model, &now.case).into_iter().enumerate() {
            let performer = policy.map_or(Performer::Anyone, |policy| {
                Performer::Holder(world.holder(
                    case,
                    waiting.instance,
                    policy.performer(waiting.at),
                ))
            });
            self.all.insert((case, position));
            (self.by_performer.entry(performer).or_default()).insert((case, position));
            self.performers.entry(case).or_default().push(performer);
        }
    }

    /// When the first timer is due, and in which case.
    pub(crate) fn first_timer(&self) -> Option<(u64, usize)> {
        self.timers.first().copied()
    }

    /// Forgets the timer of a case until the case changes.
    pub(crate) fn leave_timer(&mut self, case: usize) {
        if let Some(due) = self.timer_of.remove(&case) {
            self.timers.remove(&(due, case));
        }
    }

    /// What an actor may do, or else all that waits. Cases without roles are older than those with.
    pub(crate) fn items(&self, actor: Option<Address>) -> [&BTreeSet<Item>; 2] {
        let of = |performer| self.by_performer.get(&performer).unwrap_or(&NOTHING);
        match actor {
            Some(_) => [of(Performer::Anyone), of(Performer::Holder(actor))],
            None => [&self.all, &NOTHING],
        }
    }
}
