//! What `instar fuzz --lean` prints.

use std::fmt;

use instar_util::text::count;
use serde::Serialize;
use serde_json::Value;

use crate::fuzz::report::summary;

/// How many differences are written out as text.
const SHOWN: usize = 5;

/// What a run of the oracle, the contracts and the Lean model did and found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LeanReport {
    /// The seed.
    pub seed: u64,
    /// How many models were tried.
    pub models: u64,
    /// How many transactions all three took.
    pub steps: u64,
    /// How many of those the oracle accepted.
    pub accepted: u64,
    /// How many it refused.
    pub refused: u64,
    /// How many ran out of budget.
    pub out_of_budget: u64,
    /// The rules that no step applied.
    pub unfired: Vec<&'static str>,
    /// The first difference of each model that has one, by its number.
    pub differences: Vec<Difference>,
}

/// Where the Lean model or the contracts first differ from the oracle.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The number of the model.
    pub model: u64,
    /// `the Lean model` or `the contracts`.
    pub side: &'static str,
    /// What differs.
    pub aspect: String,
    /// What the oracle has there.
    pub oracle: Value,
    /// What the other side has.
    pub found: Value,
    /// The lines that bring `instar-model` there.
    pub commands: Vec<Value>,
}

impl fmt::Display for LeanReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let outcomes = [self.accepted, self.refused, self.out_of_budget];
        writeln!(f, "{}", summary(self.seed, self.models, outcomes))?;
        match self.unfired.is_empty() {
            true => writeln!(f, "every rule fired")?,
            false => writeln!(f, "rules that never fired: {}", self.unfired.join(", "))?,
        }
        if self.differences.is_empty() {
            return writeln!(f, "the oracle, the contracts and the Lean model agree");
        }
        for it in self.differences.iter().take(SHOWN) {
            writeln!(f, "\nmodel {}: a difference in {}", it.model, it.aspect)?;
            writeln!(
                f,
                "  the oracle: {}\n  {}: {}",
                it.oracle, it.side, it.found
            )?;
        }
        let models = count(self.differences.len(), "model");
        writeln!(f, "\n{models} diverged; --json lists the steps of each")
    }
}
