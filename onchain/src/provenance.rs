//! Checks that what is on a chain is what it is said to be, with no trust in who put it there.

use alloy_primitives::{Address, B256, hex};
use instar_core::encoding::{Model, NodeIndex};
use instar_core::versions::Version;
use instar_core::world::Edition;

use crate::artifacts::Origin;
use crate::bindings::Parts;
use crate::change::admission_number;
use crate::deployment::{code, has_page, page_store};
use crate::evm::COMMON_DEPLOYER;
use crate::{Chain, ChainError, Contracts, Deployment, Error, EthereumNode, Evm, Shared, table};

/// An ERC-1167 proxy has these around the address of its implementation.
const CLONE_HEAD: [u8; 10] = hex!("363d3d373d3d3d363d73");
const CLONE_TAIL: [u8; 15] = hex!("5af43d82803e903d91602b57fd5bf3");

/// The contracts that a version names.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VersionContracts {
    /// Those that run all cases while it is the last.
    pub parts: Parts,
    /// The factory of each node.
    pub factories: Vec<Address>,
    /// The rules that those keep to, unless they are a later release's.
    #[doc(hidden)]
    pub edition: Option<Edition>,
}

/// How far a contract on a chain is that of some build.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[doc(hidden)]
#[non_exhaustive]
pub enum Likeness {
    /// Its code is another.
    Other,
    /// It has the build's code. Another constructor may have made it, and left anything in its storage.
    SameCode,
    /// Its address shows that the build's own constructor made it.
    SameOrigin,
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
    /// Whether the contract at `address`, and all that its constructor made, have the code of this build.
    pub fn is_at(
        &self,
        node: &mut dyn EthereumNode,
        contract: Shared,
        address: Address,
    ) -> Result<bool, ChainError> {
        Ok(self.likeness(node, contract, address)? > Likeness::Other)
    }

    /// The same, and whether its origin is this build too. The node runs none of its code.
    #[doc(hidden)]
    pub fn likeness(
        &self,
        node: &mut dyn EthereumNode,
        contract: Shared,
        address: Address,
    ) -> Result<Likeness, ChainError> {
        let block = node.head()?.number;
        let mut code_at = |addresses: &[Address]| {
            Ok(Vec::from_iter(
                node.accounts(block, addresses)?
                    .into_iter()
                    .map(|it| it.code),
            ))
        };
        let (code, creation) = (
            code_at(&[address])?.pop().unwrap_or_default(),
            self.creation(contract),
        );
        let Origin { creator, .. } = Origin::of(&code);
        let has_made =
            |creator: Address| creator.create2_from_code(B256::ZERO, creation) == address;
        if !code.is_empty() && (has_made(COMMON_DEPLOYER) || has_made(creator)) {
            return Ok(Likeness::SameOrigin);
        }
        let (addresses, expected): (Vec<_>, Vec<_>) = Evm::construct(creation, creator, address)?
            .into_iter()
            .unzip();
        Ok(
            match expected.last() == Some(&code) && code_at(&addresses)? == expected {
                true => Likeness::SameCode,
                false => Likeness::Other,
            },
        )
    }
}

impl Deployment {
    /// The registry whose IFlow this one is a proxy for, if it is one.
    pub fn made_by(&self, node: &mut dyn EthereumNode) -> Result<Option<Address>, Error> {
        let block = node.head()?.number;
        let accounts = node.accounts(block, &[self.flow])?;
        let target = (accounts.first())
            .and_then(|account| account.code.strip_prefix(&CLONE_HEAD))
            .and_then(|code| code.strip_suffix(&[0; 22]))
            .and_then(|code| code.strip_suffix(&CLONE_TAIL));
        let Some(target) = target else {
            return Ok(None);
        };
        let registry = self.registry(node)?;
        Ok((registry.create(1)[..] == *target).then_some(registry))
    }

    /// Where the IFlow of a node is, or will be, if this registry made the model.
    #[doc(hidden)]
    pub fn flow_of(&self, registry: Address, node: NodeIndex) -> Address {
        let code = [
            &CLONE_HEAD[..],
            &registry.create(1)[..],
            &CLONE_TAIL,
            &self.flow[..],
            &node.0.to_be_bytes(),
        ];
        match node {
            NodeIndex::ROOT => self.flow,
            _ => registry.create2_from_code(B256::ZERO, table::returning(&code.concat())),
        }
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
        let mut expected = table::encode(&version.model, &factories, page_store(chain, registry)?)?;
        let terms = expected.add_terms(last, version)?;
        let policy = match &version.policy {
            None if number > 1 => {
                let earlier = code(chain, registry, self.flow.create(number as u64 - 1))?;
                table::Stored::new(earlier)
                    .map(|it| it.policy())
                    .unwrap_or_default()
            }
            policy => expected.add_policy(&version.model, policy.as_ref())?,
        };
        let mut is_same = (stored.directory(), stored.table())
            == (expected.directory, &expected.root[..])
            && (stored.terms(), stored.policy()) == (terms, policy)
            && stored.admission() == admission_number(&version.admission);
        for page in expected.pages.keys() {
            is_same = is_same && has_page(chain, registry, *page)?;
        }
        let parts = stored.parts();
        let edition = Origin::of(&code(chain, registry, parts.access)?).edition;
        Ok(is_same.then_some(VersionContracts {
            parts,
            factories,
            edition,
        }))
    }
}
