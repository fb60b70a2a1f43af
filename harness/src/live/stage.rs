//! A node in the place of the in-process chain, for `run` and `replay`.

use alloy_primitives::{Address, Bytes};
use instar_onchain::{
    Chain, ChainError, Checkpoint, Deployment, Exit, Extras, Node, Platform, Receipt, Rewind,
    Shared,
};
use instar_semantics::versions::History;
use instar_semantics::world::World;

use super::{Target, usual_sender};
use crate::act::Act;
use crate::engine::{Build, EvmEngine};
use crate::lockstep::{Agreed, Lockstep, Mismatch};
use crate::{Error, Subject};

/// A node on which a model is deployed for one command.
pub struct Stage<'a> {
    /// The node, with a key for each sender.
    pub node: &'a mut dyn Node,
    /// The contracts.
    pub build: &'a Build,
    /// A deployment that has those contracts already.
    pub reuse: Option<&'a Target>,
}

/// Keeps a failure of the node, which a lockstep would take for one of the contracts.
pub(crate) struct Live<'a> {
    node: &'a mut dyn Node,
    failure: Option<ChainError>,
}

/// A model on a stage.
pub(crate) struct Staged<'a> {
    node: &'a mut dyn Node,
    platform: Platform,
    pub(crate) deployment: Deployment,
    world: World,
}

impl<'a> Stage<'a> {
    /// What the oracle has when the model has just been deployed.
    pub(crate) fn world(&self, subject: &Subject) -> Result<World, Error> {
        let history = History::new(subject.model.clone(), subject.policy.clone());
        Ok(World::new(history, usual_sender(self.node)?))
    }

    pub(crate) fn deploy(self, subject: &Subject) -> Result<Staged<'a>, Error> {
        let (world, sender) = (self.world(subject)?, usual_sender(self.node)?);
        let Self { node, build, reuse } = self;
        let contracts = build.instar()?;
        let platform = match reuse {
            Some(other) => shared_with(node, other, build, sender)?,
            None => Platform::deploy_from(node, contracts, sender)?,
        };
        let deployment = platform.register_with(
            node,
            &subject.model,
            subject.policy.as_ref(),
            &Extras::default(),
        )?;
        Ok(Staged {
            node,
            platform,
            deployment,
            world,
        })
    }
}

impl Staged<'_> {
    /// A lockstep that knows of no case yet.
    pub(crate) fn lockstep(&mut self) -> Lockstep<EvmEngine<Live<'_>>> {
        let live = Live {
            node: self.node,
            failure: None,
        };
        Lockstep::from_world(
            self.world.clone(),
            Some(EvmEngine::on(live, self.platform, self.deployment)),
        )
    }
}

impl Live<'_> {
    /// Takes an act on both sides. The outer error is the node's.
    pub(crate) fn take(
        lockstep: &mut Lockstep<EvmEngine<Self>>,
        act: &Act,
    ) -> Result<Result<Agreed, Box<Mismatch>>, Error> {
        let taken = act.take(lockstep);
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
        ask: impl FnOnce(&mut dyn Node) -> Result<T, ChainError>,
    ) -> Result<T, ChainError> {
        match &self.failure {
            Some(failure) => Err(failure.clone()),
            None => ask(self.node).inspect_err(|failure| self.failure = Some(failure.clone())),
        }
    }
}

impl Chain for Live<'_> {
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

impl Rewind for Live<'_> {
    fn checkpoint(&mut self) -> Checkpoint {
        Checkpoint::default()
    }

    fn rollback(&mut self, _: Checkpoint) {
        self.failure = Some(ChainError("a node cannot undo a transaction".to_owned()));
    }
}

/// The shared contracts of another deployment, provided that they are this build's.
pub(super) fn shared_with(
    node: &mut dyn Node,
    other: &Target,
    build: &Build,
    sender: Address,
) -> Result<Platform, Error> {
    let platform = other.open(node)?.platform();
    let own = [
        (Shared::Registry, platform.registry),
        (Shared::Factory, platform.factory),
    ];
    for (contract, address) in own.into_iter().chain(platform.parts().each()) {
        if !build.contracts().is_at(node, contract, address)? {
            return Err(Error::new(format!(
                "the {contract:?} at {address} is of another build; leave out --reuse. Nothing was sent."
            )));
        }
    }
    Ok(Platform { sender, ..platform })
}
