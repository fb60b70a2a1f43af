//! Timers in words.

use instar_core::encoding::{ElementRef, Model};
use instar_core::oracle::{self, Timer};
use instar_core::script::time::{show_date, show_duration};
use instar_core::state::Case;

use super::element;

/// `due at 2026-01-03T00:00:00Z, in P2D`
pub fn due(timer: &Timer, now: u64) -> String {
    let date = show_date(timer.due);
    match timer.due.checked_sub(now) {
        Some(left @ 1..) => format!("due at {date}, in {}", show_duration(left)),
        _ => format!("due since {date}"),
    }
}

/// A line for each running timer, the next first.
pub fn timers(model: &Model, case: &Case, now: u64) -> Vec<String> {
    let line = |timer: &Timer| format!("{} is {}", element(model, timer.at), due(timer, now));
    oracle::timers(model, case).iter().map(line).collect()
}

/// Why an element of instance `i` cannot be checked in now, if that is a matter of time.
pub(super) fn refusal(
    model: &Model,
    case: &Case,
    (i, at): (usize, ElementRef),
    now: u64,
) -> Option<String> {
    let mut waiting = oracle::waiting(model, case).into_iter();
    waiting.find(|it| (it.instance, it.at) == (i, at))?;
    let (timers, name) = (oracle::timers(model, case), element(model, at));
    let own = timers.iter().find(|it| (it.instance, it.at) == (i, at));
    match (own, timers.first()?) {
        (Some(own), _) if own.due > now => Some(format!("{name} is {}", due(own, now))),
        (_, next) if next.due <= now => Some(format!(
            "{} is {}, and has to be reported before {name}",
            element(model, next.at),
            due(next, now)
        )),
        _ => None,
    }
}
