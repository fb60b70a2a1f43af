//! Queries that all see the same block.

use alloy_primitives::{Address, B256, Bytes};
use alloy_sol_types::SolCall;
use instar_core::access::Bindings;
use instar_core::versions::Versioned;
use rustc_hash::FxHashMap;

use crate::bindings::{IData, IFlow};
use crate::node::EthereumNode;
use crate::{Chain, ChainError, Error, Exit, Receipt, read_case, read_roles, read_versions};

/// A node as it was after one block. It sends nothing.
pub struct Snapshot<'a> {
    node: &'a mut dyn EthereumNode,
    block: u64,
    fetched: FxHashMap<(Address, Bytes), Exit>,
}

/// All that the chain tells of a case.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CaseView {
    /// Its recorded state and version.
    pub at: Versioned,
    /// The version on which its next step would run.
    pub moves_to: usize,
    /// The roles of each instance, if it has roles.
    pub roles: Option<Vec<Bindings>>,
    /// The contract of each instance.
    #[doc(hidden)]
    pub instances: Vec<Address>,
}

impl<'a> Snapshot<'a> {
    /// The node after the block with this number.
    pub fn new(node: &'a mut dyn EthereumNode, block: u64) -> Self {
        Self {
            node,
            block,
            fetched: FxHashMap::default(),
        }
    }

    /// Reads the cases with these roots in batches. The outer error is the node's, and an inner one a case's.
    pub fn cases(&mut self, roots: &[Address]) -> Result<Vec<Result<CaseView, Error>>, ChainError> {
        let selectors = [
            IData::getCaseCall::SELECTOR,
            IData::getVersionsCall::SELECTOR,
            IData::getRolesCall::SELECTOR,
        ];
        let queries = |root: &Address| selectors.map(|selector| (*root, Bytes::from(selector)));
        self.fetch(roots.iter().flat_map(queries).collect())?;
        Ok(roots.iter().map(|root| self.case(*root)).collect())
    }

    /// Reads in batches what will be asked of these proposals of a model.
    #[doc(hidden)]
    pub fn fetch_approvers(
        &mut self,
        flow: Address,
        digests: impl Iterator<Item = B256>,
    ) -> Result<(), ChainError> {
        let query = |proposal| {
            (
                flow,
                IFlow::getApproversCall { proposal }.abi_encode().into(),
            )
        };
        self.fetch(digests.map(query).collect())
    }

    fn fetch(&mut self, calls: Vec<(Address, Bytes)>) -> Result<(), ChainError> {
        let answers = self.node.calls(self.block, &calls)?;
        self.fetched = calls.into_iter().zip(answers).collect();
        Ok(())
    }

    fn case(&mut self, root: Address) -> Result<CaseView, Error> {
        let (case, instances) = read_case(self, root)?;
        let (version, moves_to) = read_versions(self, root)?;
        Ok(CaseView {
            at: Versioned { version, case },
            moves_to,
            roles: read_roles(self, &instances)?,
            instances,
        })
    }
}

impl Chain for Snapshot<'_> {
    fn send(&mut self, _: Address, _: Option<Address>, _: Bytes) -> Result<Receipt, ChainError> {
        Err(ChainError("a past block takes no transaction".to_owned()))
    }

    fn call(&mut self, to: Address, data: Bytes) -> Result<Exit, ChainError> {
        let call = (to, data);
        match self.fetched.remove(&call) {
            Some(answer) => Ok(answer),
            None => (self.node.calls(self.block, &[call])?.pop())
                .ok_or_else(|| ChainError("the node left a query unanswered".to_owned())),
        }
    }
}
