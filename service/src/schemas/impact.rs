//! The verdict on a change, as JSON.

use instar_analysis::change;
use serde::Serialize;
use utoipa::ToSchema;

use super::{Account, Assumption, PropertyImpact};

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
    /// The worst, future cases included.
    pub(crate) verdict: Safety,
    /// That on a case that starts on the new model.
    pub(crate) fresh: Safety,
    pub(crate) running: usize,
    pub(crate) safe: usize,
    pub(crate) r#unsafe: usize,
    pub(crate) unknown: usize,
    /// Those that cannot move at their next step. Any that may come to harm later count as `unsafe` or `unknown` too.
    pub(crate) behind: usize,
    /// The first 1,000, the worst first.
    pub(crate) states: Vec<StateImpact>,
    /// What becomes of the cases that are `behind`, the worst first.
    pub(crate) held: Vec<HeldCases>,
    /// If the policy changes, the cases to which that applies.
    pub(crate) policy: Option<PolicyReach>,
    /// One for each that was asked about. They bear on `verdict`, and not on the counts.
    pub(crate) properties: Vec<PropertyImpact>,
    /// What the new model draws and does not execute.
    pub(crate) assumptions: Vec<Assumption>,
    /// The bounds on data within which the verdicts hold.
    pub(crate) bounds: Vec<String>,
    /// How many raw operations would make the same change, if they can make all of it.
    pub(crate) operations: Option<usize>,
    /// How many cases are not shown to be safe, and can meet a difference.
    #[serde(skip)]
    pub(crate) endangered: usize,
}

/// Cases that stay on their version for now, with the same fate.
#[derive(Debug, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct HeldCases {
    /// Their fate in words.
    pub(crate) summary: String,
    pub(crate) version: usize,
    /// `guard`, `toll` or `new-cases-only`.
    pub(crate) held_by: &'static str,
    /// That on the worst state in which they can get to the change. There is none if they never do.
    pub(crate) verdict: Option<Safety>,
    pub(crate) explanation: Vec<String>,
    pub(crate) count: usize,
    /// The numbers of the first 100.
    pub(crate) case_numbers: Vec<usize>,
}

/// A new policy applies at once to every case that began under a policy, on any version.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct PolicyReach {
    /// How many running cases did.
    pub(crate) reached: usize,
    /// How many did not, and stay open to all.
    pub(crate) unreached: usize,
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
    /// The ids of the open tasks that the move would take away.
    pub(crate) withdrawn: Vec<String>,
    /// Those that it would open.
    pub(crate) gained: Vec<String>,
    /// Whether it can end a case at once.
    pub(crate) ends: bool,
    /// Those three in words.
    pub(crate) effect: Option<String>,
    /// What can be done for cases that are kept back, or that lose a task.
    pub(crate) ways_out: Vec<String>,
    /// Whether one of those ways is a repair.
    pub(crate) repairable: bool,
    /// The properties that a move from here could break, for which the guard keeps them back.
    pub(crate) kept_back_for: Vec<String>,
    /// Whether they can meet any difference.
    pub(crate) affected: bool,
    /// Whether the move leaves them due to resume.
    pub(crate) due: bool,
    /// Steps of `instar run` on the old model that show the harm.
    pub(crate) witness: Vec<String>,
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
