//! What a transaction does to the tasks and roles of cases, for a ledger that keeps details.

use alloy_primitives::Address;
use instar_core::access::Verb;
use instar_core::encoding::{ElementRef, Kind, RoleIndex};
use instar_core::oracle;
use instar_core::step::{Action, Refusal, Step, Stop};
use instar_core::versions::Request;
use instar_core::world::Transaction;

use super::Ledger;

/// What a transaction has done for those who work on a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Effect {
    Ready(Task),
    /// It waited, and has gone without being done.
    Withdrawn(Task),
    Bound(RoleIndex, Address),
}

/// A task that waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
#[non_exhaustive]
pub struct Task {
    pub at: ElementRef,
    /// The version on which it waits.
    pub version: usize,
    /// Who holds its role.
    pub holder: Option<Address>,
    /// The creation number of its instance.
    instance: u64,
}

/// The tasks and the holders of one case.
#[derive(Default)]
pub(super) struct Standing {
    tasks: Vec<Task>,
    /// Each with the creation number of its instance.
    holders: Vec<(u64, RoleIndex, Address)>,
}

impl Ledger {
    /// The cases that a transaction may affect, as they stand before it. A task that it completes is left out.
    pub(super) fn standings(&self, transaction: &Transaction) -> Vec<(usize, Standing)> {
        let cases = self.world.cases();
        let done = match transaction {
            Transaction::Case(_, Request::Step(Step { action, .. })) => Some(action),
            _ => None,
        };
        let affected = match transaction {
            Transaction::Change(..) => {
                Vec::from_iter((0..cases.len()).filter(|it| !cases[*it].case.has_ended()))
            }
            _ => Vec::from_iter(self.world.case_of(transaction)),
        };
        let standing = |case| (case, self.standing(case, done));
        affected.into_iter().map(standing).collect()
    }

    /// What has happened to those cases since.
    pub(super) fn effects(&self, earlier: Vec<(usize, Standing)>) -> Vec<(usize, Effect)> {
        let mut effects = Vec::new();
        for (case, before) in earlier {
            let after = self.standing(case, None);
            let bound = after
                .holders
                .iter()
                .filter(|it| !before.holders.contains(it));
            let own = (bound.map(|&(_, role, actor)| Effect::Bound(role, actor)))
                .chain(before.tasks_beyond(&after).map(Effect::Withdrawn))
                .chain(after.tasks_beyond(&before).map(Effect::Ready));
            effects.extend(own.map(|effect| (case, effect)));
        }
        effects
    }

    fn standing(&self, case: usize, done: Option<&Action>) -> Standing {
        let (world, history) = (&self.world, self.world.history());
        let Some((recorded, cast)) = world.cases().get(case).zip(world.casts().get(case)) else {
            return Standing::default();
        };
        let now = oracle::moved(history, recorded);
        let model = history.model(now.version);
        let is_done = |it: &oracle::Waiting| match done {
            Some(&Action::CheckIn {
                instance, element, ..
            }) => (instance, element, 1) == (it.instance, it.at.element, it.copies),
            _ => false,
        };
        let task = |it: oracle::Waiting| Task {
            at: it.at,
            version: now.version,
            holder: (history.policy())
                .and_then(|policy| world.holder(case, it.instance, policy.performer(it.at))),
            instance: cast.births[it.instance],
        };
        let mut waiting = oracle::waiting(model, &now.case);
        waiting.retain(|it| matches!(model[it.at].kind, Kind::Task { .. }) && !is_done(it));
        let mut holders = Vec::new();
        for (bindings, instance) in cast.roles.iter().flatten().zip(&cast.births) {
            let held = (bindings.iter())
                .filter(|(_, it)| it.ballot.is_none_or(|ballot| ballot.verb == Verb::Release));
            holders.extend(held.map(|(role, it)| (*instance, *role, it.actor)));
        }
        Standing {
            tasks: waiting.into_iter().map(task).collect(),
            holders,
        }
    }

    /// The open split at which each decision of a transaction would be taken.
    pub(super) fn splits(&self, transaction: &Transaction) -> Vec<ElementRef> {
        let Transaction::Case(case, request) = transaction else {
            return Vec::new();
        };
        let split = |taken: usize| {
            let fewer = request.with_decisions(request.decisions()[..taken].to_vec());
            match self.predict(&Transaction::Case(*case, fewer)).outcome {
                Err(Stop::Refused(Refusal::DecisionMissing(at))) => Some(at),
                _ => None,
            }
        };
        (0..request.decisions().len()).map_while(split).collect()
    }
}

impl Standing {
    fn tasks_beyond(&self, other: &Self) -> impl Iterator<Item = Task> {
        let is_in = |task: &Task| {
            let mut others = other.tasks.iter();
            others.any(|it| (it.instance, it.at) == (task.instance, task.at))
        };
        self.tasks.iter().copied().filter(move |it| !is_in(it))
    }
}
