//! Finds what a version was made from, and holds the chain to that.

use std::sync::Arc;

use alloy_primitives::{Address, B256, keccak256};
use instar_core::versions::Version;
use instar_models::Error;
use instar_onchain::{ChainError, EthereumNode, VersionContracts};

use super::{DeploymentAddress, Halt, Publication, announcement};

/// The publication with this hash, if it has been announced.
pub(super) fn publication_of(
    node: &mut dyn EthereumNode,
    registry: Address,
    since: u64,
    source: B256,
) -> Result<Option<Publication>, ChainError> {
    let accept =
        |bytes: Vec<u8>| (keccak256(&bytes) == source).then(|| Publication::decode(&bytes))?;
    announcement::find(node, registry, since, source, accept)
}

pub(super) fn announced(
    node: &mut dyn EthereumNode,
    registry: Address,
    since: u64,
    number: usize,
    source: B256,
) -> Result<Arc<Publication>, Halt> {
    let missing = || {
        Halt::Lost(format!(
            "nobody has announced the files of version {number} in a format that this release reads"
        ))
    };
    publication_of(node, registry, since, source)?
        .map(Arc::new)
        .ok_or_else(missing)
}

pub(super) fn unmade(number: usize, error: &Error) -> Halt {
    Halt::Lost(format!(
        "the announced files of version {number} make no model: {error}"
    ))
}

pub(super) fn verified(
    node: &mut dyn EthereumNode,
    site: DeploymentAddress,
    number: usize,
    last: &Version,
    version: &Version,
) -> Result<VersionContracts, Halt> {
    let differs = || {
        Halt::Lost(format!(
            "version {number} on the chain is not what its announced files make"
        ))
    };
    site.deployment()
        .verify(node, number, &last.model, version)?
        .ok_or_else(differs)
}
