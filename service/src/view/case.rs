//! One case, with all that lists and searches ask of it worked out.

use std::sync::Arc;

use alloy_primitives::Address;
use instar_client::ledger::{Entry, Ledger};
use instar_core::access::Bindings;
use instar_core::encoding::RoleIndex;
use instar_core::oracle::{self, Timer, Waiting};
use instar_core::versions::Versioned;
use instar_core::world::Edition;
use instar_models::describe;
use serde::Serialize;
use utoipa::ToSchema;

use crate::schemas::Tag;

pub(crate) struct CaseRecord {
    /// From 0.
    pub(crate) number: usize,
    /// The contract of each instance, the root first.
    pub(crate) addresses: Vec<Address>,
    /// The creation number of each.
    pub(crate) births: Vec<u64>,
    pub(crate) edition: Edition,
    pub(crate) key: Option<String>,
    /// As its next step will find it, on the last version that admits it.
    pub(crate) now: Versioned,
    /// As the chain has it, if that is on an earlier version.
    unmoved: Option<Box<Versioned>>,
    pub(crate) status: Status,
    /// The code of the error of which it has failed.
    pub(crate) failure: Option<String>,
    /// Those of each instance, if it has roles.
    pub(crate) roles: Option<Vec<Bindings>>,
    /// Each role that is held in one of its instances, with the position of that and its holder.
    pub(crate) holders: Vec<(usize, RoleIndex, Address)>,
    /// All that waits, but for timers.
    pub(crate) work: Vec<Work>,
    /// The next first.
    pub(crate) timers: Vec<Timer>,
    pub(crate) entries: Vec<Arc<Entry>>,
}

/// `due`: a change has given it work, which a resume does. `stuck`: it has not ended, nothing waits, and no timer runs.
#[derive(Clone, Copy, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    Running,
    Due,
    Stuck,
    Ended,
}

/// A task or an event that can be checked in.
#[derive(Clone, Copy)]
pub(crate) struct Work {
    pub(crate) waiting: Waiting,
    /// With none, anyone may check it in.
    pub(crate) role: Option<RoleIndex>,
    pub(crate) holder: Option<Address>,
}

impl Work {
    /// A timer has no role.
    pub(crate) fn of_timer(&Timer { instance, at, .. }: &Timer) -> Self {
        Self {
            waiting: Waiting {
                instance,
                at,
                copies: 1,
            },
            role: None,
            holder: None,
        }
    }

    pub(crate) fn is_for(&self, actor: Address) -> bool {
        self.role.is_none() || self.holder == Some(actor)
    }
}

fn held(
    (instance, bindings): (usize, &Bindings),
) -> impl Iterator<Item = (usize, RoleIndex, Address)> {
    let held = bindings.iter().filter(|(_, it)| it.is_held());
    held.map(move |(role, it)| (instance, *role, it.actor))
}

impl CaseRecord {
    /// `earlier` is its last record, whose entries it shares.
    pub(crate) fn new(
        ledger: &Ledger,
        number: usize,
        addresses: Vec<Address>,
        earlier: Option<&Self>,
    ) -> Self {
        let (world, history) = (ledger.world(), ledger.world().history());
        let (recorded, roles) = (&world.cases()[number], &world.casts()[number].roles);
        let now = oracle::moved(history, recorded);
        let model = history.model(now.version);
        let policy = history.policy().filter(|_| roles.is_some());
        let with_holder = |waiting: Waiting| {
            let role = policy.map(|policy| policy.performer(waiting.at));
            let holder = role.and_then(|role| world.holder(number, waiting.instance, role));
            Work {
                waiting,
                role,
                holder,
            }
        };
        let mut waiting = oracle::waiting(model, &now.case);
        waiting.retain(|it| model[it.at.node].timer(it.at.element).is_none());
        let timers = oracle::timers(model, &now.case);
        let mut entries = earlier.map(|it| it.entries.clone()).unwrap_or_default();
        let later = ledger.entries_of(number).skip(entries.len());
        entries.extend(later.cloned().map(Arc::new));
        Self {
            number,
            addresses,
            births: world.casts()[number].births.clone(),
            edition: world.edition(),
            key: describe::key(world, number),
            status: match waiting[..] {
                _ if now.case.has_ended() => Status::Ended,
                _ if now.version != recorded.version && oracle::is_due(history, recorded) => {
                    Status::Due
                }
                [] if timers.is_empty() => Status::Stuck,
                _ => Status::Running,
            },
            unmoved: (now.version != recorded.version).then(|| Box::new(recorded.clone())),
            failure: describe::failure(world, number),
            roles: roles.clone(),
            holders: roles.iter().flatten().enumerate().flat_map(held).collect(),
            work: waiting.into_iter().map(with_holder).collect(),
            now,
            timers,
            entries,
        }
    }

    pub(crate) fn root(&self) -> Address {
        self.addresses[0]
    }

    /// As the chain has it.
    pub(crate) fn recorded(&self) -> &Versioned {
        self.unmoved.as_deref().unwrap_or(&self.now)
    }

    pub(crate) fn tag(&self) -> Tag {
        Tag::of_case(&self.now)
    }

    /// Who acts in a role in an instance: its actor in the nearest, from that one up, where it is held.
    pub(crate) fn holder(&self, instance: usize, role: RoleIndex) -> Option<Address> {
        let held = |at: usize| {
            self.roles
                .as_ref()?
                .get(at)?
                .get(&role)
                .filter(|it| it.is_held())
        };
        self.upward(instance).find_map(held).map(|it| it.actor)
    }

    /// An instance, and then those around it up to the root.
    pub(crate) fn upward(&self, instance: usize) -> impl Iterator<Item = usize> {
        let parent = |it: &usize| Some(self.now.case.instances[*it].parent?.instance);
        std::iter::successors(Some(instance), parent)
    }
}
