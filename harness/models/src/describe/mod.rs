//! States and outcomes in the diagram's words.
//!
//! A faulty contract can name nodes, arcs and elements that do not exist, so nothing here assumes that they do.

mod element;
mod message;
mod outcome;
mod requirement;
mod roles;
mod state;
mod time;

pub use element::{element, kind};
pub use message::awaited_message;
pub use outcome::{emitted, error_code, failure, outcome, reason, refusal, stop};
pub use requirement::{Requirement, asserts, requirement, stop_of};
pub use roles::roles;
pub use state::{failed, state, state_in_full, state_or_failure, waiting};
pub use time::{due, timers};

use instar_core::encoding::{ArcIndex, Arcs, ElementRef, Model, NodeIndex};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::{Refusal, Step, Stop};
use instar_core::versions::Request;
use instar_core::world::World;

/// Why a request is stopped as things stand, in the case with that number if there is one yet.
pub fn stop_in(world: &World, case: Option<usize>, request: Option<&Request>, why: Stop) -> String {
    let (model, state) = at_next_step(world, case);
    let Some(Request::Step(step)) = request else {
        return stop(model, why);
    };
    if let Stop::Refused(Refusal::NotPerformer(at)) = why
        && let Some(words) = roles::not_performer(world, case, model, step, at)
    {
        return words;
    }
    requirement::stop_at(model, &state, step, why, Some(world.time()))
}

/// The requirement that such a step fails in the script at `at`, unless it only comes before a message.
pub fn requirement_in(
    world: &World,
    case: Option<usize>,
    step: &Step,
    at: ElementRef,
) -> Option<Requirement> {
    let (model, state) = at_next_step(world, case);
    match requirement::missing_message(model, &state, step, at) {
        Some(_) => None,
        None => requirement::requirement_at(model, &state, step, Some(world.time())),
    }
}

/// The model and the state that a case's next step meets, which moves it first.
fn at_next_step(world: &World, case: Option<usize>) -> (&Model, Case) {
    let history = world.history();
    match (case.and_then(|it| world.cases().get(it))).map(|it| oracle::moved(history, it)) {
        Some(now) => (history.model(now.version), now.case),
        None => (history.last(), Case::NONE),
    }
}

/// The business key of a case, if it has one.
pub fn key(world: &World, case: usize) -> Option<String> {
    world
        .key(case)
        .map(|key| String::from_utf8_lossy(key).into_owned())
}

/// The id of an arc, or its index after a `#` if there is no such arc.
pub fn arc_id(model: &Model, node: NodeIndex, arc: ArcIndex) -> String {
    let label = model.node(node).and_then(|node| node.arc(arc));
    label.map_or_else(|| format!("#{}", arc.0), |label| label.id.clone())
}

/// The same for a set of arcs.
pub fn arc_ids(model: &Model, node: NodeIndex, arcs: Arcs) -> Vec<String> {
    arcs.iter().map(|arc| arc_id(model, node, arc)).collect()
}
