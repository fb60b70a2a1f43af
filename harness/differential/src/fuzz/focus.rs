//! Keeps the shrinker to one kind of failure.

use instar_core::access::Policy;
use instar_core::encoding::Model;
use instar_lockstep::engine::{Engine, EngineError};

use super::{Failure, Testbed};

/// A testbed on which only the failures count that `keeps` is true of.
pub(crate) struct Focused<'b, F> {
    pub(crate) testbed: &'b mut dyn Testbed,
    pub(crate) keeps: F,
}

impl<F: FnMut(&Failure) -> bool> Testbed for Focused<'_, F> {
    fn deploy(&mut self, model: &Model) -> Result<&mut dyn Engine, EngineError> {
        self.testbed.deploy(model)
    }

    fn deploy_with(
        &mut self,
        model: &Model,
        policy: Option<&Policy>,
    ) -> Result<&mut dyn Engine, EngineError> {
        self.testbed.deploy_with(model, policy)
    }

    fn is_governed(&self) -> bool {
        self.testbed.is_governed()
    }

    fn takes(&self, model: &Model) -> bool {
        self.testbed.takes(model)
    }

    fn counts(&mut self, failure: &Failure) -> bool {
        self.testbed.counts(failure) && (self.keeps)(failure)
    }

    fn flags(&self) -> Vec<String> {
        self.testbed.flags()
    }
}
