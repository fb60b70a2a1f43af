//! The transactions of a deployment, as its logs tell them.
//!
//! Logs are read rather than calldata, because a wallet or another contract may have made the call.

use std::ops::RangeInclusive;

use alloy_primitives::{Address, B256, Bytes, Log, U256};
use alloy_sol_types::{SolEvent, SolEventInterface};
use instar_core::access::{Council, RoleRequest, Verb};
use instar_core::encoding::{Arcs, ElementIndex, NodeIndex, RoleIndex};
use instar_core::step::{Action, Emitted, Step};
use instar_core::versions::Request;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bindings;
use crate::bindings::IData::IDataEvents;
use crate::bindings::IFlow::{self, IFlowEvents};
use crate::bindings::Registry::ModelRegistered;
use crate::bindings::second::AddedEvents;
use crate::decode::repair_of;
use crate::deployment::logged_start;
use crate::outcome::{emitted, sets};
use crate::{ChainError, Deployment, Error, EthereumNode, Filter, Logged};

/// With more cases than this, and fewer blocks than that, it is cheaper to ask for the logs of anyone's cases.
const MANY_CASES: usize = 500;
const FEW_BLOCKS: u64 = 16;
/// A minute of the fastest chains.
const SOME_BLOCKS: u64 = 256;

/// One thing that was done to a model or to one of its cases.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// The number of its block.
    pub block: u64,
    /// The hash of its transaction.
    pub hash: B256,
    /// Its digest if it was a proposal, and otherwise zero.
    pub digest: B256,
    /// What it was.
    pub deed: LoggedAction,
    /// The messages and collisions that it logged.
    pub log: Vec<Emitted>,
}

/// What an [`Event`] was. The log names an instance by its creation number, so every position in it is 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LoggedAction {
    /// A step, a resume or a repair of the case with this root, in the instance with this creation number.
    Case(Address, u64, Request),
    /// A request about a role, likewise.
    Role(Address, u64, RoleRequest),
    /// A new version.
    Version {
        /// Who enacted it. The first has nobody.
        sender: Address,
        /// Its number.
        number: usize,
        /// The hash of what it is said to be made from.
        source: B256,
        /// The node and the calldata of the operation that made it, if one did.
        operation: Option<(NodeIndex, Bytes)>,
    },
    /// Other governors, from this sender.
    Governors(Address, Council),
    /// A governor's approval of the proposal with this digest, given or withdrawn.
    Approval(Address, B256, bool),
}

impl Deployment {
    /// All that was done in these blocks, in order. `roots` has those of the cases begun before them as its keys.
    pub fn events<T>(
        &self,
        node: &mut dyn EthereumNode,
        blocks: RangeInclusive<u64>,
        roots: &FxHashMap<Address, T>,
    ) -> Result<Vec<Event>, Error> {
        self.events_in(&self.logs(node, blocks, roots)?)
    }

    /// The logs that those are read from.
    #[doc(hidden)]
    pub fn logs<T>(
        &self,
        node: &mut dyn EthereumNode,
        blocks: RangeInclusive<u64>,
        roots: &FxHashMap<Address, T>,
    ) -> Result<Vec<Logged>, ChainError> {
        let earlier = of_cases(node, blocks.clone(), roots)?;
        let mut logs_of = |addresses: &[Address]| match addresses {
            [] => Ok(Vec::new()),
            _ => node.logs(&Filter {
                blocks: blocks.clone(),
                addresses,
                events: &[],
                subjects: &[],
            }),
        };
        let mut logs = logs_of(&[self.flow])?;
        let begun = Vec::from_iter(self.started(&logs).filter(|root| !roots.contains_key(root)));
        logs.extend(logs_of(&begun)?);
        logs.extend(earlier);
        logs.sort_by_key(|it| (it.block, it.index));
        Ok(logs)
    }

    /// The roots of the cases whose starts are among these logs.
    #[doc(hidden)]
    pub fn started(&self, logs: &[Logged]) -> impl Iterator<Item = Address> {
        let own = logs.iter().filter(|it| it.log.address == self.flow);
        own.filter_map(|it| Some(logged_start(&it.log)?.0))
    }

    /// What those logs tell.
    #[doc(hidden)]
    pub fn events_in(&self, logs: &[Logged]) -> Result<Vec<Event>, Error> {
        let mut reader = Reader::default();
        let mut events = Vec::new();
        for Logged {
            block,
            transaction,
            log,
            ..
        } in logs
        {
            let deed = match log.address == self.flow {
                true => reader.of_model(log),
                false => reader.of_case(log),
            };
            let deed = deed.ok_or(Error::Undecodable(
                log.address,
                "a log that is not Instar's",
            ))?;
            events.extend(deed.map(|deed| reader.conclude(*block, *transaction, deed)));
        }
        Ok(events)
    }
}

/// Each contract that logged any of Instar's events in these blocks, in one query however many models there are.
/// It cannot tell if the blocks are many, or if the provider answers no query that lacks addresses.
#[doc(hidden)]
pub fn active_contracts(
    node: &mut dyn EthereumNode,
    blocks: RangeInclusive<u64>,
) -> Option<FxHashSet<Address>> {
    (blocks.end().saturating_sub(*blocks.start()) < SOME_BLOCKS).then_some(())?;
    let all = [
        IDataEvents::SELECTORS,
        IFlowEvents::SELECTORS,
        AddedEvents::SELECTORS,
    ];
    let filter = Filter {
        blocks,
        addresses: &[],
        events: &Vec::from_iter(
            all.concat()
                .into_iter()
                .map(B256::from)
                .chain([ModelRegistered::SIGNATURE_HASH]),
        ),
        subjects: &[],
    };
    let logs = node.logs(&filter).ok()?;
    Some(logs.into_iter().map(|it| it.log.address).collect())
}

/// The logs of these cases. For a few blocks, the cost does not grow with their number.
fn of_cases<T>(
    node: &mut dyn EthereumNode,
    blocks: RangeInclusive<u64>,
    roots: &FxHashMap<Address, T>,
) -> Result<Vec<Logged>, ChainError> {
    if roots.is_empty() {
        return Ok(Vec::new());
    }
    let filter = Filter {
        blocks,
        addresses: &[],
        events: &[],
        subjects: &[],
    };
    let (first, last) = (*filter.blocks.start(), *filter.blocks.end());
    if roots.len() > MANY_CASES && last.saturating_sub(first) < FEW_BLOCKS {
        let own = IDataEvents::SELECTORS.iter().map(B256::from);
        let events = &Vec::from_iter(own.chain([IFlow::Enacted::SIGNATURE_HASH]));
        let blocks = first..=last;
        // Some providers answer no query that lacks addresses.
        if let Ok(mut logs) = node.logs(&Filter {
            blocks,
            events,
            ..filter
        }) {
            logs.retain(|it| roots.contains_key(&it.log.address));
            return Ok(logs);
        }
    }
    let addresses = &Vec::from_iter(roots.keys().copied());
    node.logs(&Filter {
        addresses,
        ..filter
    })
}

/// Keeps the logs that lead up to the one with which an action ends.
#[derive(Default)]
struct Reader {
    enacted: Option<(Address, B256)>,
    operation: Option<(NodeIndex, Bytes)>,
    emitted: FxHashMap<Address, Vec<Emitted>>,
}

impl Reader {
    fn conclude(&mut self, block: u64, hash: B256, deed: LoggedAction) -> Event {
        let log = match &deed {
            LoggedAction::Case(root, ..) => self.emitted.remove(root).unwrap_or_default(),
            _ => Vec::new(),
        };
        let digest = self.enacted.take().unwrap_or_default().1;
        Event {
            block,
            hash,
            digest,
            deed,
            log,
        }
    }

    /// The action that ends with this log, if one does. Nothing if the log makes no sense.
    fn of_model(&mut self, log: &Log) -> Option<Option<LoggedAction>> {
        if let Some((root, step)) = logged_start(log) {
            return Some(Some(LoggedAction::Case(root, 0, Request::Step(step))));
        }
        let sender = self.enacted.unwrap_or_default().0;
        Some(match IFlowEvents::decode_log(log).ok()?.data {
            IFlowEvents::Enacted(it) => {
                self.enacted = Some((it.sender, it.proposal));
                None
            }
            IFlowEvents::Edited(it) => {
                self.operation = Some((NodeIndex(it.node.try_into().ok()?), it.operation));
                None
            }
            IFlowEvents::VersionPublished(it) => Some(LoggedAction::Version {
                sender,
                number: it.number.try_into().ok()?,
                source: it.source,
                operation: self.operation.take(),
            }),
            IFlowEvents::Approved(it) => Some(LoggedAction::Approval(
                it.governor,
                it.proposal,
                it.approves,
            )),
            IFlowEvents::GovernorsSet(IFlow::GovernorsSet {
                governors,
                threshold,
            }) => Some(LoggedAction::Governors(
                sender,
                Council {
                    governors,
                    threshold,
                },
            )),
            IFlowEvents::NewCaseCreated(_) => return None,
        })
    }

    fn of_case(&mut self, log: &Log) -> Option<Option<LoggedAction>> {
        let root = log.address;
        if log.topics() == [IFlow::Enacted::SIGNATURE_HASH] {
            return self.of_model(log);
        }
        Some(match IDataEvents::decode_log(log).ok()?.data {
            IDataEvents::CaseMoved(_) => None,
            IDataEvents::MessageSent(_) | IDataEvents::Collision(_) => {
                self.emitted.entry(root).or_default().push(emitted(log)?);
                None
            }
            IDataEvents::CheckedIn(it) => Some(check_in(root, it.step, Vec::new(), Vec::new())?),
            IDataEvents::CheckedInWith(it) => Some(check_in(
                root,
                it.step,
                it.inputs.into(),
                sets(&it.decisions),
            )?),
            IDataEvents::Resumed(it) => {
                let resume = Request::Resume {
                    sender: it.sender,
                    decisions: sets(&it.decisions),
                };
                Some(LoggedAction::Case(root, 0, resume))
            }
            IDataEvents::Repaired(it) => {
                let repair = Request::Repair {
                    sender: it.sender,
                    repair: repair_of(&it.repair)?,
                    decisions: sets(&it.decisions),
                };
                Some(LoggedAction::Case(root, 0, repair))
            }
            IDataEvents::RoleAsked(it) => Some(LoggedAction::Role(
                root,
                it.birth.try_into().ok()?,
                role(it.sender, &it.request, None),
            )),
            IDataEvents::RoleVoted(it) => Some(LoggedAction::Role(
                root,
                it.birth.try_into().ok()?,
                role(it.sender, &it.request, Some(it.accepts)),
            )),
        })
    }
}

/// From its lowest bit on, `step` has the sender, the element and the creation number.
fn check_in(
    root: Address,
    step: U256,
    inputs: Vec<u8>,
    decisions: Vec<Arcs>,
) -> Option<LoggedAction> {
    let birth: U256 = step >> 168;
    let step = Step {
        sender: Address::from_word(step.into()),
        action: Action::CheckIn {
            instance: 0,
            element: ElementIndex(step.byte(20)),
            inputs,
        },
        decisions,
    };
    Some(LoggedAction::Case(
        root,
        birth.try_into().ok()?,
        Request::Step(step),
    ))
}

fn role(sender: Address, request: &bindings::RoleRequest, vote: Option<bool>) -> RoleRequest {
    RoleRequest {
        sender,
        instance: 0,
        verb: if request.releases {
            Verb::Release
        } else {
            Verb::Nominate
        },
        role: RoleIndex(request.role),
        actor: request.actor,
        vote,
    }
}
