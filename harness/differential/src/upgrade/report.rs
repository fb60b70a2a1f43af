//! What `instar upgrade` prints.

use std::fmt;

use instar_util::text::{count, thousands};
use serde::Serialize;

use crate::fuzz::ContractFault;

/// How a new build of the contracts differs from an old one.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct UpgradeReport {
    /// The old build: `builtin`, or its folder.
    pub old: String,
    /// The new build.
    pub new: String,
    /// What it all comes to.
    pub verdict: Verdict,
    /// Each contract that both builds have.
    pub contracts: Vec<CodeSize>,
    /// What their artifacts differ in.
    pub differences: Vec<Difference>,
    /// How many models ran.
    pub models: u64,
    /// How many traces of them ran on each build.
    pub traces: u64,
    /// How many transactions were compared with the oracle, on either build and across swaps.
    pub steps: u64,
    /// At how many points of those traces the builds were swapped.
    pub swaps: u64,
    /// How many calls were compared that are no steps: queries, and calls that have to be refused.
    pub probes: u64,
    /// The divergences, shrunk, the gravest first.
    pub findings: Vec<Finding>,
    /// What the transactions cost that both builds accepted.
    pub gas: Vec<GasChange>,
    /// What came of the swap on a fork of a node.
    pub rehearsal: Option<ForkReport>,
    /// What could not be compared or saved.
    #[serde(skip)]
    pub warnings: Vec<String>,
    /// What the given models draw and do not execute.
    #[serde(skip)]
    pub assumptions: Vec<instar_models::Assumption>,
}

/// Whether the new build may replace the old.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// Nothing that was tried tells them apart, gas aside.
    #[default]
    Same,
    /// The old one diverges where the new one does not, and nothing breaks.
    Fixes,
    /// Something breaks, whatever else is mended.
    Regresses,
}

/// The runtime code of one contract.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct CodeSize {
    /// Its name.
    pub contract: &'static str,
    /// Its bytes in the old build.
    pub old: usize,
    /// And in the new.
    pub new: usize,
    /// Whether any byte differs.
    pub changed: bool,
}

/// One thing in which two artifacts of a contract differ.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The contract's name.
    pub contract: &'static str,
    /// What it is about.
    pub kind: DifferenceKind,
    /// Whether it breaks a caller, a reader of logs, a running case or the deployment.
    pub breaking: bool,
    /// In words.
    pub text: String,
}

/// What a [`Difference`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum DifferenceKind {
    Function,
    Event,
    Error,
    Storage,
    Size,
    Deployment,
}

/// A divergence, and which build has it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// Which build has it.
    pub kind: FindingKind,
    /// Its smallest model and steps.
    #[serde(flatten)]
    pub fault: ContractFault,
}

/// Which build diverges from the oracle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FindingKind {
    /// The new one, at a step that the old one takes rightly.
    Regression,
    /// Neither by itself, but the new one in the place of the old.
    Swap,
    /// The new one, at or after a step where the old one does too.
    Shared,
    /// The old one, at a step that the new one takes rightly.
    Fix,
}

/// The mean gas of one kind of transaction.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct GasChange {
    /// The kind.
    pub what: &'static str,
    /// How many there were.
    pub transactions: u64,
    /// On the old build. The swap itself has none.
    pub old: Option<u64>,
    /// On the new build.
    pub new: u64,
}

/// The swap under a deployment's real cases.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ForkReport {
    /// The block that was forked.
    pub block: u64,
    /// How many cases were running.
    pub cases: usize,
    /// How many of their further steps were compared.
    pub steps: u64,
    /// How many of the cases those steps took to their end.
    pub ended: usize,
    /// What went wrong: at most one thing for each case.
    pub failures: Vec<ForkFailure>,
}

/// A divergence on the fork.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ForkFailure {
    /// Whether the swap is to blame, or the contracts on the node diverge too.
    pub kind: FindingKind,
    /// The address of the case.
    pub case: String,
    /// What differs.
    #[serde(flatten)]
    pub divergence: instar_steps::Divergence,
}

impl Difference {
    pub(super) fn new(kind: DifferenceKind, breaking: bool, text: String) -> Self {
        Self {
            contract: "",
            kind,
            breaking,
            // The names come from a user's file.
            text: text.replace(char::is_control, " "),
        }
    }
}

impl UpgradeReport {
    /// Whether something breaks, or the new build diverges.
    pub fn has_finding(&self) -> bool {
        self.verdict == Verdict::Regresses || self.kinds().any(|kind| kind != FindingKind::Fix)
    }

    pub(super) fn judged(&self) -> Verdict {
        let has = |wanted| self.kinds().any(|kind| kind == wanted);
        let breaks = self.differences.iter().any(|it| it.breaking);
        if breaks || has(FindingKind::Regression) || has(FindingKind::Swap) {
            Verdict::Regresses
        } else if has(FindingKind::Fix) {
            Verdict::Fixes
        } else {
            Verdict::Same
        }
    }

    fn kinds(&self) -> impl Iterator<Item = FindingKind> {
        let on_fork = self.rehearsal.iter().flat_map(|fork| &fork.failures);
        (self.findings.iter().map(|it| it.kind)).chain(on_fork.map(|it| it.kind))
    }

    fn write_tables(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |f: &mut fmt::Formatter<'_>, what: &str, cells: [String; 3]| {
            let [old, new, change] = cells;
            let line = format!("{what:<26}{old:>12}{new:>12}{change:>12}");
            writeln!(f, "{}", line.trim_end())
        };
        let header = || ["old", "new", "change"].map(str::to_owned);
        row(f, "bytes of code", header())?;
        for size in &self.contracts {
            let (old, new) = (size.old as u64, size.new as u64);
            let change = match size.changed {
                true => format!("{:+}", i128::from(new) - i128::from(old)),
                false => "identical".to_owned(),
            };
            let cells = [thousands(old), thousands(new), change];
            row(f, &format!("  {}", size.contract), cells)?;
        }
        if !self.gas.is_empty() {
            writeln!(f)?;
            row(f, "mean gas", header())?;
        }
        for gas in &self.gas {
            let change = |old| format!("{:+.2}%", (gas.new as f64 / old as f64 - 1.0) * 100.0);
            let [old, change] = [gas.old.map(thousands), gas.old.map(change)];
            let cells = [old, Some(thousands(gas.new)), change].map(Option::unwrap_or_default);
            row(f, &format!("  {}", gas.what), cells)?;
        }
        Ok(())
    }
}

impl fmt::Display for UpgradeReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_tables(f)?;
        if !self.differences.is_empty() {
            writeln!(f)?;
        }
        for it in &self.differences {
            let weight = if it.breaking { "breaks" } else { "note" };
            writeln!(f, "{weight}: {}: {}", it.contract, it.text)?;
        }
        for Finding { kind, fault } in &self.findings {
            write!(f, "\n{kind}\n{fault}")?;
        }
        (self.rehearsal.iter()).try_for_each(|fork| write!(f, "\n{fork}"))?;
        writeln!(
            f,
            "\n{} and {}, with the builds swapped at {}: {} compared, and {} of probes",
            count(self.models, "model"),
            count(self.traces, "trace"),
            count(self.swaps, "point"),
            count(self.steps, "transaction"),
            count(self.probes, "call"),
        )?;
        let (old, new) = (&self.old, &self.new);
        match self.verdict {
            Verdict::Same => writeln!(f, "same: in all that was tried, {new} does as {old} does"),
            Verdict::Fixes => writeln!(f, "fixes: {new} mends {old}, and broke nothing tried"),
            Verdict::Regresses => writeln!(f, "regresses: do not replace {old} with {new}"),
        }
    }
}

impl fmt::Display for ForkReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// One fault usually shows in every case alike.
        const SHOWN: usize = 3;

        writeln!(
            f,
            "on a fork of block {}: {} went on for {} after the swap; {} ended, {} diverged",
            self.block,
            count(self.cases, "running case"),
            count(self.steps, "step"),
            self.ended,
            self.failures.len(),
        )?;
        for failure in self.failures.iter().take(SHOWN) {
            let case = &failure.case;
            write!(f, "\n{}; case {case}\n{}", failure.kind, failure.divergence)?;
        }
        if self.failures.len() > SHOWN {
            writeln!(
                f,
                "\n--json lists the other {}",
                self.failures.len() - SHOWN
            )?;
        }
        Ok(())
    }
}

impl fmt::Display for FindingKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Regression => "regression: only the new build diverges",
            Self::Swap => "swap: the new build diverges only in the place of the old",
            Self::Shared => "shared: both builds diverge",
            Self::Fix => "fix: only the old build diverges",
        })
    }
}

impl fmt::Display for DifferenceKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Function => "function",
            Self::Event => "event",
            Self::Error => "error",
            Self::Storage => "storage",
            Self::Size => "size",
            Self::Deployment => "deployment",
        })
    }
}
