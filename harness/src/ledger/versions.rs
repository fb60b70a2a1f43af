//! Finds what a version was made from, and holds the chain to that.

use std::sync::Arc;

use alloy_primitives::{Address, B256, keccak256};
use instar_onchain::{ChainError, Node, Wiring};
use instar_semantics::versions::Version;

use super::{Halt, Manifest, Site, announcement};
use crate::Error;

/// The manifest with this hash, if it has been announced.
pub(super) fn manifest_of(
    node: &mut dyn Node,
    registry: Address,
    since: u64,
    source: B256,
) -> Result<Option<Manifest>, ChainError> {
    let accept =
        |bytes: Vec<u8>| (keccak256(&bytes) == source).then(|| Manifest::decode(&bytes))?;
    announcement::find(node, registry, since, source, accept)
}

pub(super) fn announced(
    node: &mut dyn Node,
    registry: Address,
    since: u64,
    number: usize,
    source: B256,
) -> Result<Arc<Manifest>, Halt> {
    let missing = || {
        Halt::Lost(format!(
            "nobody has announced the files of version {number} in a format that this release reads"
        ))
    };
    manifest_of(node, registry, since, source)?
        .map(Arc::new)
        .ok_or_else(missing)
}

pub(super) fn unmade(number: usize, error: &Error) -> Halt {
    Halt::Lost(format!(
        "the announced files of version {number} make no model: {error}"
    ))
}

pub(super) fn verified(
    node: &mut dyn Node,
    site: Site,
    number: usize,
    last: &Version,
    version: &Version,
) -> Result<Wiring, Halt> {
    let differs = || {
        Halt::Lost(format!(
            "version {number} on the chain is not what its announced files make"
        ))
    };
    site.deployment()
        .verify(node, number, &last.model, version)?
        .ok_or_else(differs)
}
