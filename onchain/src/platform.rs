//! Putting the shared contracts and models on a chain.

use std::collections::BTreeMap;

use alloy_primitives::{Address, Bytes};
use alloy_sol_types::SolEvent;
use instar_semantics::encoding::{Model, NodeIndex};

use crate::bindings::{Draft, IFlow, Registry};
use crate::export::check_factories;
use crate::sender::Sender;
use crate::table::{self, Encoded};
use crate::{Chain, Contracts, Deployment, Error};

/// The contracts that all models share, on some chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Platform {
    /// The account that registers models, and so governs them.
    pub sender: Address,
    /// The contract that takes steps.
    pub interpreter: Address,
    /// The part of the interpreter that takes a case to another version.
    pub mover: Address,
    /// The contract that answers queries.
    pub reader: Address,
    /// The factory of the generic IData.
    pub factory: Address,
    /// The contract that registers models.
    pub registry: Address,
}

impl Platform {
    /// The account from which [`Platform::deploy`] sends, and so the governor of that platform's
    /// models. Nobody has its key.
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
            mover: create(&contracts.mover.bytecode)?,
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
        check_factories(chain, model, factories)?;
        let encoded = table::encode(model, &self.factories(model, factories), self.registry)?;
        let draft = self.draft(&encoded);

        let mut sender = Sender::new(chain, self.sender, self.registry);
        sender.store(encoded.pages)?;
        let receipt = sender.send(&Registry::registerCall { draft })?;
        let mut logs = receipt.logs.iter();
        let published = logs.find_map(|log| IFlow::VersionPublished::decode_log(log).ok());
        let flow = published.ok_or(Error::NotLogged("new version"))?.address;
        sender.create_flows(flow, 0..encoded.node_count - 1)?;
        let gas = sender.gas;
        Ok(Deployment { flow, gas })
    }

    /// The factory of each node: its own, or else the generic one.
    pub(crate) fn factories(
        &self,
        model: &Model,
        own: &BTreeMap<NodeIndex, Address>,
    ) -> Vec<Address> {
        let factory = |(node, _)| own.get(&node).copied().unwrap_or(self.factory);
        model.nodes().map(factory).collect()
    }

    /// A version for new cases only.
    pub(crate) fn draft(&self, encoded: &Encoded) -> Draft {
        Draft {
            interpreter: self.interpreter,
            reader: self.reader,
            mover: self.mover,
            terms: Address::ZERO,
            admission: 0,
            nodeCount: encoded.node_count,
            directory: encoded.directory,
            table: encoded.root.clone().into(),
        }
    }
}
