//! How requests reach the last snapshot, the database and the engine.

use std::sync::{Arc, mpsc};

use alloy_primitives::Address;
use tokio::sync::{oneshot, watch};

use super::outbox::Write;
use super::submission::Waiter;
use super::{Claim, Job, Outcome, Reply};
use crate::analysis::blocking;
use crate::failure::{Failure, Result};
use crate::schemas::Account;
use crate::state::State;
use crate::store::{Event, EventFilter, Readers, Store, Ticket};
use crate::view::Snapshot;

/// The most events that are read for one client at a time, so that a slow one holds little memory.
const BATCH: usize = 256;

#[derive(Clone)]
pub(crate) struct Handle {
    jobs: mpsc::Sender<Job>,
    snapshots: watch::Receiver<Arc<Snapshot>>,
    readers: Arc<Readers>,
}

impl Handle {
    pub(super) fn new(
        jobs: mpsc::Sender<Job>,
        snapshots: watch::Receiver<Arc<Snapshot>>,
        readers: Readers,
    ) -> Self {
        let readers = Arc::new(readers);
        Self {
            jobs,
            snapshots,
            readers,
        }
    }

    pub(crate) fn snapshot(&self) -> Arc<Snapshot> {
        self.snapshots.borrow().clone()
    }

    /// One that has this IFlow or instance, if the chain does. It waits for the node only if the last one lacks it.
    pub(crate) async fn snapshot_with(&self, address: Account) -> Result<Arc<Snapshot>> {
        let last = self.snapshot();
        if last.knows(address) {
            return Ok(last);
        }
        self.run(move |state| state.demand(address.0)).await?;
        Ok(self.snapshot())
    }

    /// The address of a model's root IFlow, or why this is not one.
    pub(crate) async fn root_flow(&self, flow: Account) -> Result<Address> {
        Ok(self.snapshot_with(flow).await?.at_root(flow)?.flow())
    }

    /// Reads the database as of its last commit.
    pub(crate) async fn read<T: Send + 'static>(
        &self,
        read: impl FnOnce(&Store) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let readers = self.readers.clone();
        blocking(move || readers.with(read)).await
    }

    /// Waits for events after the one with this id. Gives some of those that are wanted, and how far it has looked.
    pub(crate) async fn events_after(
        &mut self,
        id: u64,
        filter: EventFilter,
    ) -> Result<(Vec<Event>, u64)> {
        let later = self.snapshots.wait_for(|it| it.last_event > id).await;
        let last = later
            .map(|it| it.last_event)
            .map_err(|_| Failure::stopping())?;
        let mut events = self
            .read(move |store| store.events_after(id, filter, BATCH))
            .await?;
        let seen = events.get(BATCH - 1).map_or(last, |it| it.id.min(last));
        // A read that an event leads to has to see what that tells of.
        events.retain(|it| it.id <= seen);
        Ok((events, seen))
    }

    /// Whatever the job did or saw is on disk, and in the snapshot, when this returns.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut State) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (answer, answered) = oneshot::channel();
        let job = Job::Run(Box::new(|state| match job(state) {
            Err(failure) if failure.is_of_the_store() => Err(failure),
            result => Ok(Box::new(|| drop(answer.send(result)))),
        }));
        self.jobs.send(job).map_err(|_| Failure::stopping())?;
        answered.await.map_err(|_| Failure::stopping())?
    }

    /// Does `work` once no earlier write is in its way, unless the ticket's key has been used.
    pub(crate) async fn write(
        &self,
        ticket: Ticket,
        is_async: bool,
        claim: Claim,
        work: impl FnMut(&mut State) -> Result<Outcome> + Send + 'static,
    ) -> Result<Reply> {
        let (reply, replied) = oneshot::channel();
        let mut write = Write::new(ticket, claim, work);
        write.waiter = Some(Waiter::new(reply, is_async));
        (self.jobs.send(Job::Write(Box::new(write)))).map_err(|_| Failure::stopping())?;
        replied.await.map_err(|_| Failure::stopping())
    }
}
