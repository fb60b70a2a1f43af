//! Keeps finite what a case can pile up: occurrences of an event, messages, and work to compensate.

use alloy_primitives::U256;
use instar_core::encoding::Model;
use instar_core::script::Value;
use instar_core::state::Case;

/// The most instances of one handler that run at once. Further occurrences are dropped.
pub const OCCURRENCES_TRIED: u16 = 3;
/// The most completions of one activity that wait to be compensated.
pub const COMPENSATIONS_TRIED: usize = 3;
const SPARE_MESSAGES: u16 = 4;

/// A way in which explored states are not quite those of real cases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Bound {
    /// [`OCCURRENCES_TRIED`]
    Occurrences,
    /// [`messages_tried`]
    Messages,
    /// [`COMPENSATIONS_TRIED`]
    Compensations,
    /// Some timers may fall due at more times than they really can.
    DueTimes,
    /// No sum or product of unknown 256-bit numbers overflows.
    Overflow,
}

impl Bound {
    /// Those that the cases of a model may come up against.
    pub fn all_of(model: &Model) -> Vec<Self> {
        let variables = || model.nodes().flat_map(|(_, node)| node.variables());
        let has_handlers = model.elements().any(|(_, row)| row.is_multiple_handler());
        let all = [
            has_handlers.then_some(Self::Occurrences),
            (variables().any(|it| it.is_inbox())).then_some(Self::Messages),
            (variables().any(|it| it.is_undo_log())).then_some(Self::Compensations),
            model.has_timers().then_some(Self::DueTimes),
        ];
        all.into_iter().flatten().collect()
    }
}

/// The most messages that wait for one element: a few more than the instances of any activity can send.
pub fn messages_tried(model: &Model) -> u16 {
    let is_literal = |at: &instar_core::encoding::ElementRef| {
        model[at.node].counter(at.element).is_none() && !model[*at].is_multiple_handler()
    };
    let rows = model.elements().filter(|(at, _)| is_literal(at));
    let most = rows.map(|(_, row)| row.instances().times()).max();
    SPARE_MESSAGES.saturating_add(most.unwrap_or(0))
}

/// Drops what is over a bound, and tells which were met.
pub(super) fn cut(model: &Model, most_messages: u16, case: &mut Case) -> Vec<Bound> {
    let mut met = Vec::new();
    for instance in &mut case.instances {
        let declared = model[instance.node].variables();
        for (variable, value) in declared.iter().zip(&mut instance.variables) {
            match value {
                Value::Word(count) if variable.is_inbox() && *count > U256::from(most_messages) => {
                    *count = U256::from(most_messages);
                    met.push(Bound::Messages);
                }
                Value::Text(log) if variable.is_undo_log() => {
                    let mut kept: Vec<&[u8]> = Vec::new();
                    for entry in log.chunks(4) {
                        let earlier = kept.iter().filter(|it| it.get(..3) == entry.get(..3));
                        match earlier.count() < COMPENSATIONS_TRIED {
                            true => kept.push(entry),
                            false => met.push(Bound::Compensations),
                        }
                    }
                    *log = kept.concat().into();
                }
                _ => {}
            }
        }
    }
    met
}
