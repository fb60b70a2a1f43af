//! Works out what the forms, mappings, scripts and conditions of one process and its callees do.
//!
//! `gather` makes statements of them, each in a frame of names, and `typed` compiles those. `supply`
//! finds which have the values that they read, and `infer` who is to be asked for the rest. `plan`
//! is the result, in the terms of the lowering, and `omissions` says what that lacks.

mod fields;
mod frames;
mod gather;
mod infer;
mod omissions;
mod outline;
mod plan;
mod pools;
mod repetition;
mod statement;
mod supply;
mod typed;

pub(crate) use plan::{Key, Plan, Slot, Work};
pub(crate) use repetition::completed;
pub(crate) use statement::Moment;

use instar_core::script::Declarations;

use self::outline::Outline;
use crate::Reading;
use crate::graph::{Graph, ScopeId};

/// `declared` gives what Solidity declares in each scope.
pub(crate) fn plan<'a>(
    graph: &Graph<'a>,
    root: ScopeId,
    declared: &dyn Fn(ScopeId) -> Declarations,
    reading: Reading,
) -> Plan<'a> {
    let outline = Outline::of(graph, root, reading);
    let (frames, statements, mut report) = gather::gather(&outline, declared, reading);
    let mut program = typed::compile(frames, statements, reading);
    let inferred = match reading.infers_inputs {
        true => infer::infer(&outline, &mut program),
        false => Vec::new(),
    };
    let supply = supply::Supply::of(&program);
    omissions::report(&outline, &program, &supply, reading, &mut report);
    Plan::of(&outline, &program, &supply, inferred, reading, report)
}
