//! Adds the nominations, releases and votes that a log or a witness leaves out.
//!
//! A role is bound just before the first check-in that needs it, and changes hands when another actor
//! does its next task. Whoever must ask or vote is taken to do so.

use std::collections::BTreeMap;

use alloy_primitives::{Address, B256};
use instar_core::access::{Binding, Policy, RoleRequest, Statement, Verb};
use instar_core::encoding::{ElementRef, RoleIndex, Roles};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::{Step, Stop};
use instar_core::versions::Request;
use instar_core::world::{Transaction, World};
use instar_models::accounts;

use crate::RunStep;

/// A check-in or a start, with its element and the actor that the log gives for it.
#[derive(Clone)]
pub struct Scene {
    /// The step, whose sender is replaced.
    pub step: Step,
    /// Its element, unless it is a start.
    pub at: Option<ElementRef>,
    /// Who must do it, if anybody must.
    pub actor: Option<Address>,
    /// A role from which that actor is released first, if the policy has a way.
    pub resigns: Option<RoleIndex>,
    /// When.
    pub time: u64,
}

/// The transactions of a case, and the position of the scene at which they stop if they do.
pub fn cast(
    world: &World,
    policy: &Policy,
    scenes: &[Scene],
) -> (Vec<RunStep>, Option<(usize, Stop)>) {
    let role = |scene: &Scene| scene.at.map_or(policy.creator, |at| policy.performer(at));
    let firsts = scenes
        .iter()
        .rev()
        .filter_map(|scene| Some((role(scene), scene.actor?)));
    let mut stage = Phase {
        policy,
        first_actors: firsts.collect(),
        world: world.clone(),
        sent: Vec::new(),
        in_progress: Roles::EMPTY,
    };
    for (position, scene) in scenes.iter().enumerate() {
        if scene.time != stage.world.time() {
            stage.world.set_time(scene.time);
            stage.sent.push(RunStep::Wait(scene.time));
        }
        let model = world.history().last();
        let is_timer = scene
            .at
            .is_some_and(|at| model[at.node].timer(at.element).is_some());
        let sender = match (scene.step.action.instance(), scene.actor) {
            (Some(instance), _) if is_timer => stage.holder(instance, policy.creator),
            (Some(instance), Some(actor)) => {
                if let Some(old) = scene.resigns {
                    stage.attempt(|stage| stage.carry(0, Verb::Release, old, actor));
                }
                stage.bind(instance, role(scene), actor);
                actor
            }
            (Some(instance), None) => stage.holder(instance, role(scene)),
            (None, _) => stage.usual(policy.creator),
        };
        let step = Step {
            sender,
            ..scene.step.clone()
        };
        if let Err(stop) = stage.send(Transaction::Case(0, Request::Step(step))) {
            return (stage.sent, Some((position, stop)));
        }
    }
    (stage.sent, None)
}

struct Phase<'p> {
    policy: &'p Policy,
    first_actors: BTreeMap<RoleIndex, Address>,
    world: World,
    sent: Vec<RunStep>,
    /// The roles that are being bound, and so cannot be waited for.
    in_progress: Roles,
}

impl Phase<'_> {
    fn send(&mut self, transaction: Transaction) -> Result<(), Stop> {
        let (_, transition) = oracle::transact(&mut self.world, &transaction, B256::ZERO);
        self.sent.push(RunStep::Send(transaction));
        transition.outcome.map(drop)
    }

    fn case(&self) -> &Case {
        &self.world.cases()[0].case
    }

    /// The first actor that the log has for a role, or else its standing holder, or a stand-in with the role's name.
    fn usual(&self, role: RoleIndex) -> Address {
        let stand_in = || accounts::account(&self.policy.name(role));
        self.first_actors
            .get(&role)
            .copied()
            .or(self
                .policy
                .standing_holders()
                .find_map(|(own, holder)| (own == role).then_some(holder)))
            .unwrap_or_else(stand_in)
    }

    /// Who holds a role, which is first bound if it is not and can be.
    fn holder(&mut self, instance: usize, role: RoleIndex) -> Address {
        // Where the policy wants one who holds another role, a stand-in of its own will not do.
        let others = self
            .policy
            .named_roles()
            .filter_map(|(other, _)| self.world.holder(0, instance, other));
        let others = others.filter(|_| !self.first_actors.contains_key(&role));
        for actor in Vec::from_iter(std::iter::once(self.usual(role)).chain(others)) {
            if self.world.holder(0, instance, role).is_none() {
                self.bind(instance, role, actor);
            }
        }
        self.world
            .holder(0, instance, role)
            .unwrap_or(self.usual(role))
    }

    fn binding(&self, instance: usize, role: RoleIndex) -> Option<Binding> {
        self.world.casts()[0]
            .roles
            .as_ref()?
            .get(instance)?
            .get(&role)
            .copied()
    }

    /// Does `attempt`, and undoes it unless it succeeds.
    fn attempt(&mut self, attempt: impl FnOnce(&mut Self) -> bool) -> bool {
        let (world, sent) = (self.world.clone(), self.sent.len());
        let has_worked = attempt(self);
        if !has_worked {
            self.world = world;
            self.sent.truncate(sent);
        }
        has_worked
    }

    /// Makes the actor the holder of the role for this instance, if the policy has a way.
    fn bind(&mut self, instance: usize, role: RoleIndex, actor: Address) {
        let holds = move |stage: &Self| stage.world.holder(0, instance, role) == Some(actor);
        if holds(self) || self.in_progress.contains(role) || instance >= self.case().instances.len()
        {
            return;
        }
        self.in_progress.insert(role);
        let parent = |child: &usize| Some(self.case().instances[*child].parent?.instance);
        let homes = Vec::from_iter(std::iter::successors(Some(instance), parent));
        let bind_in = |home| {
            self.attempt(|stage| {
                let is_free = stage
                    .binding(home, role)
                    .is_none_or(|old| stage.carry(home, Verb::Release, role, old.actor));
                is_free && stage.carry(home, Verb::Nominate, role, actor) && holds(stage)
            })
        };
        _ = homes.into_iter().any(bind_in);
        self.in_progress -= Roles::only(role);
    }

    /// Brings a nomination or a release about, with the first statement and endorsers that can.
    fn carry(&mut self, instance: usize, verb: Verb, role: RoleIndex, actor: Address) -> bool {
        let (policy, node) = (self.policy, self.case().instances[instance].node);
        let request = RoleRequest {
            sender: actor,
            instance,
            verb,
            role,
            actor,
            vote: None,
        };
        let statements = policy.statements.iter();
        statements
            .filter(|it| (it.verb, it.scope, it.role) == (verb, node, role))
            .any(|statement| {
                let mut terms = statement
                    .endorsers
                    .iter()
                    .copied()
                    .chain(statement.endorsers.is_empty().then_some(Roles::EMPTY));
                terms
                    .any(|endorsers| self.attempt(|stage| stage.ask(request, statement, endorsers)))
            })
    }

    fn ask(&mut self, mut request: RoleRequest, statement: &Statement, endorsers: Roles) -> bool {
        let RoleRequest {
            instance,
            role,
            actor,
            ..
        } = request;
        let wanted = statement.constraint.iter().filter(|it| !it.is_negated);
        for other in wanted.flat_map(|it| &it.terms).flat_map(|term| term.iter()) {
            // The actor may be the one who is to hold a role that the constraint asks for.
            if self.usual(other) == actor && self.world.holder(0, instance, other).is_none() {
                self.bind(instance, other, actor);
            }
        }
        let is_open = |stage: &Self| {
            stage
                .binding(instance, role)
                .is_some_and(|it| it.ballot.is_some())
        };
        for (turn, voice) in std::iter::once(statement.by)
            .chain(endorsers.iter())
            .enumerate()
        {
            if turn == 0 || is_open(self) {
                request.sender = if voice == role {
                    actor
                } else {
                    self.holder(instance, voice)
                };
                request.vote = (turn > 0).then_some(true);
                // One vote counts for all the roles of its sender, so a later one may be refused.
                self.attempt(|stage| stage.send(Transaction::Role(0, request)).is_ok());
            }
        }
        self.binding(instance, role)
            == (request.verb == Verb::Nominate).then(|| Binding::bound(actor))
    }
}
