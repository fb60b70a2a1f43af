//! The SQLite database: settings, the embedded chain, the Process Repository, proposals and events.

mod events;
mod models;
mod proposals;

pub(crate) use events::{Cursor, Event, EventKind};
pub(crate) use models::{Listing, Stored};
pub(crate) use proposals::{Draft, ProposalKind, Summary};

use std::path::Path;
use std::time::Duration;

use alloy_primitives::Address;
use instar_onchain::Mined;
use rusqlite::{Connection, ErrorCode, OptionalExtension, Params, Row};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Error;
use crate::failure::{Failure, Result};

const FILE: &str = "instar.sqlite";
const FORMAT: u32 = 2;

/// Each takes a database to the next format.
const MIGRATIONS: [&str; FORMAT as usize - 1] = [
    // No earlier transaction read the clock.
    "ALTER TABLE transactions ADD COLUMN time INTEGER NOT NULL DEFAULT 0",
];

/// Marks the file as Instar's: "Inst" in ASCII.
const APPLICATION: u32 = 0x496e_7374;

pub(crate) struct Store {
    connection: Connection,
    last_event: u64,
}

impl Store {
    /// Opens or makes the database, and keeps other processes out of it.
    pub(crate) fn open(folder: &Path) -> std::result::Result<Self, Error> {
        let path = folder.join(FILE);
        let refuse = |why: String| Error(format!("{}: {why}", path.display()));
        std::fs::create_dir_all(folder)
            .map_err(|error| refuse(format!("cannot make its folder: {error}; check --data")))?;
        let explain = |error: rusqlite::Error| match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy) => {
                refuse("another service is using it; stop that, or give another --data".to_owned())
            }
            _ => refuse(format!("cannot open it: {error}; check --data")),
        };
        let connection = Connection::open(&path).map_err(explain)?;
        match identify(&connection).map_err(explain)? {
            (APPLICATION, format @ 1..=FORMAT, _) => {
                migrate(&connection, format).map_err(explain)?
            }
            (0, 0, 0) => create(&connection).map_err(explain)?,
            (APPLICATION, format, _) => {
                return Err(refuse(format!(
                    "it has format {format}, and this release reads only up to {FORMAT}; use a later release"
                )));
            }
            _ => return Err(refuse("it is not Instar's; give another --data".to_owned())),
        }
        let last_event = prepare(&connection).map_err(explain)?;
        Ok(Self {
            connection,
            last_event,
        })
    }

    pub(crate) fn begin(&self) -> Result<()> {
        self.execute("BEGIN", [])
    }

    pub(crate) fn commit(&self) -> Result<()> {
        self.execute("COMMIT", [])
    }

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

    pub(crate) fn add_transaction(
        &self,
        Mined { from, to, data }: &Mined,
        time: u64,
    ) -> Result<()> {
        let to = to.as_ref().map(|to| to.as_slice());
        let sql = "INSERT INTO transactions VALUES (NULL, ?, ?, ?, ?)";
        self.execute(sql, (from.as_slice(), to, &data[..], time))
    }

    pub(crate) fn each_transaction(
        &self,
        mut each: impl FnMut(Mined, u64) -> Result<()>,
    ) -> Result<()> {
        let sql = "SELECT sender, recipient, data, time FROM transactions ORDER BY number";
        let mut statement = self.connection.prepare(sql)?;
        let mut rows = statement.query([])?;
        while let Some(row) = rows.next()? {
            each(
                Mined {
                    from: Address::new(row.get(0)?),
                    to: row.get::<_, Option<_>>(1)?.map(Address::new),
                    data: row.get::<_, Vec<u8>>(2)?.into(),
                },
                row.get(3)?,
            )?;
        }
        Ok(())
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

/// Takes the lock, and tells whose file it is, its format, and how many tables and indexes it has.
fn identify(connection: &Connection) -> rusqlite::Result<(u32, u32, u32)> {
    connection.busy_timeout(Duration::ZERO)?;
    connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")?;
    let sql = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) \
               FROM pragma_application_id, pragma_user_version";
    connection.query_row(sql, [], |row| row.try_into())
}

fn create(connection: &Connection) -> rusqlite::Result<()> {
    connection.execute_batch(&format!(
        "BEGIN; {} PRAGMA application_id = {APPLICATION}; PRAGMA user_version = 1; COMMIT",
        include_str!("schema.sql")
    ))?;
    migrate(connection, 1)
}

fn migrate(connection: &Connection, format: u32) -> rusqlite::Result<()> {
    let mut later = (2..=FORMAT).zip(MIGRATIONS).filter(|(to, _)| *to > format);
    later.try_for_each(|(to, sql)| {
        connection.execute_batch(&format!("BEGIN; {sql}; PRAGMA user_version = {to}; COMMIT"))
    })
}

/// Has each commit wait for the disk, and gives the id of the last event.
fn prepare(connection: &Connection) -> rusqlite::Result<u64> {
    connection.set_prepared_statement_cache_capacity(32);
    connection.pragma_update(None, "journal_mode", "WAL")?;
    connection.pragma_update(None, "synchronous", "FULL")?;
    connection.query_row("SELECT ifnull(max(id), 0) FROM events", [], |row| {
        row.get(0)
    })
}

fn to_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(Failure::storage)
}

fn from_json<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(Failure::storage)
}
