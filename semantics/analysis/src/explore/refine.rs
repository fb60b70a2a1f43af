//! Picks how much to know of values: little enough that the states are few, and enough to leave no doubt.
//!
//! Every way of exploring here stands for all real cases, so each gives right verdicts. They differ in
//! what they leave `unknown`.

use instar_core::encoding::{Model, VariableIndex};

use super::build::Breadth;
use super::causes::many_valued;
use super::data::{Arithmetic, Sampling, has_wide_arithmetic};
use super::space::Setup;
use super::{Bound, Options, Seed, Space};
use crate::liveness::Variables;

/// The most states, beyond the seeds, before values are forgotten to make them fewer.
const FIRST_LOOK: usize = 4_000;
/// The most states spent on settling a doubt with sample values, or on a space with values forgotten.
const SECOND_LOOK: usize = 50_000;

#[derive(Clone, Copy)]
struct Looks<'m, 's> {
    model: &'m Model,
    seeds: &'s [Seed],
    options: Options,
    setup: Setup<'s>,
}

impl<'m> Space<'m> {
    /// Begins with unknown values alone, and knows less or more of them only as the result calls for.
    pub(super) fn build(model: &'m Model, seeds: &[Seed], options: Options, setup: Setup) -> Self {
        let looks = Looks {
            model,
            seeds,
            options,
            setup,
        };
        let may_forget = setup.breadth == Breadth::Reduced
            && !options.keep_values
            && shown(model).iter().any(|own| !own.is_empty());
        let most = if may_forget { FIRST_LOOK } else { usize::MAX };
        let mut best = looks.at(setup, Sampling::None, most);
        let settled = match best.is_complete() {
            true if best.has_doubt() => looks.with_arithmetic(best.states().len()),
            false if may_forget => looks.with_less(&best),
            // More values would only make the list longer.
            false if options.keep_values => return best,
            _ => None,
        };
        // An assumption must not hide a real overflow that a few samples show.
        let assumed = match settled {
            Some(it) if !setup.has_room && it.graph.bounds.contains(&Bound::Overflow) => Some(it),
            Some(settled) => return settled,
            None => None,
        };
        if assumed.is_none() && may_forget && !best.is_complete() {
            best = looks.at(setup, Sampling::None, usize::MAX);
        }
        let most = assumed.as_ref().map_or(SECOND_LOOK, |_| FIRST_LOOK);
        for sampling in [Sampling::Zero, Sampling::Many] {
            if best.has_doubt() {
                let next = looks.at(setup, sampling, most);
                if next.is_complete() || next.certain_faults() > best.certain_faults() {
                    best = next;
                }
            }
        }
        let is_better =
            |it: &Self| !best.is_settled() && it.certain_faults() >= best.certain_faults();
        assumed.filter(is_better).unwrap_or(best)
    }

    fn has_doubt(&self) -> bool {
        self.seed_outlooks().any(|it| !it.possible.is_empty())
    }

    fn is_settled(&self) -> bool {
        self.is_complete() && !self.has_doubt()
    }

    fn certain_faults(&self) -> usize {
        self.seed_outlooks().map(|it| it.certain.len()).sum()
    }
}

impl<'m> Looks<'m, '_> {
    fn at(self, setup: Setup, sampling: Sampling, most: usize) -> Space<'m> {
        let most = most.saturating_add(2 * self.seeds.len());
        let options = Options {
            max_states: self.options.max_states.min(most),
            ..self.options
        };
        Space::sampled(self.model, self.seeds, options, setup, sampling)
    }

    /// Follows sums and the order of numbers, and if that is not enough takes them not to overflow.
    fn with_arithmetic(self, states: usize) -> Option<Space<'m>> {
        Arithmetic::of(self.model)?;
        let may_assume = !self.setup.has_room && has_wide_arithmetic(self.model);
        let mut rooms = [self.setup.has_room]
            .into_iter()
            .chain(may_assume.then_some(true));
        rooms.find_map(|has_room| {
            let setup = Setup {
                is_linear: true,
                has_room,
                ..self.setup
            };
            Some(self.at(setup, Sampling::None, FIRST_LOOK + states)).filter(Space::is_settled)
        })
    }

    /// Forgets, after each step, the variables that took many values. If that is not enough it forgets all.
    fn with_less(self, first: &Space) -> Option<Space<'m>> {
        let (some, all) = (many_valued(first), shown(self.model));
        let some = Some(some).filter(|some| *some != all && some.iter().any(|it| !it.is_empty()));
        some.iter().chain([&all]).find_map(|forgotten| {
            let setup = Setup {
                forgotten,
                has_room: true,
                ..self.setup
            };
            let space = self.at(setup, Sampling::None, SECOND_LOOK);
            match (space.is_complete(), space.has_doubt()) {
                (true, true) => Looks { setup, ..self }.with_arithmetic(space.states().len()),
                (is_complete, _) => is_complete.then_some(space),
            }
        })
    }
}

/// For each node, the variables that its modeller declared.
pub(super) fn shown(model: &Model) -> Vec<Variables> {
    let nodes = model.nodes().map(|(_, node)| {
        let all = (0..=u8::MAX)
            .map(VariableIndex)
            .take(node.variables().len());
        all.filter(|v| node.shows(*v)).collect()
    });
    nodes.collect()
}
