//! A node in the place of the in-process chain, for `run` and `replay`.

use alloy_primitives::{Address, Bytes};
use instar_client::commands::{DeploymentRef, reusable, usual_sender};
use instar_client::ledger::preflight;
use instar_core::script::time::show_date;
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
    /// Only if time bears on the steps.
    clock: Option<NodeClock>,
}

/// A node's clock may run on while steps are sent, so a wait moves it by as much as was planned.
#[derive(Clone, Copy)]
struct NodeClock {
    planned: u64,
    /// The time of the last transaction or wait.
    actual: u64,
    /// Whether the node lets it stand still between two waits, as it does in this process.
    can_be_held: bool,
}

/// A model that was deployed for one command.
pub(crate) struct NodeDeployment<'a> {
    node: &'a mut dyn EthereumNode,
    platform: Platform,
    pub(crate) deployment: Deployment,
    world: World,
    is_timed: bool,
}

impl<'a> NodeTarget<'a> {
    /// What the oracle has when the model has just been deployed.
    pub(crate) fn world(&mut self, loaded: &LoadedModel) -> Result<World, Error> {
        let history = History::new(loaded.model.clone(), loaded.policy.clone());
        let mut world = World::new(history, usual_sender(self.node)?);
        if loaded.model.is_timed() {
            world.set_time(self.node.time()?);
        }
        Ok(world)
    }

    /// Fails before it sends anything if one of the steps waits, and the node cannot.
    pub(crate) fn deploy<'s>(
        mut self,
        loaded: &LoadedModel,
        run_steps: impl Iterator<Item = &'s RunStep>,
    ) -> Result<NodeDeployment<'a>, Error> {
        let (mut waits, mut is_timed) = (false, loaded.model.is_timed());
        for run_step in run_steps {
            waits |= matches!(run_step, RunStep::Wait(_));
            is_timed |= matches!(run_step, RunStep::Change(..));
        }
        if waits {
            let soon = self.node.time()? + 1;
            (self.node.move_clock(soon))
                .map_err(|why| ChainError(format!("{why}; nothing was sent")))?;
        }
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
            is_timed: is_timed || waits,
        })
    }
}

impl NodeDeployment<'_> {
    /// A lockstep that knows of no case yet, and is at the node's time if that bears on it.
    pub(crate) fn lockstep(&mut self) -> Result<Lockstep<EvmEngine<WatchedNode<'_>>>, Error> {
        let (mut world, mut clock) = (self.world.clone(), None);
        if self.is_timed {
            let now = self.node.time()?;
            world.set_time(now);
            clock = Some(NodeClock {
                planned: now,
                actual: now,
                can_be_held: true,
            });
        }
        let live = WatchedNode {
            node: self.node,
            failure: None,
            clock,
        };
        let engine = EvmEngine::on(live, self.platform, self.deployment);
        Ok(Lockstep::from_world(world, Some(engine)))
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
        let Some(mut clock) = self.clock else {
            return self.watch(|node| node.send(from, to, data));
        };
        let receipt = self.watch(|node| {
            clock.can_be_held = clock.can_be_held && node.hold_clock(clock.actual);
            clock.actual = node.time()?;
            let receipt = node.send(from, to, data)?;
            if let (Exit::Returned(_), Some(block)) = (&receipt.exit, node.sent_in()) {
                clock.actual = node.time_of(block)?;
            }
            Ok(receipt)
        });
        self.clock = Some(clock);
        receipt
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

    fn set_time(&mut self, time: u64) {
        let Some(mut clock) = self.clock.filter(|it| it.planned != time) else {
            return;
        };
        _ = self.watch(|node| {
            let wait = time.checked_sub(clock.planned).ok_or_else(|| {
                ChainError(format!(
                    "the clock of a node cannot go back to {}",
                    show_date(time)
                ))
            })?;
            (clock.planned, clock.actual) = (time, clock.actual.saturating_add(wait));
            node.move_clock(clock.actual)
        });
        self.clock = Some(clock);
    }

    fn own_time(&mut self) -> Option<u64> {
        self.clock.map(|it| it.actual)
    }
}
