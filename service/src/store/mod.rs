//! The SQLite database: settings, the embedded chain, the Process Repository, proposals, events, requests and locks.

mod chain;
mod events;
mod file;
mod locks;
mod models;
mod proposals;
mod requests;

pub(crate) use chain::Seal;
pub(crate) use events::{Cursor, Event, EventFilter, EventKind};
pub use file::backup;
pub(crate) use file::{Database, Readers};
pub(crate) use models::{Listing, Stored};
pub(crate) use proposals::{Draft, ProposalKind, Summary};
pub(crate) use requests::{Progress, RequestId, Ticket};

use std::time::SystemTime;

use rusqlite::{Connection, OptionalExtension, Params, Row};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::failure::{Failure, Result};

/// A connection to the database. Only that of the [`Database`] writes.
pub(crate) struct Store {
    connection: Connection,
}

/// The seconds since 1970.
pub(crate) fn wall_clock() -> u64 {
    (SystemTime::UNIX_EPOCH.elapsed()).map_or(0, |since| since.as_secs())
}

impl Store {
    pub(crate) fn setting<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let sql = "SELECT value FROM settings WHERE name = ?";
        let value: Option<String> = self.one(sql, [name], |row| row.get(0))?;
        value.as_deref().map(from_json).transpose()
    }

    pub(crate) fn set(&self, name: &str, value: &impl Serialize) -> Result<()> {
        self.execute(
            "REPLACE INTO settings VALUES (?, ?)",
            (name, to_json(value)?),
        )
    }

    fn execute(&self, sql: &str, values: impl Params) -> Result<()> {
        self.connection.prepare_cached(sql)?.execute(values)?;
        Ok(())
    }

    fn one<T>(
        &self,
        sql: &str,
        values: impl Params,
        read: impl FnOnce(&Row) -> rusqlite::Result<T>,
    ) -> Result<Option<T>> {
        let mut statement = self.connection.prepare_cached(sql)?;
        Ok(statement.query_row(values, read).optional()?)
    }

    fn all<T>(
        &self,
        sql: &str,
        values: impl Params,
        read: impl FnMut(&Row) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        let mut statement = self.connection.prepare_cached(sql)?;
        let rows: rusqlite::Result<_> = statement.query_map(values, read)?.collect();
        Ok(rows?)
    }
}

fn to_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(Failure::storage)
}

fn from_json<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(Failure::storage)
}
