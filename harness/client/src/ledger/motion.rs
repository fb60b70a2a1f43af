//! What governors decide on: making a proposal, and finding those of others.

use std::sync::Arc;

use alloy_primitives::{Address, B256, keccak256};
use alloy_sol_types::SolValue;
use instar_core::access::Council;
use instar_core::encoding::{Arcs, NodeIndex};
use instar_core::oracle;
use instar_core::versions::{Change, Fingerprint, Repair};
use instar_core::world::Edition;
use instar_models::Error;
use instar_onchain::bindings::Parts;
use instar_onchain::{ChainError, DecodedProposal, EthereumNode, Proposal, VersionExtras};
use rustc_hash::FxHashMap;

use super::versions::as_publication;
use super::{Halt, Ledger, Manifest, Publication, announcement};

/// So many of one governor's open approvals are looked up. Each costs requests, and a governor can give any number.
const MOST_LOOKED_UP: usize = 256;

/// Each with the key under which it is announced.
pub(super) type Documents = Vec<(B256, Vec<u8>)>;

/// Something that needs the governors' approval.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Motion {
    /// A new version, or a new policy.
    Publish(Manifest),
    /// A new version with settings that a manifest has no field for.
    #[doc(hidden)]
    Migrate(Publication),
    /// One of the paper's operations.
    Edit(Change),
    /// Other contracts to run all cases.
    Upgrade(Parts),
    /// Other governors.
    Governors(Council),
    /// Another marking for a case.
    Repair {
        /// The number of the case, from 0.
        case: usize,
        /// The marking, and the state that it is meant for.
        repair: Repair,
        /// The decisions for the open splits that it meets.
        decisions: Vec<Arcs>,
    },
}

impl From<Publication> for Motion {
    fn from(publication: Publication) -> Self {
        match publication.settings().is_empty() {
            true => Self::Publish(publication.manifest),
            false => Self::Migrate(publication),
        }
    }
}

impl Motion {
    /// What it publishes, if anything.
    #[doc(hidden)]
    pub fn publication(&self) -> Option<Publication> {
        match self {
            Self::Publish(manifest) => Some(manifest.clone().into()),
            Self::Migrate(publication) => Some(publication.clone()),
            _ => None,
        }
    }
}

/// A motion, as one exact call against one version.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proposed {
    /// What it does.
    pub motion: Motion,
    /// What the governors approve.
    pub digest: B256,
    /// The last version when it was made.
    pub version: usize,
    pub(super) proposal: Proposal,
    /// The governors when it was made.
    pub(super) council: Council,
}

impl Proposed {
    /// Its recipient, and then its calldata.
    #[doc(hidden)]
    pub fn call(&self) -> Vec<u8> {
        [&self.proposal.to[..], &self.proposal.data].concat()
    }
}

/// A proposal that has approvals, but has not been enacted.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pending {
    /// Its digest.
    pub digest: B256,
    /// Who has approved it.
    pub approvers: Vec<Address>,
    /// What it is, if that was announced and makes this very digest when it is computed again.
    pub proposed: Option<Proposed>,
}

impl Ledger {
    /// Makes the call for a motion. It only reads the chain.
    pub fn propose(&self, node: &mut dyn EthereumNode, motion: Motion) -> Result<Proposed, Error> {
        let motion = match (motion.publication(), motion) {
            (Some(publication), _) => publication.read_anew(Some(self)).into(),
            (
                _,
                Motion::Repair {
                    case,
                    mut repair,
                    decisions,
                },
            ) => {
                // The first edition knows no fingerprint with data.
                let at = self
                    .world
                    .cases()
                    .get(case)
                    .filter(|_| self.world.edition() == Edition::FIRST);
                let now = at.map(|at| oracle::moved(self.world.history(), at).case);
                if let Some(now) =
                    now.filter(|now| repair.fingerprint == Fingerprint::with_data(now))
                {
                    repair.fingerprint = Fingerprint::of(&now);
                }
                Motion::Repair {
                    case,
                    repair,
                    decisions,
                }
            }
            (_, motion) => motion,
        };
        self.propose_again(node, motion)
    }

    /// The same for a motion that has been proposed, by whichever release.
    #[doc(hidden)]
    pub fn propose_again(
        &self,
        node: &mut dyn EthereumNode,
        motion: Motion,
    ) -> Result<Proposed, Error> {
        Ok(self.draft(node, motion)?)
    }

    fn draft(&self, node: &mut dyn EthereumNode, motion: Motion) -> Result<Proposed, Halt> {
        let (deployment, history) = (self.deployment(), self.world.history());
        let (platform, last, none) = (self.platform(), history.last(), VersionExtras::default());
        let unsound = |error: Error| Halt::Lost(error.to_string());
        let mut publish = |publication: &Publication| {
            announcement::check_size(&publication.encode()).map_err(unsound)?;
            let change =
                Change::Publish(Arc::new(publication.version(Some(self)).map_err(unsound)?));
            let extras = VersionExtras {
                source: publication.hash(),
                ..VersionExtras::default()
            };
            Ok::<_, Halt>(platform.propose(node, &deployment, last, &change, &extras)?)
        };
        let proposal = match &motion {
            Motion::Publish(manifest) => publish(&manifest.clone().into())?,
            Motion::Migrate(publication) => publish(publication)?,
            Motion::Edit(change) => {
                let proposal = platform.propose(node, &deployment, last, change, &none)?;
                let edited = if let Change::SetElement(at, _) = change {
                    at.node
                } else {
                    NodeIndex::ROOT
                };
                if !matches!(
                    DecodedProposal::read(last, edited, &proposal.data),
                    Some(DecodedProposal::Edit(_))
                ) {
                    let why = "others could not follow an operation that brings a new script or new conditions; publish a whole version";
                    return Err(Halt::Lost(why.to_owned()));
                }
                proposal
            }
            Motion::Upgrade(parts) => {
                let change = Change::Upgrade(parts.interpreter);
                platform
                    .with_parts(parts)
                    .propose(node, &deployment, last, &change, &none)?
            }
            Motion::Governors(council) => Proposal::governors(&deployment, council),
            Motion::Repair {
                case,
                repair,
                decisions,
            } => Proposal::repair(self.root(*case).map_err(unsound)?, repair, decisions),
        };
        Ok(Proposed {
            motion,
            digest: proposal.digest(),
            version: history.latest(),
            proposal,
            council: self.world.council().clone(),
        })
    }

    /// Every proposal that has approvals, whoever made it. One that cannot be made sense of stops none of the others.
    pub fn pending(&self, node: &mut dyn EthereumNode) -> Result<Vec<Pending>, Error> {
        let (mut found, mut counts) = (Vec::new(), FxHashMap::<Address, usize>::default());
        for (&digest, approvers) in self.world.approvals() {
            approvers
                .iter()
                .for_each(|it| *counts.entry(*it).or_default() += 1);
            let is_within_bounds = approvers.iter().any(|it| counts[it] <= MOST_LOOKED_UP);
            let call = is_within_bounds.then(|| self.announced_call(node, digest));
            let proposed = match call
                .transpose()?
                .flatten()
                .map(|(to, data)| self.recompute(node, to, &data))
            {
                // The call may name any contract as a factory, and nodes word what that does in any way.
                Some(Err(Halt::Failed(error))) if self.deployment().latest(node).is_err() => {
                    return Err(error);
                }
                other => other
                    .and_then(Result::ok)
                    .flatten()
                    .filter(|it| it.digest == digest),
            };
            found.push(Pending {
                digest,
                approvers: approvers.iter().copied().collect(),
                proposed,
            });
        }
        Ok(found)
    }

    /// The proposal with such a [call](Proposed::call), if that is one for this model.
    #[doc(hidden)]
    pub fn read_call(
        &self,
        node: &mut dyn EthereumNode,
        call: &[u8],
    ) -> Result<Option<Proposed>, Error> {
        match call.split_first_chunk() {
            Some((to, data)) => Ok(self.recompute(node, Address::new(*to), data)?),
            None => Ok(None),
        }
    }

    fn recompute(
        &self,
        node: &mut dyn EthereumNode,
        to: Address,
        data: &[u8],
    ) -> Result<Option<Proposed>, Halt> {
        let (case, mut nodes) = (self.case_at(to), self.world.history().last().nodes());
        let is_at = |node| self.deployment().flow_of(self.platform.registry, node) == to;
        let edited = case
            .map(|_| NodeIndex::ROOT)
            .or_else(|| nodes.find_map(|(node, _)| is_at(node).then_some(node)));
        let Some(edited) = edited else {
            return Ok(None);
        };
        let motion = match DecodedProposal::read(self.world.history().last(), edited, data) {
            Some(DecodedProposal::Publish(source)) => self
                .by_governors(node, source, as_publication(source))?
                .map(Motion::from),
            Some(DecodedProposal::Edit(change)) => Some(Motion::Edit(change)),
            Some(DecodedProposal::Upgrade(parts)) => Some(Motion::Upgrade(parts)),
            Some(DecodedProposal::Governors(council)) => Some(Motion::Governors(council)),
            Some(DecodedProposal::Repair(repair, decisions)) => case.map(|case| Motion::Repair {
                case,
                repair,
                decisions,
            }),
            None => None,
        };
        motion.map(|motion| self.draft(node, motion)).transpose()
    }

    /// A call is announced under its digest, as its recipient and then its calldata.
    fn announced_call(
        &self,
        node: &mut dyn EthereumNode,
        digest: B256,
    ) -> Result<Option<(Address, Vec<u8>)>, ChainError> {
        self.by_governors(node, digest, |bytes| {
            let (to, data) = bytes.split_first_chunk()?;
            let to = Address::new(*to);
            (keccak256((to, keccak256(data)).abi_encode()) == digest).then(|| (to, data.to_vec()))
        })
    }

    fn by_governors<T>(
        &self,
        node: &mut dyn EthereumNode,
        key: B256,
        accept: impl Fn(&[u8]) -> Option<T>,
    ) -> Result<Option<T>, ChainError> {
        (self.announcements).find(node, key, &self.world.council().governors, &accept)
    }

    /// The documents that others need to follow a proposal, and that are not announced yet.
    /// They need its call only if it is to wait for their approvals.
    pub(super) fn unannounced(
        &self,
        node: &mut dyn EthereumNode,
        proposed: &Proposed,
        waits: bool,
    ) -> Result<Documents, Error> {
        let Proposed { motion, digest, .. } = proposed;
        let mut documents = Vec::new();
        if let Some(publication) = motion.publication()
            && self
                .by_governors(node, publication.hash(), as_publication(publication.hash()))?
                .is_none()
        {
            documents.push((publication.hash(), publication.encode()));
        }
        if waits && self.announced_call(node, *digest)?.is_none() {
            documents.push((*digest, proposed.call()));
        }
        Ok(documents)
    }
}
