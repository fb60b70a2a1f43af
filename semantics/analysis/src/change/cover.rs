//! Every state that a case on the last version can be in.

use indexmap::IndexSet;
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::versions::{Admission, Guard, History, Version, Versioned};
use rustc_hash::FxHashMap;

use super::Limits;
use super::judge::MAX_ORDERS;
use super::values::{spelt_out, stands_for, with_unknown_values, without_data};
use crate::explore::{Options, Seed, Space};
use crate::timing::with_any_due_times;
use crate::tree::{Control, Tree};

/// States of running cases. Variables may be unknown, and siblings of any age.
pub(super) struct Cover {
    pub(super) states: Vec<Case>,
    /// Whether they stand for all.
    pub(super) is_complete: bool,
}

impl Cover {
    /// What can be reached from a start, from what earlier versions admitted, and from the `running` cases.
    ///
    /// Those that may have been `repaired` are among them. Given the `next` version, it has values that stand for all which that one can tell apart, where it would have unknown ones.
    pub(super) fn of(
        history: &History,
        [running, repaired]: [&[Versioned]; 2],
        next: Option<&Version>,
        limits: Limits,
    ) -> Self {
        let lineage = history.lineage();
        let versions = lineage.iter().map(|(_, version)| *version);
        let readers = next.map_or_else(Vec::new, |next| versions.chain([next]).collect());
        let (mut states, mut is_complete) = (Vec::new(), true);
        let mut before: Option<&Model> = None;
        for (numbers, version) in lineage {
            if !is_complete {
                states.clear();
                break;
            }
            let mut seeds = vec![Seed::START];
            if let Some(before) = before {
                let admission = match next {
                    Some(_) => for_representatives(&version.admission),
                    None => &version.admission,
                };
                let admitted = states
                    .iter()
                    .flat_map(|state| admitted(before, admission, state));
                seeds.extend(admitted.map(|state| Seed::due(oracle::arrived(version, &state))));
            }
            let mut cover = Self::reach(&version.model, &seeds, &readers, limits);
            let [running, repaired] = [running, repaired].map(|all| {
                let own = all.iter().filter(|at| numbers.contains(&at.version));
                IndexSet::from_iter(own.map(|at| &at.case))
            });
            let strangers = cover.strangers(&version.model, running, &repaired);
            if cover.is_complete && !strangers.is_empty() {
                seeds.extend(strangers.into_iter().map(Seed::due));
                cover = Self::reach(&version.model, &seeds, &readers, limits);
            }
            (states, is_complete, before) = (cover.states, cover.is_complete, Some(&version.model));
        }
        Self {
            states,
            is_complete,
        }
    }

    fn reach(model: &Model, seeds: &[Seed], readers: &[&Version], limits: Limits) -> Self {
        let exact = Space::for_readers(model, seeds, to_list(seeds, limits), readers);
        Self::in_space(&exact).or_rough(model, seeds, limits)
    }

    /// Where the values are too many, as with a counter, it makes do without them.
    pub(super) fn or_rough(self, model: &Model, seeds: &[Seed], limits: Limits) -> Self {
        if self.is_complete || model.nodes().all(|(_, node)| node.variables().is_empty()) {
            return self;
        }
        let blur = |case: &Case| with_unknown_values(model, case);
        let seeds = seeds.iter().map(|seed| Seed {
            case: blur(&seed.case),
            ..*seed
        });
        let seeds = Vec::from_iter(seeds.collect::<IndexSet<_>>());
        let rough = without_data(model).map(|bare| Self::in_space(&listing(&bare, &seeds, limits)));
        let Some(rough) = rough.filter(|rough| rough.is_complete) else {
            return self;
        };
        let states: IndexSet<Case> = rough.states.iter().map(blur).collect();
        Self {
            states: states.into_iter().collect(),
            ..rough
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

    /// What is needed beside the states here for every running case to have one that stands for it.
    fn strangers(
        &self,
        model: &Model,
        known: IndexSet<&Case>,
        repaired: &IndexSet<&Case>,
    ) -> IndexSet<Case> {
        let mut alike: FxHashMap<Control, Vec<Case>> = FxHashMap::default();
        let sorted = |case: &Case| Tree::of(case).keeping(&|_, _| true).case();
        for state in self.states.iter().filter(|_| !known.is_empty()) {
            alike
                .entry(Control::of(state))
                .or_default()
                .push(sorted(state));
        }
        let missing = |own: &Case| {
            let (states, case) = (alike.get(&Control::of(own)), sorted(own));
            match (states.into_iter().flatten()).find(|state| stands_for(model, state, &case)) {
                None => Some(own.clone()),
                // A repair keeps the timers that run, so they may fall due in an order that no run has.
                Some(state) if repaired.contains(own) => with_any_due_times(model, state),
                Some(_) => None,
            }
        };
        known.into_iter().filter_map(missing).collect()
    }
}

/// Explores with nothing left out or forgotten.
pub(super) fn listing<'m>(model: &'m Model, seeds: &[Seed], limits: Limits) -> Space<'m> {
    Space::for_change(model, seeds, to_list(seeds, limits))
}

fn to_list(seeds: &[Seed], limits: Limits) -> Options {
    Options {
        max_states: limits.max_states.saturating_add(seeds.len()),
        reduce: false,
        keep_values: true,
    }
}

/// What to go by where one value stands for many: a guard that lists it says nothing of the others.
pub(super) fn for_representatives(admission: &Admission) -> &Admission {
    match admission {
        Admission::Guarded(guard) if guard.nodes.values().any(|own| !own.observed.is_empty()) => {
            &Admission::Raw
        }
        admission => admission,
    }
}

/// The states that `state` of the model before stands for and that the version may admit, in every order of age.
pub(super) fn admitted(before: &Model, admission: &Admission, state: &Case) -> Vec<Case> {
    let guard = match admission {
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
