//! The fuzzer on Caterpillar's contracts.

use instar_core::encoding::Model;
use instar_lockstep::engine::{CaterpillarEngine, Engine, EngineError};
use instar_models::{Error, LoadedModel};
use instar_onchain::caterpillar::{self, Artifacts};
use instar_util::Progress;

use super::{FuzzOptions, FuzzReport, Testbed, fuzz_on};

/// In a larger model one of the common faults nearly always comes first.
const SIZE: usize = 10;

struct CaterpillarTestbed<'f> {
    engine: CaterpillarEngine,
    flags: &'f [String],
}

pub(super) fn fuzz(
    loaded: Option<&LoadedModel>,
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
    let testbed =
        || CaterpillarEngine::new(artifacts).map(|engine| CaterpillarTestbed { engine, flags });
    fuzz_on(loaded, testbed, &options, progress)
}

impl Testbed for CaterpillarTestbed<'_> {
    fn deploy(&mut self, model: &Model) -> Result<&mut dyn Engine, EngineError> {
        self.engine.register(model, None)?;
        Ok(&mut self.engine)
    }

    fn takes(&self, model: &Model) -> bool {
        caterpillar::check(model).is_ok() && !model.is_timed()
    }

    fn has_many_faults(&self) -> bool {
        true
    }

    fn flags(&self) -> Vec<String> {
        self.flags.to_vec()
    }
}
