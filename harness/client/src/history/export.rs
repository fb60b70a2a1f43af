//! The history of cases as an event log. `docs/logs.md` lists its attributes.

use std::io::{self, Write};

use alloy_primitives::Address;
use indexmap::IndexSet;
use instar_core::access::{RoleRequest, Verb};
use instar_core::encoding::{ElementRef, Kind, Label, RoleIndex};
use instar_core::script::{Type, Value};
use instar_core::versions::{History, Request};
use instar_core::world::Transaction;
use instar_log::exported::{DECISIONS, ELEMENT, RUNNING, STATUS};
pub use instar_log::writer::LogFormat;
use instar_log::writer::{self, Attributes, Datum, LogWriter};
use instar_models::names::Names;
use rustc_hash::FxHashMap;

use super::Act;
use crate::ledger::Entry;

const KEY: &str = "instar:key";
const ERROR: &str = "instar:error";
const KIND: &str = "instar:kind";
const ACTOR: &str = "instar:actor";
const VERSION: &str = "instar:version";
const BLOCK: &str = "instar:block";
const TRANSACTION: &str = "instar:transaction";

/// Whether a case has ended, and how.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CaseStatus {
    /// It has not.
    Running,
    /// It has, and no error was left uncaught.
    Ended,
    /// It ended of the error with this code.
    Failed(String),
}

/// Writes a log, and tells how many events it has.
///
/// Each case is its number from 1, its business key, its status and its entries, which must have their details.
pub fn export<'e, E: IntoIterator<Item = &'e Entry>>(
    format: LogFormat,
    history: &History,
    cases: impl IntoIterator<Item = (usize, Option<impl AsRef<[u8]>>, CaseStatus, E)>,
    out: impl Write,
) -> io::Result<usize> {
    let rows = (1..=history.latest()).flat_map(|version| history.model(version).elements());
    let inputs = rows.flat_map(|(_, row)| row.imports()).map(|it| &*it.name);
    let own = [KIND, ELEMENT, DECISIONS, ACTOR, VERSION, BLOCK, TRANSACTION];
    let event_keys = Vec::from_iter(inputs.chain(own).collect::<IndexSet<&str>>());
    let mut log = LogWriter::new(format, out, &[STATUS, ERROR, KEY], &event_keys)?;
    let mut exporter = Exporter {
        history,
        names: FxHashMap::default(),
    };
    let mut written = 0;
    for (number, key, status, entries) in cases {
        let mut own = match status {
            CaseStatus::Running => vec![(STATUS, text(RUNNING))],
            CaseStatus::Ended => vec![(STATUS, text("ended"))],
            CaseStatus::Failed(code) => vec![(STATUS, text("failed")), (ERROR, text(code))],
        };
        let key = key.map(|it| Value::Text(it.as_ref().into()));
        own.extend(key.map(|it| (KEY, datum(&Type::String, &it))));
        let mut events = Vec::new();
        for entry in entries {
            events.extend(exporter.events(entry)?);
        }
        log.case(&number.to_string(), &own, &events)?;
        written += events.len();
    }
    log.finish().map(|()| written)
}

struct Exporter<'h> {
    history: &'h History,
    /// By version.
    names: FxHashMap<usize, Names<'h>>,
}

impl<'h> Exporter<'h> {
    /// One, and for a start another for each party that it nominates.
    fn events(&mut self, entry: &Entry) -> io::Result<Vec<Attributes<'h>>> {
        let act = Act::of(self.history, entry);
        let time = (act.time)
            .ok_or_else(|| io::Error::other("the ledger has kept no times for its entries"))?;
        let event = |activity: String, kind: &str, lifecycle: &str| {
            let mut event: Attributes<'h> =
                writer::event(activity, time, act.sender.to_string(), lifecycle);
            event.extend([
                (KIND, text(kind)),
                (VERSION, Datum::Integer(entry.version.to_string())),
                (BLOCK, Datum::Integer(entry.block.to_string())),
                (TRANSACTION, text(act.transaction)),
            ]);
            event
        };
        let policy = self.history.policy();
        let about_role = |words: &str, role: RoleIndex, actor: Address| {
            let role = policy.map(|it| it.name(role)).unwrap_or_default();
            let mut event = event(format!("{words} {role}"), "role", "assign");
            event.push((ACTOR, text(actor)));
            event
        };
        let (mut first, parties) = match (&entry.transaction, entry.element) {
            (Transaction::Role(_, request), _) => {
                return Ok(vec![about_role(asks(request), request.role, request.actor)]);
            }
            (Transaction::Case(_, Request::Step(step)), Some(at)) => {
                let (row, start) = (&act.model[at], step.action.as_start());
                let kind = match row.kind {
                    _ if start.is_some() => "start",
                    _ if act.is_timer => "timer",
                    Kind::Task { .. } => "task",
                    _ => "event",
                };
                let mut event = event(self.activity(entry.version, at), kind, "complete");
                event.push((ELEMENT, text(&row.label.id)));
                (event, start.map(|it| it.parties).unwrap_or_default())
            }
            (Transaction::Case(_, Request::Resume { .. }), _) => {
                (event("Resume".into(), "resume", "unknown"), Vec::new())
            }
            (Transaction::Case(_, Request::Repair { .. }), _) => {
                (event("Repair".into(), "repair", "unknown"), Vec::new())
            }
            _ => return Err(io::Error::other("an entry is of no case")),
        };
        let inputs = act.inputs.iter();
        first.extend(inputs.map(|&(import, ref value)| (&*import.name, datum(&import.ty, value))));
        let decision = |(_, flows): &(_, Vec<&Label>)| {
            Vec::from_iter(flows.iter().map(|it| &*it.id)).join("+")
        };
        let decisions = Vec::from_iter(act.decisions.iter().map(decision));
        first.extend((!decisions.is_empty()).then(|| (DECISIONS, text(decisions.join(" ")))));
        let nomination = |(role, actor)| about_role("Nominate", role, actor);
        let nominations = parties.into_iter().map(nomination);
        Ok([first].into_iter().chain(nominations).collect())
    }

    /// Its name, unless a replay would not find it by that.
    fn activity(&mut self, version: usize, at: ElementRef) -> String {
        let model = self.history.model(version);
        let names = (self.names.entry(version)).or_insert_with(|| Names::of(model));
        let label = &model[at].label;
        match is_plain(label.text()) && names.by_name_or_id(label.text()).contains(&at) {
            true => label.text().to_owned(),
            false => label.id.clone(),
        }
    }
}

fn asks(request: &RoleRequest) -> &'static str {
    match (request.verb, request.vote) {
        (Verb::Nominate, None) => "Nominate",
        (Verb::Nominate, Some(true)) => "Endorse",
        (Verb::Nominate, Some(false)) => "Reject",
        (Verb::Release, None) => "Release",
        (Verb::Release, Some(true)) => "Endorse the release of",
        (Verb::Release, Some(false)) => "Reject the release of",
    }
}

fn text(text: impl ToString) -> Datum {
    Datum::Text(text.to_string())
}

/// A string is quoted as in JSON only where a reader would otherwise take it for another, or for none.
fn datum(ty: &Type, value: &Value) -> Datum {
    match (ty, value) {
        (Type::Bool, Value::Word(word)) => Datum::Boolean(!word.is_zero()),
        (Type::Uint(_) | Type::Int(_), _) => Datum::Integer(ty.show(value)),
        _ if ty.is_decimal() => Datum::Decimal(ty.show(value)),
        (Type::String, Value::Text(bytes))
            if let Ok(bare) = str::from_utf8(bytes)
                && is_plain(bare)
                && !bare.starts_with('"') =>
        {
            text(bare)
        }
        _ => text(ty.show(value)),
    }
}

/// Whether both formats give this text back as it is.
fn is_plain(text: &str) -> bool {
    let is_unfit = |it: char| it.is_control() || matches!(it, '\u{fffe}' | '\u{ffff}');
    !matches!(text, "" | "nan" | "NaN") && text.trim() == text && !text.contains(is_unfit)
}
