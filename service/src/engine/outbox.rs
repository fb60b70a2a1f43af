//! Writes on their way into a block. Those of different requests fly together, and those of one in turn.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use axum::http::StatusCode;
use instar_onchain::{ChainError, Rpc};

use super::Claim;
use super::submission::{Reply, Submission, Waiter};
use crate::failure::{Answer, Failure, Result};
use crate::plan::Plan;
use crate::state::State;
use crate::store::{Progress, RequestId, Store, Ticket};

/// The most writes that may be in flight or queued.
const CAPACITY: usize = 4096;

/// How often it asks for receipts while the chain has no new block, and tries again to sign.
const RETRY: Duration = Duration::from_secs(1);

/// What the work of a write has come to.
pub(crate) enum Outcome {
    Done(Answer),
    Send(Plan),
    /// This has to be mined first, and then the work is to be done again.
    After(Plan),
}

type Work = Box<dyn FnMut(&mut State) -> Result<Outcome> + Send>;

pub(super) struct Write {
    ticket: Ticket,
    claim: Claim,
    work: Work,
    pub(super) waiter: Option<Waiter>,
}

#[derive(Default)]
pub(super) struct Outbox {
    submissions: Vec<Submission>,
    /// Those that wait for an earlier one, oldest first.
    queue: VecDeque<Write>,
    /// What is to be said once this round is on disk.
    replies: Vec<(Waiter, Reply)>,
    /// The head at which it last asked for receipts, and when.
    tracked: Option<(u64, Instant)>,
}

impl Write {
    pub(super) fn new(
        ticket: Ticket,
        claim: Claim,
        work: impl FnMut(&mut State) -> Result<Outcome> + Send + 'static,
    ) -> Self {
        let (work, waiter) = (Box::new(work), None);
        Self {
            ticket,
            claim,
            work,
            waiter,
        }
    }
}

fn unsent(ChainError(cause): ChainError) -> Failure {
    Failure::node(format!("{cause}; the transaction was not sent"))
}

impl Outbox {
    /// With the writes that an earlier run has left unfinished.
    pub(super) fn restore(store: &Store) -> Result<Self> {
        let read = |progress| match progress {
            Progress::Open(json) => Some(serde_json::from_str(&json).map_err(Failure::storage)),
            Progress::Answered(_) => None,
        };
        Ok(Self {
            submissions: store
                .open_requests()?
                .into_iter()
                .filter_map(read)
                .collect::<Result<_>>()?,
            ..Self::default()
        })
    }

    /// How many writes are in flight, and how many are queued.
    pub(super) fn load(&self) -> (usize, usize) {
        (self.submissions.len(), self.queue.len())
    }

    /// Here and below, it fails only if the store does.
    pub(super) fn take(&mut self, state: &mut State, mut write: Write) -> Result<()> {
        if write.waiter.as_ref().is_some_and(|it| it.reply.is_closed()) {
            return Ok(());
        }
        if let Some(key) = &write.ticket.key
            && let Some((id, digest)) = state.store.request_with_key(key)?
        {
            return self.repeat(
                &state.store,
                id,
                digest == write.ticket.digest,
                write.waiter,
            );
        }
        let result = loop {
            let flying = self.submissions.iter().map(|it| &it.claim);
            let mut earlier = flying.chain(self.queue.iter().map(|it| &it.claim));
            if write.waiter.is_some() && self.submissions.len() + self.queue.len() >= CAPACITY {
                let message = format!(
                    "{CAPACITY} writes are under way; nothing was done, so try again later"
                );
                break Err(Failure::new(
                    StatusCode::SERVICE_UNAVAILABLE,
                    "busy",
                    message,
                ));
            } else if earlier.any(|it| it.conflicts_with(&write.claim)) {
                self.queue.push_back(write);
                return Ok(());
            }
            match (write.work)(state) {
                Ok(Outcome::After(plan)) => {
                    self.submit(
                        state,
                        Submission::new(Ticket::new()?, write.claim.clone(), plan, None),
                    )?;
                }
                Ok(Outcome::Send(plan)) => {
                    return self.submit(
                        state,
                        Submission::new(write.ticket, write.claim, plan, write.waiter),
                    );
                }
                Ok(Outcome::Done(answer)) => break Ok(answer),
                Err(failure) => break Err(failure),
            }
        };
        self.conclude(
            &state.store,
            write.ticket,
            Vec::from_iter(write.waiter),
            result,
            false,
        )
    }

    /// Gives a client the answer of the request that first had its key.
    fn repeat(
        &mut self,
        store: &Store,
        id: RequestId,
        is_same: bool,
        waiter: Option<Waiter>,
    ) -> Result<()> {
        let open = self.submissions.iter_mut().find(|it| it.ticket.id == id);
        let answer = match (open, store.request(id)?) {
            _ if !is_same => Failure::unusable(
                "key-reused",
                "this Idempotency-Key was used for another request",
            )
            .into(),
            (Some(submission), _) => {
                submission.waiters.extend(waiter);
                return Ok(());
            }
            (_, Some(Progress::Answered(answer))) => answer,
            _ => return Err(Failure::storage("a request is missing")),
        };
        self.answer(id, Vec::from_iter(waiter), &answer);
        Ok(())
    }

    fn submit(&mut self, state: &mut State, mut submission: Submission) -> Result<()> {
        submission
            .plan
            .flow()
            .map_or(Ok(()), |flow| state.keep(flow))?;
        if Rpc::of(state.node()).is_none() || submission.plan.next_call().is_none() {
            let result = submission.send_now(state);
            return self.finish(state, submission, result);
        }
        submission.save(&state.store)?;
        self.submissions.push(submission);
        Ok(())
    }

    fn finish(
        &mut self,
        state: &mut State,
        submission: Submission,
        result: Result<Answer>,
    ) -> Result<()> {
        let Submission {
            ticket,
            plan,
            waiters,
            ..
        } = submission;
        if let Err(failure) = &result {
            plan.abandon(state, failure);
        }
        state.store.remove_request(ticket.id)?;
        self.conclude(&state.store, ticket, waiters, result, plan.has_begun())
    }

    fn conclude(
        &mut self,
        store: &Store,
        mut ticket: Ticket,
        waiters: Vec<Waiter>,
        result: Result<Answer>,
        has_mined: bool,
    ) -> Result<()> {
        let answer = match result {
            Err(failure) if failure.is_of_the_store() => return Err(failure),
            _ => result.unwrap_or_else(Answer::from),
        };
        // The node or the service has failed, and nothing was done, so a repeat may try again.
        if answer.status >= 500 && !has_mined {
            ticket.key = None;
        }
        self.answer(ticket.id, waiters, &answer);
        match ticket.is_kept {
            true => store.set_request(&ticket, &Progress::Answered(answer)),
            false => Ok(()),
        }
    }

    fn answer(&mut self, id: RequestId, waiters: Vec<Waiter>, answer: &Answer) {
        for waiter in waiters {
            let reply = match waiter.is_async && answer.status < 400 {
                true => Reply::Accepted(id),
                false => Reply::Answer(answer.clone()),
            };
            self.replies.push((waiter, reply));
        }
    }

    /// Ends each submission for which `step` has an answer or a failure, and lets the queue move up.
    fn sweep(
        &mut self,
        state: &mut State,
        mut step: impl FnMut(&mut State, &mut Submission) -> Result<Option<Answer>>,
    ) -> Result<()> {
        let count = self.submissions.len();
        for mut submission in std::mem::take(&mut self.submissions) {
            match step(state, &mut submission).transpose() {
                Some(result) => self.finish(state, submission, result)?,
                None => self.submissions.push(submission),
            }
        }
        match self.submissions.len() < count {
            true => (std::mem::take(&mut self.queue).into_iter())
                .try_for_each(|it| self.take(state, it)),
            false => Ok(()),
        }
    }

    /// Finds out what has been mined.
    pub(super) fn land(&mut self, state: &mut State) -> Result<()> {
        let (head, is_followed) = (state.head()?, state.outage().is_none());
        let Some(rpc) = Rpc::of(state.node()).filter(|_| !self.submissions.is_empty()) else {
            return Ok(());
        };
        let (timeout, mut fates) = (rpc.timeout(), Vec::new().into_iter());
        if is_followed
            && self
                .tracked
                .is_none_or(|(block, at)| block != head || at.elapsed() >= RETRY)
        {
            self.tracked = Some((head, Instant::now()));
            let mut flights = Vec::from_iter(
                self.submissions
                    .iter_mut()
                    .filter_map(|it| it.flight.as_mut()),
            );
            // A node that fails shows when it is followed.
            fates = rpc
                .track(&mut flights, head)
                .unwrap_or_default()
                .into_iter();
        }
        self.sweep(state, |state, submission| {
            let fate = submission.flight.as_ref().and_then(|_| fates.next());
            match submission.rejection.take() {
                Some(why) => Err(unsent(why)),
                None => fate.map_or(Ok(None), |fate| submission.meet(state, fate)),
            }
        })?;
        for submission in &mut self.submissions {
            let overdue = submission
                .waiters
                .extract_if(.., |it| it.since.elapsed() > timeout);
            let known = self.replies.len();
            self.replies
                .extend(overdue.map(|it| (it, Reply::Overdue(submission.ticket.id))));
            if self.replies.len() > known {
                submission.ticket.is_kept = true;
                submission.save(&state.store)?;
            }
        }
        Ok(())
    }

    /// Signs the next call of each submission that has none in flight, and tells whether there was any.
    pub(super) fn sign(&mut self, state: &mut State) -> Result<bool> {
        let now = Instant::now();
        let is_due = |it: &Submission| {
            it.flight.is_none() && it.failing.is_none_or(|(_, last)| last + RETRY <= now)
        };
        let due = self.submissions.iter().filter(|it| is_due(it));
        let calls = Vec::from_iter(due.filter_map(|it| it.plan.next_call().cloned()));
        let Some(rpc) = Rpc::of(state.node()).filter(|_| !calls.is_empty()) else {
            return Ok(false);
        };
        let flights = Vec::from_iter(self.submissions.iter().filter_map(|it| it.flight.as_ref()));
        let (timeout, count) = (rpc.timeout(), calls.len());
        let signed = rpc.sign_all(calls, &flights);
        let mut signed = signed
            .unwrap_or_else(|error| (0..count).map(|_| Err(error.clone())).collect())
            .into_iter();
        self.sweep(state, |state, submission| {
            match is_due(submission).then(|| signed.next()).flatten() {
                None => Ok(None),
                Some(Ok(Ok(flight))) => {
                    submission.flight = Some(flight);
                    submission.save(&state.store).map(|()| None)
                }
                Some(Ok(Err(exit))) => Err(submission.plan.refusal(state, Some(exit))?),
                Some(Err(error)) => {
                    let first = submission.failing.map_or(now, |it| it.0);
                    submission.failing = Some((first, Instant::now()));
                    // What is half done is not given up for a short outage.
                    match submission.plan.has_begun() && first.elapsed() < timeout {
                        true => Ok(None),
                        false => Err(unsent(error)),
                    }
                }
            }
        })?;
        Ok(true)
    }

    /// Says what this round has to say, now that it is on disk.
    pub(super) fn reply(&mut self) {
        for submission in &mut self.submissions {
            let polling = submission.waiters.extract_if(.., |it| it.is_async);
            self.replies
                .extend(polling.map(|it| (it, Reply::Accepted(submission.ticket.id))));
        }
        for (waiter, reply) in self.replies.drain(..) {
            _ = waiter.reply.send(reply);
        }
    }

    pub(super) fn broadcast(&mut self, state: &mut State) {
        let is_followed = state.outage().is_none();
        let Some(rpc) = Rpc::of(state.node()).filter(|_| is_followed) else {
            return;
        };
        let flying = (self.submissions.iter_mut())
            .filter_map(|it| Some((it.flight.as_mut()?, &mut it.rejection)));
        let (mut flights, rejections): (Vec<_>, Vec<_>) = flying.unzip();
        for (rejection, why) in rejections.into_iter().zip(rpc.broadcast_due(&mut flights)) {
            *rejection = why;
        }
    }
}
