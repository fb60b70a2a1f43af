//! The single moves from a state: a partial step, a silent event, or a choice that was put off.

use std::rc::Rc;

use alloy_primitives::Address;
use instar_core::encoding::ElementRef;
use instar_core::oracle::Waiting;
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Start};

use super::explorer::{Explorer, Moves};
use super::moves::{Attempt, Effort, Exhausted, Move};
use super::{PartialStep, Target, Which};
use crate::timing::Window;

pub(super) type Successors = Vec<(Rc<Move>, Case)>;

impl Explorer<'_> {
    /// What a deferred choice or a silent event leads to, in a state that `moves` have led to.
    pub(super) fn free_moves(
        &self,
        case: &Case,
        moves: &Moves,
        free: Waiting,
        effort: &mut Effort,
    ) -> Result<Successors, Exhausted> {
        if !self.silent.contains(&free.at) {
            return self.choose(case, moves, free, effort);
        }
        let mut silently = PartialStep::any_of([free.at], DEFAULT_SENDER);
        silently.which = Which::Position(free.instance);
        self.take(case, &[free], &silently, None, effort)
    }

    pub(super) fn choose(
        &self,
        case: &Case,
        moves: &Moves,
        choice: Waiting,
        effort: &mut Effort,
    ) -> Result<Successors, Exhausted> {
        let options = self
            .deferring
            .iter()
            .flat_map(|(deferred, _)| &deferred.choices[&choice.at].options);
        // A choice that reaches a script is made at once, so it belongs to the last transaction.
        let sender = moves.last().map_or(DEFAULT_SENDER, |last| last.step.sender);
        let mut found = Vec::new();
        for option in options {
            let attempt = Attempt {
                sender,
                action: Action::CheckIn {
                    instance: choice.instance,
                    element: choice.at.element,
                    inputs: Vec::new(),
                },
                given: std::slice::from_ref(option),
                open_ended: true,
                is_choice: true,
                window: None,
            };
            found.extend(attempt.moves(self.model(), case, effort)?);
        }
        found.retain(|(made, _)| self.allows_failure || !made.fails);
        Ok(found)
    }

    pub(super) fn take(
        &self,
        case: &Case,
        waiting: &[Waiting],
        partial: &PartialStep,
        window: Option<Window>,
        effort: &mut Effort,
    ) -> Result<Successors, Exhausted> {
        let model = if partial.decisions.is_some() {
            self.real
        } else {
            self.model()
        };
        let mut found = Vec::new();
        let turns = turns(case, waiting, partial);
        for (turn, &(instance, target)) in turns.iter().enumerate() {
            let is_twin = |(other, own): &(usize, &Target)| {
                own.at == target.at && self.packer.are_twins(case, *other, instance)
            };
            if turns[..turn].iter().any(is_twin) {
                continue;
            }
            for (sender, action) in self.actions(case, instance, target, partial) {
                let attempt = Attempt {
                    sender,
                    action,
                    given: partial.decisions.as_deref().unwrap_or_default(),
                    open_ended: partial.decisions.is_none(),
                    is_choice: false,
                    window,
                };
                found.extend(attempt.moves(model, case, effort)?);
            }
        }
        found.retain(|(made, _)| self.allows_failure || !made.fails);
        Ok(found)
    }

    /// The senders and actions to try for one target in one instance, preferred first.
    pub(super) fn actions(
        &self,
        case: &Case,
        instance: usize,
        target: &Target,
        partial: &PartialStep,
    ) -> Vec<(Address, Action)> {
        let ElementRef { node, element } = target.at;
        let variables = case
            .instances
            .get(instance)
            .filter(|i| i.node == node)
            .map(|i| &i.variables[..]);
        let known = self
            .candidates
            .known(self.real, node, variables.unwrap_or_default());
        let mut actions = Vec::new();
        for sender in self.candidates.senders(partial, &known, &target.inputs) {
            let inputs = known.inputs(self.real.element(target.at), &target.inputs, sender);
            let action = |inputs| match case.instances.is_empty() {
                true => Start::new(element, inputs).into(),
                false => Action::CheckIn {
                    instance,
                    element,
                    inputs,
                },
            };
            actions.extend(inputs.into_iter().map(|inputs| (sender, action(inputs))));
        }
        actions
    }
}

/// The instances and targets that a partial step can be for in this state.
pub(super) fn turns<'w>(
    case: &Case,
    waiting: &[Waiting],
    partial: &'w PartialStep,
) -> Vec<(usize, &'w Target)> {
    if case.instances.is_empty() {
        return partial.targets.iter().map(|target| (0, target)).collect();
    }
    let mut turns: Vec<(usize, &Target)> = Vec::new();
    for waiting in waiting {
        let is_allowed = match partial.which {
            Which::Any => true,
            Which::Oldest => turns.iter().all(|(_, target)| target.at != waiting.at),
            Which::Position(position) => position == waiting.instance,
        };
        let target = partial
            .targets
            .iter()
            .find(|target| target.at == waiting.at);
        turns.extend(
            target
                .filter(|_| is_allowed)
                .map(|target| (waiting.instance, target)),
        );
    }
    turns
}
