//! The chain, the models that are followed on it, and the store.

mod client;
mod clock;
mod deployed;
mod monitor;
mod proposing;
mod recheck;
mod worklist;

pub(crate) use client::ModelClient;
pub(crate) use deployed::Deployed;
pub(crate) use worklist::work_in;

use std::time::{Duration, Instant};

use alloy_primitives::{Address, B256};
use axum::http::StatusCode;
use instar_client::ledger::{self, DeploymentAddress, Ledger, Sources};
use instar_core::encoding::NodeIndex;
use instar_core::step::Refusal;
use instar_onchain::bindings::Registry;
use instar_onchain::{
    Block, Chain, Contracts, EthereumNode, Installer, LocalNode, Platform, Shared,
};

use self::client::ask;
use self::clock::{CLOCK_OFFSET, Clock};
use self::recheck::Rechecks;
use crate::failure::{Failure, Result};
use crate::schemas::Account;
use crate::store::Store;
use crate::{Error, Options};

/// The accounts of the embedded chain are 0xa0a0… to 0xa9a9…. Nobody has their keys.
const DEVELOPMENT_ACCOUNTS: std::ops::Range<u8> = 0xa0..0xaa;

/// The least time that a node or a model is left alone after it could not be followed.
const PAUSE: Duration = Duration::from_secs(1);

alloy_sol_types::sol! {
    /// What a child instance answers, and no root.
    function getPlace() view returns (address root, uint256 place);
}

pub(crate) struct State {
    backend: Backend,
    pub(crate) store: Store,
    pub(crate) accounts: Vec<Address>,
    /// The shared contracts with which this service registers models.
    pub(crate) platform: Option<Platform>,
    /// The registry whose models are followed, and the block from which they are.
    pub(crate) registry: Option<(Address, u64)>,
    pub(crate) deployed: Vec<Deployed>,
    unread: Vec<Unread>,
    followed_to: Option<Block>,
    rechecks: Rechecks,
    clock: Clock,
    /// Why the chain could not be followed the last time, and when to try again.
    outage: Option<(String, Instant)>,
    /// Divergences that the terminal has yet to show.
    pub(crate) alarms: Vec<String>,
}

enum Backend {
    Embedded(Box<LocalNode>),
    Remote(Box<dyn EthereumNode>),
}

/// A model that is registered, but whose sources may still be on their way.
struct Unread {
    site: DeploymentAddress,
    why: String,
    tried: Instant,
    pause: Duration,
}

/// A live instance, or the root of any case.
#[derive(Clone, Copy)]
pub(crate) struct InstanceRef {
    pub(crate) case: usize,
    pub(crate) instance: usize,
}

impl Backend {
    fn node(&mut self) -> &mut dyn EthereumNode {
        match self {
            Self::Embedded(node) => node.as_mut(),
            Self::Remote(node) => node.as_mut(),
        }
    }

    fn name(&mut self) -> Result<String> {
        let Self::Remote(node) = self else {
            return Ok("the embedded chain".to_owned());
        };
        let genesis = node.block_hash(0)?.unwrap_or(B256::ZERO);
        Ok(format!(
            "chain {} with the first block {genesis}",
            node.chain_id()
        ))
    }
}

impl State {
    pub(crate) fn open(
        options: &Options,
        node: Option<Box<dyn EthereumNode>>,
    ) -> std::result::Result<Self, Error> {
        let development = || DEVELOPMENT_ACCOUNTS.map(Address::repeat_byte).collect();
        let mut backend = node.map_or_else(|| Backend::Embedded(Box::default()), Backend::Remote);
        let mut state = Self {
            accounts: backend.node().senders().unwrap_or_else(development),
            backend,
            store: Store::open(&options.data)?,
            platform: None,
            registry: None,
            deployed: Vec::new(),
            unread: Vec::new(),
            followed_to: None,
            rechecks: Rechecks::default(),
            clock: Clock {
                leaves_timers: options.leaves_timers,
                ..Clock::default()
            },
            outage: None,
            alarms: Vec::new(),
        };
        let restored = state.restore(options.registry);
        restored
            .map_err(|failure| Error(format!("{}: {}", options.data.display(), failure.message)))?;
        Ok(state)
    }

    fn restore(&mut self, registry: Option<(Address, u64)>) -> Result<()> {
        let refuse = |own: String, other: String| {
            let message = format!("it is for {own}, not for {other}; give another --data");
            Err(Failure::conflict("other-chain", message))
        };
        self.store.begin()?;
        let chain = self.backend.name()?;
        match self.store.setting::<String>("chain")? {
            Some(own) if own != chain => return refuse(own, chain),
            Some(_) => {}
            None => self.store.set("chain", &chain)?,
        }
        if let Backend::Embedded(node) = &mut self.backend {
            self.store.each_transaction(|mined, time| {
                node.move_clock(time)?;
                node.send(mined.from, mined.to, mined.data)?;
                match node.take_mined().len() {
                    1 => Ok(()),
                    _ => Err(Failure::storage(
                        "a transaction of the embedded chain is damaged",
                    )),
                }
            })?;
        }
        self.clock.offset = self.store.setting(CLOCK_OFFSET)?.unwrap_or(0);
        self.platform = self.store.setting("platform")?;
        self.registry = self.store.setting("registry")?;
        match (self.registry, registry) {
            (Some((own, _)), Some((other, _))) if own != other => {
                return refuse(format!("the registry at {own}"), format!("that at {other}"));
            }
            (_, Some(registry)) => self.join(registry)?,
            _ => {}
        }
        self.catch_up()?;
        self.commit()
    }

    fn join(&mut self, (address, since): (Address, u64)) -> Result<()> {
        let question = Registry::getCodeCall { account: address };
        if ask(self.backend.node(), address, &question)?.is_none() {
            let message = format!("there is no registry at {address}; check --registry");
            return Err(Failure::conflict("no-registry", message));
        }
        self.registry = Some((address, since));
        self.store.set("registry", &self.registry)
    }

    pub(crate) fn is_embedded(&self) -> bool {
        matches!(self.backend, Backend::Embedded(_))
    }

    /// Puts on disk all that has happened since the store's `begin`.
    pub(crate) fn commit(&mut self) -> Result<()> {
        if let Backend::Embedded(node) = &mut self.backend {
            let (mined, last) = (node.take_mined(), node.head()?.number);
            let blocks = Vec::from_iter(last + 1 - mined.len() as u64..=last);
            for (mined, time) in mined.iter().zip(node.block_times(&blocks)?) {
                self.store.add_transaction(mined, time)?;
            }
        }
        self.store.commit()
    }

    /// Takes in what other parties have sent. It fails only if the store does.
    pub(crate) fn follow(&mut self) -> Result<()> {
        let is_resting = (self.outage.as_ref()).is_some_and(|(_, until)| Instant::now() < *until);
        if self.is_embedded() || is_resting {
            return Ok(());
        }
        let began = Instant::now();
        let why = Failure::if_any(self.catch_up())?;
        // No request is answered while a node is waited for, so most of the time is left to them.
        self.outage = why.map(|why| (why, Instant::now() + PAUSE + 2 * began.elapsed()));
        Ok(())
    }

    fn catch_up(&mut self) -> Result<()> {
        let (node, Some((registry, since))) = (self.backend.node(), self.registry) else {
            return Ok(());
        };
        let head = node.head()?;
        let mut sites = Vec::new();
        if self.followed_to != Some(head) {
            let from = match self.followed_to {
                Some(last) if node.block_hash(last.number)? == Some(last.hash) => last.number + 1,
                _ => since,
            };
            if from <= head.number {
                sites = ledger::registered(node, registry, from..=head.number)?;
            }
        }
        if !self.is_embedded()
            && let Some(blocks) = self.rechecks.due(head.number)
        {
            let from = since.max(*blocks.start());
            if from <= *blocks.end() {
                let all = ledger::registered(self.backend.node(), registry, from..=*blocks.end())?;
                sites.extend(
                    all.into_iter()
                        .filter(|site| self.unread.iter().all(|it| it.site != *site)),
                );
            }
            (0..self.deployed.len())
                .try_for_each(|position| self.client(position).recheck(blocks.clone()))?;
            self.rechecks.done(&blocks);
        }
        for position in 0..self.deployed.len() {
            let is_due = match &self.deployed[position].trouble {
                Some((_, at)) => at.elapsed() >= PAUSE,
                None => self.followed_to != Some(head),
            };
            if is_due {
                self.client(position).sync()?;
            }
        }
        let is_due = |unread: &mut Unread| unread.tried.elapsed() >= unread.pause;
        let due: Vec<_> = self.unread.extract_if(.., is_due).collect();
        let due = due
            .into_iter()
            .map(|unread| (unread.site, unread.pause * 2));
        for (site, pause) in due.chain(sites.into_iter().map(|site| (site, PAUSE))) {
            if let Some(why) = Failure::if_any(self.adopt(site))? {
                let tried = Instant::now();
                self.unread.retain(|unread| unread.site.flow != site.flow);
                self.unread.push(Unread {
                    site,
                    why,
                    tried,
                    pause,
                });
            }
        }
        self.followed_to = Some(head);
        Ok(())
    }

    fn adopt(&mut self, site: DeploymentAddress) -> Result<()> {
        if self.deployed.iter().all(|model| model.flow() != site.flow) {
            let ledger = Ledger::open(self.backend.node(), site)?;
            self.deployed.push(Deployed::new(ledger));
            let taken_in = self.client(self.deployed.len() - 1).take_in(None);
            taken_in.inspect_err(|_| drop(self.deployed.pop()))?;
        }
        Ok(())
    }

    /// Why what the service shows may be incomplete or out of date.
    pub(crate) fn notices(&self) -> Vec<String> {
        let of_model = |flow, why| format!("the model at {} is not followed: {why}", Account(flow));
        let outage =
            (self.outage.iter()).map(|(why, _)| format!("the node is not followed: {why}"));
        let behind = (self.deployed.iter())
            .filter_map(|model| Some(of_model(model.flow(), &model.trouble.as_ref()?.0)));
        let unread = self.unread.iter().map(|it| of_model(it.site.flow, &it.why));
        let timers = self.clock.trouble.iter();
        let timers = timers.map(|(why, _)| format!("due timers are not reported: {why}"));
        outage.chain(timers).chain(behind).chain(unread).collect()
    }

    pub(crate) fn sender(&self, wanted: Option<Account>) -> Result<Address> {
        let mut own = self.accounts.iter().copied();
        (own.find(|own| wanted.is_none_or(|wanted| wanted.0 == *own))).ok_or_else(|| {
            let message = match wanted {
                Some(whom) => {
                    format!("this service cannot sign for {whom}; `/service` lists its accounts")
                }
                None => "this service has no key; start it with ETH_PRIVATE_KEY or --keystore"
                    .to_owned(),
            };
            Failure::new(StatusCode::FORBIDDEN, "unknown-sender", message)
        })
    }

    /// Deploys the shared contracts for later models. There is only ever one registry.
    pub(crate) fn install(&mut self, sender: Address) -> Result<(Platform, u64)> {
        let (node, contracts) = (self.backend.node(), Contracts::builtin());
        let since = node.head()?.number;
        let known = self.registry.map(|(address, _)| address);
        // It follows all the models of its registry, so that is not the one that all share.
        let send = |chain: &mut dyn Chain| {
            Ok(Platform::install(
                Installer::apart(chain, &contracts, sender),
                known,
            )?)
        };
        ledger::preflight(node, &contracts, send)?;
        let (platform, gas) = send(node)?;
        self.platform = Some(platform);
        self.registry.get_or_insert((platform.registry, since));
        self.store.set("platform", &self.platform)?;
        self.store.set("registry", &self.registry)?;
        Ok((platform, gas))
    }

    /// The shared contracts, and the gas that they cost if they were not there yet.
    pub(crate) fn installed(&mut self, sender: Address) -> Result<(Platform, u64)> {
        match self.platform {
            // New models do not begin on the interpreter of an earlier release.
            Some(platform)
                if !Contracts::released().is_at(
                    self.backend.node(),
                    Shared::Interpreter,
                    platform.interpreter,
                )? =>
            {
                Ok((platform, 0))
            }
            _ => self.install(sender),
        }
    }

    /// Gives the root IFlow, and the gas.
    pub(crate) fn register(
        &mut self,
        sender: Address,
        sources: &Sources,
    ) -> Result<(Address, u64)> {
        let platform = Platform {
            sender,
            ..self.installed(sender)?.0
        };
        let (site, gas) = ledger::register(self.backend.node(), &platform, sources)?;
        self.adopt(site)?;
        Ok((site.flow, gas))
    }

    pub(crate) fn client(&mut self, position: usize) -> ModelClient<'_> {
        ModelClient {
            node: self.backend.node(),
            store: &mut self.store,
            model: &mut self.deployed[position],
            alarms: &mut self.alarms,
        }
    }

    /// The model that has this IFlow, and which of its nodes that is.
    pub(crate) fn at_flow(&mut self, flow: Account) -> Result<(ModelClient<'_>, NodeIndex)> {
        let mut models = self.deployed.iter().enumerate();
        let found = models.find_map(|(position, model)| Some((position, model.node_at(flow)?)));
        let (position, node) =
            found.ok_or_else(|| Failure::not_found(format!("IFlow at {flow}")))?;
        Ok((self.client(position), node))
    }

    pub(crate) fn at_root(&mut self, flow: Account) -> Result<ModelClient<'_>> {
        match self.at_flow(flow)? {
            (client, NodeIndex::ROOT) => Ok(client),
            _ => Err(Failure::not_found(format!(
                "root IFlow at {flow}, which is a sub-process's"
            ))),
        }
    }

    pub(crate) fn at_instance(
        &mut self,
        address: Account,
    ) -> Result<(ModelClient<'_>, InstanceRef)> {
        if let Some((position, case)) = self.case_at(address.0) {
            return Ok((self.client(position), InstanceRef { case, instance: 0 }));
        }
        // Any contract can claim a root, so that root has the last word.
        let place = ask(self.backend.node(), address.0, &getPlaceCall)?;
        let (position, case) = (place.and_then(|place| self.case_at(place.root)))
            .ok_or_else(|| Failure::not_found(format!("case at {address}")))?;
        let mut client = self.client(position);
        let found = client
            .instances(case)?
            .iter()
            .position(|own| *own == address.0);
        match found {
            Some(instance) => Ok((client, InstanceRef { case, instance })),
            None => Err(client.model.refusal(Refusal::Ended)),
        }
    }

    fn case_at(&self, root: Address) -> Option<(usize, usize)> {
        let mut models = self.deployed.iter().enumerate();
        models.find_map(|(position, model)| Some((position, model.ledger.case_at(root)?)))
    }
}
