//! A change, weighed against the cases that may be running.

use std::sync::OnceLock;

use indexmap::IndexSet;
use instar_core::encoding::{ElementRef, Model};
use instar_core::oracle;
use instar_core::oracle::machine::cost::MOST_TOLLS;
use instar_core::state::Case;
use instar_core::step::Step;
use instar_core::versions::{Admission, Guard, History, Version, Versioned};

use super::cover::Cover;
use super::judge::{Judge, safety};
use super::{
    Aligned, Caveats, Hazards, Later, Obligation, Onward, OutOfIndexes, Past, Proposal, Safety,
    Survey, Verdict, WayOut, align, guarding, later, past, survey, way_out,
};
use crate::explore;

/// How much work an [`Assessment`] may do. Less gives more `unknown` and a guard that admits less.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The most states of a version that are listed. Ten times as many of the new model are explored.
    pub max_states: usize,
    /// The most fingerprints in the guard, each of which the transaction pays for.
    pub max_listed: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_states: 20_000,
            max_listed: 1_000,
        }
    }
}

/// A change from the last version of a model to a new one. Every case that it is asked about is on that last version.
pub struct Assessment {
    judge: Judge,
    /// The number of the last version.
    version: usize,
    guard: Guard,
    guarded: Version,
    /// If the guard rests on a verdict for every state that can meet a difference, the other states.
    unaffected: Option<Vec<Case>>,
    /// For each obligation.
    hazards: Vec<Hazards>,
    fresh: OnceLock<Safety>,
}

impl Assessment {
    /// Aligns the new model and computes its guard, where the `known` cases run on the last version.
    pub fn new(
        history: &History,
        new: &Model,
        known: &[Case],
        limits: Limits,
    ) -> Result<Self, OutOfIndexes> {
        let version = history.latest();
        let on_last = known
            .iter()
            .cloned()
            .map(|case| Versioned { version, case });
        Self::for_cases(history, new, &Vec::from_iter(on_last), limits)
    }

    /// The same for cases on any version.
    ///
    /// The guard allows for every state that steps and changes can lead to, whether or not a case is in it.
    /// `cases` must have any that a repair has put into some other state.
    pub fn for_cases(
        history: &History,
        new: &Model,
        cases: &[Versioned],
        limits: Limits,
    ) -> Result<Self, OutOfIndexes> {
        Ok(Self::of(
            history,
            align(history.last(), new)?,
            cases,
            cases,
            limits,
        ))
    }

    /// The same for a model that is aligned already, where only some of the cases may have been `repaired`.
    #[doc(hidden)]
    pub fn of(
        history: &History,
        aligned: Aligned,
        cases: &[Versioned],
        repaired: &[Versioned],
        limits: Limits,
    ) -> Self {
        Self::keeping(history, aligned, cases, repaired, Vec::new(), limits)
    }

    /// The same with a guard that also keeps back each case which might then break one of some claims.
    #[doc(hidden)]
    pub fn keeping(
        history: &History,
        aligned: Aligned,
        cases: &[Versioned],
        repaired: &[Versioned],
        obligations: Vec<Obligation>,
        limits: Limits,
    ) -> Self {
        let version = history.latest();
        let [running, repaired] = [cases, repaired].map(|cases| {
            let moved = cases.iter().map(|case| oracle::moved(history, case));
            Vec::from_iter(IndexSet::<_>::from_iter(
                moved.filter(|at| !at.case.has_ended()),
            ))
        });
        let on_last = running.iter().filter(|at| at.version == version);
        let known = &Vec::from_iter(on_last.map(|at| at.case.clone()));
        let cover = Cover::of(history, [&running, &repaired], None, limits);
        let mut judge = Judge::new(history, aligned, repaired, limits);
        judge.obligations = obligations;
        let is_safe_throughout = !cover.is_complete
            && history.lineage().len() == 1
            && survey::condensed_verdict(&judge).0;
        let hazards = judge
            .obligations
            .iter()
            .map(|it| it.hazards(&judge, &cover, known));
        let hazards = Vec::from_iter(hazards);
        let guard = guarding::guard(&judge, &cover, known, is_safe_throughout, &hazards);
        let unaffected = (cover.states.iter())
            .filter(|state| cover.is_complete && !judge.affected.touches(state));
        let unaffected =
            (cover.is_complete || is_safe_throughout).then(|| unaffected.cloned().collect());
        if history.lineage().len() == 1 && running.is_empty() {
            judge.from_start = cover.into();
        }
        Self {
            guarded: judge.aligned.version(Admission::Guarded(guard.clone())),
            unaffected,
            hazards,
            fresh: OnceLock::new(),
            guard,
            judge,
            version,
        }
    }

    /// The versions before the change.
    #[doc(hidden)]
    pub fn history(&self) -> &History {
        &self.judge.history
    }

    /// The model of the last version.
    pub fn last(&self) -> &Model {
        &self.judge.last
    }

    /// The new model with the indexes of the last, and what differs.
    pub fn aligned(&self) -> &Aligned {
        &self.judge.aligned
    }

    /// The guarded version to publish.
    pub fn version(&self) -> Version {
        self.guarded.clone()
    }

    /// Its guard.
    pub fn guard(&self) -> &Guard {
        &self.guard
    }

    /// The claims that it was made to keep, each with the states that are kept back for it.
    #[doc(hidden)]
    pub fn obligations(&self) -> impl Iterator<Item = (&Obligation, &Hazards)> {
        self.judge.obligations.iter().zip(&self.hazards)
    }

    /// Whether the guard admits a case, and it can pay the toll.
    #[doc(hidden)]
    pub fn admits(&self, case: &Case) -> bool {
        self.guard.admits(case) && oracle::toll(&self.guarded, case) <= MOST_TOLLS
    }

    /// Whether a case may do anything else on the new model than on the last. If not, the guard admits it.
    #[doc(hidden)]
    pub fn affects(&self, case: &Case) -> bool {
        self.judge.affected.touches(case)
    }

    /// Whether all that the guard admits is safe.
    ///
    /// If not, that is because it admits the cases that can meet no difference, with any fault that they already have.
    pub fn is_exhaustive(&self) -> bool {
        self.unaffected.as_ref().is_some_and(|states| {
            let safeties = self.judge.safeties_at_any_age(states);
            (self.judge.assure(states, safeties, Safety::Unsafe).iter())
                .all(|it| *it == Safety::Safe)
        })
    }

    /// Whether a case that starts on the new model is safe, as `check` would say.
    pub fn fresh(&self) -> Safety {
        let judge = &self.judge;
        *self
            .fresh
            .get_or_init(|| match safety(judge.fresh.verdict()) {
                Safety::Unknown if judge.fresh.is_bounded => {
                    safety(explore::check(&judge.aligned.model, judge.limits.of_check()).verdict)
                }
                safety => safety,
            })
    }

    /// What becomes of cases that cannot move to the version `next` at their next step.
    #[doc(hidden)]
    pub fn later(&self, next: &Version, cases: &[Versioned]) -> Vec<Later> {
        later::later(&self.judge, next, cases)
    }

    /// What moving would do to a running case.
    pub fn verdict(&self, case: &Case) -> Verdict {
        self.verdicts(std::slice::from_ref(case)).remove(0)
    }

    /// The verdicts of many cases, for which it explores only once.
    pub fn verdicts(&self, cases: &[Case]) -> Vec<Verdict> {
        self.judge.verdicts(cases)
    }

    /// The same without witnesses, which is faster.
    pub fn safeties(&self, cases: &[Case]) -> Vec<Safety> {
        (self.judge).assure(cases, self.judge.safeties(cases), Safety::Unknown)
    }

    /// The verdict on every state that a case can reach from the start of the last version.
    pub fn survey(&self) -> Survey {
        survey::survey(&self.judge)
    }

    /// What a case that has checked in `done` would skip or repeat if it moved.
    pub fn caveats(&self, case: &Case, done: &[ElementRef]) -> Caveats {
        past::caveats(&self.judge.last, &self.judge.aligned.model, case, done)
    }

    /// What can be done for a case that the guard keeps back. It is empty for any other.
    ///
    /// `history` are its steps, the start first, if they are known and were all taken on the last version.
    pub fn way_out(&self, case: &Case, history: Option<&[Step]>) -> WayOut {
        WayOut {
            steps: self.onward(case),
            repair: self.repair(case, history.map_or(Past::Unknown, Past::Steps)),
        }
    }

    /// Steps after which a case that the guard keeps back moves, or else has ended.
    pub fn onward(&self, case: &Case) -> Option<Onward> {
        (self.keeps_back(case)).then(|| way_out::onward(&self.judge.last, &self.guard, case))?
    }

    /// A safe marking for a case that the guard keeps back, to which its past leads on the new model.
    pub fn repair(&self, case: &Case, past: Past) -> Option<Proposal> {
        (self.keeps_back(case)).then(|| way_out::proposal(&self.judge, self.version, case, past))?
    }

    fn keeps_back(&self, case: &Case) -> bool {
        !case.has_ended() && !self.guard.admits(case)
    }
}
