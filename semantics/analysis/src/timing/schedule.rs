//! Finds the earliest times at which some steps can follow one another.

use instar_core::encoding::Model;
use instar_core::oracle::{self, Timer};
use instar_core::oracle::machine::{Given, Machine};
use instar_core::script::time::Clock;
use instar_core::state::Case;
use instar_core::step::Step;
use instar_core::world::EPOCH;

use super::{Due, FOREVER, Window, due, mark, take_values};

/// How often the times are worked out again, from those that scripts read the last time.
const ROUNDS: usize = 4;

/// A running timer: the step that set it, and what to.
type Set = (usize, Due);

/// What runs before a step, in the order in which timers occur when due at once, and which of that it reports.
type Running = (Vec<Set>, Option<usize>);

/// A time for each step of a new case, from [`EPOCH`] on, at which it goes as it does with no time.
///
/// There is none if the timers do not allow that order. No step is late, so a timer's is its due time.
pub fn schedule(model: &Model, steps: &[Step]) -> Option<Vec<u64>> {
    let any = Window {
        from: EPOCH,
        to: FOREVER,
    };
    schedule_within(model, steps, &vec![any; steps.len()])
}

/// The same with a window for each step.
pub(crate) fn schedule_within(
    model: &Model,
    steps: &[Step],
    windows: &[Window],
) -> Option<Vec<u64>> {
    let mut times = Vec::from_iter(windows.iter().map(|it| it.from));
    if !model.is_timed() {
        return Some(times);
    }
    for _ in 0..ROUNDS {
        let (running, outcomes) = survey(model, steps, &times);
        times = earliest(&running, windows)?;
        if run(model, steps, &times).1 == outcomes {
            return Some(times);
        }
    }
    None
}

/// The case that steps at these times lead to, and whether each is done.
pub(crate) fn run(model: &Model, steps: &[Step], times: &[u64]) -> (Case, Vec<bool>) {
    let mut case = Case::NONE;
    let take = |(step, time): (&Step, &u64)| {
        let transition = oracle::step_at(model, &case, step, *time);
        case = transition.case;
        transition.outcome.is_ok()
    };
    let outcomes = steps.iter().zip(times).map(take).collect();
    (case, outcomes)
}

/// Takes the steps with no time but the `timestamps` that their scripts read.
fn survey(model: &Model, steps: &[Step], timestamps: &[u64]) -> (Vec<Running>, Vec<bool>) {
    let (mut case, mut timers, mut sets) = (Case::NONE, Vec::new(), Vec::<Set>::new());
    let take = |(number, (step, &timestamp)): (usize, (&Step, &u64))| {
        let named = (step.action.instance(), step.action.element(&case));
        let is_reported = |(it, _): &(Timer, _)| named == (Some(it.instance), Some(it.at));
        let running = (sets.clone(), timers.iter().position(is_reported));
        let clock = Clock {
            timestamp,
            ..Clock::NONE
        };
        let given = Given::new(&step.decisions);
        let mut machine = Machine::new(model, &case, step.sender, given).reading(clock);
        let is_done = machine.step(&step.action).is_ok();
        if is_done {
            case = machine.into_case();
            timers = take_values(model, &mut case);
            mark(model, &mut case, &timers);
            let set = |(_, value): &(_, _)| match due(value) {
                Due::Kept(k) if k < sets.len() => sets[k],
                new => (number, new),
            };
            sets = timers.iter().map(set).collect();
        }
        (running, is_done)
    };
    steps.iter().zip(timestamps).enumerate().map(take).unzip()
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
