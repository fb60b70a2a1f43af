//! Finds what a version was made from, and holds the chain to that.

use std::sync::Arc;

use alloy_primitives::{Address, B256, keccak256};
use instar_core::versions::Version;
use instar_core::world::Edition;
use instar_models::Error;
use instar_onchain::{EthereumNode, VersionContracts};

use super::announcement::Announcements;
use super::{DeploymentAddress, Halt, Publication};

/// Takes a document if it is the publication with this hash.
pub(super) fn as_publication(source: B256) -> impl Fn(&[u8]) -> Option<Publication> {
    move |bytes| (keccak256(bytes) == source).then(|| Publication::decode(bytes))?
}

/// That of a version which has been made. If its governors have failed to announce it, anyone may make up for that.
pub(super) fn announced(
    node: &mut dyn EthereumNode,
    announcements: Announcements,
    governors: &[Address],
    known: &[Arc<Publication>],
    number: usize,
    source: B256,
) -> Result<Arc<Publication>, Halt> {
    if let Some(found) = known.iter().find(|it| it.hash() == source) {
        return Ok(found.clone());
    }
    let accept = as_publication(source);
    let found = match announcements.find(node, source, governors, &accept)? {
        None => announcements.find_from_anyone(node, source, &[], &accept)?,
        found => found,
    };
    found.map(Arc::new).ok_or_else(|| {
        Halt::Lost(format!(
            "nobody has announced the files of version {number} in a format that this release reads"
        ))
    })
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
) -> Result<(VersionContracts, Edition), Halt> {
    let differs = || {
        Halt::Lost(format!(
            "version {number} on the chain is not what its announced files make"
        ))
    };
    let wiring = site
        .deployment()
        .verify(node, number, &last.model, version)?
        .ok_or_else(differs)?;
    let later = || {
        Halt::Lost(format!(
            "version {number} runs the contracts of a later release; upgrade Instar"
        ))
    };
    let edition = wiring.edition.ok_or_else(later)?;
    Ok((wiring, edition))
}
