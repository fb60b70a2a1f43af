//! What governors decide on: making a proposal, finding those of others, and approving one.

use std::sync::Arc;

use alloy_primitives::{Address, B256, keccak256};
use alloy_sol_types::{SolCall, SolValue};
use instar_core::access::{Approval, Council};
use instar_core::encoding::{Arcs, NodeIndex};
use instar_core::step::{Refusal, Stop};
use instar_core::versions::{Change, Repair};
use instar_models::Error;
use instar_onchain::bindings::{IFlow, Parts};
use instar_onchain::{DecodedProposal, EthereumNode, Proposal, Sent, VersionExtras};

use super::versions::publication_of;
use super::{Halt, Ledger, Manifest, Publication, announcement};

/// Each with the key under which it is announced.
pub(super) type Documents = Vec<(B256, Vec<u8>)>;

/// Something that needs the governors' approval.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Motion {
    /// A new version, or a new policy.
    Publish(Manifest),
    /// A new version to which cases are carried over in a way that a manifest cannot say.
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

/// What came of an approval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    /// The proposal is in force.
    Enacted {
        /// The gas of all that was sent.
        gas: u64,
    },
    /// The approval is recorded.
    Approved {
        /// How many more it needs.
        missing: usize,
        /// The gas of all that was sent.
        gas: u64,
    },
    /// The model is as it was.
    Refused(Stop),
}

impl Ledger {
    /// Makes the call for a motion. It only reads the chain.
    pub fn propose(&self, node: &mut dyn EthereumNode, motion: Motion) -> Result<Proposed, Error> {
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
        })
    }

    /// Every proposal that has approvals, whoever made it.
    pub fn pending(&self, node: &mut dyn EthereumNode) -> Result<Vec<Pending>, Error> {
        let mut found = Vec::new();
        for (&digest, approvers) in self.world.approvals() {
            let proposed = match self.recompute(node, digest) {
                Err(Halt::Failed(error)) => return Err(error),
                other => other.ok().flatten().filter(|it| it.digest == digest),
            };
            found.push(Pending {
                digest,
                approvers: approvers.iter().copied().collect(),
                proposed,
            });
        }
        Ok(found)
    }

    fn recompute(
        &self,
        node: &mut dyn EthereumNode,
        digest: B256,
    ) -> Result<Option<Proposed>, Halt> {
        let Some((to, data)) = self.announced_call(node, digest)? else {
            return Ok(None);
        };
        let case = self.case_at(to);
        let mut edited = NodeIndex::ROOT;
        if case.is_none() {
            let place = node
                .call(to, IFlow::getPlaceCall.abi_encode().into())?
                .output()?;
            edited =
                NodeIndex(IFlow::getPlaceCall::abi_decode_returns(&place).map_or(0, |it| it.node));
        }
        let motion = match DecodedProposal::read(self.world.history().last(), edited, &data) {
            Some(DecodedProposal::Publish(source)) => {
                publication_of(node, self.platform.registry, self.site.since, source)?
                    .map(Motion::from)
            }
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
    ) -> Result<Option<(Address, Vec<u8>)>, Halt> {
        let accept = |bytes: Vec<u8>| {
            let (to, data) = bytes.split_first_chunk()?;
            let to = Address::new(*to);
            (keccak256((to, keccak256(data)).abi_encode()) == digest).then(|| (to, data.to_vec()))
        };
        Ok(announcement::find(
            node,
            self.platform.registry,
            self.site.since,
            digest,
            accept,
        )?)
    }

    /// The documents that others need to follow a proposal, and that are not announced yet.
    /// They need its call only if it is to wait for their approvals.
    pub(super) fn unannounced(
        &self,
        node: &mut dyn EthereumNode,
        proposed: &Proposed,
        waits: bool,
    ) -> Result<Documents, Error> {
        let Proposed {
            motion,
            digest,
            proposal,
            ..
        } = proposed;
        let mut documents = Vec::new();
        if let Some(publication) = motion.publication()
            && publication_of(
                node,
                self.platform.registry,
                self.site.since,
                publication.hash(),
            )?
            .is_none()
        {
            documents.push((publication.hash(), publication.encode()));
        }
        if waits && self.announced_call(node, *digest)?.is_none() {
            documents.push((*digest, [&proposal.to[..], &proposal.data].concat()));
        }
        Ok(documents)
    }

    /// Enacts a proposal if this governor's approval is the last that it needs, and otherwise records that.
    pub fn approve(
        &mut self,
        node: &mut dyn EthereumNode,
        sender: Address,
        proposed: &Proposed,
    ) -> Result<Decision, Error> {
        self.decide(node, sender, proposed, true)
    }

    /// Records an approval, and leaves it to a later [`Self::approve`] to enact the proposal.
    pub fn approve_only(
        &mut self,
        node: &mut dyn EthereumNode,
        sender: Address,
        proposed: &Proposed,
    ) -> Result<Decision, Error> {
        self.decide(node, sender, proposed, false)
    }

    fn decide(
        &mut self,
        node: &mut dyn EthereumNode,
        sender: Address,
        proposed: &Proposed,
        may_enact: bool,
    ) -> Result<Decision, Error> {
        self.sync(node)?;
        let Proposed {
            digest,
            version,
            proposal,
            ..
        } = proposed;
        let Council {
            governors,
            threshold,
        } = self.world.council();
        if !governors.contains(&sender) {
            return Ok(Decision::Refused(Refusal::NotGovernor.into()));
        } else if *version != self.world.history().latest() {
            return Ok(Decision::Refused(Refusal::Stale.into()));
        }
        let approvers = self
            .world
            .approvals()
            .get(digest)
            .cloned()
            .unwrap_or_default();
        let others = approvers.iter().filter(|it| **it != sender).count();
        let missing = usize::from(*threshold).saturating_sub(others + 1);

        let (enacts, mut gas) = (may_enact && missing == 0, 0);
        for (key, document) in
            self.unannounced(node, proposed, !enacts && !approvers.contains(&sender))?
        {
            gas += announcement::announce(node, sender, self.platform.registry, key, &document)?;
        }
        // Before any approval, or whoever enacts it could leave out the page with the guard.
        gas += proposal.prepare(node, sender)?;
        let Sent {
            outcome, gas: last, ..
        } = if enacts {
            proposal.enact(node, sender)?
        } else if approvers.contains(&sender) {
            return Ok(Decision::Approved { missing, gas });
        } else {
            let approval = Approval {
                sender,
                version: *version,
                proposal: *digest,
                approves: true,
            };
            self.deployment().approve(node, &approval)?
        };
        gas += last;
        if let Err(stop) = outcome {
            return Ok(Decision::Refused(stop));
        }
        let synced = self.sync(node);
        synced.map_err(Error::after_sending)?;
        Ok(if enacts {
            Decision::Enacted { gas }
        } else {
            Decision::Approved { missing, gas }
        })
    }
}
