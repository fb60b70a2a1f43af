//! A governor's word on a proposal.

use alloy_primitives::Address;
use instar_core::access::Approval;
use instar_core::step::{Refusal, Stop};
use instar_models::Error;
use instar_onchain::{Chain, EthereumNode, Hardfork, Planned};

use super::motion::Documents;
use super::{Ledger, Proposed, announcement};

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

/// What one governor has left to send for a proposal.
struct Consent<'a> {
    ledger: &'a Ledger,
    proposed: &'a Proposed,
    sender: Address,
    documents: Documents,
    /// How many approvals it lacks beside this one.
    missing: usize,
    enacts: bool,
    has_approved: bool,
}

impl Ledger {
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
        let consent = match self.consent(node, sender, proposed, may_enact)? {
            Ok(consent) => consent,
            Err(refusal) => return Ok(Decision::Refused(refusal.into())),
        };
        match consent.rehearse(node, &[])? {
            (refused @ Decision::Refused(_), _) => return Ok(refused),
            (_, planned) => node.preflight(Hardfork::Shanghai, &planned)?,
        }
        let decision = consent.send(node)?;
        if !matches!(decision, Decision::Refused(_)) {
            self.sync(node).map_err(Error::after_sending)?;
        }
        Ok(decision)
    }

    /// What [`Self::approve`] or [`Self::approve_only`] would come to, and the transactions that it would send.
    #[doc(hidden)]
    pub fn decision_calls(
        &self,
        node: &mut dyn EthereumNode,
        sender: Address,
        proposed: &Proposed,
        may_enact: bool,
    ) -> Result<(Decision, Vec<Planned>), Error> {
        match self.consent(node, sender, proposed, may_enact)? {
            Ok(consent) => consent.rehearse(node, &[]),
            Err(refusal) => Ok((Decision::Refused(refusal.into()), Vec::new())),
        }
    }

    /// What [`Self::approve`] would come to after some other transactions, and those that it would send.
    pub(crate) fn approval_calls(
        &self,
        node: &mut dyn EthereumNode,
        sender: Address,
        proposed: &Proposed,
        earlier: &[Planned],
    ) -> Result<(Decision, Vec<Planned>), Error> {
        match self.consent(node, sender, proposed, true)? {
            Ok(consent) => consent.rehearse(node, earlier),
            Err(refusal) => Ok((Decision::Refused(refusal.into()), Vec::new())),
        }
    }

    fn consent<'a>(
        &'a self,
        node: &mut dyn EthereumNode,
        sender: Address,
        proposed: &'a Proposed,
        may_enact: bool,
    ) -> Result<Result<Consent<'a>, Refusal>, Error> {
        let council = self.world.council();
        if !council.governors.contains(&sender) {
            return Ok(Err(Refusal::NotGovernor));
        } else if (proposed.version, &proposed.council) != (self.world.history().latest(), council)
        {
            return Ok(Err(Refusal::Stale));
        }
        let approvers = self
            .world
            .approvals()
            .get(&proposed.digest)
            .into_iter()
            .flatten();
        let (own, others): (Vec<&Address>, _) = approvers.partition(|it| **it == sender);
        let missing = usize::from(council.threshold).saturating_sub(others.len() + 1);
        let (enacts, has_approved) = (may_enact && missing == 0, !own.is_empty());
        Ok(Ok(Consent {
            ledger: self,
            proposed,
            sender,
            documents: self.unannounced(node, proposed, !enacts && !has_approved)?,
            missing,
            enacts,
            has_approved,
        }))
    }
}

impl Consent<'_> {
    fn rehearse(
        &self,
        node: &mut dyn EthereumNode,
        earlier: &[Planned],
    ) -> Result<(Decision, Vec<Planned>), Error> {
        let mut fork = self.ledger.fork(node);
        for it in earlier {
            fork.send(it.from, it.to, it.data.clone())?.exit.output()?;
        }
        Ok((
            self.send(&mut fork)?,
            fork.into_sent().split_off(earlier.len()),
        ))
    }

    fn send(&self, chain: &mut (impl Chain + ?Sized)) -> Result<Decision, Error> {
        let &Self {
            ledger,
            proposed,
            sender,
            missing,
            ..
        } = self;
        let mut gas = 0;
        for (key, document) in &self.documents {
            gas += announcement::announce(chain, sender, ledger.platform.registry, *key, document)?;
        }
        // Before any approval, since an IFlow of release 0.1.0 takes a version without the page of its guard.
        gas += proposed.proposal.prepare(chain, sender)?;
        let approval = Approval {
            sender,
            version: proposed.version,
            proposal: proposed.digest,
            approves: true,
        };
        let sent = match (self.enacts, self.has_approved) {
            (true, _) => proposed.proposal.enact(chain, sender)?,
            (false, false) => {
                (ledger.deployment()).approve_under(chain, &proposed.council, &approval)?
            }
            (false, true) => return Ok(Decision::Approved { missing, gas }),
        };
        let gas = gas + sent.gas;
        Ok(match sent.outcome {
            Err(stop) => Decision::Refused(stop),
            Ok(_) if self.enacts => Decision::Enacted { gas },
            Ok(_) => Decision::Approved { missing, gas },
        })
    }
}
