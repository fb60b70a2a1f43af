//! What `instar verify` tells, as JSON and as text.

use std::collections::BTreeMap;
use std::fmt;

use instar_steps::Divergence;
use instar_util::text::{count, thousands};
use serde::Serialize;

/// How much of a model was compared, and whether the two sides agreed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct VerifyReport {
    /// The id of the process.
    pub process: String,
    /// Whether every state that these inputs and senders reach was found, and every step in it tried.
    pub complete: bool,
    /// How many states were checked.
    pub states: usize,
    /// How many steps both sides accepted.
    pub accepted: u64,
    /// How many both refused, or found out of budget.
    pub refused: u64,
    /// The values tried for each import, under `element.import`.
    pub inputs: BTreeMap<String, Vec<String>>,
    /// The senders tried.
    pub senders: Vec<String>,
    /// Whether time bears on the model. The clock was then moved to each side of the due times, and nowhere else.
    pub timed: bool,
    /// The shortest divergence of each kind.
    pub divergences: Vec<Divergence>,
}

impl fmt::Display for VerifyReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (states, accepted) = (count(self.states, "state"), count(self.accepted, "step"));
        writeln!(
            f,
            "{states}: {accepted} accepted and {} refused on both sides",
            thousands(self.refused)
        )?;
        self.divergences
            .iter()
            .try_for_each(|divergence| write!(f, "{divergence}"))?;
        match (self.complete, self.divergences.is_empty()) {
            (true, true) => writeln!(
                f,
                "Proved: the contracts agree with the oracle in every reachable state, for"
            )?,
            (true, false) => writeln!(f, "Every reachable state was found, for")?,
            (false, _) => writeln!(
                f,
                "Not a proof: the search stopped at a bound, which --max-states may raise. It used"
            )?,
        }
        writeln!(f, "  senders: {}", self.senders.join(", "))?;
        if self.timed {
            writeln!(
                f,
                "  times: just before, at and after the due times of timers"
            )?;
        }
        (self.inputs.iter())
            .try_for_each(|(name, values)| writeln!(f, "  {name}: {}", values.join(", ")))
    }
}
