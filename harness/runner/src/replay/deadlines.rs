//! Holds the timestamps of a trace against the timers of its model.

use instar_analysis::search::{Fit, PartialStep, Plan, Planner};
use instar_core::encoding::{Kind, Model};
use instar_core::script::time::show_date;
use instar_log::{Event, Log};
use instar_steps::events::{EventMatcher, Misfit};

/// The steps of a trace at its own times, as far as they go.
pub(super) struct Timed {
    /// It counts the events as the trace does, although it leaves out those that are no check-ins.
    pub(super) plan: Plan,
    pub(super) times: Vec<u64>,
}

/// There is none unless every event has a time.
pub(super) fn plan(
    model: &Model,
    planner: &mut Planner,
    matcher: &EventMatcher,
    events: &[Event],
) -> Option<Timed> {
    let mut latest = 0;
    let in_order = |event| {
        latest = matcher.time(event)?.max(latest);
        Some(latest)
    };
    let logged: Vec<u64> = events.iter().map(in_order).collect::<Option<_>>()?;
    let first = &matcher.activities[events.first()?.activity];
    let is_start_logged =
        (first.targets.iter()).any(|it| matches!(model[it.at].kind, Kind::Start(_)));
    let check_ins = (1..=events.len()).filter(|number| !matcher.is_pass(&events[number - 1]));
    let numbers = Vec::from_iter(std::iter::once(0).chain(check_ins));
    let times = Vec::from_iter(numbers.iter().map(|it| logged[it.saturating_sub(1)]));
    let (mut plan, times) = matcher.with_partial_steps(events, |all| {
        let partials: Vec<&PartialStep> = numbers.iter().map(|it| all[*it]).collect();
        planner.plan_timed(&partials, &times, is_start_logged, matcher.extent(events))
    });
    if let Fit::Stops { wish, .. } = &mut plan.fit {
        *wish = numbers[*wish];
    }
    Some(Timed { plan, times })
}

/// Where a trace that fits without its timestamps stops fitting with them.
pub(super) fn breach(
    model: &Model,
    log: &Log,
    matcher: &EventMatcher,
    events: &[Event],
    fit: &Fit,
) -> Option<Misfit> {
    let mut misfit = match fit {
        Fit::Fits | Fit::Undecided => return None,
        Fit::Unfinished { possible } => Misfit::unfinished(model, possible),
        Fit::Stops { wish, possible, .. } => {
            let event = wish.checked_sub(1).map(|index| (index, &events[index]));
            let mut misfit = Misfit::stopped(model, log, matcher, event, None, possible);
            misfit.time = event.and_then(|(_, it)| matcher.time(it)).map(show_date);
            misfit
        }
    };
    misfit.reason = "deadline";
    misfit.message = match &misfit.activity {
        Some(name) => format!("the timers do not allow {name:?} at its time"),
        None => "a timer fell due, and the log lacks what follows from that".to_owned(),
    };
    Some(misfit)
}
