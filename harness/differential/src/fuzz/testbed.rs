//! An engine on which one model after another is deployed.

use alloy_primitives::{Address, Bytes};
use instar_core::access::Policy;
use instar_core::encoding::Model;
use instar_generate::tally;
use instar_lockstep::engine::{Build, Engine, EngineError, EvmEngine};
use instar_onchain::{
    Chain, Checkpoint, Contracts, Deployment, Evm, Fixture, Platform, VersionExtras, Way,
};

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

    /// The ways that its contracts have gone since this was last asked, as far as they were recorded.
    #[doc(hidden)]
    fn take_ways(&mut self) -> Vec<Way> {
        Vec::new()
    }

    /// The flags that select this interpreter on a command line.
    fn flags(&self) -> Vec<String> {
        Vec::new()
    }
}

/// A build of the contracts, deployed once on an in-process chain that is rolled back for each model.
///
/// A node with the data of `contracts/test/Tally.sol` runs on that compiled IData.
pub struct EvmTestbed {
    engine: EvmEngine,
    platform: Platform,
    tally_factory: Address,
    empty: Checkpoint,
    contracts: Contracts,
    flags: Vec<String>,
}

impl EvmTestbed {
    /// Deploys the shared contracts.
    pub fn new(build: &Build) -> Result<Self, EngineError> {
        let mut evm = Evm::new();
        let platform = Platform::deploy(&mut evm, build.instar()?)?;
        let deployed = evm.send(platform.sender, None, Fixture::TallyFactory.creation());
        let tally_factory = (deployed.ok().and_then(|it| it.created))
            .ok_or_else(|| EngineError("a compiled IData's factory was not deployed".to_owned()))?;
        let no_model = Deployment {
            flow: platform.registry,
            gas: 0,
        };
        evm.translate();
        Ok(Self {
            empty: evm.checkpoint(),
            engine: EvmEngine::on(evm, platform, no_model),
            platform,
            tally_factory,
            contracts: build.contracts().clone(),
            flags: build.flags(),
        })
    }

    pub(crate) fn into_engine(self) -> EvmEngine {
        self.engine
    }

    /// Does `work` while one contract has other code. `contract` is its position in [`Contracts::describe`].
    pub(crate) fn patched<T>(
        &mut self,
        contract: usize,
        patch: impl FnOnce(&[u8]) -> Bytes,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let account = self.platform.accounts(&self.contracts)[contract];
        let code = self.emptied().code(account);
        self.emptied().set_code(account, patch(&code));
        let result = work(self);
        self.emptied().set_code(account, code);
        result
    }

    /// The chain, with no model on it.
    fn emptied(&mut self) -> &mut Evm {
        self.engine.evm().rollback(self.empty);
        self.engine.evm()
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
        let factories = tally::nodes(model).into_iter();
        let extras = VersionExtras {
            factories: factories.map(|node| (node, self.tally_factory)).collect(),
            ..VersionExtras::default()
        };
        let (platform, evm) = (self.platform, self.emptied());
        let deployment = platform.register_with(evm, model, policy, &extras)?;
        let engine = EvmEngine::on(std::mem::take(evm), platform, deployment);
        self.engine = engine.of_build(self.contracts.clone());
        Ok(&mut self.engine)
    }

    fn record_branches(&mut self) {
        let accounts = self.platform.accounts(&self.contracts);
        self.engine.evm().record_coverage(&accounts);
    }

    fn take_ways(&mut self) -> Vec<Way> {
        self.engine.evm().take_ways()
    }

    fn branches(&mut self) -> Option<Branches> {
        Some(self.taken())
    }

    fn flags(&self) -> Vec<String> {
        self.flags.clone()
    }
}
