//! An engine on which one model after another is deployed.

use instar_core::access::Policy;
use instar_core::encoding::Model;
use instar_lockstep::engine::{Build, Engine, EngineError, EvmEngine};
use instar_onchain::{Checkpoint, Contracts, Deployment, Evm, Part, Platform, VersionExtras};

use super::{Branches, Failure};

/// What the fuzzer needs of an interpreter.
pub trait Testbed {
    /// Forgets the last model and its cases, and deploys this one.
    fn deploy(&mut self, model: &Model) -> Result<&mut dyn Engine, EngineError>;

    /// The same, with a policy if the model is to have one.
    fn deploy_with(
        &mut self,
        model: &Model,
        policy: Option<&Policy>,
    ) -> Result<&mut dyn Engine, EngineError> {
        match policy {
            None => self.deploy(model),
            Some(_) => Err(EngineError("this engine has no roles".to_owned())),
        }
    }

    /// Whether its engines have sections 8 and 9 of `SPEC.md`.
    fn is_governed(&self) -> bool {
        false
    }

    /// Whether it has an encoding for a model. Others are not tried.
    fn takes(&self, _: &Model) -> bool {
        true
    }

    /// Whether it is known to be wrong in many ways. A failure then shrinks only to one that needs no other rule or
    /// construct, so that the plainest faults do not stand in for all the rest.
    fn has_many_faults(&self) -> bool {
        false
    }

    /// Whether a failure that the shrinker has found is one of those that are looked for.
    fn counts(&mut self, _: &Failure) -> bool {
        true
    }

    /// Begins to record which branches of the interpreter are taken, and forgets earlier records.
    fn record_branches(&mut self) {}

    /// What has been recorded, if the interpreter can tell.
    fn branches(&mut self) -> Option<Branches> {
        None
    }

    /// The flags that select this interpreter on a command line.
    fn flags(&self) -> Vec<String> {
        Vec::new()
    }
}

/// A build of the contracts, deployed once on an in-process chain that is rolled back for each model.
pub struct EvmTestbed {
    engine: EvmEngine,
    platform: Platform,
    empty: Checkpoint,
    contracts: Contracts,
    flags: Vec<String>,
}

impl EvmTestbed {
    /// Deploys the shared contracts.
    pub fn new(build: &Build) -> Result<Self, EngineError> {
        let mut evm = Evm::new();
        let platform = Platform::deploy(&mut evm, build.instar()?)?;
        let no_model = Deployment {
            flow: platform.registry,
            gas: 0,
        };
        Ok(Self {
            empty: evm.checkpoint(),
            engine: EvmEngine::on(evm, platform, no_model),
            platform,
            contracts: build.contracts().clone(),
            flags: build.flags(),
        })
    }

    /// Whether a block has begun at `pc` since branches began to be recorded.
    pub(crate) fn entered(&mut self, part: Part, pc: usize) -> bool {
        (self.engine.evm().coverage()).entered(self.platform.address(part), pc)
    }

    pub(super) fn taken(&mut self) -> Branches {
        Branches::new(
            &self.contracts,
            &self.platform,
            self.engine.evm().coverage(),
        )
    }
}

impl Testbed for EvmTestbed {
    fn deploy(&mut self, model: &Model) -> Result<&mut dyn Engine, EngineError> {
        self.deploy_with(model, None)
    }

    fn is_governed(&self) -> bool {
        true
    }

    fn deploy_with(
        &mut self,
        model: &Model,
        policy: Option<&Policy>,
    ) -> Result<&mut dyn Engine, EngineError> {
        let evm = self.engine.evm();
        evm.rollback(self.empty);
        let deployment =
            self.platform
                .register_with(evm, model, policy, &VersionExtras::default())?;
        self.engine = EvmEngine::on(std::mem::take(evm), self.platform, deployment);
        Ok(&mut self.engine)
    }

    fn record_branches(&mut self) {
        let parts = Part::ALL.iter().map(|part| self.platform.address(*part));
        self.engine.evm().record_coverage(&Vec::from_iter(parts));
    }

    fn branches(&mut self) -> Option<Branches> {
        Some(self.taken())
    }

    fn flags(&self) -> Vec<String> {
        self.flags.clone()
    }
}
