//! Checks that what is on a chain is what it is said to be, with no trust in who put it there.

use alloy_primitives::{Address, Bytes, hex};
use instar_core::encoding::Model;
use instar_core::versions::Version;

use crate::bindings::Parts;
use crate::change::admission_number;
use crate::deployment::{code, has_page};
use crate::{Chain, ChainError, Contracts, Deployment, Error, EthereumNode, Evm, table};

/// The contracts that a version names.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VersionContracts {
    /// Those that run all cases while it is the last.
    pub parts: Parts,
    /// The factory of each node.
    pub factories: Vec<Address>,
}

/// A contract that models share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum Shared {
    Interpreter,
    Mover,
    Reader,
    AccessControl,
    Factory,
    Registry,
}

impl Shared {
    /// Each of them.
    pub const ALL: &[Self] = &[
        Self::Interpreter,
        Self::Mover,
        Self::Reader,
        Self::AccessControl,
        Self::Factory,
        Self::Registry,
    ];
}

impl Parts {
    /// Each of them, with its address.
    pub fn each(&self) -> [(Shared, Address); 4] {
        [
            (Shared::Interpreter, self.interpreter),
            (Shared::Mover, self.mover),
            (Shared::Reader, self.reader),
            (Shared::AccessControl, self.access),
        ]
    }
}

impl Contracts {
    /// The code that makes one of them.
    pub fn creation(&self, contract: Shared) -> &Bytes {
        let artifact = match contract {
            Shared::Interpreter => &self.interpreter,
            Shared::Mover => &self.mover,
            Shared::Reader => &self.reader,
            Shared::AccessControl => &self.access,
            Shared::Factory => &self.factory,
            Shared::Registry => &self.registry,
        };
        &artifact.bytecode
    }

    /// Whether the contract at `address`, and all that its constructor made, have the code of this build.
    pub fn is_at(
        &self,
        node: &mut dyn EthereumNode,
        contract: Shared,
        address: Address,
    ) -> Result<bool, ChainError> {
        let (addresses, expected): (Vec<_>, Vec<_>) =
            Evm::construct(self.creation(contract), address)?
                .into_iter()
                .unzip();
        let block = node.head()?.number;
        let found = node
            .accounts(block, &addresses)?
            .into_iter()
            .map(|account| account.code);
        Ok(!expected.is_empty() && found.eq(expected))
    }
}

impl Deployment {
    /// The registry whose IFlow this one is a proxy for, if it is one.
    pub fn made_by(&self, node: &mut dyn EthereumNode) -> Result<Option<Address>, Error> {
        let block = node.head()?.number;
        let accounts = node.accounts(block, &[self.flow])?;
        let target = (accounts.first())
            .and_then(|account| account.code.strip_prefix(&hex!("363d3d373d3d3d363d73")))
            .and_then(|code| code.strip_suffix(&[0; 22]))
            .and_then(|code| code.strip_suffix(&hex!("5af43d82803e903d91602b57fd5bf3")));
        let Some(target) = target else {
            return Ok(None);
        };
        let registry = self.registry(node)?;
        Ok((registry.create(1)[..] == *target).then_some(registry))
    }

    /// The contracts of the version with this number, provided that it is `version` byte for byte: tables,
    /// admission, guard, arrival values and policy. `last` is the model of the version before.
    pub fn verify(
        &self,
        chain: &mut (impl Chain + ?Sized),
        number: usize,
        last: &Model,
        version: &Version,
    ) -> Result<Option<VersionContracts>, Error> {
        let registry = self.registry(chain)?;
        let Some((stored, factories)) = self.read(chain, registry, number)? else {
            return Ok(None);
        };
        if factories.len() != version.model.nodes().count() {
            return Ok(None);
        }
        let mut expected = table::encode(&version.model, &factories, registry)?;
        let terms = expected.add_terms(last, version, registry)?;
        let policy = match &version.policy {
            None if number > 1 => {
                let earlier = code(chain, registry, self.flow.create(number as u64 - 1))?;
                table::Stored::new(earlier)
                    .map(|it| it.policy())
                    .unwrap_or_default()
            }
            policy => expected.add_policy(&version.model, policy.as_ref(), registry)?,
        };
        let mut is_same = (stored.directory(), stored.table())
            == (expected.directory, &expected.root[..])
            && (stored.terms(), stored.policy()) == (terms, policy)
            && stored.admission() == admission_number(&version.admission);
        for page in &expected.pages {
            is_same = is_same && has_page(chain, registry, page)?;
        }
        Ok(is_same.then(|| VersionContracts {
            parts: stored.parts(),
            factories,
        }))
    }
}
