//! Entity tags: the state that a sender saw.

use alloy_primitives::{hex, keccak256};
use instar_core::access::Council;
use instar_core::versions::{Fingerprint, Versioned};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// It changes with what it is the tag of. Give it as `If-Match`, with its quotes.
#[derive(Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Tag(pub(crate) String);

impl Tag {
    /// That of a case as its next step will find it: what the chain can check.
    pub(crate) fn of_case(now: &Versioned) -> Self {
        Self::new(now.version, &Fingerprint::with_data(&now.case).0[..])
    }

    pub(crate) fn of_model(version: usize, council: &Council) -> Self {
        let governors = council.governors.iter().flat_map(|it| it.into_array());
        let hash = keccak256(Vec::from_iter(governors.chain([council.threshold])));
        Self::new(version, &hash[..8])
    }

    fn new(version: usize, hash: &[u8]) -> Self {
        Self(format!("\"{version}-{}\"", hex::encode(hash)))
    }
}
