//! Reads a deployment's log, as far as the chain has come.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use alloy_primitives::Address;
use instar_core::versions::History;
use instar_core::world::World;
use instar_models::Error;
use instar_onchain::{Block, ChainError, EthereumNode, Event, LoggedAction, Platform};
use rustc_hash::FxHashMap;

use super::announcement::Announcements;
use super::cache::Cache;
use super::register::registrations;
use super::versions::{announced, unmade, verified};
use super::{DeploymentAddress, Ledger, Sources, VersionRecord};

/// Mainnet finalises a block after two epochs of 32.
pub(crate) const REORGANISED: u64 = 64;

/// How often the logs are read, if each time their last block is replaced meanwhile.
const READINGS: usize = 5;

/// What a sync found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Synced {
    /// Whether the ledger began again, as after a reorganisation. Earlier entries and cases may then be gone.
    pub rewound: bool,
    /// The positions of the new entries.
    pub fresh: Range<usize>,
}

/// How a ledger follows its deployment.
#[derive(Clone, Copy, Debug, Default)]
#[doc(hidden)]
pub struct Following {
    /// Whether each entry has its time, its splits and its effects. The times cost a request for each block.
    pub keeps_details: bool,
    /// The most bytes that the files of all its versions may take.
    pub most_bytes: Option<usize>,
}

impl Following {
    /// The weight after a version with these files.
    pub(super) fn weigh(self, earlier: usize, sources: &Sources) -> Result<usize, Halt> {
        let sizes = sources.files.iter().map(|file| file.bytes.len());
        let weight =
            earlier + sizes.sum::<usize>() + sources.policy.as_ref().map_or(0, String::len);
        match self.most_bytes.filter(|most| weight > *most) {
            Some(most) => Err(Halt::Lost(format!(
                "{TOO_HEAVY} {} MiB together",
                most >> 20
            ))),
            None => Ok(weight),
        }
    }

    /// Whether a ledger has stopped for its bound, with this message.
    pub fn is_exceeded(message: &str) -> bool {
        message.starts_with(TOO_HEAVY)
    }
}

const TOO_HEAVY: &str = "the files of its versions take more than";

/// Why a ledger can go no further.
pub(crate) enum Halt {
    /// The node failed, or there is no model.
    Failed(Error),
    /// The chain holds what cannot be accounted for.
    Lost(String),
}

impl From<ChainError> for Halt {
    fn from(error: ChainError) -> Self {
        Self::Failed(error.into())
    }
}

impl From<instar_onchain::Error> for Halt {
    fn from(error: instar_onchain::Error) -> Self {
        match error {
            instar_onchain::Error::Chain(error) => error.into(),
            error => Self::Lost(error.to_string()),
        }
    }
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Failed(error) => error,
            Halt::Lost(why) => Self::new(why),
        }
    }
}

impl Ledger {
    /// Follows a deployment from its registration to the last block.
    pub fn open(node: &mut dyn EthereumNode, site: DeploymentAddress) -> Result<Self, Error> {
        Self::open_with(node, site, Following::default())
    }

    /// The same in another way.
    #[doc(hidden)]
    pub fn open_with(
        node: &mut dyn EthereumNode,
        site: DeploymentAddress,
        following: Following,
    ) -> Result<Self, Error> {
        Ok(Self::read_cached(node, site, following, u64::MAX)?)
    }

    /// No further than a block.
    pub(crate) fn up_to(
        node: &mut dyn EthereumNode,
        site: DeploymentAddress,
        last: u64,
    ) -> Result<Self, Halt> {
        Self::read_cached(node, site, Following::default(), last)
    }

    /// To the last block, from the node alone.
    pub(crate) fn afresh(
        node: &mut dyn EthereumNode,
        site: DeploymentAddress,
    ) -> Result<Self, Halt> {
        Self::read(node, site, Following::default(), u64::MAX, None)
    }

    /// Begins again, from the node alone.
    pub(super) fn reread(&mut self, node: &mut dyn EthereumNode) -> Result<(), Halt> {
        *self = Self::read(node, self.site, self.following, u64::MAX, None)?;
        Ok(())
    }

    fn read_cached(
        node: &mut dyn EthereumNode,
        site: DeploymentAddress,
        following: Following,
        last: u64,
    ) -> Result<Self, Halt> {
        let cache = Cache::load(node, site.flow);
        match cache.map(|cache| Self::read(node, site, following, last, Some(cache))) {
            // A finding must not rest on a file.
            Some(Ok(ledger)) if ledger.discrepancies.is_empty() => Ok(ledger),
            _ => Self::read(node, site, following, last, None),
        }
    }

    fn read(
        node: &mut dyn EthereumNode,
        site: DeploymentAddress,
        following: Following,
        last: u64,
        cache: Option<Cache>,
    ) -> Result<Self, Halt> {
        let (DeploymentAddress { flow, mut since }, deployment) = (site, site.deployment());
        let registry = deployment.made_by(node)?.ok_or_else(|| {
            let chain = node.chain_id();
            Halt::Failed(Error::new(format!(
                "there is no model at {flow} on chain {chain}; check the address and the node"
            )))
        })?;
        let (mut logs, mut known, mut deployer, mut read_to) = (Vec::new(), Vec::new(), None, 0);
        let mut block_times = BTreeMap::new();
        if let Some(cache) = cache {
            (logs, known, read_to) = (cache.logs, cache.publications, cache.read_to);
            logs.retain(|it| it.block <= last);
            block_times = cache.block_times;
            block_times.retain(|block, _| *block <= last);
            deployer = (!logs.is_empty()).then_some(cache.deployer);
            since = since.max(cache.settled.number + 1);
        }
        let roots = FxHashMap::from_iter(deployment.started(&logs).map(|root| (root, ())));
        let (block, later) = steadily(node, last, |node, last| match since <= last {
            true => Ok(deployment.logs(node, since..=last, &roots)?),
            false => Ok(Vec::new()),
        })?;
        logs.extend(later);
        let events = deployment.events_in(&logs)?;
        let Some((
            first @ &Event {
                deed:
                    LoggedAction::Version {
                        number: 1, source, ..
                    },
                ..
            },
            later,
        )) = events.split_first()
        else {
            return Err(Halt::Failed(Error::new(format!(
                "the node has no log of the registration of {flow} from block {} on; search from an earlier block, or use a node that keeps all logs",
                site.since
            ))));
        };
        let site = DeploymentAddress {
            flow,
            since: first.block,
        };
        let sender = deployer.map_or_else(|| deployer_of(node, registry, site), Ok)?;
        let announcements = Announcements {
            registry,
            edition: deployment.edition(node)?,
            since: site.since,
        };
        let publication = announced(node, announcements, &[sender], &known, 1, source)?;
        let weight = following.weigh(0, &publication.manifest.sources)?;
        let version = publication
            .version(None)
            .map_err(|error| unmade(1, &error))?;
        let (wiring, edition) = verified(node, site, 1, &version, &version)?;
        let (parts, factory) = (&wiring.parts, wiring.factories[0]);
        let mut ledger = Self {
            site,
            following,
            block,
            platform: Platform {
                sender,
                interpreter: parts.interpreter,
                mover: parts.mover,
                reader: parts.reader,
                access: parts.access,
                factory,
                registry,
            },
            announcements,
            registration: first.hash,
            is_timed: version.model.is_timed(),
            block_times,
            world: World::new(History::new(version.model, version.policy), sender),
            records: vec![VersionRecord {
                publication: Some(publication),
                wiring,
                weight,
            }],
            roots: Vec::new(),
            numbers: FxHashMap::default(),
            entries: Vec::new(),
            entries_by_case: Vec::new(),
            blocks_of_events: vec![first.block],
            discrepancies: Vec::new(),
            is_torn: false,
            has_reread: false,
        };
        ledger.world.set_edition(edition);
        ledger.apply_all(node, later, block, &known)?;
        if last == u64::MAX {
            ledger.read_clock(node)?;
        }

        let number = read_to
            .max(block.number.saturating_sub(REORGANISED))
            .min(block.number);
        if last == u64::MAX
            && node.cache_folder().is_some()
            && let Some(hash) = node.block_hash(number)?
        {
            logs.retain(|it| it.block <= number);
            let is_version =
                |it: &&Event| it.block <= number && matches!(it.deed, LoggedAction::Version { .. });
            let records = ledger
                .records
                .iter()
                .take(events.iter().filter(is_version).count());
            let cache = Cache {
                settled: Block { number, hash },
                read_to: block.number,
                deployer: sender,
                logs,
                block_times: (ledger.block_times.range(..=number))
                    .map(|(block, time)| (*block, *time))
                    .collect(),
                publications: records.filter_map(|it| it.publication.clone()).collect(),
            };
            _ = cache.save(node, flow);
        }
        Ok(ledger)
    }

    /// Follows it further, to the last block. If a block that it had followed is gone, it begins again.
    pub fn sync(&mut self, node: &mut dyn EthereumNode) -> Result<Synced, Error> {
        let (known, from) = (self.entries.len(), self.block);
        let (block, events) = steadily(node, u64::MAX, |node, last| {
            let is_intact = !self.is_torn && node.block_hash(from.number)? == Some(from.hash);
            Ok(match is_intact {
                true if last <= from.number => Some(Vec::new()),
                true => Some(self.deployment().events(
                    node,
                    from.number + 1..=last,
                    &self.numbers,
                )?),
                false => None,
            })
        })?;
        let Some(events) = events else {
            *self = Self::open_with(node, self.site, self.following)?;
            return Ok(Synced {
                rewound: true,
                fresh: 0..self.entries.len(),
            });
        };
        self.is_torn = true;
        self.apply_all(node, &events, block, &[])?;
        self.is_torn = false;
        // Behind a load balancer, the head may seem to go back.
        if block.number > from.number {
            self.block = block;
        }
        self.read_clock(node)?;
        Ok(Synced {
            rewound: false,
            fresh: known..self.entries.len(),
        })
    }

    /// Whether a sync has failed half way, so that what it has is of no one block.
    #[doc(hidden)]
    pub fn is_torn(&self) -> bool {
        self.is_torn
    }

    /// Goes on to a later block with no request. The caller has found that the model logged nothing on the way.
    #[doc(hidden)]
    pub fn pass_to(&mut self, block: Block) {
        self.block = block;
    }

    /// Reads some of the blocks that it has followed a second time, and begins again if they hold more than they did.
    #[doc(hidden)]
    pub fn recheck(
        &mut self,
        node: &mut dyn EthereumNode,
        blocks: RangeInclusive<u64>,
    ) -> Result<(), Error> {
        let blocks = self.site.since.max(*blocks.start())..=self.block.number.min(*blocks.end());
        let seen = self
            .blocks_of_events
            .iter()
            .rev()
            .take_while(|it| *it >= blocks.start());
        let seen = seen.filter(|it| blocks.contains(it)).count();
        if !blocks.is_empty() && self.deployment().events(node, blocks, &self.numbers)?.len() > seen
        {
            self.reread(node)?;
        }
        Ok(())
    }
}

fn deployer_of(
    node: &mut dyn EthereumNode,
    registry: Address,
    site: DeploymentAddress,
) -> Result<Address, Halt> {
    let mut registered = registrations(node, registry, site.since..=site.since)?.into_iter();
    let found = registered.find_map(|(own, deployer)| (own == site).then_some(deployer));
    found.ok_or_else(|| {
        Halt::Lost(format!(
            "the registry at {registry} did not make {}",
            site.flow
        ))
    })
}

/// Reads up to the head or to block `last`, and again if that block was replaced meanwhile.
fn steadily<T>(
    node: &mut dyn EthereumNode,
    last: u64,
    mut read: impl FnMut(&mut dyn EthereumNode, u64) -> Result<T, Halt>,
) -> Result<(Block, T), Halt> {
    for _ in 0..READINGS {
        let mut block = node.head()?;
        if last < block.number {
            block = Block {
                number: last,
                hash: node.block_hash(last)?.unwrap_or_default(),
            };
        }
        let found = read(node, block.number);
        if node.block_hash(block.number)? == Some(block.hash) {
            return Ok((block, found?));
        }
    }
    Err(Halt::Failed(Error::new(format!(
        "the chain was reorganised during each of {READINGS} readings; try again later"
    ))))
}
