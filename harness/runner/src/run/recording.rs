//! The report of a run, while its steps are taken.

use instar_core::encoding::ElementRef;
use instar_lockstep::engine::Build;
use instar_lockstep::{Agreed, Mismatch};
use instar_models::{Error, LoadedModel};
use instar_steps::plan::{PlannedStep, bad_input, check_decisions};
use instar_steps::{Divergence, DryRun, RunStep};

use super::prelude::Prelude;
use super::{RunReport, StateReport, Stopped};

/// A run so far.
#[derive(Clone)]
pub struct Recording<'a> {
    /// Its states.
    pub report: RunReport,
    /// The oracle's side after the last step.
    pub now: DryRun,
    loaded: &'a LoadedModel,
    build: Option<&'a Build>,
    taken: Vec<RunStep>,
    /// The last case to which a step was sent.
    case: usize,
    prelude: Prelude,
}

impl<'a> Recording<'a> {
    /// Of a model that has just been deployed, for so much gas.
    pub fn new(loaded: &'a LoadedModel, build: Option<&'a Build>, gas: Option<u64>) -> Self {
        let report = RunReport::new(&loaded.model, gas);
        Self::of(loaded, build, DryRun::new(loaded), report)
    }

    pub(super) fn of(
        loaded: &'a LoadedModel,
        build: Option<&'a Build>,
        now: DryRun,
        report: RunReport,
    ) -> Self {
        Self {
            report,
            now,
            loaded,
            build,
            taken: Vec::new(),
            case: 0,
            prelude: Prelude::default(),
        }
    }

    /// Adds what came of a step on both sides. If that is stopped, `possible` could have come in its place.
    pub fn add(
        &mut self,
        planned: &PlannedStep,
        possible: &[ElementRef],
        taken: Result<Agreed, Box<Mismatch>>,
    ) -> Result<(), Error> {
        self.taken.push(planned.run_step.clone());
        let agreed = match taken {
            Ok(agreed) => agreed,
            Err(mismatch) => {
                let divergence = Divergence::new(self.loaded, self.build, &self.taken, &mismatch);
                self.report.divergence = Some(divergence);
                return Ok(());
            }
        };
        let own = planned.run_step.case().unwrap_or(self.case);
        if !planned.is_prelude || agreed.transition.outcome.is_err() {
            self.case = own;
        }
        let before = self.now.clone();
        let spelt = self.now.spell(&planned.run_step);
        let model = self.now.model(own);
        check_decisions(model, planned, &agreed.transition)
            .map_err(|why| bad_input(self.loaded, &why))?;
        match agreed.transition.outcome {
            Ok(_) => {
                let spelt = planned.written.clone().unwrap_or(spelt);
                let state = StateReport::new([&before, &self.now], own, spelt, planned, &agreed);
                (self.report.states).extend(self.prelude.add(state, planned, model));
            }
            Err(stop) => {
                let (spelt, element) = planned.by_name(&before, spelt);
                let why = (stop, before.explain(&planned.run_step, self.case, stop));
                let index = self.report.states.len();
                let stopped = Stopped::new(model, index, spelt, element, why, possible);
                self.report.stopped = Some(stopped);
            }
        }
        Ok(())
    }
}
