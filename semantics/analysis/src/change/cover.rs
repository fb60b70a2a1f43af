//! Every state that a case on the last version can be in.

use indexmap::IndexSet;
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::versions::{Admission, Guard, History, Version, Versioned};
use rustc_hash::FxHashMap;

use super::Limits;
use super::judge::MAX_ORDERS;
use super::tree::{Control, Tree};
use super::values::{blurred, spelt_out, stands_for, without_data};
use crate::explore::{Options, Seed, Space};

/// States of running cases. Variables may be unknown, and siblings of any age.
pub(super) struct Cover {
    pub(super) states: Vec<Case>,
    /// Whether they stand for all.
    pub(super) is_complete: bool,
}

impl Cover {
    /// What can be reached from a start, from what earlier versions admitted, and from the `running` cases.
    pub(super) fn of(history: &History, running: &[Versioned], limits: Limits) -> Self {
        let mut cover = Self {
            states: Vec::new(),
            is_complete: true,
        };
        let mut before: Option<&Model> = None;
        for (numbers, version) in history.lineage() {
            if !cover.is_complete {
                cover.states.clear();
                return cover;
            }
            let mut seeds = vec![Seed::START];
            if let Some(before) = before {
                let admitted = (cover.states.iter()).flat_map(|s| admitted(before, version, s));
                seeds.extend(admitted.map(|state| Seed::due(oracle::arrived(version, &state))));
            }
            cover = Self::reach(&version.model, &seeds, limits);
            let own = running.iter().filter(|at| numbers.contains(&at.version));
            let strangers = cover.strangers(&version.model, own.map(|at| &at.case).collect());
            if cover.is_complete && !strangers.is_empty() {
                seeds.extend(strangers.into_iter().map(Seed::due));
                cover = Self::reach(&version.model, &seeds, limits);
            }
            before = Some(&version.model);
        }
        cover
    }

    /// Where the values are too many, as with a counter, it makes do without them.
    pub(super) fn reach(model: &Model, seeds: &[Seed], limits: Limits) -> Self {
        let exact = Self::in_space(&listing(model, seeds, limits));
        if exact.is_complete || model.nodes().all(|(_, node)| node.variables().is_empty()) {
            return exact;
        }
        let blur = |case: &Case| blurred(model, case, &|_, _| true);
        let seeds = seeds.iter().map(|seed| Seed {
            case: blur(&seed.case),
            ..*seed
        });
        let seeds = Vec::from_iter(seeds.collect::<IndexSet<_>>());
        let rough = Self::in_space(&listing(&without_data(model), &seeds, limits));
        if !rough.is_complete {
            return exact;
        }
        let states: IndexSet<Case> = rough.states.iter().map(blur).collect();
        Self {
            states: states.into_iter().collect(),
            is_complete: true,
        }
    }

    pub(super) fn in_space(space: &Space) -> Self {
        let cases = space.states().map(|state| space.case(state));
        let running: IndexSet<Case> = cases.filter(|case| !case.has_ended()).collect();
        Self {
            states: running.into_iter().collect(),
            is_complete: space.is_complete(),
        }
    }

    /// The running cases for which no state here stands.
    fn strangers(&self, model: &Model, known: Vec<&Case>) -> IndexSet<Case> {
        let mut alike: FxHashMap<Control, Vec<Case>> = FxHashMap::default();
        let sorted = |case: &Case| Tree::of(case).keeping(&|_, _| true).case();
        for state in self.states.iter().filter(|_| !known.is_empty()) {
            alike
                .entry(Control::of(state))
                .or_default()
                .push(sorted(state));
        }
        let is_stranger = |case: &&Case| {
            let (states, case) = (alike.get(&Control::of(case)), sorted(case));
            !(states.into_iter().flatten()).any(|state| stands_for(model, state, &case))
        };
        known.into_iter().filter(is_stranger).cloned().collect()
    }
}

/// Explores with nothing left out or forgotten.
pub(super) fn listing<'m>(model: &'m Model, seeds: &[Seed], limits: Limits) -> Space<'m> {
    let options = Options {
        max_states: limits.max_states.saturating_add(seeds.len()),
        reduce: false,
        keep_values: true,
    };
    Space::explore(model, seeds, options)
}

/// The states that `state` of the model before stands for and that the version may admit, in every order of age.
fn admitted(before: &Model, version: &Version, state: &Case) -> Vec<Case> {
    let guard = match &version.admission {
        Admission::Guarded(guard) => guard,
        _ => &Guard::default(),
    };
    let orders = |case: &Case| match Tree::of(case).orders(MAX_ORDERS) {
        Some(orders) => (orders.iter().map(Tree::case).collect(), true),
        None => (vec![case.clone()], false),
    };
    if !guard.bars(state) {
        return orders(state).0;
    }
    let is_observed = |node, variable| guard.of(node).observed.contains(variable);
    let Some(spellings) = spelt_out(before, state, &is_observed) else {
        return orders(state).0;
    };
    let listed = |(cases, are_all): (Vec<Case>, bool)| {
        (cases.into_iter()).filter(move |case| !are_all || guard.admits(case))
    };
    spellings.iter().map(orders).flat_map(listed).collect()
}
