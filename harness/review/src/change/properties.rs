//! Whether cases that move still keep some properties, their history included.

use std::fmt;

use instar_analysis::change::Safety;
use instar_analysis::explore::{self, Breach, Move, Options, Verdict, Verification};
use instar_analysis::property::{Claim, Watched};
use instar_core::versions::{Admission, Request};
use instar_lockstep::Lockstep;
use instar_lockstep::engine::EvmEngine;
use instar_models::Error;
use instar_util::text::count;
use serde::Serialize;

use super::chain::BothSides;
use super::reporter::Reporter;
use super::running::Running;
use super::words;
use crate::check::property::{Property, PropertyReport, doubts, what_breaks};

/// As many states of the new model as a verdict on soundness explores.
const OPTIONS: Options = Options {
    max_states: 200_000,
    reduce: true,
    keep_values: false,
};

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
    fresh_soundness: Verdict,
    /// Whether the guard lets the case of the witness move.
    pub admitted: Option<bool>,
    /// The ids of the running cases that can break it once they move.
    pub cases: Vec<String>,
    /// Those for which that is not known.
    pub undecided: Vec<String>,
    /// Those that have broken it already, which is not held against the change.
    pub already_broken: Vec<String>,
}

/// What was found for some running cases. There is nothing to find if they have broken the property already.
pub(super) type Cohort = (Vec<String>, Option<Verification>);

impl KeptProperty {
    pub(super) fn of(
        reporter: &Reporter,
        property: &Property,
        running: Option<&mut Running>,
    ) -> Result<Self, Error> {
        let (last, aligned) = (reporter.assessment.last(), reporter.assessment.aligned());
        let claims = property.claims(last, &aligned.model)?;
        let moving = Move {
            last,
            version: &aligned.version(Admission::Raw),
            claims: claims.each_ref(),
        };
        let cohorts = match (running, &claims[0]) {
            (Some(running), Claim::Trace(constraint)) => running
                .cohorts(constraint, |pasts| moving.verify(pasts, OPTIONS))
                .map_err(|why| property.error(&why))?,
            // A log does not tell all the values that a claim on data reads.
            _ => vec![(Vec::new(), Some(moving.verify_all(OPTIONS)))],
        };
        let ids = |is_meant: fn(&Option<Verification>) -> bool| {
            let meant = cohorts.iter().filter(|(_, found)| is_meant(found));
            meant.flat_map(|(ids, _)| ids.clone()).collect()
        };
        let searches = || cohorts.iter().filter_map(|(_, found)| found.as_ref());
        let worst = searches().min_by_key(|it| (it.breach.is_none(), it.holds()));
        let fresh = explore::verify(&aligned.model, &claims[1], OPTIONS);
        let of_fresh = PropertyReport::new(property, &aligned.model, &fresh);
        let nothing = Verification::default();
        let mut kept = Self {
            moved: PropertyReport::new(property, &aligned.model, worst.unwrap_or(&nothing)),
            fresh: of_fresh.verdict,
            fresh_soundness: of_fresh.soundness(),
            admitted: None,
            cases: ids(|it| it.as_ref().is_some_and(|it| it.breach.is_some())),
            undecided: ids(|it| {
                it.as_ref()
                    .is_some_and(|it| it.breach.is_none() && !it.holds())
            }),
            already_broken: ids(Option::is_none),
        };
        kept.moved.states = searches().map(|it| it.states).sum();
        kept.moved.explanation = worst.map(doubts).unwrap_or_default();
        // The steps before the move are not counted in the search.
        kept.moved.shortest = false;
        match worst.map(|it| &it.breach) {
            Some(Some(breach)) => kept.show(reporter, &moving, breach)?,
            Some(None) => {}
            None => kept.moved.conclude(Verdict::Sound),
        }
        Ok(kept)
    }

    fn show(&mut self, reporter: &Reporter, moving: &Move, breach: &Breach) -> Result<(), Error> {
        let (last, report) = (moving.last, &mut self.moved);
        let history = Vec::from_iter(breach.before.iter().cloned().map(Request::Step));
        let run = moving.claims[0].follow(last, Watched::START, &history);
        let case = run.unwrap_or(Watched::START).case;
        let taken = &breach.requests[..breach.run.taken - history.len()];
        let spell = |requests| words::across(reporter, &case, &breach.before, requests);
        let all = spell(&breach.requests);
        report.witness = spell(taken);
        report.stopped = (all.last().cloned()).filter(|_| taken.len() < breach.requests.len());
        report.command = reporter.old.map(|old| old.run_command(&[], &all));
        (report.explanation, report.elements) =
            what_breaks(&moving.version.model, moving.claims[1], breach);
        let place = words::waiting(last, &case);
        (report.explanation).insert(0, format!("a case moves while it is at {place}"));
        self.admitted = Some(reporter.assessment.admits(&case));
        if let Some(build) = reporter.build {
            let mut chain = BothSides(Lockstep::new(last, Some(EvmEngine::new(build, last)?)));
            let seen = chain.run_across(reporter.assessment, &breach.before, taken);
            report.confirmed = Some(seen.is_ok());
            report.explanation.extend(seen.err());
        }
        Ok(())
    }

    /// What it makes of the change.
    pub fn safety(&self) -> Safety {
        let safety = |verdict| match verdict {
            Verdict::Sound => Safety::Safe,
            Verdict::Unsound => Safety::Unsafe,
            Verdict::Unknown => Safety::Unknown,
        };
        safety(self.moved.soundness()).max(safety(self.fresh_soundness))
    }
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
        let guard = self.admitted.map(|is_admitted| match is_admitted {
            true => "it lets this case move",
            false => "it keeps this case back for another reason, but may let others move",
        });
        if let Some(guard) = guard {
            writeln!(f, "  the guard knows no properties and no history: {guard}")?;
        }
        match self.fresh_soundness {
            Verdict::Sound if moved.holds() => Ok(()),
            Verdict::Sound => writeln!(f, "  way out: make the change for new cases only"),
            _ => writeln!(
                f,
                "  for future cases, `instar check --property` on the new model tells more"
            ),
        }
    }
}
