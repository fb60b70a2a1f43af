//! Shows states to be safe that the judge cannot, as it looks at each alone and with some values unknown.
//!
//! Both arguments hold only of states that a case can really be in:
//!
//! - One that can meet no difference goes on as it would have, and so is safe if the last model is sound.
//! - Values that stand for all which either model can tell apart keep what `check` knows of them, such as
//!   that two accounts differ and that neither is zero. If all those states are safe, the real ones are.

use std::sync::OnceLock;

use indexmap::IndexMap;
use instar_core::state::Case;
use instar_core::versions::Versioned;
use rustc_hash::FxHashSet;

use super::cover::Cover;
use super::judge::Judge;
use super::{Control, Difference, Limits, Safety};
use crate::explore::{Options, Seed, Space, Verdict};

pub(super) struct Assurance {
    /// The cases that a repair may have put where no steps lead.
    repaired: Vec<Versioned>,
    is_last_sound: OnceLock<bool>,
    safe: OnceLock<FxHashSet<Control>>,
}

impl Assurance {
    pub(super) fn new(repaired: Vec<Versioned>) -> Self {
        Self {
            repaired,
            is_last_sound: OnceLock::new(),
            safe: OnceLock::new(),
        }
    }
}

impl Limits {
    /// By default those of `check`.
    pub(super) fn of_check(self) -> Options {
        let max_states = self
            .max_states
            .saturating_mul(Options::default().max_states / Self::default().max_states);
        Options {
            max_states,
            ..Options::default()
        }
    }
}

impl Judge {
    /// Raises the verdicts up to `worst`. Even `unsafe` can be wrong of a state that only stands for real ones.
    pub(super) fn assure(
        &self,
        cases: &[Case],
        safeties: Vec<Safety>,
        worst: Safety,
    ) -> Vec<Safety> {
        let raised = |(case, safety)| match safety != Safety::Safe
            && safety <= worst
            && self.is_assured(case)
        {
            true => Safety::Safe,
            false => safety,
        };
        cases.iter().zip(safeties).map(raised).collect()
    }

    /// Whether every case that has its tokens in these places is safe.
    pub(super) fn is_assured(&self, case: &Case) -> bool {
        (!self.affected.touches(case) && self.is_last_sound())
            || (self
                .assurance
                .safe
                .get_or_init(|| self.safe_by_representatives()))
            .contains(&Control::of(case))
    }

    /// Whether every case on the last version can finish there.
    pub(super) fn is_last_sound(&self) -> bool {
        let explore = || {
            let repaired = self
                .assurance
                .repaired
                .iter()
                .filter(|it| it.version == self.history.latest());
            let repaired = repaired.map(|it| Seed::due(it.case.clone()));
            let seeds = Vec::from_iter(repaired.chain([Seed::START]));
            let space = Space::for_change(&self.last, &seeds, self.limits.of_check());
            (0..seeds.len()).all(|seed| space.outlook(space.seed(seed)).verdict() == Verdict::Sound)
        };
        // A case that came from an earlier version may be where no start leads.
        *(self.assurance.is_last_sound)
            .get_or_init(|| self.history.lineage().len() == 1 && explore())
    }

    fn safe_by_representatives(&self) -> FxHashSet<Control> {
        // Whether a value is lost depends on more than any script can tell.
        let loses = |it: &Difference| {
            matches!(
                it,
                Difference::VariableRemoved { .. } | Difference::VariableRetyped { .. }
            )
        };
        let has_variables = self
            .last
            .nodes()
            .any(|(_, node)| !node.variables().is_empty());
        if !has_variables || self.aligned.differences.iter().any(loses) {
            return FxHashSet::default();
        }
        let cover = Cover::of(
            &self.history,
            [&self.assurance.repaired; 2],
            Some(&self.forced),
            self.limits,
        );
        let states = if cover.is_complete {
            cover.states
        } else {
            Vec::new()
        };
        let mut is_safe = IndexMap::new();
        for (state, safety) in states.iter().zip(self.safeties_at_any_age(&states)) {
            *is_safe.entry(Control::of(state)).or_insert(true) &= safety == Safety::Safe;
        }
        is_safe
            .into_iter()
            .filter_map(|(control, is_safe)| is_safe.then_some(control))
            .collect()
    }
}
