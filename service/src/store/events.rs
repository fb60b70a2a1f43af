//! The Event Monitor's log. Its ids count from 1 without gaps, and outlast a restart.

use std::collections::HashSet;

use alloy_primitives::{Address, B256};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Store, from_json, to_json};
use crate::failure::Result;
use crate::schemas::{Account, Hash, Label};

/// Something that happened on the chain.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Event {
    pub(crate) id: u64,
    pub(crate) kind: EventKind,
    /// The root IFlow.
    pub(crate) i_flow: Account,
    /// The root of the case.
    pub(crate) p_case: Option<Account>,
    pub(crate) case_number: Option<usize>,
    pub(crate) sender: Option<Account>,
    pub(crate) element: Option<Label>,
    pub(crate) version: Option<usize>,
    pub(crate) transaction_hash: Option<Hash>,
    /// One line for people.
    pub(crate) message: String,
}

/// Later releases may add kinds.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum EventKind {
    ModelDeployed,
    CaseStarted,
    CheckedIn,
    Resumed,
    Repaired,
    CaseEnded,
    MessageSent,
    Collision,
    RoleChanged,
    VersionPublished,
    Approved,
    GovernorsChanged,
    ChainRewound,
    Divergence,
}

/// How many of a ledger's entries have their events, and the block and hash of the last.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Cursor {
    pub(crate) entries: usize,
    pub(crate) block: u64,
    pub(crate) hash: B256,
}

impl Event {
    /// It gets its id as it is stored.
    pub(crate) fn new(kind: EventKind, flow: Address, message: String) -> Self {
        Self {
            id: 0,
            kind,
            i_flow: Account(flow),
            p_case: None,
            case_number: None,
            sender: None,
            element: None,
            version: None,
            transaction_hash: None,
            message,
        }
    }
}

impl Store {
    pub(crate) fn last_event(&self) -> u64 {
        self.last_event
    }

    pub(crate) fn add_event(&mut self, mut event: Event) -> Result<()> {
        self.last_event += 1;
        event.id = self.last_event;
        let values = (
            event.id,
            event.i_flow.0.as_slice(),
            event.transaction_hash.map(|hash| hash.0.0),
            event.kind == EventKind::Divergence,
            to_json(&event)?,
        );
        self.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?)", values)
    }

    pub(crate) fn events_after(&self, id: u64, most: usize) -> Result<Vec<Event>> {
        let sql = "SELECT json FROM events WHERE id > ? ORDER BY id LIMIT ?";
        self.events(sql, (id.min(self.last_event), most))
    }

    /// The newest first.
    pub(crate) fn divergences(&self, most: usize) -> Result<Vec<Event>> {
        let sql = "SELECT json FROM events WHERE is_divergence ORDER BY id DESC LIMIT ?";
        self.events(sql, [most])
    }

    pub(crate) fn has_divergence(&self, flow: Address, message: &str) -> Result<bool> {
        let sql =
            "SELECT 1 FROM events WHERE is_divergence AND flow = ? AND json ->> 'message' = ?";
        let found = self.one(sql, (flow.as_slice(), message), |_| Ok(()))?;
        Ok(found.is_some())
    }

    /// The transactions of a model that have events.
    pub(crate) fn told_of(&self, flow: Address) -> Result<HashSet<B256>> {
        let sql = "SELECT hash FROM events WHERE flow = ? AND hash IS NOT NULL";
        let hashes = self.all(sql, [flow.as_slice()], |row| row.get(0).map(B256::new))?;
        Ok(HashSet::from_iter(hashes))
    }

    pub(crate) fn cursor(&self, flow: Address) -> Result<Option<Cursor>> {
        let sql = "SELECT entries, block, hash FROM cursors WHERE flow = ?";
        self.one(sql, [flow.as_slice()], |row| {
            Ok(Cursor {
                entries: row.get(0)?,
                block: row.get(1)?,
                hash: B256::new(row.get(2)?),
            })
        })
    }

    pub(crate) fn set_cursor(&self, flow: Address, cursor: Cursor) -> Result<()> {
        let values = (flow.as_slice(), cursor.entries, cursor.block, cursor.hash.0);
        self.execute("REPLACE INTO cursors VALUES (?, ?, ?, ?)", values)
    }

    fn events(&self, sql: &str, values: impl rusqlite::Params) -> Result<Vec<Event>> {
        let rows: Vec<String> = self.all(sql, values, |row| row.get(0))?;
        rows.iter().map(|json| from_json(json)).collect()
    }
}
