//! What `instar fuzz` prints.

use std::fmt;
use std::path::PathBuf;

use indexmap::IndexMap;
use instar_steps::Divergence;
use instar_util::text::{count, thousands};
use serde::{Serialize, Serializer};

use super::{BranchReport, SpeltStep};

/// What a run of the fuzzer did and found. It depends on neither the clock nor the number of jobs,
/// except that a time limit decides how many models run.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FuzzReport {
    /// The seed.
    pub seed: u64,
    /// How many models were tried.
    pub models: u64,
    /// How many of them the engine has no encoding for.
    pub skipped: u64,
    /// How many of their steps were compared.
    pub steps: u64,
    /// How many of those the oracle accepted.
    pub accepted: u64,
    /// How many it refused.
    pub refused: u64,
    /// How many ran out of budget.
    pub out_of_budget: u64,
    /// How many calls were compared that are no steps: queries, and calls that have to be refused.
    pub probes: u64,
    /// How often each rule fired, in the order of the specification.
    #[serde(serialize_with = "in_order")]
    pub rules: IndexMap<&'static str, u64>,
    /// How many steps were of models with time, with messages between pools, and so on.
    #[serde(serialize_with = "in_order")]
    pub features: IndexMap<&'static str, u64>,
    /// How much of the interpreter ran, if the engine can tell.
    pub branches: Option<BranchReport>,
    /// How many saved failures were replayed first.
    pub replayed: usize,
    /// How many of the models diverged.
    pub failed_models: usize,
    /// The faults to which those were traced, after any saved ones that still fail.
    pub divergences: Vec<ContractFault>,
    /// What could not be saved.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// The smallest failure of one kind.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ContractFault {
    /// What differs at its last step.
    #[serde(flatten)]
    pub divergence: Divergence,
    /// The rules and operators that it needs, which tell it from other faults.
    pub signature: Vec<String>,
    /// Its steps, starts included.
    pub steps: Vec<SpeltStep>,
    /// How many elements its model has.
    pub elements: usize,
    /// The number of the first model that showed it. One that was saved before has none.
    pub first_model: Option<u64>,
    /// Where its model is saved.
    pub file: Option<PathBuf>,
    /// Where its steps are saved.
    pub record: Option<PathBuf>,
}

fn in_order<S: Serializer>(rules: &IndexMap<&str, u64>, to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(rules)
}

/// From how many steps were accepted, refused and out of budget.
pub(super) fn summary(seed: u64, models: u64, outcomes: [u64; 3]) -> String {
    let steps = count(outcomes.iter().sum::<u64>(), "step");
    let [accepted, refused, out_of_budget] = outcomes.map(thousands);
    let models = count(models, "model");
    format!(
        "seed {seed}: {models} and {steps}: {accepted} accepted, {refused} refused, {out_of_budget} out of budget"
    )
}

impl FuzzReport {
    fn summary(&self) -> String {
        let outcomes = [self.accepted, self.refused, self.out_of_budget];
        summary(self.seed, self.models, outcomes)
    }

    /// What was tried and what was found, without the coverage.
    pub(super) fn in_brief(&self) -> String {
        format!("{}\n{}", self.summary(), self.findings())
    }

    fn findings(&self) -> String {
        if self.divergences.is_empty() {
            return "no divergence\n".to_owned();
        }
        let models = count(self.failed_models, "model");
        let faults = count(self.divergences.len(), "fault");
        let each = String::from_iter(self.divergences.iter().map(|it| format!("\n{it}")));
        format!("{models} diverged; {faults}\n{each}")
    }
}

impl fmt::Display for FuzzReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rules = Vec::from_iter(&self.rules);
        let (left, right) = rules.split_at(rules.len().div_ceil(2));
        let cell = |(rule, times): &(_, &u64)| format!("  {rule:<24}{:>12}", thousands(**times));
        writeln!(f, "times that each rule fired:")?;
        for (row, rule) in left.iter().enumerate() {
            let beside = right.get(row).map(|rule| format!("  {}", cell(rule)));
            writeln!(f, "{}{}", cell(rule), beside.unwrap_or_default())?;
        }
        writeln!(f, "\n{}", self.summary())?;
        if self.skipped > 0 {
            writeln!(
                f,
                "skipped: {} that it cannot encode",
                count(self.skipped, "model")
            )?;
        }
        if self.probes > 0 {
            writeln!(f, "probes: {}", count(self.probes, "call"))?;
        }
        let features = self.features.iter().filter(|(_, steps)| **steps > 0);
        for (feature, steps) in features {
            writeln!(f, "with {feature}: {}", count(*steps, "step"))?;
        }
        let fired = rules.iter().filter(|(_, times)| **times > 0).count();
        writeln!(f, "rules: {fired} of {} fired", rules.len())?;
        self.branches.iter().try_for_each(|report| report.fmt(f))?;
        if self.replayed > 0 {
            writeln!(
                f,
                "replayed first: {}",
                count(self.replayed, "saved failure")
            )?;
        }
        f.write_str(&self.findings())
    }
}

impl fmt::Display for ContractFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.divergence)?;
        let (steps, elements) = (
            count(self.steps.len(), "step"),
            count(self.elements, "element"),
        );
        match self.first_model {
            Some(number) => write!(f, "  shrunk from model {number} to {elements} and {steps}")?,
            None => write!(f, "  saved with {elements} and {steps}")?,
        }
        match self.signature.is_empty() {
            true => writeln!(f),
            false => writeln!(f, "; it needs {}", self.signature.join(", ")),
        }
    }
}
