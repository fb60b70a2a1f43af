//! The thread that owns the state. It works in rounds, and lets the world see a round once that is on disk.

mod claim;
mod handle;
mod outbox;
mod submission;

pub(crate) use claim::Claim;
pub(crate) use handle::Handle;
pub(crate) use outbox::Outcome;
pub(crate) use submission::Reply;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use tokio::sync::watch;

use self::outbox::{Outbox, Write};
use crate::Error;
use crate::failure::{Answer, Result};
use crate::plan::{Plan, Purpose};
use crate::state::State;
use crate::store::Ticket;
use crate::view::Snapshot;

/// How often an idle service looks for other parties' transactions, and for due timers.
const POLL: Duration = Duration::from_millis(500);
/// After a broadcast it looks at once, as a development node mines at once, and then ever less often.
const FIRST_POLL: Duration = Duration::from_millis(2);
const POLL_IN_FLIGHT: Duration = Duration::from_millis(100);

/// A round takes no further job or timer after this long, so that its first need not wait for ever.
const LONGEST_ROUND: Duration = Duration::from_millis(20);

/// It takes up no timer while so many writes are under way.
const BUSY: usize = 256;

const HOUR: Duration = Duration::from_secs(60 * 60);

/// What is done once its round is on disk.
type Delivery = Box<dyn FnOnce()>;

/// It fails only if the store does.
type Work = Box<dyn FnOnce(&mut State) -> Result<Delivery> + Send>;

enum Job {
    Run(Work),
    Write(Box<Write>),
}

pub(crate) struct Engine {
    state: State,
    outbox: Outbox,
    jobs: mpsc::Receiver<Job>,
    snapshots: watch::Sender<Arc<Snapshot>>,
    /// How long it waits for a job before the next round.
    pause: Duration,
    tidied: Option<Instant>,
}

impl Engine {
    pub(crate) fn new(mut state: State) -> Result<(Handle, Self)> {
        let (sender, jobs) = mpsc::channel();
        let (snapshots, watcher) = watch::channel(Arc::new(state.snapshot()?));
        let handle = Handle::new(sender, watcher, state.store.readers());
        let engine = Self {
            outbox: Outbox::restore(&state.store)?,
            state,
            jobs,
            snapshots,
            pause: Duration::ZERO,
            tidied: None,
        };
        Ok((handle, engine))
    }

    /// Gives the state back once `stop` is set.
    ///
    /// After a failure of the store, memory is ahead of the disk, and so nothing more may be answered.
    pub(crate) fn run(
        mut self,
        stop: &AtomicBool,
        warn: impl Fn(&str),
    ) -> std::result::Result<State, Error> {
        while !stop.load(Ordering::Relaxed) {
            self.state.alarms.drain(..).for_each(|alarm| warn(&alarm));
            let first = match self.jobs.recv_timeout(self.pause) {
                Ok(job) => Some(job),
                Err(RecvTimeoutError::Timeout) => None,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error("the HTTP server has stopped".to_owned()));
                }
            };
            self.round(first).map_err(|failure| {
                Error(format!(
                    "{}; all that was acknowledged is stored, so mend that and start again",
                    failure.message
                ))
            })?;
        }
        Ok(self.state)
    }

    fn round(&mut self, first: Option<Job>) -> Result<()> {
        self.state.store.begin()?;
        self.state.follow()?;
        self.state.tick()?;
        self.outbox.land(&mut self.state)?;
        let has_timers_left = self.report_timers()?;
        let (began, mut deliveries) = (Instant::now(), Vec::new());
        for job in first.into_iter().chain(self.jobs.try_iter()) {
            match job {
                Job::Run(job) => deliveries.push(job(&mut self.state)?),
                Job::Write(write) => self.outbox.take(&mut self.state, *write)?,
            }
            if began.elapsed() > LONGEST_ROUND {
                break;
            }
        }
        let has_signed = self.outbox.sign(&mut self.state)?;
        if self.tidied.is_none_or(|at| at.elapsed() > HOUR) {
            self.state.store.forget_old_answers()?;
            self.tidied = Some(Instant::now());
        }
        self.state.commit()?;

        let (in_flight, queued) = self.outbox.load();
        let snapshot = Snapshot {
            in_flight,
            queued,
            ..self.state.snapshot()?
        };
        self.snapshots.send_replace(Arc::new(snapshot));
        deliveries.into_iter().for_each(|deliver| deliver());
        self.outbox.reply();
        // Only now, so that nothing is ever sent that the disk does not know of.
        self.outbox.broadcast(&mut self.state);
        self.pause = match in_flight {
            _ if has_signed || has_timers_left => FIRST_POLL,
            0 => POLL,
            _ => POLL_IN_FLIGHT.min(self.pause * 3 / 2 + FIRST_POLL),
        };
        Ok(())
    }

    /// Tells whether its time ran out first.
    fn report_timers(&mut self) -> Result<bool> {
        let began = Instant::now();
        while self.outbox.load().0 < BUSY
            && let Some((flow, root)) = self.state.take_due_timer()
        {
            let report = move |state: &mut State| {
                let call = state.own_report(root);
                let model = state.followed(flow)?.model;
                Ok(match call {
                    Some(call) => Outcome::Send(Plan::on(model, [call], Purpose::Report { root })),
                    None => Outcome::Done(Answer::ok(&())),
                })
            };
            let write = Write::new(Ticket::new()?, Claim::Case { flow, root }, report);
            self.outbox.take(&mut self.state, write)?;
            if began.elapsed() > LONGEST_ROUND {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
