//! Transactions as they are before anyone signs them.

use alloy_primitives::{Address, Bytes, U256};
use alloy_sol_types::SolCall;
use instar_core::access::{Approval, RoleRequest, Verb};
use instar_core::encoding::{Arcs, ElementIndex, RoleIndex};
use instar_core::step::Start;
use instar_core::versions::Fingerprint;
use serde::{Deserialize, Serialize};

use crate::bindings::second::{
    CheckIn, Party, checkInAllCall, createInstanceWithCall, onVersionCall,
};
use crate::bindings::{self, IData, IFlow};
use crate::outcome::words;
use crate::{Chain, ChainError, Planned, Receipt};

/// A transaction with no nonce, fees or signature.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Call {
    /// Its sender.
    pub from: Address,
    /// Its recipient, unless it makes a contract.
    pub to: Option<Address>,
    /// Its calldata.
    pub data: Bytes,
}

impl From<Planned> for Call {
    fn from(Planned { from, to, data, .. }: Planned) -> Self {
        Self { from, to, data }
    }
}

#[doc(hidden)]
impl Call {
    pub(crate) fn of(from: Address, to: Address, call: &impl SolCall) -> Self {
        Self {
            from,
            to: Some(to),
            data: call.abi_encode().into(),
        }
    }

    /// An IFlow of release 0.1.0 takes only a plain one.
    pub fn start(from: Address, flow: Address, start: &Start, decisions: &[Arcs]) -> Self {
        let (element, decisions) = (U256::from(start.element.0), words(decisions));
        if start.is_plain() {
            return Self::of(
                from,
                flow,
                &IFlow::createInstanceCall { element, decisions },
            );
        }
        let party = |&(RoleIndex(role), actor): &(RoleIndex, _)| Party { role, actor };
        let call = createInstanceWithCall {
            element,
            inputs: start.inputs.clone().into(),
            decisions,
            key: start.key.clone().into(),
            parties: start.parties.iter().map(party).collect(),
        };
        Self::of(from, flow, &call)
    }

    pub fn check_in(
        from: Address,
        instance: Address,
        element: ElementIndex,
        inputs: &[u8],
        decisions: &[Arcs],
    ) -> Self {
        let call = IData::checkInCall {
            element: U256::from(element.0),
            inputs: inputs.to_vec().into(),
            decisions: words(decisions),
        };
        Self::of(from, instance, &call)
    }

    /// Check-ins of one sender in the case with this root as one transaction, which the chain refuses unless the case
    /// is as it was `seen`. There is none if there are no calls, or if one is no such check-in.
    pub fn check_in_all(
        root: Address,
        seen: Option<(usize, Fingerprint)>,
        calls: &[Self],
    ) -> Option<Self> {
        let from = calls.first()?.from;
        let step = |call: &Self| {
            let own = IData::checkInCall::abi_decode(&call.data).ok()?;
            Some(CheckIn {
                instance: call.to.filter(|_| call.from == from)?,
                element: own.element,
                inputs: own.inputs,
                decisions: own.decisions,
            })
        };
        let call = checkInAllCall {
            version: U256::from(seen.map_or(0, |(version, _)| version)),
            fingerprint: seen.map(|(_, it)| it.0).unwrap_or_default(),
            steps: calls.iter().map(step).collect::<Option<_>>()?,
        };
        Some(Self::of(from, root, &call))
    }

    pub fn resume(from: Address, root: Address, decisions: &[Arcs]) -> Self {
        let decisions = words(decisions);
        Self::of(from, root, &IData::resumeCall { decisions })
    }

    /// A nomination, a release or a vote. `instance` is the contract of the request's instance.
    pub fn role(root: Address, instance: Address, request: &RoleRequest) -> Self {
        let (from, role, actor) = (request.sender, request.role.0, request.actor);
        let releases = request.verb == Verb::Release;
        match request.vote {
            Some(accepts) => {
                let request = bindings::RoleRequest {
                    releases,
                    role,
                    actor,
                };
                Self::of(
                    from,
                    root,
                    &IData::voteCall {
                        instance,
                        request,
                        accepts,
                    },
                )
            }
            None if releases => Self::of(
                from,
                root,
                &IData::releaseCall {
                    instance,
                    role,
                    actor,
                },
            ),
            None => Self::of(
                from,
                root,
                &IData::nominateCall {
                    instance,
                    role,
                    actor,
                },
            ),
        }
    }

    pub fn approve(flow: Address, approval: &Approval) -> Self {
        let call = IFlow::approveCall {
            number: U256::from(approval.version),
            proposal: approval.proposal,
            approves: approval.approves,
        };
        Self::of(approval.sender, flow, &call)
    }

    /// The same call to an IFlow, which refuses it unless this version is still the last.
    #[must_use]
    pub fn on_version(self, version: usize) -> Self {
        let call = onVersionCall {
            number: U256::from(version),
            data: self.data,
        };
        Self {
            data: call.abi_encode().into(),
            ..self
        }
    }

    pub(crate) fn send(self, chain: &mut (impl Chain + ?Sized)) -> Result<Receipt, ChainError> {
        chain.send(self.from, self.to, self.data)
    }
}
