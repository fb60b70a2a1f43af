//! Who did something to a model, and when.

use alloy_primitives::Address;
use instar_client::ledger::Entry;
use instar_core::script::time::show_date;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Account;

/// Who did something, and when.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
pub(crate) struct Act {
    pub(crate) sender: Option<Account>,
    /// In ISO 8601.
    time: Option<String>,
}

impl Act {
    pub(crate) fn new(sender: Option<Address>, time: u64) -> Self {
        Self {
            sender: sender.map(Account),
            time: Some(show_date(time)),
        }
    }
}

impl From<&Entry> for Act {
    fn from(entry: &Entry) -> Self {
        Self {
            sender: Some(Account(entry.transaction.sender())),
            time: entry.time.map(show_date),
        }
    }
}
