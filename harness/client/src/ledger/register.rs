//! Putting a model on a chain so that a ledger can follow it.

use std::ops::RangeInclusive;

use alloy_primitives::Address;
use alloy_sol_types::SolEvent;
use instar_models::Error;
use instar_onchain::bindings::Registry::ModelRegistered;
use instar_onchain::{
    Chain, ChainError, Deployment, EthereumNode, Filter, Logged, Platform, VersionExtras,
};

use super::{DeploymentAddress, Manifest, Publication, Sources, announcement};

/// Registers a model and announces its sources. Gives where it is, and the gas of it all.
pub fn register(
    node: &mut dyn EthereumNode,
    platform: &Platform,
    sources: &Sources,
) -> Result<(DeploymentAddress, u64), Error> {
    let since = node.head()?.number;
    let publication = Publication::first(sources.clone());
    let Deployment { flow, gas } = register_on(node, platform, &publication)?;
    Ok((DeploymentAddress { flow, since }, gas))
}

/// The same on any chain.
#[doc(hidden)]
pub fn register_on(
    chain: &mut (impl Chain + ?Sized),
    platform: &Platform,
    publication: &Publication,
) -> Result<Deployment, Error> {
    let (version, document, source) = (
        publication.version(None)?,
        publication.encode(),
        publication.hash(),
    );
    announcement::check_size(&document)?;
    let extras = VersionExtras {
        source,
        ..VersionExtras::default()
    };
    let mut deployment =
        platform.register_with(chain, &version.model, version.policy.as_ref(), &extras)?;
    // Afterwards, so that no reader has to search the blocks before the registration.
    deployment.gas +=
        announcement::announce(chain, platform.sender, platform.registry, source, &document)?;
    Ok(deployment)
}

/// The models that were registered in these blocks, by anyone.
pub fn registered(
    node: &mut dyn EthereumNode,
    registry: Address,
    blocks: RangeInclusive<u64>,
) -> Result<Vec<DeploymentAddress>, Error> {
    let found = registrations(node, registry, blocks)?;
    Ok(found.into_iter().map(|(site, _)| site).collect())
}

/// The same, each with its deployer.
#[doc(hidden)]
pub fn registrations(
    node: &mut dyn EthereumNode,
    registry: Address,
    blocks: RangeInclusive<u64>,
) -> Result<Vec<(DeploymentAddress, Address)>, ChainError> {
    let filter = Filter {
        blocks,
        addresses: &[registry],
        events: &[ModelRegistered::SIGNATURE_HASH],
        subjects: &[],
    };
    let read = |Logged { block, log, .. }| {
        let ModelRegistered { governor, flow } = ModelRegistered::decode_log_data(&log).ok()?;
        Some((DeploymentAddress { flow, since: block }, governor))
    };
    Ok(node.logs(&filter)?.into_iter().filter_map(read).collect())
}

impl Publication {
    /// That of a model's first version.
    #[doc(hidden)]
    pub fn first(sources: Sources) -> Self {
        Self::from(Manifest::first(sources)).read_anew(None)
    }
}
