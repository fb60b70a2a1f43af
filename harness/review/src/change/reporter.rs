//! Turns groups of cases into a report, and has the EVM confirm and price it.

use std::path::Path;

use instar_analysis::change::{Aligned, Assessment, Safety};
use instar_lockstep::Lockstep;
use instar_lockstep::engine::{Build, EvmEngine};
use instar_models::{Error, LoadedModel};

use super::chain::BothSides;
use super::demands::Demands;
use super::groups::{self, Group};
use super::{ChangeReport, Cost, words};

pub(super) struct Reporter<'a> {
    pub(super) assessment: &'a Assessment,
    pub(super) demands: &'a Demands,
    /// The new model as `--follow tasks` would align it, unless that was asked for.
    pub(super) followed: Option<&'a Aligned>,
    pub(super) build: Option<&'a Build>,
    /// Without this there is no command that shows a witness.
    pub(super) old: Option<&'a LoadedModel>,
    pub(super) new_file: &'a Path,
}

impl Reporter<'_> {
    pub(super) fn on_all_states(&self, mut report: ChangeReport) -> Result<ChangeReport, Error> {
        let survey = self.assessment.survey();
        report.allow_for(survey.safety);
        report.complete = survey.is_listed;
        let model = &self.assessment.aligned().model;
        report.cause = (survey.cause.as_ref()).map(|it| crate::bounds::cause(model, it));
        self.on_groups(report, groups::surveyed(self.assessment, survey.states))
    }

    pub(super) fn on_groups(
        &self,
        mut report: ChangeReport,
        mut groups: Vec<Group>,
    ) -> Result<ChangeReport, Error> {
        if !report.undecided.is_empty() {
            report.allow_for(Safety::Unknown);
        }
        let last = self.assessment.last();
        if let Some(followed) = self.followed {
            groups::try_following(last, followed, &mut groups);
        }
        let engine = self.build.map(|build| EvmEngine::new(build, last));
        let mut chain = BothSides(Lockstep::new(last, engine.transpose()?));
        chain.price(self.assessment, &mut report);
        if let (Some(gas), Some(_)) = (report.guarded_gas, report.finished) {
            let resumes = chain.price_resumes(self.assessment, &groups);
            report.cost = resumes.map(|resumes| Cost::new(gas, (0, 0), resumes));
        }
        for group in groups {
            report.allow_for(group.verdict.safety);
            let mut state = words::state(self, &group);
            let is_due = self.build.is_some() && group.verdict.safety == Safety::Unsafe;
            if let Some(steps) = group.steps.as_ref().filter(|_| is_due) {
                let seen = chain.confirm(self.assessment, steps, &group.verdict.findings);
                state.confirmed = Some(seen.is_ok());
                let witness = state.witness.as_deref().unwrap_or_default().join(" ");
                (report.divergences).extend(
                    seen.err()
                        .filter(|why| why != super::chain::NO_TIME)
                        .map(|why| format!("{why}: {witness}")),
                );
            }
            state.cases = group.cases;
            report.states.push(state);
        }
        Ok(report)
    }
}
