//! How many requests there have been, and how long they took.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use axum::http::StatusCode;

/// By operation and status.
type Totals = BTreeMap<(&'static str, u16), (u64, Duration)>;

#[derive(Clone, Default)]
pub(crate) struct Metrics(Arc<Mutex<Totals>>);

impl Metrics {
    pub(super) fn count(&self, operation: &'static str, status: StatusCode, took: Duration) {
        let mut totals = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (count, time) = totals.entry((operation, status.as_u16())).or_default();
        (*count, *time) = (*count + 1, *time + took);
    }

    pub(crate) fn totals(&self) -> Totals {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }
}
