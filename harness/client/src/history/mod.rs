//! The history of a case: who did what, when, and with which inputs and decisions.

mod export;

pub use export::{CaseStatus, LogFormat, export};

use alloy_primitives::{Address, B256};
use instar_core::encoding::{Arcs, ElementRef, Label, Model};
use instar_core::script::{Parameter, Value, decode_values};
use instar_core::step::{Action, Step};
use instar_core::versions::{History, Request};
use instar_core::world::Transaction;

use crate::ledger::Entry;

/// An entry of a ledger that keeps details, in the words of its version.
#[non_exhaustive]
pub struct Act<'h> {
    /// The version on which it was done.
    pub model: &'h Model,
    /// The timestamp of its block.
    pub time: Option<u64>,
    /// Who sent it.
    pub sender: Address,
    /// The hash of its transaction.
    pub transaction: B256,
    /// The element at which it started its case, or that it checked in.
    pub element: Option<&'h Label>,
    /// Whether that is a timer.
    pub is_timer: bool,
    /// The value of each import.
    pub inputs: Vec<(&'h Parameter, Value)>,
    /// Each open split that it met, with the flows that were taken.
    pub decisions: Vec<(&'h Label, Vec<&'h Label>)>,
}

impl<'h> Act<'h> {
    /// `history` has the entry's version.
    pub fn of(history: &'h History, entry: &Entry) -> Self {
        let model = history.model(entry.version);
        let row = entry.element.and_then(|at| model.element(at));
        let imports = row.map_or(&[][..], |row| row.imports());
        let (encoded, decisions) = match &entry.transaction {
            Transaction::Case(_, request) => (encoded_inputs(request), request.decisions()),
            _ => Default::default(),
        };
        let values = decode_values(imports.iter().map(|it| &it.ty), &encoded).unwrap_or_default();
        let decision = |(at, arcs): (&ElementRef, &Arcs)| {
            let flows = arcs.iter().filter_map(|arc| model[at.node].arc(arc));
            (&model[*at].label, flows.collect())
        };
        Self {
            model,
            time: entry.time,
            sender: entry.transaction.sender(),
            transaction: entry.hash,
            element: row.map(|row| &row.label),
            is_timer: (entry.element).is_some_and(|at| model[at.node].timer(at.element).is_some()),
            inputs: imports.iter().zip(values).collect(),
            decisions: entry.splits.iter().zip(decisions).map(decision).collect(),
        }
    }
}

fn encoded_inputs(request: &Request) -> Vec<u8> {
    let Request::Step(Step { action, .. }) = request else {
        return Vec::new();
    };
    match action {
        Action::CheckIn { inputs, .. } if !action.is_start() => inputs.clone(),
        _ => action.as_start().map(|it| it.inputs).unwrap_or_default(),
    }
}
