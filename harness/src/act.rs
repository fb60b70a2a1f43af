//! The steps of `instar run`, as the transactions that they stand for.

use std::sync::Arc;

use alloy_primitives::Address;
use instar_semantics::access::Approval;
use instar_semantics::encoding::{ElementRef, NodeIndex};
use instar_semantics::state::Case;
use instar_semantics::step::{Action, Step};
use instar_semantics::versions::Request;
use instar_semantics::world::Transaction;

use crate::amendment::Amendment;
use crate::engine::{Engine, EngineError};
use crate::lockstep::{Agreed, Lockstep, Mismatch};

/// One step of `instar run`.
#[derive(Clone, PartialEq)]
pub(crate) enum Act {
    /// Any transaction but a change of the model or an approval.
    Send(Transaction),
    /// A change of the model, from this sender.
    Amend(Address, Arc<Amendment>),
    /// A governor's word on the first transaction of another act. The digest is the engine's to tell.
    Approve(Approval, Box<Act>),
}

impl From<Step> for Act {
    fn from(step: Step) -> Self {
        Request::Step(step).into()
    }
}

impl From<Request> for Act {
    fn from(request: Request) -> Self {
        Self::Send(Transaction::Case(0, request))
    }
}

impl Act {
    /// The case that it is sent to, if it is sent to one.
    pub(crate) fn case(&self) -> Option<usize> {
        match self {
            Self::Send(Transaction::Case(case, _) | Transaction::Role(case, _)) => Some(*case),
            _ => None,
        }
    }

    /// The step, resume or repair that it is, if it is one.
    pub(crate) fn request(&self) -> Option<&Request> {
        match self {
            Self::Send(Transaction::Case(_, request)) => Some(request),
            _ => None,
        }
    }

    /// The element that it starts at or checks in, if it is a step for a case in this state.
    pub(crate) fn element(&self, case: &Case) -> Option<ElementRef> {
        let Request::Step(step) = self.request()? else {
            return None;
        };
        let (node, element) = match step.action {
            Action::Start(element) => (NodeIndex::ROOT, element),
            Action::CheckIn {
                instance, element, ..
            } => (case.instances.get(instance)?.node, element),
        };
        Some(ElementRef { node, element })
    }

    /// Takes it on both sides. Several transactions count as one, up to the first that is refused.
    pub(crate) fn take(
        &self,
        lockstep: &mut Lockstep<impl Engine>,
    ) -> Result<Agreed, Box<Mismatch>> {
        if let Self::Send(transaction) = self {
            return lockstep.transact(transaction);
        }
        let mut all = Agreed::nothing(lockstep.engine().is_some());
        for transaction in self.transactions(lockstep).map_err(Mismatch::from)? {
            let one = lockstep.transact(&transaction)?;
            all.gas = all.gas.zip(one.gas).map(|(so_far, more)| so_far + more);
            all.transition.rules.extend(one.transition.rules);
            all.transition.outcome = one.transition.outcome;
            if all.transition.outcome.is_err() {
                break;
            }
        }
        Ok(all)
    }

    fn transactions(
        &self,
        lockstep: &mut Lockstep<impl Engine>,
    ) -> Result<Vec<Transaction>, EngineError> {
        match self {
            Self::Send(transaction) => Ok(vec![transaction.clone()]),
            Self::Amend(sender, amendment) => {
                let changes = amendment.changes(lockstep)?.into_iter();
                Ok(changes
                    .map(|change| Transaction::Change(*sender, change))
                    .collect())
            }
            Self::Approve(approval, act) => {
                let transactions = act.transactions(lockstep)?;
                let approve = |first: &Transaction| {
                    let proposal = lockstep.digest(first)?;
                    Ok(Transaction::Approve(Approval {
                        proposal,
                        ..*approval
                    }))
                };
                transactions.iter().take(1).map(approve).collect()
            }
        }
    }
}
