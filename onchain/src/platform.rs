//! Putting the shared contracts and models on a chain.

use std::collections::BTreeMap;

use alloy_primitives::aliases::U24;
use alloy_primitives::{Address, B256, Bytes, U256};
use alloy_sol_types::{SolCall, SolEvent};
use instar_semantics::encoding::{Arcs, ElementIndex, Model, NodeIndex};

use crate::bindings::{Draft, IFlow, Registry};
use crate::export::{check_factories, exported_factories};
use crate::outcome::words;
use crate::table::{self, Encoded};
use crate::{Chain, Contracts, Error, Receipt, Sent};

/// So many IFlows fit in one transaction, at about 50,000 gas each.
const FLOWS_AT_ONCE: u16 = 250;

/// The contracts that all models share, on some chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Platform {
    /// The account that registers models, and so governs them.
    pub sender: Address,
    /// The contract that takes steps.
    pub interpreter: Address,
    /// The contract that answers queries.
    pub reader: Address,
    /// The factory of the generic IData.
    pub factory: Address,
    /// The contract that registers models.
    pub registry: Address,
}

/// A model on some chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Deployment {
    /// The IFlow of its root node.
    pub flow: Address,
    /// The gas of all the transactions that put it there.
    pub gas: u64,
}

impl Platform {
    /// The account from which [`Platform::deploy`] sends. Nobody has its key.
    pub const DEFAULT_SENDER: Address = Address::repeat_byte(0xd0);

    /// Deploys the shared contracts on a chain that lets any account send.
    pub fn deploy(chain: &mut (impl Chain + ?Sized), contracts: &Contracts) -> Result<Self, Error> {
        Self::deploy_from(chain, contracts, Self::DEFAULT_SENDER)
    }

    /// Deploys the shared contracts from this account.
    pub fn deploy_from(
        chain: &mut (impl Chain + ?Sized),
        contracts: &Contracts,
        sender: Address,
    ) -> Result<Self, Error> {
        let mut create = |code: &Bytes| {
            let receipt = chain.send(sender, None, code.clone())?;
            receipt.check()?;
            receipt.created.ok_or(Error::NotLogged("new contract"))
        };
        Ok(Self {
            sender,
            interpreter: create(&contracts.interpreter.bytecode)?,
            reader: create(&contracts.reader.bytecode)?,
            factory: create(&contracts.factory.bytecode)?,
            registry: create(&contracts.registry.bytecode)?,
        })
    }

    /// Registers a model whose instances are all generic.
    pub fn register(
        &self,
        chain: &mut (impl Chain + ?Sized),
        model: &Model,
    ) -> Result<Deployment, Error> {
        self.register_with(chain, model, &BTreeMap::new())
    }

    /// Registers a model in which some nodes have factories of their own. One that was exported
    /// for other data than its node's is refused.
    pub fn register_with(
        &self,
        chain: &mut (impl Chain + ?Sized),
        model: &Model,
        factories: &BTreeMap<NodeIndex, Address>,
    ) -> Result<Deployment, Error> {
        self.install(chain, model, factories, None)
    }

    /// Makes `model` the version on which new cases of a deployment begin. Its running cases keep
    /// their version, and this platform's interpreter runs them all. A node that has an exported
    /// factory keeps it, so a change to its data is refused.
    pub fn publish(
        &self,
        chain: &mut (impl Chain + ?Sized),
        deployment: &Deployment,
        model: &Model,
    ) -> Result<Deployment, Error> {
        let factories = exported_factories(chain, deployment.flow, model)?;
        self.publish_with(chain, deployment, model, &factories)
    }

    /// Publishes a version in which these nodes have factories of their own, and the rest are generic.
    pub fn publish_with(
        &self,
        chain: &mut (impl Chain + ?Sized),
        deployment: &Deployment,
        model: &Model,
        factories: &BTreeMap<NodeIndex, Address>,
    ) -> Result<Deployment, Error> {
        self.install(chain, model, factories, Some(deployment.flow))
    }

    fn install(
        &self,
        chain: &mut (impl Chain + ?Sized),
        model: &Model,
        factories: &BTreeMap<NodeIndex, Address>,
        existing: Option<Address>,
    ) -> Result<Deployment, Error> {
        check_factories(chain, model, factories)?;
        let factory = |node| factories.get(&node).copied().unwrap_or(self.factory);
        let encoded = table::encode(model, factory, |data| self.page_address(data))?;
        let draft = self.draft(&encoded);

        let mut gas = 0;
        let mut send = |to, data: Vec<u8>| -> Result<Receipt, Error> {
            let receipt = chain.send(self.sender, Some(to), data.into())?;
            gas += receipt.gas;
            receipt.check().map(|()| receipt)
        };
        for page in encoded.pages {
            let call = Registry::storePageCall { data: page.into() };
            send(self.registry, call.abi_encode())?;
        }
        let receipt = match existing {
            Some(flow) => send(flow, IFlow::publishCall { draft }.abi_encode())?,
            None => send(self.registry, Registry::registerCall { draft }.abi_encode())?,
        };
        let mut logs = receipt.logs.iter();
        let published = logs.find_map(|log| IFlow::VersionPublished::decode_log(log).ok());
        let flow = published.ok_or(Error::NotLogged("new version"))?.address;

        let children = encoded.node_count - 1;
        for last in (0..children).step_by(FLOWS_AT_ONCE.into()) {
            let call = Registry::createFlowsCall {
                root: flow,
                last,
                count: FLOWS_AT_ONCE.min(children - last),
            };
            send(self.registry, call.abi_encode())?;
        }
        Ok(Deployment { flow, gas })
    }

    fn draft(&self, encoded: &Encoded) -> Draft {
        Draft {
            interpreter: self.interpreter,
            reader: self.reader,
            nodeCount: encoded.node_count,
            directory: U24::from(encoded.directory),
            table: encoded.root.clone().into(),
        }
    }

    /// Where `storePage` puts this data.
    fn page_address(&self, data: &[u8]) -> Address {
        let size = (table::PAGE_HEADER.len() + data.len()).to_be_bytes();
        let size = &size[size.len() - 3..];
        let copy_and_return = b"\x80\x60\x0b\x5f\x39\x5f\xf3";
        let creation = [b"\x62", size, copy_and_return, &table::PAGE_HEADER, data].concat();
        self.registry.create2_from_code(B256::ZERO, creation)
    }
}

impl Deployment {
    /// Makes a case, and begins it at a start event.
    pub fn start(
        &self,
        chain: &mut (impl Chain + ?Sized),
        sender: Address,
        element: ElementIndex,
        decisions: &[Arcs],
    ) -> Result<Sent, Error> {
        let call = IFlow::createInstanceCall {
            element: U256::from(element.0),
            decisions: words(decisions),
        };
        let receipt = chain.send(sender, Some(self.flow), call.abi_encode().into())?;
        Sent::of(&receipt, "new case", |log| {
            Some(IFlow::NewCaseCreated::decode_log_data(log).ok()?.root)
        })
    }
}
