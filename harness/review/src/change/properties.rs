//! The verdict on a property for the cases that move, their history included.

use std::fmt;

use indexmap::IndexSet;
use instar_analysis::change::Safety;
use instar_analysis::explore::{Breach, Move, Verdict, Verification};
use instar_analysis::property::Watched;
use instar_core::state::Case;
use instar_core::versions::{Admission, Request};
use instar_lockstep::Lockstep;
use instar_lockstep::engine::EvmEngine;
use instar_models::{Error, describe};
use instar_util::text::count;
use serde::Serialize;

use super::chain::BothSides;
use super::cohorts::{Standing, Standings};
use super::demands::Duty;
use super::reporter::Reporter;
use super::words;
use crate::check::property::{Property, PropertyReport, what_breaks};

/// The verdict on a property, for the cases that move.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct KeptProperty {
    /// The worst verdict on any of them, and a run that shows it.
    #[serde(flatten)]
    pub moved: PropertyReport,
    /// The verdict for a case that starts on the new model.
    pub fresh: &'static str,
    #[serde(skip)]
    of_fresh: PropertyReport,
    /// Whether the version lets the case of the witness move.
    pub admitted: Option<bool>,
    /// What the guard does about it, in words.
    pub guard: Vec<String>,
    /// The ids of the running cases that can break it once they move.
    pub cases: Vec<String>,
    /// Those for which that is not known.
    pub undecided: Vec<String>,
    /// Those that have broken it already, which is not held against the change.
    pub already_broken: Vec<String>,
}

impl KeptProperty {
    /// If it `is_of_actors`, a run that breaks an obligation only has both tasks, and shows nothing of who does them.
    pub(super) fn of(
        (reporter, admission): (&Reporter, &Admission),
        (property, is_of_actors): (&Property, bool),
        of_fresh: PropertyReport,
        judged: &[(Duty, Standings)],
    ) -> Result<Self, Error> {
        let verdict = |standing: &Standing| match standing {
            Standing::Kept | Standing::BrokenAlready => Safety::Safe,
            Standing::Searched(found, _) if found.holds() => Safety::Safe,
            Standing::Searched(found, _) if found.breach.is_some() && !is_of_actors => {
                Safety::Unsafe
            }
            _ => Safety::Unknown,
        };
        let all = || {
            (judged.iter()).flat_map(|(duty, own)| own.iter().map(move |(ids, it)| (duty, ids, it)))
        };
        let ids = |is_meant: &dyn Fn(&Standing) -> bool| {
            let meant = all()
                .filter(|it| is_meant(it.2))
                .flat_map(|it| it.1.clone());
            Vec::from_iter(IndexSet::<_>::from_iter(meant))
        };
        let new = &reporter.assessment.aligned().model;
        let mut kept = Self {
            moved: PropertyReport::new(property, new, &Verification::default()),
            fresh: of_fresh.verdict,
            admitted: None,
            guard: Vec::new(),
            cases: ids(&|it| verdict(it) == Safety::Unsafe),
            undecided: ids(&|it| verdict(it) == Safety::Unknown),
            already_broken: ids(&|it| matches!(it, Standing::BrokenAlready)),
            of_fresh,
        };
        kept.moved.explanation.clear();
        // A witness is best for a case whose steps are known.
        let has_steps = |it: &Standing| matches!(it, Standing::Searched(it, _) if it.breach.as_ref().is_some_and(|it| !it.before.is_empty()));
        let worst = all()
            .rev()
            .max_by_key(|it| (verdict(it.2), has_steps(it.2)));
        match worst.filter(|it| verdict(it.2) != Safety::Safe) {
            Some((duty, ids, Standing::Searched(found, case))) => {
                kept.moved = PropertyReport::new(property, new, found);
                // The steps before the move are not counted in the search.
                kept.moved.shortest = false;
                if ids.is_empty() && !found.is_complete && found.breach.is_none() {
                    let hint = "--cases or --deployment judges only the cases that exist, which takes far fewer states";
                    kept.moved.explanation.push(hint.to_owned());
                }
                if let Some(breach) = &found.breach {
                    let case = start_of(&duty.moving, breach)
                        .or(case.clone())
                        .unwrap_or(Case::NONE);
                    match is_of_actors {
                        true => kept.warn_of_one_account(reporter, &duty.moving, breach),
                        false => kept.show(reporter, &duty.moving, &case, breach)?,
                    }
                    kept.note_the_move(reporter, admission, duty, &case);
                }
            }
            Some((_, _, Standing::Untold(why))) => kept.moved.explanation.push((*why).to_owned()),
            _ => kept.moved.conclude(Verdict::Sound),
        }
        // Another guard was made for other properties, or for none.
        if *admission == reporter.assessment.version().admission {
            let notes = judged.iter().flat_map(|(duty, _)| what_is_kept_back(duty));
            kept.guard.extend(IndexSet::<_>::from_iter(notes));
        }
        if !kept.moved.holds() && judged.iter().any(|(duty, _)| duty.reaches_all) {
            let why = "the new roles apply at once, also to a case that does not move, so the guard does not ensure it";
            kept.guard.push(why.to_owned());
        }
        Ok(kept)
    }

    fn show(
        &mut self,
        reporter: &Reporter,
        moving: &Move,
        case: &Case,
        breach: &Breach,
    ) -> Result<(), Error> {
        let (last, report) = (moving.last, &mut self.moved);
        (report.explanation, report.elements) =
            what_breaks(&moving.version.model, moving.claims[1], breach);
        if breach.before.is_empty() {
            return Ok(());
        }
        let taken = &breach.requests[..breach.run.taken - breach.before.len()];
        let spell = |requests| words::across(reporter, case, &breach.before, requests);
        let all = spell(&breach.requests);
        report.witness = spell(taken);
        report.stopped = (all.last().cloned()).filter(|_| taken.len() < breach.requests.len());
        report.command = reporter.old.map(|old| old.run_command(&[], &all));
        if let Some(build) = reporter.build {
            let mut chain = BothSides(Lockstep::new(last, Some(EvmEngine::new(build, last)?)));
            let seen = chain.run_across(reporter.assessment, &breach.before, taken);
            report.confirmed = Some(seen.is_ok());
            report.explanation.extend(seen.err());
        }
        Ok(())
    }

    fn warn_of_one_account(&mut self, reporter: &Reporter, moving: &Move, breach: &Breach) {
        let (new, done) = (&moving.version.model, &breach.run.done);
        let named = done
            .iter()
            .filter(|at| moving.claims.iter().any(|it| it.names(**at)));
        let named = IndexSet::<_>::from_iter(named.copied());
        let names = Vec::from_iter(named.iter().map(|at| describe::element(new, *at)));
        self.moved.conclude(Verdict::Unknown);
        self.moved.elements = named.iter().map(|at| new[*at].label.id.clone()).collect();
        let why = match reporter.assessment.history().policy() {
            Some(_) => {
                "the policies are not shown to keep one account from both; that takes roles of the whole case \
                 with a `not in` between them, before the change and after it"
            }
            None => "a case that began with no policy stays open to all",
        };
        self.moved.explanation = vec![format!("it can do {}, and {why}", names.join(" and then "))];
    }

    fn note_the_move(
        &mut self,
        reporter: &Reporter,
        admission: &Admission,
        duty: &Duty,
        case: &Case,
    ) {
        let place = words::waiting(duty.moving.last, case);
        (self.moved.explanation).insert(0, format!("a case moves while it is at {place}"));
        let is_admitted = match admission {
            Admission::Guarded(guard) => guard.admits(case),
            admission => *admission == Admission::Raw,
        };
        self.admitted = Some(is_admitted);
        let why = match reporter.assessment.affects(case) || duty.hazards.concern(case) {
            true => {
                "this version lets that case move, as it has no guard that was made for this property"
            }
            false => {
                "that case can meet no difference, so it can break it on the old model too, and it moves"
            }
        };
        self.guard.extend(is_admitted.then(|| why.to_owned()));
    }

    /// What it makes of a case that starts on the new model.
    pub fn fresh_safety(&self) -> Safety {
        safety(&self.of_fresh)
    }

    /// What it makes of the change.
    pub fn safety(&self) -> Safety {
        safety(&self.moved).max(self.fresh_safety())
    }
}

fn safety(report: &PropertyReport) -> Safety {
    match report.soundness() {
        Verdict::Sound => Safety::Safe,
        Verdict::Unsound => Safety::Unsafe,
        Verdict::Unknown => Safety::Unknown,
    }
}

/// The state in which the case of a breach moves, if its steps are known.
fn start_of(moving: &Move, breach: &Breach) -> Option<Case> {
    let history = Vec::from_iter(breach.before.iter().cloned().map(Request::Step));
    let run = moving.claims[0].follow(moving.last, Watched::START, &history)?;
    (!history.is_empty()).then_some(run.case)
}

fn what_is_kept_back(
    Duty {
        moving, hazards, ..
    }: &Duty,
) -> Vec<String> {
    if !hazards.is_complete {
        let all = "the histories of a case are too many to list, so the guard keeps back every case that can meet a difference";
        return vec![all.to_owned()];
    }
    let place = |case: &Case| format!("at {}", words::waiting(moving.last, case));
    let places = Vec::from_iter(IndexSet::<_>::from_iter(hazards.states().iter().map(place)));
    let kept = (!places.is_empty()).then(|| {
        format!(
            "the guard keeps a case back where a move could break it: {}",
            words::some(&places)
        )
    });
    let ambiguous = hazards.ambiguous.as_ref().map(|case| {
        format!(
            "{}, only its history tells such a case from a harmless one; the guard sees no history, and keeps both back",
            place(case)
        )
    });
    kept.into_iter().chain(ambiguous).collect()
}

impl fmt::Display for KeptProperty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (moved, safety) = (&self.moved, self.safety().name());
        let is = |verdict| if verdict == "holds" { "" } else { "is " };
        writeln!(
            f,
            "{safety}: {} {}{} for cases that move, and {}{} for future ones",
            moved.property,
            is(moved.verdict),
            moved.verdict,
            is(self.fresh),
            self.fresh
        )?;
        for (ids, what) in [
            (&self.cases, "could break it"),
            (&self.undecided, "could not be decided"),
            (&self.already_broken, "broke it already"),
        ] {
            if !ids.is_empty() {
                writeln!(
                    f,
                    "  {} {what} ({})",
                    count(ids.len(), "case"),
                    words::some(ids)
                )?;
            }
        }
        moved.write_details(f)?;
        (self.guard.iter()).try_for_each(|line| writeln!(f, "  {line}"))?;
        if !self.of_fresh.holds() {
            let why = self.of_fresh.explanation.join("; ");
            writeln!(f, "  in a future case: {why}")?;
            writeln!(f, "  `instar check --property` on the new model tells more")?;
        }
        Ok(())
    }
}
