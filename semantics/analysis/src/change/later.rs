//! The verdict on a case that cannot move yet, as a guard or the tolls hold it back.

use indexmap::IndexSet;
use instar_core::encoding::Model;
use instar_core::oracle::machine::cost::MOST_TOLLS;
use instar_core::oracle::{self, toll};
use instar_core::state::Case;
use instar_core::versions::{Admission, Version, Versioned};

use super::cover::{admitted, listing};
use super::judge::Judge;
use super::values::has_unknown;
use super::{Limits, Safety, Verdict};
use crate::explore::Seed;

/// How many times the bound on a listing all the cases of one call may take together.
const LISTINGS: usize = 50;

/// What a change does to a case once it gets there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Later {
    /// It never does: it ends first, is stuck, or is behind a version for new cases only.
    Never,
    /// The verdict on the worst state of the last model in which it may.
    In(Case, Verdict),
    /// Its states are too many to tell.
    Undecided,
}

/// The states in which a case may move to a version.
#[derive(Default)]
struct Departures {
    states: IndexSet<Case>,
    /// Whether some may be states in which it never does.
    is_rough: bool,
    listed: usize,
}

pub(super) fn later(judge: &Judge, next: &Version, cases: &[Versioned]) -> Vec<Later> {
    let mut room = judge.limits.max_states.saturating_mul(LISTINGS);
    let mut one = |at: &Versioned| {
        let Some(found) = (room > 0)
            .then(|| departures(judge, next, at, &mut room))
            .flatten()
        else {
            return Later::Undecided;
        };
        let states = Vec::from_iter(found.states);
        let worst = if found.is_rough {
            Safety::Unsafe
        } else {
            Safety::Unknown
        };
        let safeties = judge.assure(&states, judge.safeties(&states), worst);
        let Some((safety, state)) = safeties
            .into_iter()
            .zip(states)
            .rev()
            .max_by_key(|(safety, _)| *safety)
        else {
            return Later::Never;
        };
        let mut verdict = match safety {
            Safety::Safe => Verdict::SAFE,
            _ => judge.verdicts(std::slice::from_ref(&state)).remove(0),
        };
        if found.is_rough {
            verdict.safety = verdict.safety.min(Safety::Unknown);
        }
        Later::In(state, verdict)
    };
    cases.iter().map(&mut one).collect()
}

/// Follows a case through each version up to the last. Whatever guard `next` has is left out, as for any verdict.
fn departures(
    judge: &Judge,
    next: &Version,
    at: &Versioned,
    room: &mut usize,
) -> Option<Departures> {
    let (history, now) = (&judge.history, oracle::moved(&judge.history, at));
    let last = history.latest();
    let version = |number| history.version(number).unwrap_or(next);
    let mut found = Departures::default();
    if (now.version..=last).any(|number| version(number + 1).admission == Admission::NewCasesOnly) {
        return Some(found);
    }
    let has_tolls_left = |case: &Case| {
        let tolls = (at.version..=last).map(|number| toll(version(number + 1), case));
        tolls.sum::<usize>() <= MOST_TOLLS
    };
    let mut states = vec![now.case];
    for number in now.version..=last {
        let next = version(number + 1);
        let admission = if number == last {
            &Admission::Raw
        } else {
            &next.admission
        };
        let step = Crossing {
            model: history.model(number),
            next,
            admission,
            has_tolls_left: &has_tolls_left,
        };
        found.states.clear();
        let is_complete = step.follow(&states, judge.limits, &mut found);
        *room = room.saturating_sub(std::mem::take(&mut found.listed));
        is_complete.then_some(())?;
        states = Vec::from_iter(
            found
                .states
                .iter()
                .map(|state| oracle::arrived(next, state)),
        );
    }
    Some(found)
}

/// The way from one version to the next.
struct Crossing<'a> {
    model: &'a Model,
    next: &'a Version,
    admission: &'a Admission,
    has_tolls_left: &'a dyn Fn(&Case) -> bool,
}

impl Crossing<'_> {
    /// Adds where cases that begin in these states move on, and tells whether that is all.
    fn follow(&self, states: &[Case], limits: Limits, found: &mut Departures) -> bool {
        let staying = states.iter().filter(|state| self.may_stay(state, found));
        let seeds = Vec::from_iter(staying.cloned().map(Seed::due));
        if seeds.is_empty() {
            return true;
        }
        let space = listing(self.model, &seeds, limits);
        found.listed += space.states().len();
        found.is_rough |= space.has_guesses();
        let mut stays = IndexSet::<_>::from_iter((0..seeds.len()).map(|seed| space.seed(seed)));
        let mut next = 0;
        while let Some(&state) = stays.get_index(next) {
            stays.extend(
                space
                    .successors(state)
                    .filter(|it| self.may_stay(&space.case(*it), found)),
            );
            next += 1;
        }
        space.is_complete()
    }

    /// Notes the state if the case may move on from it. A case moves at its first chance.
    fn may_stay(&self, state: &Case, found: &mut Departures) -> bool {
        if state.has_ended() {
            return false;
        } else if toll(self.next, state) > MOST_TOLLS {
            return true;
        }
        let admitted = admitted(self.model, self.admission, state);
        let is_surely_admitted = match self.admission {
            Admission::Guarded(guard) if guard.bars(state) => {
                guard.admits(state)
                    && (!has_unknown(self.model, state)
                        || guard.nodes.values().all(|it| it.observed.is_empty()))
            }
            _ => true,
        };
        let may_stay = !is_surely_admitted || !(self.has_tolls_left)(state);
        found.is_rough |= may_stay && !admitted.is_empty();
        found.states.extend(admitted);
        may_stay
    }
}
