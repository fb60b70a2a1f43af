//! Which cases of a model run and what waits in them, kept up one case at a time.

use std::collections::{BTreeSet, HashMap};

use alloy_primitives::Address;
use instar_core::oracle;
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
        let waiting = oracle::waiting(history.model(now.version), &now.case);
        for (position, waiting) in waiting.into_iter().enumerate() {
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

    /// What an actor may do, or else all that waits. Cases without roles are older than those with.
    pub(crate) fn items(&self, actor: Option<Address>) -> [&BTreeSet<Item>; 2] {
        let of = |performer| self.by_performer.get(&performer).unwrap_or(&NOTHING);
        match actor {
            Some(_) => [of(Performer::Anyone), of(Performer::Holder(actor))],
            None => [&self.all, &NOTHING],
        }
    }
}
