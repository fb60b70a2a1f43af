//! The steps of `instar run`, as the transactions that they stand for.

use std::sync::Arc;

use alloy_primitives::Address;
use instar_core::access::{Approval, Council};
use instar_core::encoding::ElementRef;
use instar_core::state::Case;
use instar_core::step::Step;
use instar_core::versions::Request;
use instar_core::world::{EPOCH, Transaction};
use instar_lockstep::engine::{Engine, EngineError};
use instar_lockstep::{Agreed, Lockstep, Mismatch};

use crate::ModelChange;

/// One step of `instar run`.
#[derive(Clone, PartialEq)]
pub enum RunStep {
    /// Any transaction but a change of the model or an approval.
    Send(Transaction),
    /// A change of the model, from this sender.
    Change(Address, Arc<ModelChange>),
    /// A governor's word on the first transaction of another step. The digest is the engine's to tell.
    /// It may name the governors for whom it is meant.
    Approve(Approval, Option<Council>, Box<RunStep>),
    /// The clock moves on to this time, and nothing is sent.
    Wait(u64),
}

impl From<Step> for RunStep {
    fn from(step: Step) -> Self {
        Request::Step(step).into()
    }
}

impl From<Request> for RunStep {
    fn from(request: Request) -> Self {
        Self::Send(Transaction::Case(0, request))
    }
}

impl RunStep {
    /// Steps of the first case at these times. The clock is set wherever it is not right already.
    pub fn timed(steps: impl IntoIterator<Item = Step>, times: &[u64]) -> Vec<Self> {
        let mut now = EPOCH;
        let at_its_time = |(step, time): (Step, &u64)| {
            let wait = (std::mem::replace(&mut now, *time) != *time).then_some(Self::Wait(*time));
            wait.into_iter().chain([step.into()])
        };
        steps.into_iter().zip(times).flat_map(at_its_time).collect()
    }

    /// The case that it is sent to, if it is sent to one.
    pub fn case(&self) -> Option<usize> {
        match self {
            Self::Send(Transaction::Case(case, _) | Transaction::Role(case, _)) => Some(*case),
            _ => None,
        }
    }

    /// The step, resume or repair that it is, if it is one.
    pub fn request(&self) -> Option<&Request> {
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
        step.action.element(case)
    }

    /// Takes it on both sides. Several transactions count as one, up to the first that is refused.
    pub fn take(&self, lockstep: &mut Lockstep<impl Engine>) -> Result<Agreed, Box<Mismatch>> {
        if let Self::Send(transaction) = self {
            return lockstep.transact(transaction);
        }
        if let Self::Wait(time) = self {
            lockstep.set_time(*time);
        }
        let mut all = Agreed::nothing(lockstep.engine().is_some());
        let council = match self {
            Self::Approve(_, council, _) => council.as_ref(),
            _ => None,
        };
        for transaction in self.transactions(lockstep).map_err(Mismatch::from)? {
            let one = lockstep.transact_under(&transaction, council)?;
            all.gas = all.gas.zip(one.gas).map(|(so_far, more)| so_far + more);
            all.transition.rules.extend(one.transition.rules);
            all.transition.outcome = one.transition.outcome;
            if all.transition.outcome.is_err() {
                break;
            }
        }
        Ok(all)
    }

    /// What it sends, if that is done now.
    #[doc(hidden)]
    pub fn transactions(
        &self,
        lockstep: &mut Lockstep<impl Engine>,
    ) -> Result<Vec<Transaction>, EngineError> {
        match self {
            Self::Send(transaction) => Ok(vec![transaction.clone()]),
            Self::Wait(_) => Ok(Vec::new()),
            Self::Change(sender, change) => {
                let changes = change.changes(lockstep)?.into_iter();
                Ok(changes
                    .map(|change| Transaction::Change(*sender, change))
                    .collect())
            }
            Self::Approve(approval, _, run_step) => {
                let transactions = run_step.transactions(lockstep)?;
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
