//! The Event Monitor's log. Its ids count from 1 without gaps, and outlast a restart.

use std::collections::HashSet;

use alloy_primitives::{Address, B256};
use rusqlite::params_from_iter;
use rusqlite::types::Value;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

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
    /// Who holds the role of a task that is ready or withdrawn, or has been bound to one.
    #[serde(default)]
    pub(crate) actor: Option<Account>,
    /// The role that was bound.
    #[serde(default)]
    pub(crate) role: Option<String>,
    /// The time of its block, in ISO 8601.
    #[serde(default)]
    pub(crate) time: Option<String>,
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
    TaskReady,
    TaskWithdrawn,
    RoleBound,
}

/// Which events are wanted.
#[derive(Clone, Copy, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(rename_all = "camelCase")]
pub(crate) struct EventFilter {
    /// Only those of this root IFlow.
    i_flow: Option<Account>,
    /// Only those of the case with this root.
    p_case: Option<Account>,
    /// Only those with this `actor`, and those of other kinds that this account sent.
    actor: Option<Account>,
    #[param(inline)]
    kind: Option<EventKind>,
}

impl EventKind {
    fn name(self) -> String {
        let name = serde_json::json!(self);
        name.as_str().unwrap_or_default().to_owned()
    }
}

impl EventFilter {
    /// A condition in SQL, and the values for it. The first value is left for the caller.
    fn sql(self, first: u64) -> (String, Vec<Value>) {
        let account = |it: Option<Account>| it.map(|it| Value::Blob(it.0.to_vec()));
        // SQLite has no statistics here, so a `+` keeps it from the index of a later, coarser column.
        let columns = [
            ("root", account(self.p_case)),
            ("actor", account(self.actor)),
            ("kind", self.kind.map(|it| it.name().into())),
            ("flow", account(self.i_flow)),
        ];
        let mut sql = String::new();
        let mut values = vec![Value::Integer(first.try_into().unwrap_or(i64::MAX))];
        for (column, value) in columns
            .into_iter()
            .filter_map(|(it, value)| Some((it, value?)))
        {
            let unindexed = if sql.is_empty() { "" } else { "+" };
            values.push(value);
            sql += &format!(" AND {unindexed}{column} = ?{}", values.len());
        }
        (sql, values)
    }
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
            actor: None,
            role: None,
            time: None,
            element: None,
            version: None,
            transaction_hash: None,
            message,
        }
    }
}

impl Store {
    pub(crate) fn last_event(&self) -> Result<u64> {
        let last = self.one("SELECT ifnull(max(id), 0) FROM events", [], |row| {
            row.get(0)
        })?;
        Ok(last.unwrap_or(0))
    }

    pub(crate) fn add_events(&self, events: impl IntoIterator<Item = Event>) -> Result<()> {
        for (id, event) in (self.last_event()? + 1..).zip(events) {
            let event = Event { id, ..event };
            let actor = match event.kind {
                EventKind::TaskReady | EventKind::TaskWithdrawn | EventKind::RoleBound => {
                    event.actor
                }
                _ => event.sender,
            };
            let values = (
                id,
                event.i_flow.0.as_slice(),
                event.transaction_hash.map(|hash| hash.0.0),
                event.kind == EventKind::Divergence,
                to_json(&event)?,
                event.kind.name(),
                event.p_case.map(|it| it.0.into_array()),
                actor.map(|it| it.0.into_array()),
            );
            self.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?)", values)?;
        }
        Ok(())
    }

    pub(crate) fn events_after(
        &self,
        id: u64,
        filter: EventFilter,
        most: usize,
    ) -> Result<Vec<Event>> {
        let (wanted, values) = filter.sql(id);
        let sql = format!("SELECT json FROM events WHERE id > ?1{wanted} ORDER BY id LIMIT {most}");
        self.events(&sql, params_from_iter(values))
    }

    /// How many there are up to the one with this id.
    pub(crate) fn event_count(&self, last: u64, filter: EventFilter) -> Result<usize> {
        let (wanted, values) = filter.sql(last);
        let sql = match wanted.is_empty() {
            true => "SELECT ?1".to_owned(),
            false => format!("SELECT count(*) FROM events WHERE id <= ?1{wanted}"),
        };
        let count = self.one(&sql, params_from_iter(values), |row| row.get(0))?;
        Ok(count.unwrap_or(0))
    }

    /// Some of those, counted from the oldest or from the newest.
    pub(crate) fn event_page(
        &self,
        last: u64,
        filter: EventFilter,
        (offset, limit, is_newest_first): (usize, usize, bool),
    ) -> Result<Vec<Event>> {
        let (wanted, mut values) = filter.sql(last);
        let order = if is_newest_first { "DESC" } else { "ASC" };
        let sql = format!(
            "SELECT json FROM events WHERE id IN \
             (SELECT id FROM events WHERE id <= ?1{wanted} ORDER BY id {order} LIMIT ? OFFSET ?) ORDER BY id {order}"
        );
        values.extend([limit, offset].map(|it| Value::Integer(it.try_into().unwrap_or(i64::MAX))));
        self.events(&sql, params_from_iter(values))
    }

    /// The newest first.
    pub(crate) fn divergences(&self, most: usize) -> Result<Vec<Event>> {
        let sql = "SELECT json FROM events WHERE is_divergence ORDER BY id DESC LIMIT ?";
        self.events(sql, [most])
    }

    pub(crate) fn divergence_count(&self) -> Result<u64> {
        let sql = "SELECT count(*) FROM events WHERE is_divergence";
        Ok(self.one(sql, [], |row| row.get(0))?.unwrap_or(0))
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
