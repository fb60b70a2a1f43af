//! The verdict on a change, as JSON.

use instar_analysis::change;
use serde::Serialize;
use utoipa::ToSchema;

use super::Account;

/// Whether a case can finish properly once it has moved.
#[derive(Clone, Copy, Debug, Default, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Safety {
    Safe,
    Unsafe,
    #[default]
    Unknown,
}

impl From<change::Safety> for Safety {
    fn from(safety: change::Safety) -> Self {
        match safety {
            change::Safety::Safe => Self::Safe,
            change::Safety::Unsafe => Self::Unsafe,
            change::Safety::Unknown => Self::Unknown,
        }
    }
}

/// What would become of the running cases if they moved to a new version.
#[derive(Debug, Default, Serialize, ToSchema)]
pub(crate) struct Impact {
    /// The worst.
    pub(crate) verdict: Safety,
    pub(crate) running: usize,
    pub(crate) safe: usize,
    pub(crate) r#unsafe: usize,
    pub(crate) unknown: usize,
    /// Those that are kept on an earlier version already, and are not judged.
    pub(crate) behind: usize,
    /// The first 1,000, the worst first.
    pub(crate) states: Vec<StateImpact>,
}

/// Cases that have their tokens in the same places, and the same verdict.
#[derive(Debug, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct StateImpact {
    /// Ids of flows in the old model.
    pub(crate) tokens: Vec<String>,
    /// What waits there, in words.
    pub(crate) waiting: String,
    pub(crate) verdict: Safety,
    /// The kinds of harm that were not ruled out.
    pub(crate) kinds: Vec<&'static str>,
    pub(crate) explanation: Vec<String>,
    /// The tasks that cases would skip or repeat. It names cases by their numbers.
    pub(crate) warnings: Vec<String>,
    /// The ids of the elements to blame.
    pub(crate) elements: Vec<String>,
    /// Whether they move as the change is applied.
    pub(crate) admitted: bool,
    pub(crate) count: usize,
    /// The roots of the first 100.
    pub(crate) cases: Vec<Account>,
    /// Their numbers.
    pub(crate) case_numbers: Vec<usize>,
}

impl Impact {
    pub(crate) fn endangered(&self) -> usize {
        self.r#unsafe + self.unknown
    }
}
