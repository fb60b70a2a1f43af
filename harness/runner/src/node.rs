//! A node in the place of the in-process chain, for `run` and `replay`.

use alloy_primitives::{Address, Bytes};
use instar_client::commands::{DeploymentRef, reusable, usual_sender};
use instar_client::ledger::preflight;
use instar_core::versions::History;
use instar_core::world::World;
use instar_lockstep::engine::{Build, EvmEngine};
use instar_lockstep::{Agreed, Lockstep, Mismatch};
use instar_models::{Error, LoadedModel};
use instar_onchain::{
    Chain, ChainError, Checkpoint, Deployment, EthereumNode, Exit, Platform, Receipt, Rewind,
    VersionExtras,
};
use instar_steps::RunStep;

/// A node on which a model is deployed for one command.
pub struct NodeTarget<'a> {
    /// The node, with a key for each sender.
    pub node: &'a mut dyn EthereumNode,
    /// The contracts.
    pub build: &'a Build,
    /// A deployment that has those contracts already.
    pub reuse: Option<&'a DeploymentRef>,
}

/// Keeps a failure of the node, which a lockstep would take for one of the contracts.
pub(crate) struct WatchedNode<'a> {
    node: &'a mut dyn EthereumNode,
    failure: Option<ChainError>,
}

/// A model that was deployed for one command.
pub(crate) struct NodeDeployment<'a> {
    node: &'a mut dyn EthereumNode,
    platform: Platform,
    pub(crate) deployment: Deployment,
    world: World,
}

impl<'a> NodeTarget<'a> {
    /// What the oracle has when the model has just been deployed.
    pub(crate) fn world(&self, loaded: &LoadedModel) -> Result<World, Error> {
        let history = History::new(loaded.model.clone(), loaded.policy.clone());
        Ok(World::new(history, usual_sender(self.node)?))
    }

    pub(crate) fn deploy(self, loaded: &LoadedModel) -> Result<NodeDeployment<'a>, Error> {
        let (world, sender) = (self.world(loaded)?, usual_sender(self.node)?);
        let Self { node, build, reuse } = self;
        let contracts = build.instar()?;
        let other = reuse.map(|other| other.open(node)).transpose()?;
        let reused = other.map(|other| reusable(node, other.platform(), contracts, sender));
        let reused = reused.transpose()?.flatten();
        let send = |chain: &mut dyn Chain| {
            let platform =
                reused.map_or_else(|| Platform::deploy_from(chain, contracts, sender), Ok)?;
            let extras = VersionExtras::default();
            Ok((
                platform,
                platform.register_with(chain, &loaded.model, loaded.policy.as_ref(), &extras)?,
            ))
        };
        preflight(node, contracts, send)?;
        let (platform, deployment) = send(node)?;
        Ok(NodeDeployment {
            node,
            platform,
            deployment,
            world,
        })
    }
}

impl NodeDeployment<'_> {
    /// A lockstep that knows of no case yet.
    pub(crate) fn lockstep(&mut self) -> Lockstep<EvmEngine<WatchedNode<'_>>> {
        let live = WatchedNode {
            node: self.node,
            failure: None,
        };
        Lockstep::from_world(
            self.world.clone(),
            Some(EvmEngine::on(live, self.platform, self.deployment)),
        )
    }
}

impl WatchedNode<'_> {
    /// Takes a step on both sides. The outer error is the node's.
    pub(crate) fn take(
        lockstep: &mut Lockstep<EvmEngine<Self>>,
        run_step: &RunStep,
    ) -> Result<Result<Agreed, Box<Mismatch>>, Error> {
        let taken = run_step.take(lockstep);
        match lockstep
            .engine()
            .and_then(|engine| engine.evm().failure.take())
        {
            Some(failure) => Err(failure.into()),
            None => Ok(taken),
        }
    }

    fn watch<T>(
        &mut self,
        ask: impl FnOnce(&mut dyn EthereumNode) -> Result<T, ChainError>,
    ) -> Result<T, ChainError> {
        match &self.failure {
            Some(failure) => Err(failure.clone()),
            None => ask(self.node).inspect_err(|failure| self.failure = Some(failure.clone())),
        }
    }
}

impl Chain for WatchedNode<'_> {
    fn send(
        &mut self,
        from: Address,
        to: Option<Address>,
        data: Bytes,
    ) -> Result<Receipt, ChainError> {
        self.watch(|node| node.send(from, to, data))
    }

    fn call(&mut self, to: Address, data: Bytes) -> Result<Exit, ChainError> {
        self.watch(|node| node.call(to, data))
    }
}

impl Rewind for WatchedNode<'_> {
    fn checkpoint(&mut self) -> Checkpoint {
        Checkpoint::default()
    }

    fn rollback(&mut self, _: Checkpoint) {
        self.failure = Some(ChainError("a node cannot undo a transaction".to_owned()));
    }
}
