//! Searches and drawings: few at a time, for a limited time, and only while their request is there.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use axum::http::StatusCode;
use instar_analysis::interrupt::interruptible;
use tokio::sync::Semaphore;
use tokio::task::AbortHandle;

use crate::failure::{Failure, Result};

/// The most that run at once.
static WORKERS: Semaphore = Semaphore::const_new(4);

/// The longest that a request may wait for one.
const LONGEST: Duration = Duration::from_secs(60);

/// Stops the searches that it watches when their time is up, or when it is dropped with its request.
pub(crate) struct Watchdog {
    limit: Limit,
    timer: AbortHandle,
}

/// What a search on any thread runs within.
#[derive(Clone)]
pub(crate) struct Limit(Arc<AtomicBool>);

impl Watchdog {
    pub(crate) fn start() -> Self {
        let limit = Limit(Arc::default());
        let signal = limit.0.clone();
        let timer = tokio::spawn(async move {
            tokio::time::sleep(LONGEST).await;
            signal.store(true, Ordering::Relaxed);
        });
        let timer = timer.abort_handle();
        Self { limit, timer }
    }

    pub(crate) fn limit(&self) -> Limit {
        self.limit.clone()
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.timer.abort();
        self.limit.0.store(true, Ordering::Relaxed);
    }
}

impl Limit {
    pub(crate) fn run<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        interruptible(&self.0, work).unwrap_or_else(|| {
            let message = format!(
                "the analysis took more than {} seconds, and nothing was done; the command line has no such limit",
                LONGEST.as_secs()
            );
            Err(Failure::new(StatusCode::SERVICE_UNAVAILABLE, "too-slow", message))
        })
    }
}

pub(crate) async fn analyse<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let watchdog = Watchdog::start();
    let (limit, permit) = (watchdog.limit(), WORKERS.acquire().await);
    blocking(move || {
        let _permit = permit;
        limit.run(work)
    })
    .await
}

/// Runs work that may block on a thread of its own, so that other requests do not wait for it.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    (tokio::task::spawn_blocking(work).await).map_err(Failure::internal)?
}
