//! "Roles" in `SPEC.md`.

use alloy_primitives::Address;

use crate::access::{Ballot, Binding, Bindings, Policy, RoleRequest, Statement, Verb};
use crate::encoding::{Element, ElementRef, Model, NodeIndex, RoleIndex, Roles};
use crate::oracle::Rule;
use crate::oracle::rule::Ruling;
use crate::state::Instance;
use crate::step::{Action, Refusal, Step};
use crate::versions::Request;
use crate::world::{CaseRoles, Edition, World};

/// One live instance of a case that has roles.
struct InstanceRoles<'w> {
    world: &'w World,
    policy: &'w Policy,
    case: usize,
    instance: usize,
}

impl<'w> InstanceRoles<'w> {
    fn find(world: &'w World, case: usize, instance: usize) -> Ruling<Self> {
        let state = world.cases.get(case).map(|it| &it.case);
        if state.is_none_or(|it| it.has_ended() || instance >= it.instances.len()) {
            return Err((Rule::RefuseEnded, Refusal::Ended));
        }
        let policy = world
            .history
            .policy()
            .filter(|_| world.casts[case].roles.is_some());
        let policy = policy.ok_or((Rule::RefuseNoPolicy, Refusal::NoPolicy))?;
        Ok(Self {
            world,
            policy,
            case,
            instance,
        })
    }

    fn node(&self) -> NodeIndex {
        self.instances()[self.instance].node
    }

    fn held_by(&self, account: Address) -> Roles {
        let roles = self.policy.named_roles().map(|(role, _)| role);
        roles
            .filter(|role| self.world.holder(self.case, self.instance, *role) == Some(account))
            .collect()
    }

    /// The roles that the sender speaks for. The role in question is spoken for by its actor.
    fn voices(&self, request: &RoleRequest) -> Roles {
        let own = (request.sender == request.actor).then_some(request.role);
        (self.held_by(request.sender) - Roles::only(request.role)) | own.into_iter().collect()
    }

    fn instances(&self) -> &'w [Instance] {
        &self.world.cases[self.case].case.instances
    }

    fn has(&self, instance: usize, role: RoleIndex, account: Address) -> bool {
        let mut roles = self.world.casts[self.case].roles.iter();
        let binding = roles.find_map(|roles| roles[instance].get(&role));
        binding.is_some_and(|it| it.is_held() && it.actor == account)
    }

    /// Whether `inner` is `outer`, or below it.
    fn is_within(&self, inner: usize, outer: usize) -> bool {
        let parent = |i: &usize| Some(self.instances()[*i].parent?.instance);
        std::iter::successors(Some(inner), parent).any(|i| i == outer)
    }

    /// The roles that the account holds, or has in an instance below.
    fn reached_by(&self, account: Address) -> Roles {
        let below = (0..self.instances().len()).filter(|j| self.is_within(*j, self.instance));
        let roles = self.policy.named_roles().map(|(role, _)| role);
        let has_below = |role: &RoleIndex| below.clone().any(|j| self.has(j, *role, account));
        self.held_by(account) | roles.filter(has_below).collect()
    }

    fn meets_constraint(&self, statement: &Statement, actor: Address) -> bool {
        (statement.constraint.iter()).all(|it| {
            match it.is_negated && self.world.edition > Edition::FIRST {
                true => it.is_met_by(self.reached_by(actor)),
                false => it.is_met_by(self.held_by(actor)),
            }
        })
    }

    /// Whether the nominee has a role whose `not in` the new one would break.
    fn is_excluded(
        &self,
        &RoleRequest {
            verb, role, actor, ..
        }: &RoleRequest,
    ) -> bool {
        let (i, case) = (self.instance, &self.world.cases[self.case].case);
        let in_line =
            (0..self.instances().len()).filter(|j| self.is_within(*j, i) || self.is_within(i, *j));
        let breaks = |term: &Roles| {
            term.contains(role) && (self.reached_by(actor) | Roles::only(role)).contains_all(*term)
        };
        let excludes = |other: &Statement| {
            other.verb == Verb::Nominate
                && (other.constraint.iter()).any(|it| it.is_negated && it.terms.iter().any(breaks))
                && (in_line.clone())
                    .any(|j| other.applies_in(case, j) && self.has(j, other.role, actor))
        };
        self.world.edition > Edition::FIRST
            && verb == Verb::Nominate
            && self.policy.statements.iter().any(excludes)
    }

    /// Whether the request is the opposite of this ballot, and from somebody who may call that off.
    fn withdraws(&self, request: &RoleRequest, binding: Binding) -> bool {
        let Some(ballot) = binding.ballot.filter(|it| it.verb != request.verb) else {
            return false;
        };
        let mut entitled = Roles::only(self.policy.statements[ballot.statement].by);
        if ballot.verb == Verb::Nominate {
            let case = &self.world.cases[self.case].case;
            let nominations = (self.policy.statements.iter()).filter(|it| {
                (it.verb, it.role) == (Verb::Nominate, request.role)
                    && it.applies_in(case, self.instance)
            });
            entitled |= nominations.map(|it| it.by).chain([request.role]).collect();
        }
        self.world.edition > Edition::FIRST
            && binding.actor == request.actor
            && self.voices(request).meets(entitled)
    }

    fn ask(
        &self,
        request: &RoleRequest,
        binding: Option<Binding>,
    ) -> Ruling<(Rule, Option<Binding>)> {
        let RoleRequest {
            verb, role, actor, ..
        } = *request;
        if binding.is_some_and(|binding| self.withdraws(request, binding)) {
            return Ok((Rule::WithdrawBallot, standing(verb, true, actor)));
        }
        if binding != standing(verb, false, actor) {
            return Err((Rule::RefuseStanding, Refusal::WrongStanding));
        }
        let voices = self.voices(request);
        let allows = |it: &Statement| {
            (it.verb, it.role) == (verb, role)
                && it.applies_in(&self.world.cases[self.case].case, self.instance)
                && voices.contains(it.by)
                && self.meets_constraint(it, actor)
        };
        let statement = self
            .policy
            .statements
            .iter()
            .position(allows)
            .filter(|_| !actor.is_zero());
        let statement = statement.ok_or((Rule::RefuseNotPermitted, Refusal::NotPermitted))?;
        if self.is_excluded(request) {
            return Err((Rule::RefuseExcluded, Refusal::NotPermitted));
        }
        if self.policy.statements[statement].endorsers.is_empty() {
            return Ok((Rule::GrantRequest, standing(verb, true, actor)));
        }
        let (accepted, refused) = (Roles::EMPTY, Roles::EMPTY);
        let ballot = Some(Ballot {
            verb,
            statement,
            accepted,
            refused,
        });
        Ok((Rule::OpenBallot, Some(Binding { actor, ballot })))
    }

    fn vote(
        &self,
        request: &RoleRequest,
        accepts: bool,
        binding: Option<Binding>,
    ) -> Ruling<(Rule, Option<Binding>)> {
        let RoleRequest { verb, actor, .. } = *request;
        let ballot = binding
            .filter(|it| it.actor == actor)
            .and_then(|it| it.ballot);
        let mut ballot = (ballot.filter(|it| it.verb == verb))
            .ok_or((Rule::RefuseNoBallot, Refusal::WrongStanding))?;
        let statement = &self.policy.statements[ballot.statement];
        let endorsers: Roles = statement
            .endorsers
            .iter()
            .flat_map(|term| term.iter())
            .collect();
        let votes = (self.voices(request) & endorsers) - ballot.accepted - ballot.refused;
        if votes.is_empty() {
            return Err((Rule::RefuseNotEndorser, Refusal::NotEndorser));
        }
        match accepts {
            true => ballot.accepted |= votes,
            false => ballot.refused |= votes,
        }
        let mut terms = statement.endorsers.iter();
        let is_endorsed = terms
            .clone()
            .any(|term| ballot.accepted.contains_all(*term));
        let is_allowed = self.meets_constraint(statement, actor) && !self.is_excluded(request);
        Ok(if is_endorsed && is_allowed {
            (Rule::CarryBallot, standing(verb, true, actor))
        } else if is_endorsed || terms.all(|term| term.meets(ballot.refused)) {
            (Rule::LoseBallot, standing(verb, false, actor))
        } else {
            (
                Rule::CountVote,
                Some(Binding {
                    actor,
                    ballot: Some(ballot),
                }),
            )
        })
    }
}

/// A role before a nomination or a release, or once that is granted.
fn standing(verb: Verb, is_granted: bool, actor: Address) -> Option<Binding> {
    (is_granted == (verb == Verb::Nominate)).then(|| Binding::bound(actor))
}

/// What is asked of the sender of a check-in or a resume, before anything else of it.
pub(crate) fn admit(world: &World, case: usize, request: &Request) -> Ruling<()> {
    let (instance, element) = match request {
        Request::Step(Step {
            action: action @ Action::CheckIn {
                instance, element, ..
            },
            ..
        }) if !action.is_start() => (*instance, Some(*element)),
        Request::Resume { .. } => (0, None),
        Request::Step(_) | Request::Repair { .. } => return Ok(()),
    };
    // The step itself refuses what has ended.
    let Ok(here) = InstanceRoles::find(world, case, instance) else {
        return Ok(());
    };
    let (sender, held) = (request.sender(), here.held_by(request.sender()));
    let may_govern = request.decisions().is_empty() || world.edition == Edition::FIRST;
    match element.map(|element| ElementRef {
        node: here.node(),
        element,
    }) {
        Some(at) if is_open_to_all(world, case, at) => {
            match held.is_empty() && !request.decisions().is_empty() {
                true => Err((Rule::RefuseNotParticipant, Refusal::NotParticipant)),
                false => Ok(()),
            }
        }
        Some(at) if !held.contains(here.policy.performer(at)) => {
            Err((Rule::RefuseNotPerformer, Refusal::NotPerformer(at)))
        }
        None if held.is_empty() && !(may_govern && world.council.governors.contains(&sender)) => {
            Err((Rule::RefuseNotParticipant, Refusal::NotParticipant))
        }
        _ => Ok(()),
    }
}

/// Whether the element is a timer, and stays one for as long as it waits.
fn is_open_to_all(world: &World, case: usize, at: ElementRef) -> bool {
    let (history, version) = (&world.history, world.cases[case].version);
    let is_timer = |model: &Model| {
        model
            .node(at.node)
            .and_then(|it| it.timer(at.element))
            .is_some()
    };
    let mut later = (version + 1..=history.latest()).map(|it| history.model(it));
    is_timer(history.model(version))
        && later.all(|model| is_timer(model) || !model.element(at).is_some_and(Element::waits))
}

/// Brings a case's roles and creation numbers up to a step that was done. `survivors` has an entry for each instance, old or new, in that step.
pub(crate) fn follow(
    world: &mut World,
    case: usize,
    sender: Address,
    survivors: &[bool],
) -> Option<Rule> {
    let is_new = case == world.casts.len();
    let creator = world
        .history
        .policy()
        .filter(|_| is_new)
        .map(|policy| policy.creator);
    if is_new {
        let of_root =
            |creator: RoleIndex| vec![Bindings::from([(creator, Binding::bound(sender))])];
        world.casts.push(CaseRoles {
            roles: creator.map(of_root),
            ..CaseRoles::default()
        });
    }
    let CaseRoles {
        births,
        roles,
        made,
    } = &mut world.casts[case];
    while births.len() < survivors.len() {
        births.push(*made);
        *made += 1;
    }
    keep(births, survivors);
    if let Some(roles) = roles {
        roles.resize(survivors.len(), Bindings::new());
        keep(roles, survivors);
    }
    creator.map(|_| Rule::BindCreator)
}

fn keep<T>(items: &mut Vec<T>, survivors: &[bool]) {
    let mut survivors = survivors.iter();
    items.retain(|_| survivors.next() == Some(&true));
}

/// Binds a standing holder in the root of a case that has just started.
pub(super) fn bind_standing(
    world: &mut World,
    case: usize,
    role: RoleIndex,
    actor: Address,
) -> Ruling<()> {
    let policy = world.history.policy().expect("it has a standing holder");
    let here = InstanceRoles {
        world,
        policy,
        case,
        instance: 0,
    };
    let breaks = |it: &Statement| {
        (it.verb, it.role, it.scope) == (Verb::Nominate, role, NodeIndex::ROOT)
            && it.constraint.as_ref().is_some_and(|it| it.is_negated)
            && !here.meets_constraint(it, actor)
    };
    if here.is_excluded(&nomination(actor, role, actor)) || policy.statements.iter().any(breaks) {
        return Err((Rule::RefuseExcluded, Refusal::NotPermitted));
    }
    if let Some(roles) = &mut world.casts[case].roles {
        roles[0].insert(role, Binding::bound(actor));
    }
    Ok(())
}

/// An ask in the root.
pub(super) fn nomination(sender: Address, role: RoleIndex, actor: Address) -> RoleRequest {
    RoleRequest {
        sender,
        instance: 0,
        verb: Verb::Nominate,
        role,
        actor,
        vote: None,
    }
}

pub(crate) fn request(world: &mut World, case: usize, request: &RoleRequest) -> Ruling {
    let here = InstanceRoles::find(world, case, request.instance)?;
    let mut roles = world.casts[case].roles.iter();
    let before = roles.find_map(|roles| roles[request.instance].get(&request.role).copied());
    let (rule, after) = match request.vote {
        None => here.ask(request, before)?,
        Some(accepts) => here.vote(request, accepts, before)?,
    };
    if let Some(roles) = &mut world.casts[case].roles {
        match after {
            Some(binding) => roles[request.instance].insert(request.role, binding),
            None => roles[request.instance].remove(&request.role),
        };
    }
    Ok(rule)
}

/// Other statements end every ballot, and the bindings of the roles that they drop.
pub(crate) fn adopt_policy(world: &mut World) {
    let named = world
        .history
        .policy()
        .into_iter()
        .flat_map(Policy::named_roles);
    let remaining: Roles = named.map(|(role, _)| role).collect();
    for bindings in world
        .casts
        .iter_mut()
        .flat_map(|cast| &mut cast.roles)
        .flatten()
    {
        bindings.retain(|role, binding| remaining.contains(*role) && binding.is_held());
        bindings
            .values_mut()
            .for_each(|binding| binding.ballot = None);
    }
}
