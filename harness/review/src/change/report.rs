//! What `instar change` found.

use instar_analysis::change::{Assessment, Safety};
use instar_core::versions::Version;
use instar_steps::events::UnfitCase;
use serde::Serialize;

use super::{Comparison, KeptProperty, Performer};

/// The verdict on a change.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ChangeReport {
    /// The name of [`Self::safety`].
    pub verdict: &'static str,
    #[serde(skip)]
    safety: Safety,
    /// The verdict on a case that starts on the new model.
    pub fresh: &'static str,
    #[serde(skip)]
    pub(super) fresh_safety: Safety,
    /// What changed, in words, authority first. Further lines of one have the old and the new text.
    pub differences: Vec<String>,
    /// The ids of the elements and flows that only the new model has.
    pub added: Vec<String>,
    /// Those that only the old one has.
    pub removed: Vec<String>,
    /// The ids of the elements that differ.
    pub changed: Vec<String>,
    /// Who may do each task, before and after.
    pub performers: Vec<Performer>,
    /// If the policy changes, the cases to which that applies.
    pub policy: Option<PolicyReach>,
    /// Whether every running case stays on its version.
    pub new_cases_only: bool,
    /// The paper's operations that make the change.
    pub operations: Vec<Operation>,
    /// Whether they make all of it. They cannot declare variables, and know no ties, watchers or entry scripts.
    pub operations_suffice: bool,
    /// The gas of the one transaction that publishes the guarded version.
    pub guarded_gas: Option<u64>,
    /// All that applying it to these cases would cost.
    pub cost: Option<Cost>,
    /// The bounds on data within which the verdicts hold, in words.
    pub bounds: Vec<String>,
    /// The variable or block that keeps the verdict unknown, and what would help.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
    /// Whether `states` has every state. If not, it has some unsafe ones.
    pub complete: bool,
    /// The states, the worst first.
    pub states: Vec<StateReport>,
    /// How many of the cases have ended, if the report is on cases.
    pub finished: Option<usize>,
    /// The running cases that cannot move at their next step, whatever the new guard says.
    pub behind: Vec<Behind>,
    /// The cases that do not fit the old model.
    pub unfit: Vec<UnfitCase>,
    /// The cases for which the search reached its limit.
    pub undecided: Vec<String>,
    /// The verdict on each property that was asked about.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub properties: Vec<KeptProperty>,
    /// Where the EVM did not bear the oracle out.
    pub divergences: Vec<String>,
    /// What the log's reader had to assume.
    #[serde(skip)]
    pub warnings: Vec<String>,
    /// The version with the guard that the report is on.
    #[serde(skip)]
    pub(crate) guarded: Option<Version>,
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

/// A new policy applies at once to every case that has roles, on any version.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct PolicyReach {
    /// The ids of the running cases that have roles.
    pub reached: Vec<String>,
    /// Those that began with no policy, and stay open to all.
    pub unreached: Vec<String>,
}

/// The gas of all the transactions that a change takes.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Cost {
    /// The sum of the other three.
    pub total_gas: u64,
    /// That of publishing. For a deployment it has the announcements and every approval that is missing too.
    pub publish_gas: u64,
    /// How many repairs would be proposed.
    pub repairs: usize,
    /// Their gas, with their approvals.
    pub repair_gas: u64,
    /// How many cases would be resumed.
    pub resumes: usize,
    /// Their gas.
    pub resume_gas: u64,
}

impl Cost {
    /// From the gas of publishing, and how many repairs and resumes there are with theirs.
    #[doc(hidden)]
    pub fn new(
        publish_gas: u64,
        (repairs, repair_gas): (usize, u64),
        (resumes, resume_gas): (usize, u64),
    ) -> Self {
        let total_gas = publish_gas + repair_gas + resume_gas;
        Self {
            total_gas,
            publish_gas,
            repairs,
            repair_gas,
            resumes,
            resume_gas,
        }
    }
}

/// A case that an earlier version or the tolls hold back. It meets the change only if it gets there.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Behind {
    /// Its id.
    pub case: String,
    /// The number of its version.
    pub version: usize,
    /// What holds it: `guard`, `toll` or `new-cases-only`.
    pub held_by: &'static str,
    /// The name of [`Self::safety`].
    pub verdict: Option<&'static str>,
    #[serde(skip)]
    pub(super) safety: Option<Safety>,
    /// Where it may get to the change and what would go wrong there, in words.
    pub explanation: Vec<String>,
}

impl Behind {
    /// The verdict on the worst state in which it can get to the change. There is none if it never does.
    pub fn safety(&self) -> Option<Safety> {
        self.safety
    }
}

/// A safe marking on the new model, to which the past of some cases leads there.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RepairReport {
    /// The ids of those cases.
    pub cases: Vec<String>,
    /// The ids of the flows that then have a token.
    pub tokens: Vec<String>,
}

/// The verdict on a state of the old model.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StateReport {
    /// The ids of the flows with a token, over the whole tree.
    pub tokens: Vec<String>,
    /// What waits there, in words.
    pub waiting: String,
    /// The same as ids.
    pub waiting_ids: Vec<String>,
    /// The name of [`Self::safety`].
    pub verdict: &'static str,
    #[serde(skip)]
    pub(super) safety: Safety,
    /// The kinds of harm that were not ruled out.
    pub kinds: Vec<&'static str>,
    /// Whether a case would be stuck as soon as it moved.
    pub stuck: bool,
    /// Whether a fresh case of the new model can come to one of these kinds too.
    pub fresh: bool,
    /// Whether the guard lets the case move.
    pub admitted: bool,
    /// The properties that some case could break if it moved here, for which the guard keeps it back.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub kept_back_for: Vec<String>,
    /// Whether some of these cases may be in other states, none of them worse.
    pub worst_of_several: bool,
    /// The ids of the cases.
    pub cases: Vec<String>,
    /// The ids of the open tasks and awaited events that the move would take away.
    pub withdrawn: Vec<String>,
    /// Those that it would open.
    pub gained: Vec<String>,
    /// Whether the move can end the case at once.
    pub ends: bool,
    /// Whether it leaves the case due to resume.
    pub due: bool,
    /// The first three of these in words.
    pub effect: Option<String>,
    /// Whether a case can meet any difference from here.
    pub affected: bool,
    /// The findings in words.
    pub explanation: Vec<String>,
    /// The ids of the elements and flows to blame.
    pub elements: Vec<String>,
    /// The steps of `instar run` that show the first.
    pub witness: Option<Vec<String>>,
    /// The same as a command, with a last step that is stopped if there is one.
    pub command: Option<String>,
    /// For an unsafe state, whether the fault was seen on the EVM.
    pub confirmed: Option<bool>,
    /// The tasks that cases would skip or repeat.
    pub warnings: Vec<String>,
    /// What can be done for a case that the guard keeps back, in words.
    pub ways_out: Vec<String>,
    /// Steps of `instar run` on the old model, after which it moves or has ended.
    pub steps_out: Option<Vec<String>>,
    /// The markings that a governor may give it instead.
    pub repairs: Vec<RepairReport>,
}

impl ChangeReport {
    pub(super) fn new(assessment: &Assessment, comparison: Comparison) -> Self {
        let mut report = Self {
            fresh: assessment.fresh().name(),
            fresh_safety: assessment.fresh(),
            differences: comparison.differences,
            added: comparison.added,
            removed: comparison.removed,
            changed: Vec::from_iter(comparison.changed),
            performers: comparison.performers,
            policy: comparison.changes_policy.then(PolicyReach::default),
            operations_suffice: assessment.aligned().operations_suffice(assessment.last()),
            bounds: crate::bounds::of(&assessment.aligned().model),
            complete: true,
            safety: Safety::Safe,
            guarded: Some(assessment.version()),
            ..Self::default()
        };
        report.allow_for(assessment.fresh());
        report
    }

    /// The verdict on a case that starts on the new model.
    pub fn fresh_safety(&self) -> Safety {
        self.fresh_safety
    }

    /// The worst verdict on any case that the change will ever reach, future ones too.
    pub fn safety(&self) -> Safety {
        self.safety
    }

    pub(super) fn keep(&mut self, property: KeptProperty) {
        self.allow_for(property.safety());
        self.properties.push(property);
    }

    pub(super) fn allow_for(&mut self, safety: Safety) {
        self.safety = self.safety.max(safety);
        self.verdict = self.safety.name();
    }

    /// Whether the change is not shown to be safe, or the EVM differs from the oracle.
    pub fn has_finding(&self) -> bool {
        self.safety != Safety::Safe || !self.divergences.is_empty()
    }
}

impl StateReport {
    /// Whether there is more to say than that it moves and can finish.
    #[doc(hidden)]
    pub fn has_news(&self) -> bool {
        self.safety != Safety::Safe
            || !self.admitted
            || self.effect.is_some()
            || !self.warnings.is_empty()
    }

    /// The verdict.
    pub fn safety(&self) -> Safety {
        self.safety
    }
}
