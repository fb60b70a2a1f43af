//! `:wait(WHEN)`, which moves the clock and reports what falls due, and `:skip(WHEN)`, which only moves it.

use instar_core::script::time::{self, NEVER, show_date, show_duration};

use super::command::Command;

/// The time that a command names, which is a duration from `now` or a date.
pub(crate) fn read_time(command: &Command, now: u64) -> Result<u64, String> {
    let usage = || {
        format!(
            "expected an ISO 8601 duration or date, as in :{0}(P2DT12H) or :{0}(2027-01-31T12:00:00Z)",
            command.verb
        )
    };
    let text = command.only().map_err(|_| usage())?.as_bytes();
    let later = time::duration(text).map(|seconds| now.saturating_add(seconds).min(NEVER - 1));
    later
        .or(time::date(text).filter(|it| *it > 0))
        .ok_or_else(usage)
}

/// Whether it is `:skip` to a date, which before the first case says when that starts.
pub(crate) fn sets_date(command: &Command) -> bool {
    let is_date = |text: &str| time::date(text.as_bytes()).is_some();
    command.verb == "skip" && command.only().is_ok_and(is_date)
}

/// The command that moves the clock to a time: by a duration, if it is given where from.
pub(super) fn spell_time(verb: &str, from: Option<u64>, to: u64) -> String {
    let duration = from
        .and_then(|from| to.checked_sub(from))
        .map(show_duration);
    let is_readable = |text: &String| time::duration(text.as_bytes()).is_some();
    let when = duration
        .filter(is_readable)
        .unwrap_or_else(|| show_date(to));
    format!(":{verb}({when})")
}
