//! Replays the log through the oracle.

use std::ops::Range;
use std::sync::Arc;

use alloy_primitives::Bytes;
use instar_core::access::Approval;
use instar_core::encoding::{ElementRef, NodeIndex};
use instar_core::oracle;
use instar_core::step::{Action, Step};
use instar_core::versions::{Change, History, Request};
use instar_core::world::{Transaction, World};
use instar_models::{Error, describe};
use instar_onchain::{
    Block, ChainError, DecodedProposal, EthereumNode, Event, LoggedAction, Platform,
};
use rustc_hash::FxHashMap;

use super::register::registrations;
use super::versions::{announced, unmade, verified};
use super::{DeploymentAddress, Discrepancy, Entry, Ledger, VersionRecord};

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
        Ok(Self::up_to(node, site, u64::MAX)?)
    }

    /// The same, but no further than a block.
    pub(crate) fn up_to(
        node: &mut dyn EthereumNode,
        site: DeploymentAddress,
        last: u64,
    ) -> Result<Self, Halt> {
        let absent = |what: String| Halt::Failed(Error::new(what));
        let DeploymentAddress { flow, since } = site;
        let registry = site.deployment().made_by(node)?.ok_or_else(|| {
            let chain = node.chain_id();
            absent(format!(
                "there is no model at {flow} on chain {chain}; check the address and the node"
            ))
        })?;
        let (block, events) = steadily(node, last, |node, last| {
            Ok(site
                .deployment()
                .events(node, since..=last, &FxHashMap::<_, ()>::default())?)
        })?;
        let Some((
            &Event {
                block: since,
                deed:
                    LoggedAction::Version {
                        number: 1, source, ..
                    },
                ..
            },
            later,
        )) = events.split_first()
        else {
            return Err(absent(format!(
                "the node has no log of the registration of {flow} from block {since} on; search from an earlier block, or use a node that keeps all logs"
            )));
        };
        let site = DeploymentAddress { flow, since };
        let registered = registrations(node, registry, since..=since)?
            .into_iter()
            .find(|it| it.0 == site);
        let (_, sender) = registered
            .ok_or_else(|| Halt::Lost(format!("the registry at {registry} did not make {flow}")))?;

        let publication = announced(node, registry, since, 1, source)?;
        let version = publication
            .version(None)
            .map_err(|error| unmade(1, &error))?;
        let wiring = verified(node, site, 1, &version, &version)?;
        let (parts, factory) = (&wiring.parts, wiring.factories[0]);
        let mut ledger = Self {
            site,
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
            world: World::new(History::new(version.model, version.policy), sender),
            records: vec![VersionRecord {
                publication: Some(publication),
                wiring,
            }],
            roots: Vec::new(),
            numbers: FxHashMap::default(),
            entries: Vec::new(),
            entries_by_case: Vec::new(),
            discrepancies: Vec::new(),
            is_torn: false,
        };
        later
            .iter()
            .try_for_each(|event| ledger.apply(node, event))?;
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
            *self = Self::open(node, self.site)?;
            return Ok(Synced {
                rewound: true,
                fresh: 0..self.entries.len(),
            });
        };
        self.is_torn = true;
        events
            .iter()
            .try_for_each(|event| self.apply(node, event))?;
        self.is_torn = false;
        // Behind a load balancer, the head may seem to go back.
        if block.number > from.number {
            self.block = block;
        }
        Ok(Synced {
            rewound: false,
            fresh: known..self.entries.len(),
        })
    }

    fn apply(&mut self, node: &mut dyn EthereumNode, event: &Event) -> Result<(), Halt> {
        let mut publication = None;
        let transaction = match &event.deed {
            LoggedAction::Case(root, _, request) if request.is_start() => {
                if self.numbers.contains_key(root) {
                    return Err(Halt::Lost(format!("the case at {root} was started twice")));
                }
                Transaction::Case(self.roots.len(), request.clone())
            }
            LoggedAction::Case(root, creation_number, request) => match self.case_at(*root) {
                Some(case) => self
                    .at_creation_number(Transaction::Case(case, request.clone()), *creation_number),
                // The oracle refused its start, which has been noted.
                None => return Ok(()),
            },
            LoggedAction::Role(root, creation_number, request) => match self.case_at(*root) {
                Some(case) => {
                    self.at_creation_number(Transaction::Role(case, *request), *creation_number)
                }
                None => return Ok(()),
            },
            LoggedAction::Governors(sender, council) => {
                Transaction::Governors(*sender, council.clone())
            }
            &LoggedAction::Approval(sender, proposal, approves) => {
                let version = self.world.history().latest();
                Transaction::Approve(Approval {
                    sender,
                    version,
                    proposal,
                    approves,
                })
            }
            LoggedAction::Version {
                sender,
                number,
                operation: Some(operation),
                ..
            } => Transaction::Change(*sender, self.operation(*number, operation)?),
            LoggedAction::Version {
                sender,
                number,
                source,
                ..
            } => {
                let found = announced(
                    node,
                    self.platform.registry,
                    self.site.since,
                    *number,
                    *source,
                )?;
                let version = found
                    .version(Some(self))
                    .map_err(|error| unmade(*number, &error))?;
                publication = Some(found);
                Transaction::Change(*sender, Change::Publish(Arc::new(version)))
            }
        };

        let (case, element) = (
            self.world.case_of(&transaction),
            self.element_of(&transaction),
        );
        let (mut version, transition) =
            oracle::transact(&mut self.world, &transaction, event.digest);
        let model = self.world.history().model(version);
        if transition.outcome.as_ref() != Ok(&event.log) {
            let [chain, oracle] = [&Ok(event.log.clone()), &transition.outcome]
                .map(|it| describe::outcome(model, it).join("; "));
            let what = format!(
                "transaction {} is \"{chain}\" on the chain, but \"{oracle}\" in the oracle",
                event.hash
            );
            let case = case.filter(|case| *case < self.world.cases().len());
            self.discrepancies.push(Discrepancy {
                case,
                block: event.block,
                what,
            });
        }
        if let LoggedAction::Version { number, .. } = event.deed {
            let history = self.world.history();
            let (Some(last), Some(new), true) = (
                history.version(version),
                history.version(number),
                number == version + 1,
            ) else {
                return Err(Halt::Lost(format!(
                    "the specification does not allow the change that made version {number}"
                )));
            };
            let wiring = verified(node, self.site, number, last, new)?;
            self.records.push(VersionRecord {
                publication,
                wiring,
            });
            version = number;
        }
        if let LoggedAction::Case(root, ..) = event.deed
            && self.world.cases().len() > self.roots.len()
        {
            self.numbers.insert(root, self.roots.len());
            self.roots.push(root);
            self.entries_by_case.push(Vec::new());
        }
        if transition.outcome.is_ok() {
            case.into_iter()
                .for_each(|case| self.entries_by_case[case].push(self.entries.len()));
            let Event {
                block, hash, log, ..
            } = event.clone();
            self.entries.push(Entry {
                block,
                hash,
                digest: event.digest,
                transaction,
                case,
                version,
                element,
                log,
            });
        }
        Ok(())
    }

    /// The transaction for the instance with this creation number. If that has ended, it is for a position that none has.
    pub(super) fn at_creation_number(
        &self,
        mut transaction: Transaction,
        creation_number: u64,
    ) -> Transaction {
        if let Some((case, instance)) = instance_of(&mut transaction) {
            let births = &self.world.casts()[case].births;
            *instance = births
                .iter()
                .position(|it| *it == creation_number)
                .unwrap_or(births.len());
        }
        transaction
    }

    fn element_of(&self, transaction: &Transaction) -> Option<ElementRef> {
        let Transaction::Case(case, Request::Step(Step { action, .. })) = transaction else {
            return None;
        };
        Some(match *action {
            Action::Start(element) => ElementRef {
                node: NodeIndex::ROOT,
                element,
            },
            Action::CheckIn {
                instance, element, ..
            } => {
                let node = self.world.cases()[*case].case.instances.get(instance)?.node;
                ElementRef { node, element }
            }
        })
    }

    fn operation(&self, number: usize, (node, data): &(NodeIndex, Bytes)) -> Result<Change, Halt> {
        match DecodedProposal::read(self.world.history().last(), *node, data) {
            Some(DecodedProposal::Edit(change)) => Ok(change),
            Some(DecodedProposal::Upgrade(parts)) => Ok(Change::Upgrade(parts.interpreter)),
            _ => Err(Halt::Lost(format!(
                "version {number} was made by an operation with a script or conditions that are in none of the announced files"
            ))),
        }
    }
}

/// The case of a check-in or a request about a role, and the position of its instance.
pub(super) fn instance_of(transaction: &mut Transaction) -> Option<(usize, &mut usize)> {
    match transaction {
        Transaction::Case(
            case,
            Request::Step(Step {
                action: Action::CheckIn { instance, .. },
                ..
            }),
        ) => Some((*case, instance)),
        Transaction::Role(case, request) => Some((*case, &mut request.instance)),
        _ => None,
    }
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
