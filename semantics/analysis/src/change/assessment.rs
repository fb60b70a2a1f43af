//! A change, weighed against the cases that may be running.

use indexmap::IndexSet;
use instar_core::encoding::{ElementRef, Model};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::Step;
use instar_core::versions::{Admission, Guard, History, Version, Versioned};

use super::cover::Cover;
use super::judge::{Judge, safety};
use super::{
    Aligned, Caveats, Onward, OutOfIndexes, Past, Proposal, Safety, Survey, Verdict, WayOut, align,
    guarding, past, survey, way_out,
};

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
    is_exhaustive: bool,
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
        let version = history.latest();
        let last = history.model(version);
        let judge = Judge::new(last, align(last, new)?, limits);
        let moved = cases.iter().map(|case| oracle::moved(history, case));
        let running: IndexSet<Versioned> = moved.filter(|at| !at.case.has_ended()).collect();
        let running = Vec::from_iter(running);
        let on_last = running.iter().filter(|at| at.version == version);
        let known = &Vec::from_iter(on_last.map(|at| at.case.clone()));
        let cover = Cover::of(history, &running, limits);
        let is_safe_throughout = !cover.is_complete
            && history.lineage().len() == 1
            && survey::condensed_verdict(&judge).0;
        Ok(Self {
            guard: guarding::guard(&judge, &cover, known, is_safe_throughout),
            is_exhaustive: cover.is_complete || is_safe_throughout,
            judge,
            version,
        })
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
        (self.judge.aligned).version(Admission::Guarded(self.guard.clone()))
    }

    /// Its guard.
    pub fn guard(&self) -> &Guard {
        &self.guard
    }

    /// Whether the guard rests on a verdict for every state, so that all that it admits is safe.
    ///
    /// If not, it also admits cases that can meet no difference, with any fault that they already have.
    pub fn is_exhaustive(&self) -> bool {
        self.is_exhaustive
    }

    /// Whether a case that starts on the new model is safe.
    pub fn fresh(&self) -> Safety {
        safety(&self.judge.fresh)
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
        self.judge.safeties(cases)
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
