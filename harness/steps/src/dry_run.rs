//! A deployment in the oracle alone, which is enough to read, plan and spell its steps.

use std::sync::Arc;

use instar_core::encoding::Model;
use instar_core::oracle::{self, Transition};
use instar_core::state::Case;
use instar_core::step::Stop;
use instar_core::versions::{History, Migration, Request, Versioned};
use instar_core::world::World;
use instar_lockstep::Lockstep;
use instar_lockstep::engine::EvmEngine;
use instar_models::accounts::GOVERNOR;
use instar_models::{LoadedModel, RoleSetup, describe};

use crate::{ModelChange, RunStep};

/// The oracle's side of a deployment, and the changes that were made to it.
#[derive(Clone)]
pub struct DryRun {
    /// All that the oracle knows.
    pub world: World,
    /// What the next policy is made from.
    pub(crate) role_setup: Arc<RoleSetup>,
    /// How the next change of the model carries cases over.
    pub(crate) migration: Migration,
    /// Whether a new model with assumptions is refused.
    pub(crate) is_strict: bool,
    /// The changes that were made, oldest first.
    pub(crate) made: Vec<Arc<ModelChange>>,
    pub(crate) has_repairs: bool,
}

impl DryRun {
    /// Of a model that has just been deployed.
    pub fn new(loaded: &LoadedModel) -> Self {
        let history = History::new(loaded.model.clone(), loaded.policy.clone());
        Self::at(loaded, World::new(history, GOVERNOR))
    }

    /// Of a deployment that is in this state.
    pub fn at(loaded: &LoadedModel, world: World) -> Self {
        Self {
            world,
            role_setup: loaded.role_setup.clone(),
            migration: loaded.migration_setup.migration.clone(),
            is_strict: loaded.is_strict,
            made: Vec::new(),
            has_repairs: false,
        }
    }

    /// The versions of the model.
    pub fn history(&self) -> &History {
        self.world.history()
    }

    /// A case as it is recorded. One that has not been started has no instance.
    pub fn recorded(&self, case: usize) -> Versioned {
        (self.world.cases().get(case).cloned()).unwrap_or(Versioned {
            version: self.history().latest(),
            case: Case::NONE,
        })
    }

    /// A case as its next step will find it.
    pub fn moved(&self, case: usize) -> Versioned {
        match self.world.cases().get(case) {
            Some(recorded) => oracle::moved(self.history(), recorded),
            None => self.recorded(case),
        }
    }

    /// The id of the element that a step would start at or check in.
    pub fn element_id(&self, run_step: &RunStep) -> Option<String> {
        let case = run_step.case()?;
        let row = self
            .model(case)
            .element(run_step.element(&self.moved(case).case)?)?;
        Some(row.label.id.clone())
    }

    /// The model on which the next step of a case runs.
    pub fn model(&self, case: usize) -> &Model {
        self.history().model(self.moved(case).version)
    }

    /// Why a step is stopped in this state, in words.
    pub fn explain(&self, run_step: &RunStep, case: usize, stop: Stop) -> String {
        describe::stop_in(&self.world, Some(case), run_step.request(), stop)
    }

    /// Takes a step.
    pub fn take(&mut self, run_step: &RunStep) -> Transition {
        let mut alone = Lockstep::<EvmEngine>::from_world(self.world.clone(), None);
        let agreed = run_step
            .take(&mut alone)
            .expect("the oracle agrees with itself");
        self.world = alone.into_world();
        if let (RunStep::Change(_, change), Ok(_)) = (run_step, &agreed.transition.outcome) {
            self.role_setup = change.role_setup.clone();
            self.made.push(change.clone());
            // A map and values speak of one pair of models.
            if change.new_model.is_some() {
                self.migration.renamed.clear();
                self.migration.values.clear();
            }
        }
        self.has_repairs |= matches!(run_step.request(), Some(Request::Repair { .. }))
            && agreed.transition.outcome.is_ok();
        agreed.transition
    }
}
