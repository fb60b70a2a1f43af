//! The fuzzer's models and traces, for a comparison that runs them in its own way.

use instar_core::encoding::Model;
use instar_lockstep::engine::Build;
use instar_models::LoadedModel;
use instar_steps::RunStep;

use super::GovernedTrace;
use crate::fuzz::steering::Recipe;
use crate::fuzz::trial::{Counts, Trial};
use crate::fuzz::{Failure, Testbed};
use crate::probe::Probe;

/// A model with traces, each of which begins with no case.
#[derive(Clone)]
pub(crate) struct Sample {
    pub(crate) loaded: LoadedModel,
    pub(crate) traces: Vec<Vec<RunStep>>,
    /// The number of the generated model that it comes from.
    pub(crate) number: Option<u64>,
    /// It has the files that the acts name.
    governed: GovernedTrace,
}

impl Sample {
    pub(crate) fn new(model: &Model, traces: Vec<Vec<RunStep>>) -> Self {
        Self::of(GovernedTrace::of(model), traces)
    }

    pub(in crate::fuzz) fn of(governed: GovernedTrace, traces: Vec<Vec<RunStep>>) -> Self {
        Self {
            loaded: governed
                .deployed()
                .expect("its model and policy were made to fit"),
            traces,
            number: None,
            governed,
        }
    }

    /// The traces that `instar fuzz` tries as model `number` unless that is steered, or as that round for a given model.
    pub(crate) fn seeded(
        seed: u64,
        number: u64,
        given: Option<&Model>,
        options: &instar_generate::Options,
    ) -> Vec<Self> {
        let mut samples = Trial::of(seed, &Recipe::fresh(number), given, options).into_samples();
        for sample in &mut samples {
            sample.number = given.is_none().then_some(number);
        }
        samples
    }

    /// How many elements its model has.
    pub(crate) fn size(&self) -> usize {
        self.loaded.model.elements().count()
    }

    /// The first divergence in `run_steps`, one of which may be an upgrade to `successor`, and then in a probe.
    pub(crate) fn failure(
        &self,
        testbed: &mut dyn Testbed,
        run_steps: &[RunStep],
        probe: Option<Probe>,
        successor: &Build,
    ) -> Option<Failure> {
        let governed = GovernedTrace {
            successor: Some(successor.clone()),
            ..self.governed.clone()
        };
        let probes = Vec::from_iter(probe.map(|probe| (run_steps.len(), probe)));
        governed.run(testbed, run_steps, &probes, &mut Counts::default())
    }
}

impl Failure {
    /// Whether another testbed diverges too, if one kind of step is left out.
    pub(crate) fn recurs(&self, testbed: &mut dyn Testbed, without: &str) -> bool {
        let Some(mut governed) = self.governed.clone() else {
            return Self::find(testbed, &self.model, &self.timed).is_some();
        };
        governed.steps.retain(|step| step != without);
        governed.find(testbed).is_some()
    }
}
