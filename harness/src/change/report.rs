//! What `instar change` found.

use std::fmt;

use instar_semantics::change::Assessment;
use instar_semantics::encoding::Model;
use serde::Serialize;

use super::words;
use crate::replay::UnfitCase;
use crate::show;

/// The most items of one list in the text. The JSON has them all.
const SHOWN: usize = 20;

/// The verdict on a change.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ChangeReport {
    /// The worst verdict: `safe`, `unsafe` or `unknown`.
    pub verdict: &'static str,
    /// What changed, in words.
    pub differences: Vec<String>,
    /// The paper's operations that make the change.
    pub operations: Vec<Operation>,
    /// Whether they make all of it. They cannot declare variables.
    pub operations_suffice: bool,
    /// The gas of the one transaction that publishes the guarded version.
    pub guarded_gas: Option<u64>,
    /// Whether `states` has every state. If not, it has some unsafe ones.
    pub complete: bool,
    /// The states, the worst first.
    pub states: Vec<StateReport>,
    /// With a log, how many of its cases have ended.
    pub finished: Option<usize>,
    /// The cases that do not fit the old model.
    pub unfit: Vec<UnfitCase>,
    /// The cases for which the search reached its limit.
    pub undecided: Vec<String>,
    /// Where the EVM did not bear the oracle out.
    pub divergences: Vec<String>,
    /// What the log's reader had to assume.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// One of the paper's operations.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Operation {
    /// The function.
    pub name: &'static str,
    /// The id of the element that it is for.
    pub element: Option<String>,
    /// What its transaction costs.
    pub gas: Option<u64>,
}

/// The verdict on a state of the old model.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StateReport {
    /// The ids of the flows with a token, over the whole tree.
    pub tokens: Vec<String>,
    /// What waits there, in words.
    pub waiting: String,
    /// `safe`, `unsafe` or `unknown`.
    pub verdict: &'static str,
    /// The kinds of harm that were not ruled out.
    pub kinds: Vec<&'static str>,
    /// Whether a case would be stuck as soon as it moved.
    pub stuck: bool,
    /// Whether a fresh case of the new model can come to one of these kinds too.
    pub fresh: bool,
    /// Whether the guard lets the case move.
    pub admitted: bool,
    /// Whether some of these cases may be in other states, none of them worse.
    pub worst_of_several: bool,
    /// The ids of the cases.
    pub cases: Vec<String>,
    /// The findings in words.
    pub explanation: Vec<String>,
    /// The steps of `instar run` that show the first.
    pub witness: Option<Vec<String>>,
    /// The same as a command.
    pub command: Option<String>,
    /// For an unsafe state, whether the fault was seen on the EVM.
    pub confirmed: Option<bool>,
    /// The tasks that cases would skip or repeat.
    pub warnings: Vec<String>,
    /// What can be done for a case that the guard keeps back.
    pub ways_out: Vec<String>,
}

impl ChangeReport {
    pub(super) fn new(old: &Model, assessment: &Assessment) -> Self {
        let aligned = assessment.aligned();
        let differences = aligned.differences.iter();
        Self {
            differences: differences
                .map(|d| words::difference(old, &aligned.model, d))
                .collect(),
            operations_suffice: aligned.beyond_operations().next().is_none(),
            complete: true,
            ..Self::default()
        }
    }

    /// Whether the change is not shown to be safe, or the EVM differs from the oracle.
    pub fn has_finding(&self) -> bool {
        self.verdict != "safe" || !self.divergences.is_empty()
    }

    fn size(&self, state: &StateReport) -> usize {
        self.finished.map_or(1, |_| state.cases.len())
    }

    fn section(&self, f: &mut fmt::Formatter<'_>, verdict: &str, claim: &str) -> fmt::Result {
        let states: Vec<_> = self
            .states
            .iter()
            .filter(|s| s.verdict == verdict)
            .collect();
        if states.is_empty() {
            return Ok(());
        }
        let own: usize = states.iter().map(|state| self.size(state)).sum();
        let all: usize = self.states.iter().map(|state| self.size(state)).sum();
        let noun = self.finished.map_or("state", |_| "running case");
        match self.complete {
            true => writeln!(
                f,
                "\n{verdict}: {} of {} {claim}",
                show::thousands(own as u64),
                show::count(all, noun)
            )?,
            false => writeln!(f, "\n{verdict}: these states, among others, {claim}")?,
        }
        let is_plain =
            |s: &&StateReport| verdict == "safe" && s.warnings.is_empty() && s.ways_out.is_empty();
        list(
            f,
            states
                .into_iter()
                .filter(|s| !is_plain(s))
                .map(ToString::to_string),
        )
    }
}

fn list(f: &mut fmt::Formatter<'_>, mut items: impl Iterator<Item = String>) -> fmt::Result {
    for item in items.by_ref().take(SHOWN) {
        item.lines().try_for_each(|line| writeln!(f, "  {line}"))?;
    }
    match items.count() {
        0 => Ok(()),
        more => writeln!(f, "  and {more} more, which --json lists"),
    }
}

impl fmt::Display for StateReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.cases.len(), self.worst_of_several) {
            (0, _) => writeln!(f, "waiting at {}", self.waiting)?,
            (cases, several) => {
                let (cases, ids) = (show::count(cases, "case"), words::some(&self.cases));
                let may = if several { "that may be " } else { "" };
                writeln!(f, "{cases} {may}waiting at {} ({ids})", self.waiting)?;
            }
        }
        let seen = if self.confirmed == Some(true) {
            " (seen on the EVM)"
        } else {
            ""
        };
        (self.explanation.iter().cloned())
            .chain(self.warnings.iter().map(|line| format!("warning: {line}")))
            .chain(self.ways_out.iter().map(|line| format!("way out: {line}")))
            .chain(
                self.command
                    .iter()
                    .map(|line| format!("to see it{seen}: {line}")),
            )
            .try_for_each(|line| writeln!(f, "  {line}"))
    }
}

impl fmt::Display for ChangeReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let gas = |gas: Option<u64>| {
            gas.map_or_else(String::new, |gas| format!(": {} gas", show::thousands(gas)))
        };
        writeln!(f, "{}", show::count(self.differences.len(), "difference"))?;
        list(f, self.differences.iter().cloned())?;
        let total = self
            .operations
            .iter()
            .map(|operation| operation.gas)
            .sum::<Option<u64>>();
        writeln!(
            f,
            "as {}{}",
            show::count(self.operations.len(), "unguarded operation"),
            gas(total)
        )?;
        list(
            f,
            self.operations.iter().map(|o| {
                let element = o
                    .element
                    .as_ref()
                    .map_or_else(String::new, |id| format!(" {id}"));
                format!("{}{element}{}", o.name, gas(o.gas))
            }),
        )?;
        if !self.operations_suffice {
            writeln!(
                f,
                "  these cannot declare or initialise variables, and leave out what uses a new one"
            )?;
        }
        writeln!(f, "as one guarded transaction{}", gas(self.guarded_gas))?;
        if !self.complete {
            writeln!(
                f,
                "\nthe states are too many to list; over all of them the change is {}",
                self.verdict
            )?;
        }
        self.section(f, "unsafe", "would come to harm")?;
        self.section(
            f,
            "unknown",
            "could not be decided, for a bound or an unknown value",
        )?;
        self.section(f, "safe", "can finish on the new model")?;
        if let Some(finished) = self.finished.filter(|finished| *finished > 0) {
            writeln!(f, "\nalready ended: {}", show::count(finished, "case"))?;
        }
        if !self.unfit.is_empty() {
            writeln!(
                f,
                "\nno verdict, as they do not fit the old model: {}",
                show::count(self.unfit.len(), "case")
            )?;
            list(
                f,
                self.unfit
                    .iter()
                    .map(|u| format!("{}: {}", u.case, u.misfit.message)),
            )?;
        }
        if !self.undecided.is_empty() {
            writeln!(
                f,
                "\nno verdict, as the search reached its limit: {}",
                words::some(&self.undecided)
            )?;
        }
        (self.divergences.iter()).try_for_each(|line| writeln!(f, "\ndivergence: {line}"))
    }
}
