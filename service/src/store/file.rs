//! The database as a file: opening, migrating, committing, closing and copying it.

use std::fs::{self, File, TryLockError};
use std::io::{Read, Seek, Write};
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::Store;
use crate::Error;
use crate::failure::{Failure, Result};

const FILE: &str = "instar.sqlite";
/// It is locked while a service runs, and holds the number of the last commit. SQLite takes a write-ahead log that
/// was cut short for one that was never finished, so only this can tell that commits are missing.
const LOCK_FILE: &str = "instar.lock";
const COMMITS: &str = "commits";

const FORMAT: u32 = 3;

/// Each takes a database to the next format.
const MIGRATIONS: [&str; FORMAT as usize - 1] = [
    // No earlier transaction read the clock.
    "ALTER TABLE transactions ADD COLUMN time INTEGER NOT NULL DEFAULT 0",
    include_str!("format-3.sql"),
];

/// Marks the file as Instar's: "Inst" in ASCII.
const APPLICATION: u32 = 0x496e_7374;

const IN_USE: &str = "another service is using it; stop that, or give another --data";

/// The one connection that writes.
pub(crate) struct Database {
    store: Store,
    folder: PathBuf,
    lock: File,
    commits: u64,
    /// How many rows had been written at the last commit.
    changes: u64,
}

/// Connections that see the last commit, and never wait for the next.
pub(crate) struct Readers {
    path: PathBuf,
    idle: Mutex<Vec<Store>>,
}

impl Deref for Database {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

impl Database {
    /// Opens or makes it, and keeps other services out of it.
    pub(crate) fn open(folder: &Path) -> std::result::Result<Self, Error> {
        let path = folder.join(FILE);
        Self::open_at(folder, &path).map_err(|why| Error(format!("{}: {why}", path.display())))
    }

    fn open_at(folder: &Path, path: &Path) -> std::result::Result<Self, String> {
        fs::create_dir_all(folder)
            .map_err(|error| format!("cannot make its folder: {error}; check --data"))?;
        let (lock, acknowledged) = lock(&folder.join(LOCK_FILE))?;
        let connection = Connection::open(path).map_err(explain)?;
        let format = identify(&connection)?;
        let store = Store { connection };
        let commits = match format {
            Some(_) => store
                .setting(COMMITS)
                .map_err(|it| it.message)?
                .unwrap_or(0),
            None => 0,
        };
        if commits < acknowledged {
            return Err(format!(
                "it lacks commits that were made (the last {}), so it or its write-ahead log was cut or replaced; \
                 restore it, or delete {LOCK_FILE} to go on without them",
                acknowledged - commits
            ));
        }
        prepare(&store.connection, format).map_err(explain)?;
        Ok(Self {
            changes: store.connection.total_changes(),
            store,
            folder: folder.to_owned(),
            lock,
            commits,
        })
    }

    pub(crate) fn readers(&self) -> Readers {
        Readers {
            path: self.folder.join(FILE),
            idle: Mutex::default(),
        }
    }

    pub(crate) fn begin(&self) -> Result<()> {
        self.execute("BEGIN", [])
    }

    pub(crate) fn commit(&mut self) -> Result<()> {
        if self.connection.total_changes() == self.changes {
            return self.execute("COMMIT", []);
        }
        self.commits += 1;
        self.set(COMMITS, &self.commits)?;
        self.execute("COMMIT", [])?;
        self.changes = self.connection.total_changes();
        // It need not reach the disk: a count that lags accuses nobody.
        let count = format!("{:020}\n", self.commits);
        let noted = (self.lock.rewind()).and_then(|()| self.lock.write_all(count.as_bytes()));
        noted.map_err(Failure::storage)
    }

    /// Leaves one file that holds everything.
    pub(crate) fn close(self) -> Result<()> {
        self.connection.busy_timeout(Duration::from_secs(5))?;
        let sql = "PRAGMA wal_checkpoint(TRUNCATE)";
        if self.one(sql, [], |row| row.get(0))? == Some(true) {
            return Err(Failure::storage("another program is still reading it"));
        }
        // So that reading it makes no files beside it. This fails while another program has it open, and all is in it anyway.
        _ = self
            .connection
            .pragma_update(None, "journal_mode", "DELETE");
        self.store.connection.close().map_err(|(_, error)| error)?;
        fs::remove_file(self.folder.join(LOCK_FILE)).map_err(Failure::storage)
    }
}

impl Readers {
    pub(crate) fn with<T>(&self, read: impl FnOnce(&Store) -> Result<T>) -> Result<T> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let known = idle().pop();
        let store = known.map_or_else(|| read_only(&self.path), Ok)?;
        let result = read(&store);
        idle().push(store);
        result
    }
}

/// Copies the database in the folder `data` to a new file and checks that copy, whether or not a service is running.
pub fn backup(data: &Path, output: &Path) -> std::result::Result<(), Error> {
    let path = data.join(FILE);
    let refuse = |why: String| Error(format!("{}: {why}", path.display()));
    if !path.is_file() {
        return Err(refuse("there is no such file; check --data".to_owned()));
    }
    let store = read_only(&path).map_err(|error| refuse(explain(error)))?;
    let format = identify(&store.connection).map_err(refuse)?;
    let unwritable = |why: &dyn std::fmt::Display| {
        Error(format!(
            "{}: cannot write it: {why}; give another --output",
            output.display()
        ))
    };
    File::create_new(output).map_err(|error| unwritable(&error))?;
    let copy = || {
        let name = output
            .to_str()
            .ok_or_else(|| unwritable(&"its name is not UTF-8"))?;
        (store.connection.execute("VACUUM INTO ?", [name])).map_err(|error| unwritable(&error))?;
        let copy = read_only(output).map_err(|error| unwritable(&error))?;
        if format == Some(FORMAT) {
            copy.verified_seal()
                .map_err(|failure| refuse(failure.message))?;
        }
        let file = File::options().append(true).open(output);
        (file.and_then(|it| it.sync_all())).map_err(|error| unwritable(&error))
    };
    copy().inspect_err(|_| drop(fs::remove_file(output)))
}

fn read_only(path: &Path) -> rusqlite::Result<Store> {
    let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    Ok(Store { connection })
}

/// Takes the lock, and gives the number of the last commit that an earlier service has noted.
fn lock(path: &Path) -> std::result::Result<(File, u64), String> {
    let unusable = |error| format!("cannot use {LOCK_FILE}: {error}; check --data");
    let mut options = File::options();
    let options = options.read(true).write(true).create(true).truncate(false);
    let mut file = options.open(path).map_err(unusable)?;
    file.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => IN_USE.to_owned(),
        TryLockError::Error(error) => unusable(error),
    })?;
    let mut noted = Vec::new();
    file.read_to_end(&mut noted).map_err(unusable)?;
    let count = String::from_utf8_lossy(&noted).trim().parse();
    Ok((file, count.unwrap_or(0)))
}

fn explain(error: rusqlite::Error) -> String {
    match error.sqlite_error_code() {
        Some(ErrorCode::DatabaseBusy) => IN_USE.to_owned(),
        _ => format!("cannot open it: {error}; check --data"),
    }
}

/// The format of a whole database of Instar's. An empty one has none.
fn identify(connection: &Connection) -> std::result::Result<Option<u32>, String> {
    let sql = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) \
               FROM pragma_application_id, pragma_user_version";
    let found: (u32, u32, u32) =
        (connection.query_row(sql, [], |row| row.try_into())).map_err(explain)?;
    let format = match found {
        (0, 0, 0) => return Ok(None),
        (APPLICATION, format @ 1..=FORMAT, _) => format,
        (APPLICATION, format, _) => {
            return Err(format!(
                "it has format {format}, and this release reads only up to {FORMAT}; use a later release"
            ));
        }
        _ => return Err("it is not Instar's; give another --data".to_owned()),
    };
    let verdict: String =
        (connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))).map_err(explain)?;
    match verdict.as_str() {
        "ok" => Ok(Some(format)),
        damage => Err(format!("it is damaged ({damage}); restore a backup")),
    }
}

/// Makes or migrates it, and has each commit wait for the disk.
fn prepare(connection: &Connection, format: Option<u32>) -> rusqlite::Result<()> {
    if format.is_none() {
        connection.execute_batch(&format!(
            "BEGIN; {} PRAGMA application_id = {APPLICATION}; PRAGMA user_version = 1; COMMIT",
            include_str!("schema.sql")
        ))?;
    }
    for (to, sql) in (2..=FORMAT).zip(MIGRATIONS) {
        if to > format.unwrap_or(1) {
            connection
                .execute_batch(&format!("BEGIN; {sql}; PRAGMA user_version = {to}; COMMIT"))?;
        }
    }
    connection.set_prepared_statement_cache_capacity(48);
    connection.pragma_update(None, "journal_mode", "WAL")?;
    connection.pragma_update(None, "synchronous", "FULL")
}
