//! An export as a compiler has built it.

use std::path::Path;

use alloy_primitives::{Address, B256, Bytes};
use alloy_sol_types::SolCall;

use super::fingerprint::ExportedFactory::fingerprintCall;
use crate::artifacts::Folder;
use crate::{ArtifactError, ChainError, EthereumNode, Evm};

/// A folder that solc, Foundry or Hardhat wrote, which may have the factories of an export.
pub struct CompiledExport(Folder);

/// The factory of one node, as it was built.
pub struct CompiledFactory(Bytes);

impl CompiledExport {
    /// Lists the folder.
    pub fn open(path: &Path) -> Result<Self, ArtifactError> {
        Folder::open(path).map(Self)
    }

    /// Whether it has any contract that models share, as a whole build has.
    pub fn has_shared_contracts(&self) -> Result<bool, ArtifactError> {
        let has = |name| Ok(self.0.find(name)?.is_some());
        Ok(has("Interpreter")? || has("Registry")?)
    }

    /// Fails unless it is a whole build, or has a contract with one of these names.
    pub fn require_any(&self, names: &[&str]) -> Result<(), ArtifactError> {
        for name in names {
            if self.0.find(name)?.is_some() {
                return Ok(());
            }
        }
        match self.has_shared_contracts()? {
            true => Ok(()),
            false => self
                .0
                .require(names.first().unwrap_or(&"Interpreter"))
                .map(drop),
        }
    }

    /// The contract with the name of an [`ExportedNode::factory`](super::ExportedNode::factory), if it has one.
    pub fn factory(&self, name: &str) -> Result<Option<CompiledFactory>, ArtifactError> {
        Ok(self.0.find(name)?.map(|it| CompiledFactory(it.bytecode)))
    }
}

impl CompiledFactory {
    /// Its fingerprint, provided that the contract at `address` and the IData that this clones have its code.
    ///
    /// Neither reads its own storage, so it does not matter which constructor made them.
    pub fn fingerprint_at(
        &self,
        node: &mut dyn EthereumNode,
        address: Address,
    ) -> Result<Option<B256>, ChainError> {
        let made = Evm::construct(&self.0, Address::ZERO, address)?;
        let (addresses, expected): (Vec<_>, Vec<_>) = made.into_iter().unzip();
        let block = node.head()?.number;
        let found = node.accounts(block, &addresses)?;
        let is_same = found.iter().map(|it| &it.code).eq(&expected);
        let answer = (expected.last().filter(|_| is_same))
            .and_then(|code| Evm::answer_of(code, fingerprintCall::SELECTOR.into()));
        Ok(answer.and_then(|it| fingerprintCall::abi_decode_returns(&it).ok()))
    }
}
