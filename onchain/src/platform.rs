//! Putting the shared contracts and models on a chain.

use std::collections::BTreeMap;

use alloy_primitives::{Address, B256};
use alloy_sol_types::SolEvent;
use instar_core::access::Policy;
use instar_core::encoding::{Model, NodeIndex};
use instar_core::world::Edition;
use serde::{Deserialize, Serialize};

use crate::bindings::{Draft, IFlow, Parts, Registry};
use crate::deployment::{page_store, require_editions};
use crate::export::check_factories;
use crate::sender::Sender;
use crate::table::{self, Encoded};
use crate::{Chain, Contracts, Deployment, Description, Error, Installer, Part, Shared};

/// The contracts that all models share, on some chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Platform {
    /// The account that registers models, and at first governs them alone.
    pub sender: Address,
    /// The contract that takes steps.
    pub interpreter: Address,
    /// The part of the interpreter that takes a case to another version.
    pub mover: Address,
    /// The contract that answers queries.
    pub reader: Address,
    /// The contract that binds and enforces roles.
    pub access: Address,
    /// The factory of the generic IData.
    pub factory: Address,
    /// The contract that registers models.
    pub registry: Address,
}

/// What a version has on a chain that the oracle knows nothing of.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct VersionExtras {
    /// The nodes that get factories of their own. One that was exported for other data than its node's is refused.
    pub factories: BTreeMap<NodeIndex, Address>,
    /// The hash of the files that it was made from, or zero.
    pub source: B256,
}

impl Platform {
    /// The account from which [`Platform::deploy`] sends, and so the governor of that platform's
    /// models. Nobody has its key.
    pub const DEFAULT_SENDER: Address = Address::repeat_byte(0xd0);

    /// Deploys the shared contracts on a chain that lets any account send.
    pub fn deploy(chain: &mut (impl Chain + ?Sized), contracts: &Contracts) -> Result<Self, Error> {
        Self::deploy_from(chain, contracts, Self::DEFAULT_SENDER)
    }

    /// Deploys the shared contracts from this account, but for those that are there already.
    pub fn deploy_from(
        chain: &mut (impl Chain + ?Sized),
        contracts: &Contracts,
        sender: Address,
    ) -> Result<Self, Error> {
        Ok(Self::deploy_with(chain, contracts, sender, None)?.0)
    }

    /// The same beside a registry that is there already, if one is given. It also tells the gas.
    pub fn deploy_with(
        chain: &mut (impl Chain + ?Sized),
        contracts: &Contracts,
        sender: Address,
        registry: Option<Address>,
    ) -> Result<(Self, u64), Error> {
        Self::install(Installer::new(chain, contracts, sender), registry)
    }

    /// The same with any installer.
    #[doc(hidden)]
    pub fn install(
        mut installer: Installer<impl Chain + ?Sized>,
        registry: Option<Address>,
    ) -> Result<(Self, u64), Error> {
        let sender = installer.sender();
        let mut install = |contract| installer.install(contract);
        let platform = Self {
            sender,
            interpreter: install(Shared::Interpreter)?,
            mover: install(Shared::Mover)?,
            reader: install(Shared::Reader)?,
            access: install(Shared::AccessControl)?,
            factory: install(Shared::Factory)?,
            registry: registry.map_or_else(|| install(Shared::Registry), Ok)?,
        };
        Ok((platform, installer.gas()))
    }

    /// Where a part is.
    pub fn address(&self, part: Part) -> Address {
        match part {
            Part::Interpreter => self.interpreter,
            Part::Mover => self.mover,
            Part::AccessControl => self.access,
        }
    }

    /// Where each contract that [`Contracts::describe`] lists is, if that build was deployed as this platform.
    #[doc(hidden)]
    pub fn accounts(&self, contracts: &Contracts) -> Vec<Address> {
        let editor = match (contracts.edition(), contracts.editor()) {
            (Edition::FIRST, _) | (_, None) => self.registry.create(1).create(1),
            (_, Some(creation)) => self.registry.create2_from_code(B256::ZERO, creation),
        };
        let account = |contract: Description| match contract.name {
            "Interpreter" => self.interpreter,
            "Mover" => self.mover,
            "Reader" => self.reader,
            "AccessControl" => self.access,
            "Factory" => self.factory,
            "Registry" => self.registry,
            "IFlow" => self.registry.create(1),
            "Handle" => self.factory.create(1),
            _ => editor,
        };
        contracts.describe().into_iter().map(account).collect()
    }

    /// Registers a model that is open to all, and whose instances are all generic.
    pub fn register(
        &self,
        chain: &mut (impl Chain + ?Sized),
        model: &Model,
    ) -> Result<Deployment, Error> {
        self.register_with(chain, model, None, &VersionExtras::default())
    }

    /// Registers a model, with a policy if it is to have one.
    pub fn register_with(
        &self,
        chain: &mut (impl Chain + ?Sized),
        model: &Model,
        policy: Option<&Policy>,
        VersionExtras { factories, source }: &VersionExtras,
    ) -> Result<Deployment, Error> {
        check_factories(chain, model, factories)?;
        require_editions(chain, [self.registry, self.interpreter], model, policy)?;
        let store = page_store(chain, self.registry)?;
        let mut encoded = table::encode(model, &self.factories(model, factories), store)?;
        let policy = encoded.add_policy(model, policy)?;
        let (parts, draft) = (self.parts(), Self::draft(&encoded, *source, policy));

        let mut sender = Sender::new(chain, self.sender, self.registry);
        sender.store(&encoded.pages)?;
        let receipt = sender.send(&Registry::registerCall { parts, draft })?;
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

    /// The same registry and factory, with other contracts to run cases.
    pub fn with_parts(&self, parts: &Parts) -> Self {
        Self {
            interpreter: parts.interpreter,
            mover: parts.mover,
            reader: parts.reader,
            access: parts.access,
            ..*self
        }
    }

    /// The contracts that run cases, and that an upgrade replaces.
    pub fn parts(&self) -> Parts {
        Parts {
            interpreter: self.interpreter,
            reader: self.reader,
            mover: self.mover,
            access: self.access,
        }
    }

    /// A version for new cases only.
    pub(crate) fn draft(encoded: &Encoded, source: B256, policy: Address) -> Draft {
        Draft {
            source,
            policy,
            terms: Address::ZERO,
            admission: 0,
            nodeCount: encoded.node_count,
            directory: encoded.directory,
            table: encoded.root.clone().into(),
        }
    }
}
