//! Computes a guard that admits the states which meet no difference, and as many safe ones as it can.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use instar_core::encoding::{ArcIndex, ElementIndex, Model, NodeIndex, VariableIndex};
use instar_core::state::Case;
use instar_core::versions::{Guard, NodeGuard};
use rustc_hash::FxHashSet;

use super::cover::Cover;
use super::judge::{Judge, MAX_ORDERS};
use super::region::Region;
use super::values::{few_values, read_in, slots, spelt_out, value, with_unknown_values};
use super::{Hazards, Safety};
use crate::explore::is_unknown;
use crate::liveness::read_by_claim;
use crate::tree::{Control, Tree};

/// How many states beside the known ones are tried for the list, where they are not all that there are.
const SAMPLES: usize = 100;

type Observed = BTreeSet<(NodeIndex, VariableIndex)>;

/// States, each with its verdict.
type Judged = Vec<(Case, Safety)>;

/// `is_safe_throughout` says that every state is proved safe, although the cover may not have them all.
pub(super) fn guard(
    judge: &Judge,
    cover: &Cover,
    known: &[Case],
    is_safe_throughout: bool,
    hazards: &[Hazards],
) -> Guard {
    let model = &judge.last;
    let known = known.iter();
    let mut barred = Region::empty(&judge.aligned.model);
    let mut states: Vec<Case> = if cover.is_complete {
        cover.states.clone()
    } else {
        if !is_safe_throughout {
            barred = judge.affected.clone();
        }
        // A listed state is admitted whatever its other variables hold.
        let samples = known.clone().chain(cover.states.iter().take(SAMPLES));
        let blurred: IndexSet<Case> = samples.map(|c| with_unknown_values(model, c)).collect();
        blurred.into_iter().take(judge.limits.max_listed).collect()
    };
    let mut region = judge.affected.clone();
    hazards.iter().for_each(|it| region.include(&it.region));
    states.retain(|state| region.touches(state));
    let safeties = judge.assure(&states, judge.safeties_at_any_age(&states), Safety::Unsafe);
    let or_unaffected = |(state, safety): (Case, Safety)| match judge.affected.touches(&state) {
        true => (state, safety),
        false => (state, Safety::Safe),
    };
    let judged = states
        .into_iter()
        .zip(safeties)
        .map(or_unaffected)
        .collect();
    let (mut judged, mut observed) = refine(judge, judged);
    for own in hazards {
        judged.extend(own.states.iter().map(|it| (it.clone(), Safety::Unsafe)));
        if !own.is_complete {
            barred.include(&own.region);
            judged.retain(|(state, _)| !own.region.touches(state));
        }
    }
    // Without a complete cover all is barred already, unless all is known to be safe.
    let least_barred = if cover.is_complete {
        Safety::Unknown
    } else {
        Safety::Unsafe
    };
    bar(&mut barred, &region, &judged, least_barred);

    let judged: Judged = judged
        .into_iter()
        .filter(|(s, _)| barred.touches(s))
        .collect();
    let most = admissible(model, &judged, &observed).1;
    for variable in observed.clone() {
        observed.remove(&variable);
        if admissible(model, &judged, &observed).1 < most {
            observed.insert(variable);
        }
    }
    let mut guard = Guard::default();
    for (node, _) in model.nodes() {
        let own = NodeGuard {
            barred_arcs: barred[node].arcs,
            barred_elements: barred[node].elements,
            observed: (observed.iter().filter(|(n, _)| *n == node).map(|(_, v)| *v)).collect(),
        };
        guard
            .nodes
            .extend((own != NodeGuard::default()).then_some((node, own)));
    }
    let safe = admissible(model, &judged, &observed).0;
    // If the list is too short for all, the cases that exist come first.
    let of_known = known.filter(|case| safe.contains(&key(case, &observed)));
    let orders = safe.iter().flat_map(|tree| {
        let orders = tree.orders(MAX_ORDERS);
        orders.unwrap_or_else(|| vec![tree.clone()])
    });
    for case in of_known.cloned().chain(orders.map(|tree| tree.case())) {
        if guard.listed.len() >= judge.limits.max_listed {
            break;
        }
        guard.listed.insert(guard.fingerprint(&case));
    }
    guard
}

/// Spells out the small variables of the states that are not safe for all values. Returns those worth observing too.
fn refine(judge: &Judge, judged: Judged) -> (Judged, Observed) {
    let (model, new) = (&judge.last, &judge.aligned.model);
    let mut candidates = Observed::new();
    for (node, old) in model.nodes() {
        let claimed = (judge.obligations.iter()).filter(|_| node == NodeIndex::ROOT);
        let claimed = claimed.map(|it| read_by_claim(it.across()[1]));
        let read: Vec<_> = read_in(&new[node])
            .map(|(_, read)| read)
            .chain(claimed)
            .collect();
        for (v, variable) in (0..=u8::MAX).map(VariableIndex).zip(old.variables()) {
            let matters = read.iter().any(|r| r.contains(v)) || judge.leftovers.retires(node, v);
            candidates.extend((matters && !variable.ty.is_text()).then_some((node, v)));
        }
    }
    // A wide variable will do if it takes few values, which is so if none is unknown.
    for (state, _) in &judged {
        for (i, node, v, ty) in slots(model, state) {
            if few_values(ty).is_none() && is_unknown(ty, value(state, i, v)) {
                candidates.remove(&(node, v));
            }
        }
    }
    let (mut refined, mut spellings) = (Vec::new(), Vec::new());
    for (state, safety) in judged {
        let spelt = (safety != Safety::Safe && spellings.len() < judge.limits.max_states)
            .then(|| spelt_out(model, &state, &|node, v| candidates.contains(&(node, v))));
        match spelt.flatten() {
            Some(spelt) if spelt.len() > 1 => spellings.extend(spelt),
            _ => refined.push((state, safety)),
        }
    }
    let safeties = judge.safeties_at_any_age(&spellings);
    refined.extend(spellings.into_iter().zip(safeties));
    (refined, candidates)
}

/// What a fingerprint tells of a state, the age of its instances aside.
fn key(case: &Case, observed: &Observed) -> Tree {
    Tree::of(case).keeping(&|node, variable| observed.contains(&(node, variable)))
}

/// The keys that only safe states have, and how many of the states have none but those.
fn admissible(model: &Model, judged: &Judged, observed: &Observed) -> (IndexSet<Tree>, usize) {
    let keys = |state: &Case| -> Option<Vec<Tree>> {
        let spellings = spelt_out(model, state, &|node, v| observed.contains(&(node, v)))?;
        Some(spellings.iter().map(|case| key(case, observed)).collect())
    };
    let (mut bad_keys, mut bad_controls) = (FxHashSet::default(), FxHashSet::default());
    for (state, _) in judged.iter().filter(|(_, safety)| *safety != Safety::Safe) {
        match keys(state) {
            Some(keys) => bad_keys.extend(keys),
            None => _ = bad_controls.insert(Control::of(state)),
        }
    }
    let (mut good, mut states) = (IndexSet::new(), 0);
    for (state, _) in judged.iter().filter(|(_, safety)| *safety == Safety::Safe) {
        if let Some(keys) = keys(state).filter(|_| !bad_controls.contains(&Control::of(state))) {
            states += usize::from(keys.iter().all(|key| !bad_keys.contains(key)));
            good.extend(keys.into_iter().filter(|key| !bad_keys.contains(key)));
        }
    }
    (good, states)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum TokenPlace {
    Element(NodeIndex, ElementIndex),
    Arc(NodeIndex, ArcIndex),
}

/// Bars places until every state that is `least_barred` or worse touches one, sparing the others where it can.
///
/// It takes them from those that are `affected`, so that no other state is ever barred.
fn bar(barred: &mut Region, affected: &Region, judged: &Judged, least_barred: Safety) {
    let mut open: Vec<&(Case, Safety)> = judged.iter().collect();
    loop {
        open.retain(|(state, _)| !barred.touches(state));
        let mut tally: BTreeMap<TokenPlace, [usize; 2]> = BTreeMap::new();
        for (state, safety) in &open {
            for own in &state.instances {
                let (arcs, running) = (
                    own.tokens & affected[own.node].arcs,
                    own.running & affected[own.node].elements,
                );
                let arcs = arcs.iter().map(|arc| TokenPlace::Arc(own.node, arc));
                for place in arcs.chain(running.iter().map(|e| TokenPlace::Element(own.node, e))) {
                    tally.entry(place).or_default()[usize::from(*safety >= least_barred)] += 1;
                }
            }
        }
        // The fewest states to list for each that is kept back, and then the most kept back.
        let useful = tally.into_iter().filter(|(_, [_, bad])| *bad > 0);
        let best = useful.max_by(|(_, [good_a, bad_a]), (_, [good_b, bad_b])| {
            ((bad_a * good_b).cmp(&(bad_b * good_a))).then(bad_a.cmp(bad_b))
        });
        match best {
            Some((TokenPlace::Arc(node, arc), _)) => barred[node].arcs.insert(arc),
            Some((TokenPlace::Element(node, element), _)) => barred[node].elements.insert(element),
            None => return,
        }
    }
}
