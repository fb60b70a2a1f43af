//! Calls that need the governors' approval: section 9 of `SPEC.md`.

use std::ops::Range;

use alloy_primitives::{Address, B256, Bytes, U256, keccak256};
use alloy_sol_types::{SolCall, SolValue};
use indexmap::IndexMap;
use instar_core::access::{Approval, Council};
use instar_core::encoding::Arcs;
use instar_core::versions::Repair;
use instar_core::world::Edition;

use crate::bindings::IFlow;
use crate::bindings::second::approveUnderCall;
use crate::case::repair_call;
use crate::deployment::ask;
use crate::sender::Sender;
use crate::table::Page;
use crate::{Call, Chain, Deployment, Error, Sent};

/// A call that a governor can send once enough have approved it. Making one sends nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proposal {
    /// The IFlow or the case that it is for.
    pub to: Address,
    /// Its calldata.
    pub data: Bytes,
    pub(crate) groundwork: Option<Prerequisites>,
}

/// What has to be on the chain before a change, and which any account may put there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Prerequisites {
    pub(crate) registry: Address,
    pub(crate) root: Address,
    pub(crate) pages: IndexMap<Address, Page>,
    /// The nodes that follow these need an IFlow.
    pub(crate) flows: Range<u16>,
}

impl Proposal {
    pub(crate) fn of(to: Address, call: &impl SolCall) -> Self {
        Self {
            to,
            data: call.abi_encode().into(),
            groundwork: None,
        }
    }

    /// Gives a model other governors.
    pub fn governors(deployment: &Deployment, council: &Council) -> Self {
        let call = IFlow::setGovernorsCall {
            governors: council.governors.clone(),
            threshold: council.threshold,
        };
        Self::of(deployment.flow, &call)
    }

    /// Gives the case with this root another marking.
    pub fn repair(root: Address, repair: &Repair, decisions: &[Arcs]) -> Self {
        Self::of(root, &repair_call(repair, decisions))
    }

    /// What the governors approve.
    pub fn digest(&self) -> B256 {
        keccak256((self.to, keccak256(&self.data)).abi_encode())
    }

    /// Stores what it needs and is not there yet, which changes no model. Gives the gas of that.
    pub fn prepare(
        &self,
        chain: &mut (impl Chain + ?Sized),
        sender: Address,
    ) -> Result<u64, Error> {
        let Some(groundwork) = &self.groundwork else {
            return Ok(0);
        };
        let mut sender = Sender::new(chain, sender, groundwork.registry);
        sender.store(&groundwork.pages)?;
        sender.create_flows(groundwork.root, groundwork.flows.clone())?;
        Ok(sender.gas)
    }

    /// Prepares it, and then approves it against this version and the present governors. The gas is that of all
    /// the transactions.
    pub fn approve(
        &self,
        chain: &mut (impl Chain + ?Sized),
        deployment: &Deployment,
        sender: Address,
        version: usize,
    ) -> Result<Sent, Error> {
        let council = deployment.council(chain)?;
        let earlier = self.prepare(chain, sender)?;
        let approval = Approval {
            sender,
            version,
            proposal: self.digest(),
            approves: true,
        };
        let sent = deployment.approve_under(chain, &council, &approval)?;
        Ok(Sent {
            gas: earlier + sent.gas,
            ..sent
        })
    }

    /// Prepares it, and then sends it as one transaction. The gas is that of all the transactions.
    pub fn enact(&self, chain: &mut (impl Chain + ?Sized), sender: Address) -> Result<Sent, Error> {
        let earlier = self.prepare(chain, sender)?;
        let receipt = chain.send(sender, Some(self.to), self.data.clone())?;
        match Sent::of_proposal(&receipt, self.to) {
            Ok(sent) => Ok(Sent {
                gas: earlier + sent.gas,
                ..sent
            }),
            // A node may be near several of an operation's limits at once. Its last gas goes into making a page.
            Err(Error::OutOfGas | Error::Guarded("CreationFailed"))
                if self.groundwork.is_some() =>
            {
                Err(Error::TooLargeToEdit)
            }
            Err(error) => Err(error),
        }
    }
}

impl Deployment {
    /// Who may change the model and repair its cases.
    pub fn council(&self, chain: &mut (impl Chain + ?Sized)) -> Result<Council, Error> {
        let answer = ask(chain, self.flow, &IFlow::getGovernorsCall)?;
        Ok(Council {
            governors: answer.governors,
            threshold: answer.threshold,
        })
    }

    /// The governors who have approved the proposal with this digest.
    pub fn approvers(
        &self,
        chain: &mut (impl Chain + ?Sized),
        proposal: B256,
    ) -> Result<Vec<Address>, Error> {
        ask(chain, self.flow, &IFlow::getApproversCall { proposal })
    }

    /// Gives or withdraws an approval. For a version, [`Proposal::approve`] is the safe way to give one.
    pub fn approve(
        &self,
        chain: &mut (impl Chain + ?Sized),
        approval: &Approval,
    ) -> Result<Sent, Error> {
        let receipt = Call::approve(self.flow, approval).send(chain)?;
        Sent::of_model::<IFlow::Approved>(&receipt, "approval")
    }

    /// The same, but it is refused if the model has other governors by then. An IFlow of release 0.1.0 cannot check that.
    #[doc(hidden)]
    pub fn approve_under(
        &self,
        chain: &mut (impl Chain + ?Sized),
        council: &Council,
        approval: &Approval,
    ) -> Result<Sent, Error> {
        if self.edition(chain)? == Edition::FIRST {
            return self.approve(chain, approval);
        }
        let call = approveUnderCall {
            council: keccak256(
                (council.governors.clone(), u16::from(council.threshold)).abi_encode_params(),
            ),
            number: U256::from(approval.version),
            proposal: approval.proposal,
            approves: approval.approves,
        };
        let receipt = chain.send(approval.sender, Some(self.flow), call.abi_encode().into())?;
        Sent::of_model::<IFlow::Approved>(&receipt, "approval")
    }
}
