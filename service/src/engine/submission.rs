//! One write whose transactions are being sent, and the clients that wait for it.

use std::time::Instant;

use instar_onchain::{Call, ChainError, Exit, Fate, InFlight};
use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;

use super::Claim;
use crate::failure::{Answer, Failure, Result};
use crate::plan::{Landed, Plan};
use crate::state::State;
use crate::store::{Progress, RequestId, Store, Ticket};

pub(crate) enum Reply {
    Answer(Answer),
    /// It is on disk, and its answer can be polled.
    Accepted(RequestId),
    /// The same, for a client that has waited in vain.
    Overdue(RequestId),
}

/// A client whose request is open.
pub(super) struct Waiter {
    pub(super) reply: oneshot::Sender<Reply>,
    pub(super) is_async: bool,
    pub(super) since: Instant,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Submission {
    pub(super) ticket: Ticket,
    pub(super) claim: Claim,
    pub(super) plan: Plan,
    /// Its next call, once that is signed.
    pub(super) flight: Option<InFlight>,
    #[serde(skip)]
    pub(super) waiters: Vec<Waiter>,
    /// Why the node has refused its flight, which it never had.
    #[serde(skip)]
    pub(super) rejection: Option<ChainError>,
    /// When signing a later call failed for the first time, and for the last.
    #[serde(skip)]
    pub(super) failing: Option<(Instant, Instant)>,
}

impl Waiter {
    pub(super) fn new(reply: oneshot::Sender<Reply>, is_async: bool) -> Self {
        let since = Instant::now();
        Self {
            reply,
            is_async,
            since,
        }
    }
}

impl Submission {
    pub(super) fn new(ticket: Ticket, claim: Claim, plan: Plan, waiter: Option<Waiter>) -> Self {
        Self {
            ticket,
            claim,
            plan,
            flight: None,
            waiters: Vec::from_iter(waiter),
            rejection: None,
            failing: None,
        }
    }

    pub(super) fn save(&self, store: &Store) -> Result<()> {
        let json = serde_json::to_string(self).map_err(Failure::storage)?;
        store.set_request(&self.ticket, &Progress::Open(json))
    }

    /// Sends all its calls to a node that mines each before it returns.
    pub(super) fn send_now(&mut self, state: &mut State) -> Result<Answer> {
        while let Some(Call { from, to, data }) = self.plan.next_call().cloned() {
            let block = state.node().head()?.number + 1;
            let receipt = state.node().send(from, to, data)?;
            if !matches!(receipt.exit, Exit::Returned(_)) {
                return Err(self.plan.refusal(state, Some(receipt.exit))?);
            }
            let landed = Landed {
                hash: None,
                block,
                receipt,
            };
            if let Some(answer) = self.plan.advance(state, &landed)? {
                return Ok(answer);
            }
        }
        self.plan.answer(state, None)
    }

    /// Its answer, if it has come to one.
    pub(super) fn meet(&mut self, state: &mut State, fate: Fate) -> Result<Option<Answer>> {
        match fate {
            Fate::Included(it) if it.is_success => {
                (self.flight, self.failing) = (None, None);
                let (hash, block, receipt) = (Some(it.hash), it.block, it.receipt);
                if let Some(answer) = self.plan.advance(
                    state,
                    &Landed {
                        hash,
                        block,
                        receipt,
                    },
                )? {
                    return Ok(Some(answer));
                }
            }
            Fate::Included(_) => return Err(self.plan.refusal(state, None)?),
            Fate::Superseded => {
                return Err(Failure::node(
                    "another transaction of its sender took its nonce; it will never be mined, and changed nothing",
                ));
            }
            Fate::Repriced => {}
            _ => return Ok(None),
        }
        self.save(&state.store).map(|()| None)
    }
}
