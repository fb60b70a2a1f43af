//! The fuzzer on Caterpillar's contracts.

use instar_onchain::caterpillar::{self, Artifacts};
use instar_semantics::encoding::Model;

use super::{Bench, FuzzOptions, FuzzReport, fuzz_on};
use crate::engine::{CaterpillarEngine, Engine, EngineError};
use crate::{Error, Progress, Subject};

/// In a larger model one of the common faults nearly always comes first.
const SIZE: usize = 10;

struct CaterpillarBench<'f> {
    engine: CaterpillarEngine,
    flags: &'f [String],
}

pub(super) fn fuzz(
    subject: Option<&Subject>,
    artifacts: &Artifacts,
    flags: &[String],
    options: &FuzzOptions,
    progress: &dyn Progress,
) -> Result<FuzzReport, Error> {
    let mut options = options.clone();
    // The limits and the versions are Instar's own.
    options.generate.limits = false;
    options.generate.changes = false;
    options.generate.size = SIZE;
    let bench =
        || CaterpillarEngine::new(artifacts).map(|engine| CaterpillarBench { engine, flags });
    fuzz_on(subject, bench, &options, progress)
}

impl Bench for CaterpillarBench<'_> {
    fn deploy(&mut self, model: &Model) -> Result<&mut dyn Engine, EngineError> {
        self.engine.register(model, None)?;
        Ok(&mut self.engine)
    }

    fn takes(&self, model: &Model) -> bool {
        caterpillar::check(model).is_ok()
    }

    fn has_many_faults(&self) -> bool {
        true
    }

    fn flags(&self) -> Vec<String> {
        self.flags.to_vec()
    }
}
