//! What `instar change` found.

use std::path::Path;

use instar_analysis::change::{Assessment, Difference, Safety};
use instar_core::encoding::ElementRef;
use instar_lockstep::Lockstep;
use instar_lockstep::engine::{Build, EvmEngine};
use instar_models::{Error, ModelFiles, describe};
use instar_steps::events::UnfitCase;
use serde::Serialize;

use super::chain::BothSides;
use super::groups::{self, Group};
use super::words;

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
    /// What changed, in words.
    pub differences: Vec<String>,
    /// The ids of the elements and flows that only the new model has.
    pub added: Vec<String>,
    /// Those that only the old one has.
    pub removed: Vec<String>,
    /// The ids of the elements that differ.
    pub changed: Vec<String>,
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
    /// How many of the cases have ended, if the report is on cases.
    pub finished: Option<usize>,
    /// The running cases that have yet to move to the old model.
    pub behind: Vec<Behind>,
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

/// A case on a version before the last. It meets the change only if it gets there.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Behind {
    /// Its id.
    pub case: String,
    /// The number of its version.
    pub version: usize,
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
    /// Whether some of these cases may be in other states, none of them worse.
    pub worst_of_several: bool,
    /// The ids of the cases.
    pub cases: Vec<String>,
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
    pub(super) fn new(assessment: &Assessment) -> Self {
        let (old, aligned) = (assessment.last(), assessment.aligned());
        let mut report = Self {
            fresh: assessment.fresh().name(),
            fresh_safety: assessment.fresh(),
            operations_suffice: aligned.beyond_operations().next().is_none(),
            complete: true,
            ..Self::default()
        };
        report.conclude(Safety::Safe);
        let new = &aligned.model;
        let id = |at: &ElementRef| new[*at].label.id.clone();
        for difference in &aligned.differences {
            report
                .differences
                .push(words::difference(old, new, difference));
            match difference {
                Difference::ElementAdded(at) => report.added.push(id(at)),
                Difference::ElementRemoved(at) => report.removed.push(id(at)),
                Difference::ElementChanged(at, _) => report.changed.push(id(at)),
                Difference::ArcAdded(node, arc) => {
                    report.added.push(describe::arc_id(new, *node, *arc))
                }
                Difference::ArcRemoved(node, arc) => {
                    report.removed.push(describe::arc_id(old, *node, *arc))
                }
                _ => {}
            }
        }
        report
    }

    /// The worst verdict.
    pub fn safety(&self) -> Safety {
        self.safety
    }

    fn conclude(&mut self, safety: Safety) {
        (self.safety, self.verdict) = (safety, safety.name());
    }

    /// Whether the change is not shown to be safe, or the EVM differs from the oracle.
    pub fn has_finding(&self) -> bool {
        self.safety != Safety::Safe || !self.divergences.is_empty()
    }
}

impl StateReport {
    /// The verdict.
    pub fn safety(&self) -> Safety {
        self.safety
    }
}

/// Makes the report on one change.
pub(super) struct Reporter<'a> {
    pub(super) assessment: &'a Assessment,
    pub(super) build: Option<&'a Build>,
    /// Without these there is no command that shows a witness.
    pub(super) old_files: Option<&'a ModelFiles>,
    pub(super) new_file: &'a Path,
}

impl Reporter<'_> {
    pub(super) fn on_all_states(&self) -> Result<ChangeReport, Error> {
        let survey = self.assessment.survey();
        let groups = groups::surveyed(self.assessment, survey.states);
        let mut report = self.on_groups(ChangeReport::new(self.assessment), groups)?;
        report.conclude(survey.safety);
        report.complete = survey.is_listed;
        Ok(report)
    }

    pub(super) fn on_groups(
        &self,
        mut report: ChangeReport,
        groups: Vec<Group>,
    ) -> Result<ChangeReport, Error> {
        let undecided = report.undecided.first().map(|_| Safety::Unknown);
        let verdicts = groups
            .iter()
            .map(|group| group.verdict.safety)
            .chain(undecided);
        report.conclude(verdicts.fold(Safety::Safe, Safety::max));

        let old = self.assessment.last();
        let engine = self.build.map(|build| EvmEngine::new(build, old));
        let mut chain = BothSides(Lockstep::new(old, engine.transpose()?));
        chain.price(self.assessment, &mut report);
        for group in groups {
            let mut state = words::state(self, &group);
            let is_due = self.build.is_some() && group.verdict.safety == Safety::Unsafe;
            if let Some(steps) = group.steps.as_ref().filter(|_| is_due) {
                let seen = chain.confirm(self.assessment, steps, &group.verdict.findings);
                state.confirmed = Some(seen.is_ok());
                let witness = state.witness.as_deref().unwrap_or_default().join(" ");
                (report.divergences).extend(seen.err().map(|why| format!("{why}: {witness}")));
            }
            state.cases = group.cases;
            report.states.push(state);
        }
        Ok(report)
    }
}
