//! The steps that are worth trying in a state, with their senders, inputs and decisions.

use alloy_primitives::Address;
use indexmap::IndexSet;
use instar_analysis::decisions::decisions_at;
use instar_analysis::search::{Candidates, Inputs, Known, PartialStep};
use instar_core::encoding::{Element, ElementRef, Kind, Model, Position};
use instar_core::oracle::{self, Rule, Transition};
use instar_core::script::{Form, Type, Value, encode_values};
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Refusal, Start, Step, Stop};
use instar_core::world::EPOCH;
use instar_models::{LoadedModel, accounts};
use instar_steps::casting::Scene;

use crate::coverage::{Part, Parts};

/// The most decisions that are tried at one split, and lists of them for one step.
const MOST_BRANCHES: usize = 64;
const MOST_DECISIONS: usize = 512;
/// So many inputs that are accepted are enough, of those that vary in several places at once.
const ENOUGH_INPUTS: usize = 256;

/// A step that the oracle accepts, and where it leads.
#[derive(Clone)]
pub(super) struct Move {
    pub(super) step: Step,
    pub(super) at: ElementRef,
    /// Whether it is sent by another than the usual account, as a script may ask.
    pub(super) has_own_sender: bool,
    pub(super) time: u64,
    pub(super) case: Case,
    pub(super) parts: Parts,
    pub(super) has_failed: bool,
}

impl Move {
    pub(super) fn scene(&self) -> Scene {
        Scene {
            step: self.step.clone(),
            at: (!self.step.action.is_start()).then_some(self.at),
            actor: self.has_own_sender.then_some(self.step.sender),
            resigns: None,
            time: self.time,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Manner {
    /// Nothing interrupts, fails or is late while there is work that can be done.
    Orderly,
    Any,
}

pub(super) struct Moves<'m> {
    loaded: &'m LoadedModel,
    model: &'m Model,
    candidates: Candidates,
}

impl<'m> Moves<'m> {
    pub(super) fn new(loaded: &'m LoadedModel) -> Self {
        Self {
            loaded,
            model: &loaded.model,
            candidates: Candidates::of(&loaded.model),
        }
    }

    /// What can follow a move, or start a case. Each step that is tried takes one from `tries`.
    pub(super) fn after(
        &self,
        last: Option<&Move>,
        manner: Manner,
        tries: &mut usize,
    ) -> Vec<Move> {
        let model = self.model;
        let Some(Move { case, time, .. }) = last else {
            let starts = PartialStep::any_start(model, DEFAULT_SENDER)
                .targets
                .into_iter();
            return starts
                .flat_map(|it| self.at(&Case::NONE, None, it.at, EPOCH, tries))
                .collect();
        };
        let timers = oracle::timers(model, case);
        let mut offers = Vec::new();
        for waiting in oracle::waiting(model, case) {
            let (instance, at) = (waiting.instance, waiting.at);
            let timer = timers
                .iter()
                .find(|it| (it.instance, it.at) == (instance, at));
            let rank = match model[at].kind {
                _ if timer.is_some() => 2,
                Kind::Catch(catch) if catch.position != Position::Intermediate => 3,
                Kind::Task { .. } => 0,
                _ => 1,
            };
            // Of several instances in which it waits, the oldest stands for all.
            if timer.is_none_or(|it| it.due <= timers[0].due)
                && offers.iter().all(|(_, own, _, _)| *own != at)
            {
                offers.push((
                    rank,
                    at,
                    instance,
                    timer.map_or(*time, |it| it.due.max(*time)),
                ));
            }
        }
        offers.sort_by_key(|(rank, ..)| *rank);
        let mut moves = Vec::new();
        for peers in offers.chunk_by(|a, b| a.0 == b.0) {
            for (_, at, instance, time) in peers {
                moves.extend(self.at(case, Some(*instance), *at, *time, tries));
            }
            if manner == Manner::Orderly && !moves.is_empty() {
                break;
            }
        }
        moves
    }

    /// The check-ins of an element in an instance, or the starts at it.
    fn at(
        &self,
        case: &Case,
        instance: Option<usize>,
        at: ElementRef,
        time: u64,
        tries: &mut usize,
    ) -> Vec<Move> {
        let variables = instance.map_or(&[][..], |it| &case.instances[it].variables);
        let known = self.candidates.known(self.model, at.node, variables);
        let usual = self.usual_sender(at, instance.is_none());
        let mut moves = Vec::new();
        for sender in self.senders(&known, usual) {
            let (near, all) = inputs(&known, &self.model[at], sender);
            for (number, inputs) in all.into_iter().enumerate() {
                if *tries == 0 || (number >= near && moves.len() >= ENOUGH_INPUTS) {
                    break;
                }
                let action = match instance {
                    Some(instance) => Action::CheckIn {
                        instance,
                        element: at.element,
                        inputs,
                    },
                    None => Start::new(at.element, inputs).into(),
                };
                let bare = Step {
                    sender,
                    action,
                    decisions: Vec::new(),
                };
                moves.extend(self.decided(case, bare, time, tries).into_iter().map(
                    |(step, it)| Move {
                        parts: Part::reached(self.model, case, &step, time),
                        has_failed: it.rules.contains(&Rule::UncaughtError),
                        has_own_sender: sender != usual,
                        case: it.case,
                        step,
                        at,
                        time,
                    },
                ));
            }
        }
        moves
    }

    /// Under a policy, the account that will be given the element's role.
    fn usual_sender(&self, at: ElementRef, is_start: bool) -> Address {
        let Some(policy) = &self.loaded.policy else {
            return DEFAULT_SENDER;
        };
        let role = if is_start {
            policy.creator
        } else {
            policy.performer(at)
        };
        let standing = policy.standing_holders().find(|(own, _)| *own == role);
        standing.map_or_else(
            || accounts::account(&policy.name(role)),
            |(_, holder)| holder,
        )
    }

    fn senders(&self, known: &Known, usual: Address) -> IndexSet<Address> {
        let stored = known.of_type(|ty| *ty == Type::Address);
        let others = stored.map(|it| Address::from_word(it.word().into()));
        let others = others.chain([accounts::account("another")]);
        let others = others.filter(|it| self.candidates.reads_sender() && !it.is_zero());
        std::iter::once(usual).chain(others).collect()
    }

    /// The step with each list of decisions that is accepted, as far as they are tried.
    fn decided(
        &self,
        case: &Case,
        bare: Step,
        time: u64,
        tries: &mut usize,
    ) -> Vec<(Step, Transition)> {
        let (mut pending, mut accepted) = (vec![bare], Vec::new());
        for _ in 0..MOST_DECISIONS {
            let Some(step) = pending.pop() else { break };
            *tries = tries.saturating_sub(1);
            let transition = oracle::step_at(self.model, case, &step, time);
            match transition.outcome {
                Ok(_) => accepted.push((step, transition)),
                Err(Stop::Refused(Refusal::DecisionMissing(split))) => {
                    let mut branches =
                        Vec::from_iter(decisions_at(&self.model[split]).take(MOST_BRANCHES));
                    // A loop that never waits is left by another branch than the last time.
                    let rounds = transition.splits.iter().filter(|it| **it == split).count();
                    let turn = rounds.saturating_sub(1).checked_rem(branches.len());
                    branches.rotate_left(turn.unwrap_or_default());
                    pending.extend(branches.into_iter().rev().map(|arcs| Step {
                        decisions: [&step.decisions[..], &[arcs]].concat(),
                        ..step.clone()
                    }));
                }
                Err(_) => {}
            }
        }
        accepted
    }
}

/// The inputs to try, and how many of the first differ from the plainest in one place or take the same turn in all.
fn inputs(known: &Known, row: &Element, sender: Address) -> (usize, IndexSet<Vec<u8>>) {
    let lists = Vec::from_iter(row.imports().iter().map(|it| values(known, &it.ty, sender)));
    let nth = |n: usize| Vec::from_iter(lists.iter().map(|list| list[n % list.len()].clone()));
    let (plainest, longest) = (nth(0), lists.iter().map(Vec::len).max().unwrap_or(1));
    let mut all = IndexSet::from([encode_values(&plainest)]);
    for (position, list) in lists.iter().enumerate() {
        let mut varied = plainest.clone();
        for value in list {
            varied[position] = value.clone();
            all.insert(encode_values(&varied));
        }
    }
    all.extend((0..longest).map(|n| encode_values(&nth(n))));
    let near = all.len();
    all.extend(known.inputs(Some(row), &Inputs::Values(Vec::new()), sender));
    (near, all)
}

/// The values to try, those that make good examples first. Zero does not, but the first member of an enum does.
fn values(known: &Known, ty: &Type, sender: Address) -> Vec<Value> {
    let plainest = ty
        .item()
        .and_then(|item| item.pack(&values(known, &item, sender)[..1]));
    let mut values = Vec::from_iter(IndexSet::<_>::from_iter(
        plainest.into_iter().chain(known.values(ty, sender)),
    ));
    let is_enum = matches!(ty.form(), Form::Enum(_));
    values.sort_by_cached_key(|it| (ty.show(it).contains('\\'), !is_enum && *it == ty.zero()));
    values
}
