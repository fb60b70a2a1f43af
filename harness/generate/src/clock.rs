//! Moves the clock between the steps of a trace.

use arbitrary::Unstructured;
use instar_core::oracle::Timer;

use crate::Choose;

const DAY: u64 = 86_400;
/// The clock stops here, long after the last date, so that any wait can be written as a duration.
pub const END_OF_TIME: u64 = 1 << 42;

/// The time of the next step of a case that has these running timers: most often `now`, or one near a due time.
///
/// A case is `idle` if nothing else waits in it.
pub fn later(u: &mut Unstructured<'_>, now: u64, timers: &[Timer], is_idle: bool) -> u64 {
    let Some(next) = timers.first() else {
        return now + u.pick(&[0, 0, 0, 0, 1, 3_600, DAY, 40 * DAY]);
    };
    if next.due <= now {
        return now + u.pick(&[0, 0, 0, 0, 0, 0, 1, DAY]);
    }
    let time = match u.below(if is_idle { 9 } else { 20 }) {
        0..3 => next.due,
        3 | 4 => next.due - 1,
        5 => next.due.saturating_add(u.pick(&[1, 3_600, DAY, 3 * DAY])),
        6 => u.pick(timers).due,
        7 => now.midpoint(next.due),
        _ => now,
    };
    if time < END_OF_TIME { time } else { now }
}
