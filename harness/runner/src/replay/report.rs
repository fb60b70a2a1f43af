//! What `instar replay` tells, as JSON and as text.

use std::fmt;

use indexmap::IndexMap;
use instar_core::encoding::Model;
use instar_log::Log;
use instar_models::{Error, describe};
use instar_steps::Divergence;
use instar_steps::events::{Listing, UnfitCase};
use instar_util::text::{alternatives, count, thousands};
use serde::Serialize;

use super::LoggedProperty;
use super::tasks::{self, TaskReport};
use super::worker::{Batch, Replayed, Timeliness, Verdict};

/// How many reasons, divergences or case ids the text shows before it points to the JSON.
const SHOWN: usize = 10;

/// How a log fits a model, whether the contracts agreed, and what it cost.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ReplayReport {
    /// The id of the process.
    pub process: String,
    /// How many cases the log has.
    pub cases: usize,
    /// How many events it has that count.
    pub events: usize,
    /// How many distinct sequences of activities it has.
    pub variants: usize,
    /// How many cases fit.
    pub fit: usize,
    /// The cases that do not, in the order of the log.
    pub unfit: Vec<UnfitCase>,
    /// The ids of those that fit as far as they go, and that the log has as running.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub running: Vec<String>,
    /// Those that fit, and can only have ended of an error that nothing caught.
    pub failed: Vec<FailedCase>,
    /// The cases that would fit but for their timestamps. Under `--timed` they are among the unfit.
    pub late: Vec<UnfitCase>,
    /// The ids of those that fit, and could not be held against the model's timers.
    pub untimed: Vec<String>,
    /// Whether time bears on the model.
    #[serde(skip)]
    is_timed: bool,
    /// The ids of the cases for which the search reached its limit.
    pub undecided: Vec<String>,
    /// The ids of the cases in which tokens merged.
    pub collisions: Vec<String>,
    /// Each distinct divergence, in the order of the log.
    pub divergences: Vec<CaseDivergence>,
    /// How many transactions the EVM really executed. Cases that begin alike share theirs.
    pub transactions: u64,
    /// What it cost. There is none if the oracle ran alone.
    pub gas: Option<ReplayGas>,
    /// What was done at each task and event, the most frequent first.
    pub tasks: Vec<TaskReport>,
    /// The cases that break each property that was asked about.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub properties: Vec<LoggedProperty>,
    /// What the log's reader had to assume.
    pub warnings: Vec<String>,
}

/// A case that ended of an error that nothing caught.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FailedCase {
    /// Its id in the log.
    pub case: String,
    /// The code of the error.
    pub error: String,
}

/// A divergence, with the cases that meet it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CaseDivergence {
    /// Their ids in the log.
    pub cases: Vec<String>,
    /// What differs.
    #[serde(flatten)]
    pub divergence: Divergence,
}

/// Gas as in the paper's tables. The means are over the cases that fit, and absent if none does.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct ReplayGas {
    /// All that deploying the model cost, the shared contracts aside.
    pub register: u64,
    /// The mean cost of starting a case.
    pub instantiate: Option<u64>,
    /// The mean cost of all the check-ins of a case.
    pub execute: Option<u64>,
    /// The mean cost of one check-in.
    pub check_in: Option<u64>,
    /// The mean cost of all the nominations, releases and votes of a case, if there are any.
    pub roles: Option<u64>,
}

impl ReplayReport {
    pub(super) fn new(
        model: &Model,
        log: &Log,
        batches: Vec<Batch>,
        mut listing: Listing,
    ) -> Result<Self, Error> {
        let register = batches.first().and_then(|batch| batch.registration_gas);
        let mut report = Self {
            process: model.root().label().id.clone(),
            cases: log.cases.len(),
            events: log.events(),
            variants: log.variants(),
            fit: 0,
            unfit: Vec::new(),
            running: Vec::new(),
            failed: Vec::new(),
            late: Vec::new(),
            untimed: Vec::new(),
            is_timed: model.is_timed(),
            undecided: Vec::new(),
            collisions: Vec::new(),
            divergences: Vec::new(),
            transactions: batches.iter().map(|batch| batch.transactions).sum(),
            gas: None,
            tasks: Vec::new(),
            properties: Vec::new(),
            warnings: log.warnings.clone(),
        };
        let mut traces: Vec<Replayed> =
            batches.into_iter().flat_map(|batch| batch.traces).collect();
        traces.sort_by_key(|replayed| replayed.trace);
        report.tasks = tasks::counts(model, log, &traces);

        let mut divergences: IndexMap<&str, CaseDivergence> = IndexMap::new();
        let mut priced: Vec<&Replayed> = Vec::new();
        for case in &log.cases {
            let (id, replayed) = (|| case.id.clone(), &traces[case.trace]);
            match &replayed.verdict {
                Verdict::Fits => {
                    report.fit += 1;
                    report.running.extend(replayed.is_running.then(id));
                }
                Verdict::Undecided => report.undecided.push(id()),
                Verdict::Unfit(misfit) => report.unfit.push(listing.entry(misfit, id())?),
            }
            match (&replayed.timeliness, &replayed.verdict) {
                (Timeliness::Breach(misfit), _) => report.late.push(listing.entry(misfit, id())?),
                (Timeliness::Unknown, Verdict::Fits) => report.untimed.push(id()),
                _ => {}
            }
            let failed = |error| FailedCase { case: id(), error };
            report.failed.extend(replayed.failure.clone().map(failed));
            report.collisions.extend(replayed.has_collision.then(id));
            match (&replayed.divergence, &replayed.verdict) {
                (Some(divergence), _) => {
                    let first = || CaseDivergence {
                        cases: Vec::new(),
                        divergence: divergence.clone(),
                    };
                    divergences
                        .entry(&divergence.reproduce)
                        .or_insert_with(first)
                        .cases
                        .push(id());
                }
                (None, Verdict::Fits) if !replayed.is_running => priced.push(replayed),
                (None, _) => {}
            }
        }
        report.divergences = divergences.into_values().collect();
        report.gas = register.map(|register| ReplayGas::new(register, &priced));
        Ok(report)
    }

    /// Whether the contracts diverged, a case breaks a property or, if every case must fit, one is not known to.
    pub fn has_finding(&self, require_fit: bool) -> bool {
        !self.divergences.is_empty()
            || self.properties.iter().any(|it| !it.violated.is_empty())
            || (require_fit && self.fit < self.cases)
    }

    /// The ids of the cases that failed, by the code of their error.
    #[doc(hidden)]
    pub fn failures(&self) -> IndexMap<&str, Vec<&str>> {
        let mut by_error = IndexMap::<_, Vec<_>>::new();
        for FailedCase { case, error } in &self.failed {
            by_error.entry(&**error).or_default().push(&**case);
        }
        by_error
    }

    fn write_unfit(f: &mut fmt::Formatter<'_>, all: &[UnfitCase]) -> fmt::Result {
        let mut by_message: IndexMap<&str, Vec<&UnfitCase>> = IndexMap::new();
        for unfit in all {
            by_message
                .entry(&unfit.misfit.message)
                .or_default()
                .push(unfit);
        }
        by_message.sort_by(|_, a, _, b| b.len().cmp(&a.len()));
        for (message, cases) in by_message.iter().take(SHOWN) {
            let UnfitCase { case, misfit, .. } = cases[0];
            let place = misfit
                .event
                .map(|event| format!(" at event {event}"))
                .unwrap_or_default();
            let possible: Vec<String> = misfit
                .possible
                .iter()
                .map(|name| format!("{name:?}"))
                .collect();
            writeln!(f, "  {}: {message}", count(cases.len(), "case"))?;
            match misfit.reason {
                "deadline" if let Some(time) = &misfit.time => {
                    writeln!(f, "    such as {case:?}{place}, at {time}")?
                }
                "not-performer" => writeln!(f, "    such as {case:?}{place}")?,
                _ => writeln!(
                    f,
                    "    such as {case:?}{place}, where {} could come",
                    alternatives(&possible)
                )?,
            }
        }
        write_rest(f, by_message.len(), "more reason")
    }
}

impl ReplayGas {
    fn new(register: u64, cases: &[&Replayed]) -> Self {
        let mean = |total: u64, among: usize| (total + among as u64 / 2).checked_div(among as u64);
        let check_ins = cases.iter().flat_map(|case| case.gas.iter().skip(1));
        let starts = cases.iter().filter_map(|case| case.gas.first());
        Self {
            register,
            instantiate: mean(starts.sum(), cases.len()),
            execute: mean(check_ins.clone().sum(), cases.len()),
            check_in: mean(check_ins.clone().sum(), check_ins.count()),
            roles: mean(cases.iter().map(|case| case.binding_gas).sum(), cases.len())
                .filter(|gas| *gas > 0),
        }
    }
}

fn write_rest(f: &mut fmt::Formatter<'_>, all: usize, noun: &str) -> fmt::Result {
    match all.saturating_sub(SHOWN) {
        0 => Ok(()),
        rest => writeln!(f, "  and {}; --json lists all", count(rest, noun)),
    }
}

fn write_cases(f: &mut fmt::Formatter<'_>, what: &str, cases: &[String]) -> fmt::Result {
    match cases.first() {
        Some(first) => writeln!(
            f,
            "{what} {}, such as {first:?}",
            count(cases.len(), "case")
        ),
        None => Ok(()),
    }
}

impl fmt::Display for ReplayReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (cases, events) = (count(self.cases, "case"), count(self.events, "event"));
        writeln!(f, "{cases}, {events}, {}", count(self.variants, "variant"))?;
        writeln!(f, "fit: {}", count(self.fit, "case"))?;
        write_cases(f, "  still running:", &self.running)?;
        for (error, cases) in self.failures() {
            writeln!(
                f,
                "  {} {}, such as {:?}",
                count(cases.len(), "case"),
                describe::failed(error),
                cases[0]
            )?;
        }
        writeln!(f, "unfit: {}", count(self.unfit.len(), "case"))?;
        Self::write_unfit(f, &self.unfit)?;
        let are_unfit = self.unfit.iter().any(|it| it.misfit.reason == "deadline");
        if self.is_timed && (self.untimed.is_empty() || self.untimed.len() < self.fit) {
            let but = if are_unfit || self.late.is_empty() {
                ""
            } else {
                "; they fit, but not under --timed"
            };
            writeln!(
                f,
                "broke a deadline: {}{but}",
                count(self.late.len(), "case")
            )?;
        }
        Self::write_unfit(f, if are_unfit { &[] } else { &self.late })?;
        write_cases(
            f,
            "deadlines: for want of dates, or at the search's limit, they were not checked in",
            &self.untimed,
        )?;
        write_cases(
            f,
            "undecided: the search reached its limit for",
            &self.undecided,
        )?;
        write_cases(f, "collisions: tokens merged in", &self.collisions)?;
        self.properties
            .iter()
            .try_for_each(|it| write!(f, "{it}"))?;
        let Some(gas) = self.gas else {
            return writeln!(f, "The contracts were not run.");
        };
        for found in self.divergences.iter().take(SHOWN) {
            write_cases(f, "in", &found.cases)?;
            write!(f, "{}", found.divergence)?;
        }
        write_rest(f, self.divergences.len(), "more divergence")?;
        if self.divergences.is_empty() {
            let transactions = count(self.transactions, "transaction");
            writeln!(
                f,
                "The contracts agreed with the oracle at every step: {transactions} on the EVM."
            )?;
        }
        writeln!(f, "gas at fork Osaka, the means over the cases that fit:")?;
        let rows = [
            ("registration", Some(gas.register)),
            ("instantiation", gas.instantiate),
            ("execution per trace", gas.execute),
            ("per check-in", gas.check_in),
        ];
        let roles = gas.roles.map(|gas| ("roles per trace", Some(gas)));
        for (name, gas) in rows.into_iter().chain(roles) {
            writeln!(
                f,
                "  {name:<20}{:>12}",
                gas.map_or("-".to_owned(), thousands)
            )?;
        }
        Ok(())
    }
}
