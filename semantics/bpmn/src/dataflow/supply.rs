//! Which effects can be executed: those whose every value is one that an engine would have too.

use super::statement::Purpose;
use super::typed::{Effect, LeafId, Program};

pub(super) struct Supply {
    /// For each leaf, whether something that has been compiled gives it a value.
    pub(super) is_given: Vec<bool>,
    /// For each leaf, an effect that sets it and is not executed, which makes what else it is given stale.
    pub(super) spoiler: Vec<Option<usize>>,
    /// For each effect.
    pub(super) is_executed: Vec<bool>,
}

impl Supply {
    pub(super) fn of(program: &Program) -> Self {
        let leaves = 0..program.leaves.len();
        let mut supply = Self {
            is_given: leaves
                .clone()
                .map(|leaf| program.is_declared(leaf))
                .collect(),
            spoiler: vec![None; leaves.len()],
            is_executed: Vec::new(),
        };
        let assignments =
            || (program.effects.iter().enumerate()).filter_map(|(n, it)| Some((n, it, it.target?)));
        until_stable(|| {
            let is_fed = |it: &Effect| {
                it.value.is_ok() && !it.clears && it.reads.iter().all(|read| supply.is_given[*read])
            };
            let fed = Vec::from_iter(
                assignments().filter(|(_, it, target)| !supply.is_given[*target] && is_fed(it)),
            );
            fed.iter()
                .for_each(|(.., target)| supply.is_given[*target] = true);
            !fed.is_empty()
        });
        until_stable(|| {
            let spoils = |it: &Effect| match program.purpose(it) {
                Purpose::Propagation => {
                    it.value.is_err() || it.reads.iter().any(|read| supply.spoiler[*read].is_some())
                }
                _ => !supply.can_run(it),
            };
            let is_sound =
                |leaf: LeafId| supply.spoiler[leaf].is_none() && !program.is_declared(leaf);
            let spoilt = Vec::from_iter(
                assignments().filter(|(_, it, target)| is_sound(*target) && spoils(it)),
            );
            spoilt
                .iter()
                .for_each(|(n, _, target)| supply.spoiler[*target] = Some(*n));
            !spoilt.is_empty()
        });
        supply.keep_what_is_read(program);
        supply
    }

    pub(super) fn is_usable(&self, leaf: LeafId) -> bool {
        self.is_given[leaf] && self.spoiler[leaf].is_none()
    }

    pub(super) fn can_run(&self, effect: &Effect) -> bool {
        effect.value.is_ok() && effect.reads.iter().all(|read| self.is_usable(*read))
    }

    fn keep_what_is_read(&mut self, program: &Program) {
        let mut is_read =
            Vec::from_iter((0..program.leaves.len()).map(|leaf| program.is_declared(leaf)));
        let mut is_executed = vec![false; program.effects.len()];
        until_stable(|| {
            let mut has_grown = false;
            for (effect, is_executed) in program.effects.iter().zip(&mut is_executed) {
                let is_wanted = !program.purpose(effect).is_optional()
                    || effect.target.is_some_and(|it| is_read[it]);
                if !*is_executed && is_wanted && self.can_run(effect) && !is_echo(program, effect) {
                    (*is_executed, has_grown) = (true, true);
                    effect.reads.iter().for_each(|read| is_read[*read] = true);
                }
            }
            has_grown
        });
        self.is_executed = is_executed;
    }
}

/// Whether it takes back from a callee what that can only have got from its caller.
fn is_echo(program: &Program, effect: &Effect) -> bool {
    let is_entry_copy = |it: &Effect| {
        *program.purpose(it) == Purpose::Propagation
            && program.statements[it.statement].at.1 == super::Moment::Entry
    };
    let only_copied = |leaf: &LeafId| {
        !program.is_declared(*leaf)
            && program
                .effects
                .iter()
                .filter(|it| it.target == Some(*leaf))
                .all(is_entry_copy)
    };
    *program.purpose(effect) == Purpose::Propagation
        && !is_entry_copy(effect)
        && effect.reads.iter().all(only_copied)
}

/// Repeats a round for as long as it changes something.
pub(super) fn until_stable(mut round: impl FnMut() -> bool) {
    while round() {}
}
