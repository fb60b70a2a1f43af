//! What transactions would cost, found by sending them on a fork of the node.

use alloy_primitives::{Address, B256};
use instar_core::access::Approval;
use instar_core::encoding::Arcs;
use instar_models::{Error, describe};
use instar_onchain::{Chain, Contracts, EthereumNode, Fork, Planned, Sent};

use super::motion::Documents;
use super::{Ledger, Proposed, announcement};

/// Fails with the reason unless the node can run these contracts, and can take all that `work` sends.
pub fn preflight<T>(
    node: &mut dyn EthereumNode,
    contracts: &Contracts,
    work: impl FnOnce(&mut dyn Chain) -> Result<T, Error>,
) -> Result<(), Error> {
    let block = node.head()?.number;
    let mut fork = Fork::new(&mut *node, block);
    work(&mut fork)?;
    let planned = fork.into_sent();
    Ok(node.preflight(contracts.fork(), &planned)?)
}

impl Ledger {
    /// The gas of all that a proposal still needs: its announcements, the approvals that it lacks, and its enactment.
    #[doc(hidden)]
    pub fn quote(&self, node: &mut dyn EthereumNode, proposed: &Proposed) -> Result<u64, Error> {
        Quote::new(node, self, &[proposed])?.enact(proposed)
    }
}

/// A fork at a ledger's block. Nothing is sent to the node.
pub(crate) struct Quote<'a> {
    ledger: &'a Ledger,
    fork: Fork<&'a mut dyn EthereumNode>,
    /// The last version on the fork.
    version: usize,
    /// For each proposal still to come, what has yet to be announced of it.
    documents: Vec<(B256, Documents)>,
}

impl<'a> Quote<'a> {
    /// One on which these proposals can be enacted.
    pub(crate) fn new(
        node: &'a mut dyn EthereumNode,
        ledger: &'a Ledger,
        proposals: &[&Proposed],
    ) -> Result<Self, Error> {
        let waits = ledger.world.council().threshold > 1;
        let documents = proposals
            .iter()
            .map(|it| Ok((it.digest, ledger.unannounced(node, it, waits)?)));
        Ok(Self {
            documents: documents.collect::<Result<_, Error>>()?,
            fork: ledger.fork(node),
            version: ledger.world.history().latest(),
            ledger,
        })
    }

    /// The gas of announcing a proposal, of each approval that it lacks, and of enacting it.
    pub(crate) fn enact(&mut self, proposed: &Proposed) -> Result<u64, Error> {
        let (world, fork) = (&self.ledger.world, &mut self.fork);
        let (council, given) = (world.council(), world.approvals().get(&proposed.digest));
        let missing =
            usize::from(council.threshold).saturating_sub(given.map_or(0, |them| them.len()));
        let others = council
            .governors
            .iter()
            .filter(|it| given.is_none_or(|them| !them.contains(*it)));
        let mut senders = Vec::from_iter(others.take(missing).copied());
        let last = senders.pop().unwrap_or(council.governors[0]);
        let first = senders.first().copied().unwrap_or(last);
        let mut gas = 0;
        let own = self
            .documents
            .iter()
            .filter(|(digest, _)| *digest == proposed.digest);
        for (key, document) in own.flat_map(|(_, documents)| documents) {
            gas +=
                announcement::announce(fork, first, self.ledger.platform.registry, *key, document)?;
        }
        gas += proposed.proposal.prepare(fork, first)?;
        for sender in senders {
            let approval = Approval {
                sender,
                version: self.version,
                proposal: proposed.digest,
                approves: true,
            };
            gas += accepted((self.ledger.deployment()).approve_under(fork, council, &approval)?)?;
        }
        self.version += usize::from(proposed.motion.publication().is_some());
        Ok(gas + accepted(proposed.proposal.enact(fork, last)?)?)
    }

    pub(crate) fn into_sent(self) -> Vec<Planned> {
        self.fork.into_sent()
    }

    pub(crate) fn resume(
        &mut self,
        case: usize,
        sender: Address,
        decisions: &[Arcs],
    ) -> Result<u64, Error> {
        accepted(instar_onchain::resume(
            &mut self.fork,
            self.ledger.root(case)?,
            sender,
            decisions,
        )?)
    }
}

fn accepted(sent: Sent) -> Result<u64, Error> {
    let refused = |stop| {
        Error::new(format!(
            "a transaction would be refused: {}",
            describe::reason(stop)
        ))
    };
    sent.outcome.map(|_| sent.gas).map_err(refused)
}
