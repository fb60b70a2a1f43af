//! Turns the moves of a search into transactions, by replaying them on the real model.

use std::rc::Rc;

use instar_core::encoding::{ElementRef, Model};
use instar_core::state::Case;
use instar_core::step::Step;

use super::deferred::Deferred;
use super::moves::Move;
use crate::replayer::{Lineage, Lineages, Replayer, Sharing};

/// The transactions for `moves`, and where they lead; `None` if the real model refuses one.
pub(super) fn derive<'m>(
    model: &'m Model,
    deferred: Option<&Deferred>,
    moves: &[Rc<Move>],
) -> Option<(Vec<Step>, Replayer<'m>)> {
    let mut replayer = Replayer::new(model, Case::NONE, Sharing::None);
    let mut lineages = Lineages::new(Sharing::None);
    let mut transactions = Vec::with_capacity(moves.len());
    for made in moves {
        lineages.add_new(made.parents.iter().copied());
        for (number, ((i, at), arcs)) in made.splits.iter().zip(&made.step.decisions).enumerate() {
            let choice = deferred
                .filter(|_| made.is_choice && number == 0)
                .map(|deferred| &deferred.choices[at]);
            let element = choice.map_or(at.element, |choice| choice.split);
            let split = ElementRef { element, ..*at };
            let arcs = (*arcs & model[split].post) | model[split].plain();
            let queue = replayer.queue(lineages.of(*i), split);
            match queue.back_mut() {
                Some(last) if choice.is_some_and(|choice| choice.adds_to_last) => *last |= arcs,
                _ => queue.push_back(arcs),
            }
        }
        if !made.is_choice {
            let instance = made.step.action.instance();
            transactions.push((
                &made.step,
                instance.map_or_else(Lineage::default, |it| lineages.of(it)),
            ));
        }
        lineages.keep(&made.live);
    }

    let mut steps = Vec::with_capacity(transactions.len());
    for (step, lineage) in transactions {
        let mut action = step.action.clone();
        if let Some(instance) = action.instance_mut() {
            *instance = replayer.positions(&lineage).next()?;
        }
        steps.push(replayer.take(step.sender, action).ok()?);
    }
    Some((steps, replayer))
}
