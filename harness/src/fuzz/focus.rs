//! Keeps the shrinker to one kind of failure.

use instar_semantics::access::Policy;
use instar_semantics::encoding::Model;

use super::{Bench, Failure};
use crate::engine::{Engine, EngineError};

/// A bench on which only the failures count that `keeps` is true of.
pub(crate) struct Focused<'b, F> {
    pub(crate) bench: &'b mut dyn Bench,
    pub(crate) keeps: F,
}

impl<F: FnMut(&Failure) -> bool> Bench for Focused<'_, F> {
    fn deploy(&mut self, model: &Model) -> Result<&mut dyn Engine, EngineError> {
        self.bench.deploy(model)
    }

    fn deploy_with(
        &mut self,
        model: &Model,
        policy: Option<&Policy>,
    ) -> Result<&mut dyn Engine, EngineError> {
        self.bench.deploy_with(model, policy)
    }

    fn is_governed(&self) -> bool {
        self.bench.is_governed()
    }

    fn takes(&self, model: &Model) -> bool {
        self.bench.takes(model)
    }

    fn counts(&mut self, failure: &Failure) -> bool {
        self.bench.counts(failure) && (self.keeps)(failure)
    }

    fn flags(&self) -> Vec<String> {
        self.bench.flags()
    }
}
