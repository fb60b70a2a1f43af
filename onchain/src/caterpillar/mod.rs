//! Caterpillar's interpreter and IFlow, as a user compiled them, with data contracts of ours.
//! `docs/caterpillar.md` describes it.

mod bindings;
mod rows;

pub use rows::{Unsupported, check};

use std::path::Path;

use alloy_primitives::{Address, Bytes, U256};
use alloy_sol_types::{SolCall, SolEvent};
use instar_core::encoding::{Arcs, ElementIndex, Kind, Model};
use instar_core::state::Case;
use instar_core::step::{Refusal, Stop};

use crate::artifacts::{Artifact, Folder};
use crate::bindings::IData;
use crate::deployment::ask;
use crate::outcome::{emitted, stop_of, words};
use crate::{ArtifactError, Chain, Contracts, Error, Platform, Receipt, Sent};

/// The creation code of Caterpillar's `BPMNInterpreter` and `IFlowImpl`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Artifacts {
    interpreter: Bytes,
    flow: Bytes,
}

impl Artifacts {
    /// Finds the two in a folder that solc, Foundry or Hardhat wrote.
    pub fn from_dir(folder: &Path) -> Result<Self, ArtifactError> {
        let folder = Folder::open(folder)?;
        Ok(Self {
            interpreter: folder.require("BPMNInterpreter")?.bytecode,
            flow: folder.require("IFlowImpl")?.bytecode,
        })
    }
}

/// Caterpillar's interpreter on some chain, with what all its models share.
#[derive(Clone, Debug)]
pub struct Caterpillar {
    /// It stores the scripts of each model.
    platform: Platform,
    flow_code: Bytes,
    interpreter: Address,
    desk: Address,
    /// An instance that belongs to no case, and so refuses all as one that has ended does.
    pub blank: Address,
}

impl Caterpillar {
    /// Deploys the shared contracts on a chain that lets any account send.
    pub fn deploy(chain: &mut impl Chain, artifacts: &Artifacts) -> Result<Self, Error> {
        let desk = Artifact::embedded(include_str!("../../artifacts/CaterpillarDesk.json"));
        let platform = Platform::deploy(chain, &Contracts::builtin())?;
        let mut sender = Sender { chain, gas: 0 };
        let desk = sender.create(desk.bytecode)?;
        let blank = sender.call(desk, &bindings::newInstanceCall)?;
        Ok(Self {
            platform,
            // The later copy's constructor takes a registry, and v3.0's ignores it.
            flow_code: [&artifacts.flow[..], &desk.into_word()[..]].concat().into(),
            interpreter: sender.create(artifacts.interpreter.clone())?,
            desk,
            blank: bindings::newInstanceCall::abi_decode_returns(&blank)
                .map_err(|_| Error::Undecodable(desk, "no instance"))?,
        })
    }

    /// Registers a model that passes [`check`]. Gives the IFlow of its root node, and the gas of it all.
    pub fn register(&self, chain: &mut impl Chain, model: &Model) -> Result<(Address, u64), Error> {
        let tables = self.platform.register(chain, model)?;
        let (version, gas) = (tables.flow.create(1), tables.gas);
        let mut sender = Sender { chain, gas };
        let flows = model.nodes().map(|_| sender.create(self.flow_code.clone()));
        let flows: Vec<Address> = flows.collect::<Result<_, _>>()?;
        for ((index, node), &flow) in model.nodes().zip(&flows) {
            let (factory, interpreter) = (self.desk, self.interpreter);
            let binding = bindings::bindCall {
                flow,
                version,
                node: index.0,
            };
            sender.call(self.desk, &binding)?;
            sender.call(flow, &bindings::setFactoryInstCall { factory })?;
            sender.call(flow, &bindings::setInterpreterInstCall { interpreter })?;
            for (element, row) in node.elements() {
                sender.call(flow, &rows::set_element(node, element, row))?;
            }
            for (element, row) in node.elements() {
                let Kind::SubProcess { child, .. } = row.kind else {
                    continue;
                };
                let link = bindings::linkSubProcessCall {
                    pInd: U256::from(element.0),
                    child: flows[usize::from(child.0)],
                    attached: rows::attached(node, element),
                    count: U256::from(row.instances().times()),
                };
                sender.call(flow, &link).map_err(|error| match error {
                    Error::Reverted(_) => Error::NotLinked(row.label.clone()),
                    other => other,
                })?;
            }
        }
        Ok((flows[0], sender.gas))
    }

    /// Makes a case of the model with this root IFlow.
    pub fn start(
        &self,
        chain: &mut impl Chain,
        flow: Address,
        sender: Address,
        element: ElementIndex,
        decisions: &[Arcs],
    ) -> Result<Sent, Error> {
        let call = bindings::startCall {
            flow,
            element: U256::from(element.0),
            decisions: words(decisions),
        };
        self.sent(&chain.send(sender, Some(self.desk), call.abi_encode().into())?)
    }

    /// Completes a waiting element of the instance whose contract is `instance`.
    pub fn check_in(
        &self,
        chain: &mut impl Chain,
        instance: Address,
        sender: Address,
        element: ElementIndex,
        inputs: &[u8],
        decisions: &[Arcs],
    ) -> Result<Sent, Error> {
        let call = IData::checkInCall {
            element: U256::from(element.0),
            inputs: inputs.to_vec().into(),
            decisions: words(decisions),
        };
        self.sent(&chain.send(sender, Some(instance), call.abi_encode().into())?)
    }

    /// Only a start tells its case.
    fn sent(&self, receipt: &Receipt) -> Result<Sent, Error> {
        let logs = || (receipt.logs.iter()).filter(|log| log.address == self.interpreter);
        let outcome = match stop_of(&receipt.exit) {
            Some(stop) => Err(stop),
            None => receipt
                .check()
                .map(|()| Ok(logs().filter_map(emitted).collect()))?,
        };
        let created = logs().find_map(|log| bindings::NewCaseCreated::decode_log_data(log).ok());
        Ok(Sent {
            moved_to: None,
            outcome,
            gas: receipt.gas,
            case: created.map(|created| created.root),
        })
    }
}

/// Why an instance would refuse to check an element out, if it would.
pub fn refusal(
    chain: &mut impl Chain,
    instance: Address,
    element: ElementIndex,
) -> Result<Option<Refusal>, Error> {
    let element = U256::from(element.0);
    let query = bindings::requireAwaitedCall { element }.abi_encode();
    let exit = chain.call(instance, query.into())?;
    match stop_of(&exit) {
        Some(Stop::Refused(refusal)) => Ok(Some(refusal)),
        _ => exit.output().map(|_| None),
    }
}

/// The state of the case with this root, and the contract of each of its instances.
///
/// Caterpillar removes no instance, so one counts as live while it or one under it has a token or runs something.
pub fn read_case(chain: &mut impl Chain, root: Address) -> Result<(Case, Vec<Address>), Error> {
    let views = ask(chain, root, &IData::getCaseCall)?;
    let accounts = Vec::from_iter(views.iter().map(|view| view.account));
    let all: Result<Vec<_>, _> =
        (views.into_iter().enumerate().map(crate::case::instance)).collect();
    let all = all.map_err(|what| Error::Undecodable(root, what))?;

    let mut is_live = Vec::from_iter(all.iter().map(|it| it.parent.is_none() || !it.is_empty()));
    for (birth, instance) in all.iter().enumerate().rev() {
        if let Some(parent) = instance.parent {
            is_live[parent.instance] |= is_live[birth];
        }
    }
    let live = Vec::from_iter((0..all.len()).filter(|birth| is_live[*birth]));
    let mut instances = Vec::from_iter(live.iter().map(|birth| all[*birth].clone()));
    for parent in instances.iter_mut().filter_map(|it| it.parent.as_mut()) {
        parent.instance = live.partition_point(|birth| *birth < parent.instance);
    }
    let accounts = live.iter().map(|birth| accounts[*birth]).collect();
    Ok((Case { instances }, accounts))
}

/// Sends transactions that have to succeed, and adds up their gas.
struct Sender<'c, C> {
    chain: &'c mut C,
    gas: u64,
}

impl<C: Chain> Sender<'_, C> {
    fn send(&mut self, to: Option<Address>, data: Bytes) -> Result<Receipt, Error> {
        let receipt = self.chain.send(Platform::DEFAULT_SENDER, to, data)?;
        self.gas += receipt.gas;
        receipt.check().map(|()| receipt)
    }

    fn create(&mut self, code: Bytes) -> Result<Address, Error> {
        (self.send(None, code)?.created).ok_or(Error::NotLogged("new contract"))
    }

    fn call(&mut self, to: Address, call: &impl SolCall) -> Result<Bytes, Error> {
        self.send(Some(to), call.abi_encode().into())?.exit.output()
    }
}
