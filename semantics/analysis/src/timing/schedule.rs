//! Finds the earliest times at which some steps can follow one another.

use instar_core::encoding::Model;
use instar_core::oracle::machine::{Given, Machine};
use instar_core::oracle::{self, Timer};
use instar_core::script::time::Clock;
use instar_core::state::Case;
use instar_core::step::Step;
use instar_core::versions::{Request, Version};
use instar_core::world::EPOCH;

use super::{Due, FOREVER, Window, due, mark, take_values};

/// How often the times are worked out again, from those that scripts read the last time.
const ROUNDS: usize = 4;

/// A running timer: the step that set it, and what to.
type Set = (usize, Due);

/// What runs before a step, in the order in which timers occur when due at once, and which of that it reports.
type Running = (Vec<Set>, Option<usize>);

/// A step or a resume, and the version that the case arrives at just before it.
struct Turn<'a> {
    model: &'a Model,
    arrival: Option<&'a Version>,
    request: Request,
}

impl<'a> Turn<'a> {
    fn all(model: &'a Model, requests: impl Iterator<Item = Request>) -> Vec<Self> {
        let turn = |request| Self {
            model,
            arrival: None,
            request,
        };
        requests.map(turn).collect()
    }

    fn steps(model: &'a Model, steps: &[Step]) -> Vec<Self> {
        Self::all(model, steps.iter().cloned().map(Request::Step))
    }

    /// Takes it on the machine that `set` makes ready, and tells whether it was done.
    fn take(&self, case: &mut Case, set: impl for<'m> Fn(Oracle<'m>) -> Oracle<'m>) -> bool {
        if let Some(version) = self.arrival {
            *case = oracle::arrived(version, case);
        }
        let given = Given::new(self.request.decisions());
        let mut machine = set(Machine::new(self.model, case, self.request.sender(), given));
        let is_done = match &self.request {
            Request::Step(step) => machine.step(&step.action).is_ok(),
            _ => machine.wake().is_ok(),
        };
        if is_done {
            *case = machine.into_case();
        }
        is_done
    }
}

type Oracle<'m> = Machine<'m, Given<'m>>;

const ANY_TIME: Window = Window {
    from: EPOCH,
    to: FOREVER,
};

/// A time for each step of a new case, from [`EPOCH`] on, at which it goes as it does with no time.
///
/// There is none if the timers do not allow that order. No step is late, so a timer's is its due time.
pub fn schedule(model: &Model, steps: &[Step]) -> Option<Vec<u64>> {
    schedule_within(model, steps, &vec![ANY_TIME; steps.len()])
}

/// The same for steps, and then for requests that come once the case has arrived at another version.
pub fn schedule_across(
    model: &Model,
    steps: &[Step],
    version: &Version,
    requests: &[Request],
) -> Option<Vec<u64>> {
    let mut turns = Turn::steps(model, steps);
    turns.extend(Turn::all(&version.model, requests.iter().cloned()));
    if let Some(first) = turns.get_mut(steps.len()) {
        first.arrival = Some(version);
    }
    Some(times(&Case::NONE, &turns, &vec![ANY_TIME; turns.len()])?.0)
}

/// The same for requests to a case with real due times, from `now` on. It also gives the case that they lead to.
pub fn schedule_from(
    model: &Model,
    case: &Case,
    now: u64,
    requests: &[Request],
) -> Option<(Vec<u64>, Case)> {
    let windows = vec![
        Window {
            from: now,
            ..ANY_TIME
        };
        requests.len()
    ];
    times(case, &Turn::all(model, requests.iter().cloned()), &windows)
}

/// The same as [`schedule`], with a window for each step.
pub(crate) fn schedule_within(
    model: &Model,
    steps: &[Step],
    windows: &[Window],
) -> Option<Vec<u64>> {
    match model.is_timed() {
        true => Some(times(&Case::NONE, &Turn::steps(model, steps), windows)?.0),
        false => Some(windows.iter().map(|it| it.from).collect()),
    }
}

/// The case that steps lead to at the earliest times that they can have, if each is then done.
pub(crate) fn run(model: &Model, steps: &[Step]) -> Option<Case> {
    let mut timed = steps.iter().zip(schedule(model, steps)?);
    timed.try_fold(Case::NONE, |case, (step, time)| {
        let transition = oracle::step_at(model, &case, step, time);
        transition.outcome.is_ok().then_some(transition.case)
    })
}

fn times(start: &Case, turns: &[Turn], windows: &[Window]) -> Option<(Vec<u64>, Case)> {
    let mut times = Vec::from_iter(windows.iter().map(|it| it.from));
    for _ in 0..ROUNDS {
        let (running, outcomes) = survey(start, turns, &times);
        times = earliest(&running, windows)?;
        let mut case = start.clone();
        let take = |(turn, time): (&Turn, &u64)| turn.take(&mut case, |it| it.at_time(*time));
        if turns.iter().zip(&times).map(take).eq(outcomes) {
            return Some((times, case));
        }
    }
    None
}

/// Takes the turns with no time but the `timestamps` that their scripts read, and tells which are done.
fn survey(start: &Case, turns: &[Turn], timestamps: &[u64]) -> (Vec<Running>, Vec<bool>) {
    let mut case = start.clone();
    let (mut timers, mut sets) = (Vec::new(), Vec::<Set>::new());
    if let Some(first) = turns.first() {
        timers = take_values(first.model, &mut case);
        mark(first.model, &mut case, &timers);
        sets.extend(timers.iter().map(|(_, value)| (0, due(value))));
    }
    let take = |(number, (turn, &timestamp)): (usize, (&Turn, &u64))| {
        let is_reported = |(timer, _): &(Timer, _)| {
            matches!(&turn.request, Request::Step(Step { action, .. })
                if (action.instance(), action.element(&case)) == (Some(timer.instance), Some(timer.at)))
        };
        let running = match turn.request {
            Request::Step(_) => (sets.clone(), timers.iter().position(is_reported)),
            _ => Running::default(),
        };
        let clock = Clock {
            timestamp,
            ..Clock::NONE
        };
        let is_done = turn.take(&mut case, |it| it.reading(clock));
        if is_done {
            timers = take_values(turn.model, &mut case);
            mark(turn.model, &mut case, &timers);
            let set = |(_, value): &(_, _)| match due(value) {
                Due::Kept(k) if k < sets.len() => sets[k],
                new => (number, new),
            };
            sets = timers.iter().map(set).collect();
        }
        (running, is_done)
    };
    turns.iter().zip(timestamps).enumerate().map(take).unzip()
}

/// Delays steps until nothing is in the way. That ends within a round for each, or never.
fn earliest(running: &[Running], windows: &[Window]) -> Option<Vec<u64>> {
    let mut times = vec![0; running.len()];
    for _ in 0..=running.len() + 1 {
        let before = times.clone();
        for (step, (sets, reported)) in running.iter().enumerate() {
            let due = |times: &[u64], (setter, due): Set| match due {
                Due::After(delay) => Some(times[setter] + delay.cast_unsigned()),
                Due::Date(date) => Some(times[setter].max(date.cast_unsigned())),
                Due::Kept(_) | Due::Unknown => None,
            };
            let least = match reported {
                Some(own) => due(&times, sets[*own])?,
                None => windows[step].from,
            };
            times[step] = (times[step].max(least)).max(times[step.saturating_sub(1)]);
            (times[step] <= windows[step].to).then_some(())?;
            for (k, &set @ (setter, how)) in sets.iter().enumerate() {
                let needed = times[step] + u64::from(reported.is_none_or(|own| k < own));
                if due(&times, set)? < needed {
                    times[setter] = match how {
                        Due::After(delay) => needed - delay.cast_unsigned(),
                        _ => needed,
                    };
                }
            }
        }
        if times == before {
            return Some(times);
        }
    }
    None
}
