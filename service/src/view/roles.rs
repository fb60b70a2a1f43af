//! Who holds the roles of a case, and who may change that.

use alloy_primitives::Address;
use instar_core::access::{Binding, Policy, Statement, Verb};
use instar_core::encoding::{self, RoleIndex};
use instar_core::world::Edition;
use serde::Serialize;
use utoipa::ToSchema;

use super::turns::{Turn, turns};
use super::work::{WorkKind, drawn, title};
use super::{CaseRecord, InstanceRef, ModelView, Status};
use crate::schemas::Account;

/// The roles of one instance. There are none if its case began with no policy.
#[derive(Default, Serialize, ToSchema)]
pub(crate) struct Roles {
    roles: Vec<Role>,
}

/// A role in one instance.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Role {
    role: String,
    /// The instance.
    p_case: Account,
    /// The name of that, unless it is the root.
    scope: Option<String>,
    turns: Vec<Turn>,
    /// The sub-processes in whose instances the policy has it bound.
    under: Vec<String>,
    state: Standing,
    /// Who holds it in this instance, or is nominated for it.
    actor: Option<Account>,
    /// Who acts in it here: its actor in the nearest instance, from this one up, where it is held.
    holder: Option<Account>,
    /// The roles that have voted for its nomination or release.
    accepted: Vec<String>,
    /// Those that have voted against that.
    refused: Vec<String>,
    /// Who may do what about it now. The policy may still rule a nominee out.
    entitled: Vec<Entitled>,
    /// The titles of the tasks that wait until it is held.
    holds_up: Vec<String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Standing {
    Unbound,
    Nominated,
    Bound,
    Releasing,
}

#[derive(Serialize, ToSchema)]
struct Entitled {
    deed: Deed,
    role: String,
    /// Who speaks for that role. There is none for `claim`, which anyone may do.
    account: Option<Account>,
}

/// `claim`: nominate oneself. `withdraw`: call a ballot off.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Deed {
    Nominate,
    Claim,
    Release,
    Vote,
    Withdraw,
}

/// A role in a live instance of a case that has roles.
#[derive(Clone, Copy)]
pub(crate) struct Seat<'m> {
    pub(crate) place: InstanceRef<'m>,
    pub(super) policy: &'m Policy,
    pub(super) role: RoleIndex,
}

impl<'m> Seat<'m> {
    pub(super) fn all_at(place: InstanceRef<'m>) -> impl Iterator<Item = Self> {
        let policy = place
            .model
            .history
            .policy()
            .filter(|_| place.case.roles.is_some());
        let seats = move |policy: &'m Policy| {
            policy.named_roles().map(move |(role, _)| Self {
                place,
                policy,
                role,
            })
        };
        policy.into_iter().flat_map(seats)
    }

    /// Each role in every instance in which it is or can be bound. One that has no such instance now is in the root.
    pub(crate) fn all_of(model: &'m ModelView, case: &'m CaseRecord) -> Vec<Self> {
        let at = |instance| {
            Self::all_at(InstanceRef {
                model,
                case,
                instance,
            })
        };
        let is_here =
            |it: &Self| it.binding().is_some() || it.statements(Verb::Nominate).next().is_some();
        let inner = Vec::from_iter((1..case.births.len()).flat_map(at).filter(is_here));
        let in_root =
            at(0).filter(|it| is_here(it) || inner.iter().all(|other| other.role != it.role));
        in_root.chain(inner.iter().copied()).collect()
    }

    fn binding(self) -> Option<Binding> {
        let bindings = self.place.case.roles.as_ref()?.get(self.place.instance)?;
        bindings.get(&self.role).copied()
    }

    pub(super) fn statements(self, verb: Verb) -> impl Iterator<Item = &'m Statement> {
        let InstanceRef { case, instance, .. } = self.place;
        (self.policy.statements.iter()).filter(move |it| {
            (it.verb, it.role) == (verb, self.role) && it.applies_in(&case.now.case, instance)
        })
    }

    /// Who speaks for a role. The role in question is spoken for by its actor.
    pub(super) fn voice(self, role: RoleIndex) -> Option<Address> {
        match role == self.role {
            true => self.binding().map(|it| it.actor),
            false => self.place.case.holder(self.place.instance, role),
        }
    }

    /// What "Roles" in `SPEC.md` lets each role do about it now.
    pub(super) fn deeds(self) -> Vec<(Deed, RoleIndex)> {
        let askers = |verb| self.statements(verb).map(|it| it.by);
        let mut deeds = Vec::new();
        match self.binding().map(|it| it.ballot) {
            _ if self.place.case.status == Status::Ended => {}
            None => deeds.extend(askers(Verb::Nominate).map(|by| match by == self.role {
                true => (Deed::Claim, by),
                false => (Deed::Nominate, by),
            })),
            Some(None) => deeds.extend(askers(Verb::Release).map(|by| (Deed::Release, by))),
            Some(Some(ballot)) => {
                let statement = &self.policy.statements[ballot.statement];
                let endorsers =
                    encoding::Roles::from_iter(statement.endorsers.iter().flat_map(|it| it.iter()));
                deeds.extend(
                    (endorsers - ballot.accepted - ballot.refused)
                        .iter()
                        .map(|it| (Deed::Vote, it)),
                );
                let others = askers(Verb::Nominate)
                    .chain([self.role])
                    .filter(|_| ballot.verb == Verb::Nominate);
                let withdrawers = others
                    .chain([statement.by])
                    .filter(|_| self.place.case.edition > Edition::FIRST);
                deeds.extend(withdrawers.map(|it| (Deed::Withdraw, it)));
            }
        }
        deeds.sort();
        deeds.dedup();
        deeds
    }

    /// Whether it waits for a nomination or a vote, by this account if one is given.
    pub(crate) fn waits_for(self, actor: Option<Address>) -> bool {
        let is_free = self
            .place
            .case
            .holder(self.place.instance, self.role)
            .is_none();
        let is_theirs = |role| {
            self.voice(role)
                .is_some_and(|it| actor.is_none_or(|own| own == it))
        };
        self.deeds().into_iter().any(|(deed, by)| match deed {
            Deed::Claim => is_free,
            Deed::Nominate => is_free && is_theirs(by),
            Deed::Vote => is_theirs(by),
            Deed::Release | Deed::Withdraw => false,
        })
    }

    /// Whether a ballot is open, or a task waits for its holder.
    pub(crate) fn is_pressing(self) -> bool {
        self.binding().is_some_and(|it| it.ballot.is_some()) || !self.holds_up().is_empty()
    }

    fn holds_up(self) -> Vec<String> {
        let InstanceRef {
            model,
            case,
            instance,
        } = self.place;
        let model = model.model_of(case);
        let own = (case.work.iter()).filter(|it| it.role == Some(self.role) && it.holder.is_none());
        let here = own.map(|it| it.waiting).filter(|it| {
            WorkKind::of(model, it.at) == WorkKind::Task
                && case.upward(it.instance).any(|it| it == instance)
        });
        let mut titles = Vec::from_iter(here.map(|it| title(model, it.at)));
        titles.dedup();
        titles
    }
}

impl From<Seat<'_>> for Role {
    fn from(seat: Seat) -> Self {
        let InstanceRef {
            model: view,
            case,
            instance,
        } = seat.place;
        let (model, policy, binding) = (view.model_of(case), seat.policy, seat.binding());
        let ballot = binding.and_then(|binding| binding.ballot);
        let names = |roles: Option<encoding::Roles>| {
            Vec::from_iter(
                roles
                    .unwrap_or_default()
                    .iter()
                    .map(|role| policy.name(role)),
            )
        };
        let name_of = |node: encoding::NodeIndex| {
            let inner = model
                .node(node)
                .filter(|_| node != encoding::NodeIndex::ROOT);
            inner.map(|it| drawn(model, it.label()).name)
        };
        let nominations = (policy.statements.iter())
            .filter(|it| (it.verb, it.role) == (Verb::Nominate, seat.role));
        let mut under = Vec::from_iter(nominations.filter_map(|it| name_of(it.scope)));
        under.dedup();
        let entitled = |(deed, role)| Entitled {
            deed,
            role: policy.name(role),
            account: seat.voice(role).map(Account),
        };
        Self {
            role: policy.name(seat.role),
            p_case: Account(case.addresses[instance]),
            scope: name_of(case.now.case.instances[instance].node),
            turns: turns(view, case, instance, None),
            under,
            state: match (binding, ballot.map(|ballot| ballot.verb)) {
                (None, _) => Standing::Unbound,
                (_, None) => Standing::Bound,
                (_, Some(Verb::Nominate)) => Standing::Nominated,
                (_, Some(Verb::Release)) => Standing::Releasing,
            },
            actor: binding.map(|binding| Account(binding.actor)),
            holder: case.holder(instance, seat.role).map(Account),
            accepted: names(ballot.map(|ballot| ballot.accepted)),
            refused: names(ballot.map(|ballot| ballot.refused)),
            entitled: seat.deeds().into_iter().map(entitled).collect(),
            holds_up: seat.holds_up(),
        }
    }
}

impl Roles {
    pub(crate) fn at(place: InstanceRef) -> Self {
        let roles = Seat::all_at(place).map(Role::from).collect();
        Self { roles }
    }
}
