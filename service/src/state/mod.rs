//! The chain, the models that are followed on it, and the store.

mod client;
mod clock;
mod following;
mod intake;
mod monitor;
mod proposing;
mod recheck;
mod roster;
mod summarising;

pub(crate) use client::{Deployed, ModelClient};
pub(crate) use monitor::summarise;
pub(crate) use proposing::Lapse;

use std::time::Instant;

use alloy_primitives::{Address, B256};
use instar_core::encoding::NodeIndex;
use instar_onchain::bindings::Registry;
use instar_onchain::{Contracts, EthereumNode, LocalNode, Platform, Shared};

use self::client::ask;
use self::clock::{CLOCK_OFFSET, Clock};
use self::following::Follower;
use self::roster::Roster;
use crate::failure::{Failure, Result};
use crate::schemas::Account;
use crate::store::{Database, Seal};
use crate::view::Snapshot;
use crate::{Error, Options};

/// The accounts of the embedded chain are 0xa0a0… to 0xa9a9…. Nobody has their keys.
const DEVELOPMENT_ACCOUNTS: std::ops::Range<u8> = 0xa0..0xaa;

/// The embedded chain gets a checkpoint when it has grown by half, and by this many transactions.
const CHECKPOINT_AFTER: u64 = 20_000;

pub(crate) struct State {
    backend: Backend,
    pub(crate) store: Database,
    pub(crate) accounts: Vec<Address>,
    /// The shared contracts that were deployed last, and whether new models may begin on them.
    pub(crate) platform: Option<(Platform, bool)>,
    /// The registry whose models are followed, and the block from which they are.
    pub(crate) registry: Option<(Address, u64)>,
    pub(crate) deployed: Vec<Deployed>,
    follower: Follower,
    roster: Roster,
    clock: Clock,
    /// Divergences that the terminal has yet to show.
    pub(crate) alarms: Vec<String>,
}

enum Backend {
    Embedded {
        node: Box<LocalNode>,
        seal: Seal,
        /// How many transactions its checkpoint has.
        checkpoint: u64,
    },
    Remote(Box<dyn EthereumNode>),
}

impl Backend {
    fn node(&mut self) -> &mut dyn EthereumNode {
        match self {
            Self::Embedded { node, .. } => node.as_mut(),
            Self::Remote(node) => node.as_mut(),
        }
    }

    fn open(store: &Database, mut remote: Option<Box<dyn EthereumNode>>) -> Result<Self> {
        let chain = match &mut remote {
            Some(node) => {
                let genesis = node.block_hash(0)?.unwrap_or(B256::ZERO);
                format!("chain {} with the first block {genesis}", node.chain_id())
            }
            None => "the embedded chain".to_owned(),
        };
        match store.setting::<String>("chain")? {
            Some(own) if own != chain => return Err(is_for_another(own, chain)),
            Some(_) => {}
            None => store.set("chain", &chain)?,
        }
        if let Some(node) = remote {
            return Ok(Self::Remote(node));
        }
        let (node, seal, checkpoint) = store.restore_chain()?;
        let node = Box::new(node);
        Ok(Self::Embedded {
            node,
            seal,
            checkpoint,
        })
    }
}

fn is_for_another(own: String, other: String) -> Failure {
    let message = format!("it is for {own}, not for {other}; give another --data");
    Failure::conflict("other-chain", message)
}

impl State {
    pub(crate) fn open(
        options: &Options,
        node: Option<Box<dyn EthereumNode>>,
    ) -> std::result::Result<Self, Error> {
        let restored = Self::restore(options, Database::open(&options.data)?, node);
        restored
            .map_err(|failure| Error(format!("{}: {}", options.data.display(), failure.message)))
    }

    fn restore(
        options: &Options,
        store: Database,
        node: Option<Box<dyn EthereumNode>>,
    ) -> Result<Self> {
        store.begin()?;
        let mut backend = Backend::open(&store, node)?;
        let development = || DEVELOPMENT_ACCOUNTS.map(Address::repeat_byte).collect();
        let accounts = backend.node().senders().unwrap_or_else(development);
        let mut state = Self {
            backend,
            platform: None,
            registry: store.setting("registry")?,
            deployed: Vec::new(),
            follower: Follower::default(),
            roster: Roster::new(&store, &accounts, &options.follow)?,
            clock: Clock::new(
                store.setting(CLOCK_OFFSET)?.unwrap_or(0),
                options.leaves_timers,
            ),
            alarms: Vec::new(),
            accounts,
            store,
        };
        if let Some(platform) = state.store.setting::<Platform>("platform")? {
            // New models do not begin on the interpreter of an earlier release.
            let is_released = Contracts::released().is_at(
                state.node(),
                Shared::Interpreter,
                platform.interpreter,
            )?;
            state.platform = Some((platform, !is_released));
        }
        match (state.registry, options.registry) {
            (Some((own, _)), Some((other, _))) if own != other => {
                return Err(is_for_another(
                    format!("the registry at {own}"),
                    format!("that at {other}"),
                ));
            }
            (_, Some(registry)) => state.join(registry)?,
            _ => {}
        }
        state.catch_up()?;
        state.tick()?;
        state.commit()?;
        Ok(state)
    }

    fn join(&mut self, (address, since): (Address, u64)) -> Result<()> {
        let question = Registry::getCodeCall { account: address };
        if ask(self.node(), address, &question)?.is_none() {
            let message = format!("there is no registry at {address}; check --registry");
            return Err(Failure::conflict("no-registry", message));
        }
        self.registry = Some((address, since));
        self.store.set("registry", &self.registry)
    }

    pub(crate) fn node(&mut self) -> &mut dyn EthereumNode {
        self.backend.node()
    }

    pub(crate) fn is_embedded(&self) -> bool {
        matches!(self.backend, Backend::Embedded { .. })
    }

    /// Puts on disk all that has happened since the store's `begin`.
    pub(crate) fn commit(&mut self) -> Result<()> {
        self.commit_with(|since, before| since >= CHECKPOINT_AFTER.max(before / 2))
    }

    /// Leaves a checkpoint, and one whole file.
    pub(crate) fn close(mut self) -> Result<()> {
        self.store.begin()?;
        self.commit_with(|since, _| since > 0)?;
        self.store.close()
    }

    /// `needs_checkpoint` is told how many transactions came after the last one, and how many before.
    fn commit_with(&mut self, needs_checkpoint: impl FnOnce(u64, u64) -> bool) -> Result<()> {
        if let Backend::Embedded {
            node,
            seal,
            checkpoint,
        } = &mut self.backend
        {
            self.store.add_transactions(node, seal)?;
            if needs_checkpoint(seal.transactions - *checkpoint, *checkpoint) {
                self.store.set_checkpoint(node)?;
                *checkpoint = seal.transactions;
            }
        }
        self.store.commit()
    }

    /// What reads are to see, with no word of writes that are under way.
    pub(crate) fn snapshot(&mut self) -> Result<Snapshot> {
        Ok(Snapshot {
            taken: Instant::now(),
            is_embedded: self.is_embedded(),
            chain_id: self.node().chain_id(),
            accounts: self.accounts.clone(),
            platform: self.platform,
            registry: self.registry,
            models: self.deployed.iter().map(|it| it.view.clone()).collect(),
            block: self.head()?,
            time: self.time(),
            outage: self.outage().map(str::to_owned),
            notices: self
                .notices()
                .into_iter()
                .chain(self.clock.notice())
                .collect(),
            last_event: self.store.last_event()?,
            in_flight: 0,
            queued: 0,
        })
    }

    /// Takes these shared contracts for later models. They were sent after block `since`.
    pub(crate) fn set_platform(&mut self, platform: Platform, since: u64) -> Result<()> {
        let question = Registry::getCodeCall {
            account: platform.interpreter,
        };
        // Their addresses follow from the nonce that their sender had when they were planned.
        if ask(self.node(), platform.registry, &question)?.is_none_or(|code| code.is_empty()) {
            return Err(Failure::node(
                "another transaction of the same account came before the contracts; try again",
            ));
        }
        self.platform = Some((platform, true));
        self.registry.get_or_insert((platform.registry, since));
        self.store.set("platform", &platform)?;
        self.store.set("registry", &self.registry)
    }

    pub(crate) fn client(&mut self, position: usize) -> ModelClient<'_> {
        ModelClient {
            node: self.backend.node(),
            store: &self.store,
            model: &mut self.deployed[position],
            alarms: &mut self.alarms,
        }
    }

    /// The model that has this IFlow, and which of its nodes that is. What it shows is what its ledger has.
    pub(crate) fn at_flow(&mut self, flow: Account) -> Result<(ModelClient<'_>, NodeIndex)> {
        let mut models = self.deployed.iter().enumerate();
        let found =
            models.find_map(|(position, model)| Some((position, model.view.node_at(flow)?)));
        let (position, node) =
            found.ok_or_else(|| Failure::not_found(format!("IFlow at {flow}")))?;
        let mut client = self.client(position);
        client.take_in()?;
        Ok((client, node))
    }

    /// The model with this root IFlow, even if the node has kept it from showing what its ledger has.
    pub(crate) fn followed(&mut self, flow: Address) -> Result<ModelClient<'_>> {
        let position = self.deployed.iter().position(|it| it.flow() == flow);
        let missing = || {
            Failure::node(format!(
                "the model at {} is no longer followed",
                Account(flow)
            ))
        };
        Ok(self.client(position.ok_or_else(missing)?))
    }

    /// As [`Self::at_flow`], for a root IFlow that a snapshot has had.
    pub(crate) fn at_root(&mut self, flow: Address) -> Result<ModelClient<'_>> {
        Ok(self.at_flow(Account(flow))?.0)
    }
}
