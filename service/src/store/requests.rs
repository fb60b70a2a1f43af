//! Writes that are under way, and the answers that a client may ask for again.

use alloy_primitives::{B128, B256, keccak256};
use rusqlite::Row;
use serde::{Deserialize, Serialize};

use super::{Store, wall_clock};
use crate::failure::{Answer, Failure, Result};

/// How long an answer is kept, in seconds.
const KEPT: u64 = 7 * 24 * 60 * 60;

/// Nobody can guess it, so whoever has it may read the answer.
pub(crate) type RequestId = B128;

/// What tells a write from others.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Ticket {
    pub(crate) id: RequestId,
    /// Its `Idempotency-Key`, after the name of its token.
    pub(crate) key: Option<String>,
    /// The hash of all that it asks for.
    pub(crate) digest: B256,
    /// Whether its answer is kept.
    pub(crate) is_kept: bool,
}

pub(crate) enum Progress {
    /// With its submission as JSON.
    Open(String),
    Answered(Answer),
}

impl Ticket {
    /// One whose answer is not kept.
    pub(crate) fn new() -> Result<Self> {
        let mut id = RequestId::ZERO;
        getrandom::fill(&mut id.0).map_err(Failure::internal)?;
        Ok(Self {
            id,
            key: None,
            digest: B256::ZERO,
            is_kept: false,
        })
    }
}

impl Store {
    pub(crate) fn set_request(&self, ticket: &Ticket, progress: &Progress) -> Result<()> {
        let (status, content) = match progress {
            Progress::Open(submission) => (None, submission),
            Progress::Answered(answer) => (Some(answer.status), &answer.body),
        };
        let (id, digest, hash) = (ticket.id.0, ticket.digest.0, keccak256(content).0);
        let values = (id, &ticket.key, digest, wall_clock(), status, content, hash);
        let sql = "INSERT INTO requests VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) \
                   ON CONFLICT (id) DO UPDATE SET time = ?4, status = ?5, content = ?6, hash = ?7";
        self.execute(sql, values)
    }

    pub(crate) fn remove_request(&self, id: RequestId) -> Result<()> {
        self.execute("DELETE FROM requests WHERE id = ?", [id.0])
    }

    pub(crate) fn forget_old_answers(&self) -> Result<()> {
        let sql = "DELETE FROM requests WHERE time < ? AND status IS NOT NULL";
        self.execute(sql, [wall_clock().saturating_sub(KEPT)])
    }

    /// The request that has this key, and its digest.
    pub(crate) fn request_with_key(&self, key: &str) -> Result<Option<(RequestId, B256)>> {
        self.one(
            "SELECT id, digest FROM requests WHERE key = ?",
            [key],
            |row| Ok((RequestId::new(row.get(0)?), B256::new(row.get(1)?))),
        )
    }

    pub(crate) fn request(&self, id: RequestId) -> Result<Option<Progress>> {
        let sql = "SELECT status, content, hash FROM requests WHERE id = ?";
        self.one(sql, [id.0], progress)?.transpose()
    }

    /// Oldest first.
    pub(crate) fn open_requests(&self) -> Result<Vec<Progress>> {
        let sql = "SELECT status, content, hash FROM requests WHERE status IS NULL ORDER BY time";
        self.all(sql, [], progress)?.into_iter().collect()
    }
}

fn progress(row: &Row) -> rusqlite::Result<Result<Progress>> {
    let (status, content, hash): (Option<u16>, String, [u8; 32]) = row.try_into()?;
    Ok(match status {
        _ if keccak256(&content) != hash => Err(Failure::storage("a stored request is damaged")),
        Some(status) => Ok(Progress::Answered(Answer {
            status,
            body: content,
        })),
        None => Ok(Progress::Open(content)),
    })
}
