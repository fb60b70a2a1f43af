//! The thread that owns the state. It runs jobs in groups, and answers a group once that is on disk.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use tokio::sync::{oneshot, watch};

use crate::Error;
use crate::failure::{Failure, Result};
use crate::state::State;

/// How often an idle service looks for other parties' transactions, and for due timers.
const POLL: Duration = Duration::from_millis(500);

/// A group takes no further job after this long, so that its first need not wait for ever.
const LONGEST_GROUP: Duration = Duration::from_millis(20);

type Answer = Box<dyn FnOnce()>;

/// It fails only if the store does.
type Job = Box<dyn FnOnce(&mut State) -> Result<Answer> + Send>;

pub(crate) struct Engine {
    state: State,
    jobs: mpsc::Receiver<Job>,
    last_event: watch::Sender<u64>,
}

#[derive(Clone)]
pub(crate) struct Handle {
    jobs: mpsc::Sender<Job>,
    /// The id of the last event that is on disk.
    pub(crate) last_event: watch::Receiver<u64>,
}

pub(crate) fn new(state: State) -> (Handle, Engine) {
    let (sender, jobs) = mpsc::channel();
    let (last_event, watcher) = watch::channel(state.store.last_event());
    let handle = Handle {
        jobs: sender,
        last_event: watcher,
    };
    let engine = Engine {
        state,
        jobs,
        last_event,
    };
    (handle, engine)
}

impl Handle {
    /// Whatever the job did or saw is on disk when this returns.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut State) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (answer, answered) = oneshot::channel();
        let job: Job = Box::new(|state| match job(state) {
            Err(failure) if failure.is_of_the_store() => Err(failure),
            result => Ok(Box::new(|| drop(answer.send(result)))),
        });
        self.jobs.send(job).map_err(|_| Failure::stopping())?;
        answered.await.map_err(|_| Failure::stopping())?
    }
}

/// Runs slow work that needs no state, so that other requests do not wait for it.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    (tokio::task::spawn_blocking(work).await).map_err(Failure::internal)?
}

impl Engine {
    /// After a failure of the store, memory is ahead of the disk, and so nothing more may be answered.
    pub(crate) fn run(mut self, warn: impl Fn(&str)) -> Error {
        loop {
            self.state.alarms.drain(..).for_each(|alarm| warn(&alarm));
            let first = match self.jobs.recv_timeout(POLL) {
                Ok(job) => Some(job),
                Err(RecvTimeoutError::Timeout) => None,
                Err(RecvTimeoutError::Disconnected) => {
                    return Error("the HTTP server has stopped".to_owned());
                }
            };
            if let Err(failure) = self.group(first) {
                return Error(format!(
                    "{}; all that was acknowledged is stored, so mend that and start again",
                    failure.message
                ));
            }
        }
    }

    fn group(&mut self, first: Option<Job>) -> Result<()> {
        self.state.store.begin()?;
        self.state.follow()?;
        self.state.tick()?;
        let (began, mut answers) = (Instant::now(), Vec::new());
        for job in first.into_iter().chain(self.jobs.try_iter()) {
            answers.push(job(&mut self.state)?);
            if began.elapsed() > LONGEST_GROUP {
                break;
            }
        }
        self.state.commit()?;
        let last = self.state.store.last_event();
        (self.last_event).send_if_modified(|known| std::mem::replace(known, last) != last);
        answers.into_iter().for_each(|answer| answer());
        Ok(())
    }
}
