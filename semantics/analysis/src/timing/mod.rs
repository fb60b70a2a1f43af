//! Which timer can fall due first, for searches whose steps have no time of their own.
//!
//! A state of such a search stands for all the due times in a `zone`, which is kept as the unknown
//! value of its first running timer. For each step, `Timing::before` narrows the zone to the times
//! that let the step come next, and gives each timer a mark in place of its value. The oracle then
//! runs with no time, and `Timing::after` sees which marks are left and which timers were set.
//! Those are the state classes of Berthomieu and Menasche. [`schedule`] finds real times for a result.

mod schedule;
mod zone;

pub(crate) use schedule::{run, schedule_within};
pub use schedule::{schedule, schedule_across, schedule_from};

use alloy_primitives::U256;
use instar_core::encoding::Model;
use instar_core::oracle::{self, Timer};
use instar_core::script::Value;
use instar_core::script::time::{Clock, NEVER};
use instar_core::state::Case;
use instar_core::step::Action;

use self::zone::Zone;

// The times of a zone. Those of the timers follow.
const ORIGIN: usize = 0;
const NOW: usize = 1;
const TIMERS: usize = 2;

/// A time or a duration beyond this counts as this, which is millions of years.
const FOREVER: u64 = 1 << 50;
/// The marks lie between this and [`NEVER`].
const FIRST_MARK: u64 = NEVER - (1 << 20);
/// A timer that is so many times shorter than the wait for another is not counted off exactly against that.
pub const MUCH_SHORTER: i64 = 64;
/// The first byte of an unknown number says how many bits it has.
const BITS: u8 = 64;

/// When a step takes place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Window {
    pub(crate) from: u64,
    pub(crate) to: u64,
}

/// The times at a step.
pub(crate) struct Timing<'m> {
    model: &'m Model,
    zone: Zone,
    /// The case, with marks.
    pub(crate) case: Case,
    pub(crate) clock: Clock,
}

/// What a timer's value says after a step with no time.
#[derive(Clone, Copy)]
enum Due {
    /// It runs on, and has the mark with this number.
    Kept(usize),
    After(i64),
    Date(i64),
    Unknown,
}

fn seconds(time: u64) -> i64 {
    time.min(FOREVER).cast_signed()
}

fn slot<'c>(model: &Model, case: &'c mut Case, timer: &Timer) -> &'c mut Value {
    let variable = model[timer.at.node].timer(timer.at.element);
    let variable = variable.expect("a running timer has a variable");
    &mut case.instances[timer.instance].variables[usize::from(variable.0)]
}

fn due(value: &Value) -> Due {
    match value {
        Value::Text(_) => Due::Unknown,
        Value::Word(word) => match word.saturating_to::<u64>() {
            mark @ FIRST_MARK.. => Due::Kept(usize::try_from(mark - FIRST_MARK).unwrap_or(0)),
            time if time >= Clock::NONE.now => Due::After(seconds(time - Clock::NONE.now)),
            time => Due::Date(seconds(time)),
        },
    }
}

/// Takes the values out of the running timers. They are in the order in which they occur when due at once.
fn take_values(model: &Model, case: &mut Case) -> Vec<(Timer, Value)> {
    let mut taken = Vec::new();
    for timer in oracle::timers(model, case) {
        let value = std::mem::replace(slot(model, case, &timer), Value::Text(Default::default()));
        taken.push(((timer.instance, timer.at), value));
    }
    let with_value = |timer: Timer| {
        let own = taken.iter().find(|it| it.0 == (timer.instance, timer.at))?;
        Some((timer, own.1.clone()))
    };
    let in_order = oracle::timers(model, case).into_iter();
    in_order.filter_map(with_value).collect()
}

fn mark(model: &Model, case: &mut Case, timers: &[(Timer, Value)]) {
    for (mark, (timer, _)) in (FIRST_MARK..).zip(timers) {
        *slot(model, case, timer) = Value::Word(U256::from(mark));
    }
}

/// What names each timer, whatever the positions of instances and the version of the model.
fn keys(case: &Case, timers: &[(Timer, Value)]) -> Vec<[u8; 2]> {
    let order = case.preorder();
    let key = |(timer, _): &(Timer, Value)| {
        let place = order.iter().position(|(i, _)| *i == timer.instance);
        [place.unwrap_or(0).to_le_bytes()[0], timer.at.element.0]
    };
    timers.iter().map(key).collect()
}

/// The zone that a timer's value holds, for the timers that now run.
fn kept_zone(value: &Value, keys: &[[u8; 2]]) -> Option<Zone> {
    let Value::Text(bytes) = value else {
        return None;
    };
    let (count, rest) = bytes.strip_prefix(&[BITS])?.split_first_chunk()?;
    let (listed, rest) = rest.split_at_checked(2 * usize::from(u16::from_le_bytes(*count)))?;
    let zone = Zone::read(TIMERS + listed.len() / 2, rest)?;
    let place = |key: &[u8; 2]| Some(TIMERS + listed.chunks(2).position(|it| it == key)?);
    let places = [ORIGIN, NOW].map(Some).into_iter();
    let sources = places.chain(keys.iter().map(place));
    Some(zone.mapped(&Vec::from_iter(sources.map(|it| Some((it?, 0))))))
}

/// The case with nothing known of when its timers are due, if any runs.
pub(crate) fn with_any_due_times(model: &Model, case: &Case) -> Option<Case> {
    let mut case = case.clone();
    (!take_values(model, &mut case).is_empty()).then_some(case)
}

/// Whether each running timer has a real due time.
pub(crate) fn is_known(model: &Model, case: &Case) -> bool {
    let timers = take_values(model, &mut case.clone());
    timers
        .iter()
        .all(|(_, value)| matches!(due(value), Due::Date(_)))
}

impl<'m> Timing<'m> {
    /// There is none if time does not let the action come next. With no action the case resumes, at any time.
    pub(crate) fn before(
        model: &'m Model,
        case: &Case,
        action: Option<&Action>,
        window: Option<Window>,
    ) -> Option<Self> {
        let mut case = case.clone();
        let timers = take_values(model, &mut case);
        let (keys, size) = (keys(&case, &timers), TIMERS + timers.len());
        let kept = timers.iter().find_map(|(_, it)| kept_zone(it, &keys));
        let mut zone = kept.unwrap_or_else(|| Zone::free(size));
        for (k, (_, value)) in (TIMERS..).zip(&timers) {
            if let Due::Date(time) = due(value) {
                zone.limit(k, ORIGIN, time)?;
                zone.limit(ORIGIN, k, -time)?;
            }
        }
        mark(model, &mut case, &timers);

        let reported = timers.iter().position(|(timer, _)| {
            action.is_some_and(|it| {
                (it.instance(), it.element(&case)) == (Some(timer.instance), Some(timer.at))
            })
        });
        let mut sources = Vec::from_iter((0..size).map(|k| Some((k, 0))));
        match (action, reported.map(|it| TIMERS + it)) {
            (None, _) => sources[NOW] = None,
            (_, Some(own)) => {
                (TIMERS..size).try_for_each(|k| zone.limit(own, k, -i64::from(k < own)))?;
                sources[NOW] = Some((own, 0));
            }
            (_, None) => {
                zone.delay(NOW);
                (TIMERS..size).try_for_each(|k| zone.limit(NOW, k, -1))?;
            }
        }
        if window.is_none() {
            sources[ORIGIN] = None;
        }
        let (mut zone, mut clock) = (zone.mapped(&sources), Clock::NONE);
        if let Some(Window { from, to }) = window {
            // A timer may be reported long after it was due.
            let from = if reported.is_some() { 1 } else { from };
            zone.limit(ORIGIN, NOW, -seconds(from))?;
            zone.limit(NOW, ORIGIN, seconds(to))?;
            clock.timestamp = zone.bound(NOW, ORIGIN)?.cast_unsigned();
        }
        Some(Self {
            model,
            zone,
            case,
            clock,
        })
    }

    /// Has a case that the step led to stand for the times that it can have, and tells whether also for others.
    ///
    /// Unless it `is_exact` it rounds, so that a short loop under a long deadline has few states.
    pub(crate) fn after(&self, case: &mut Case, is_exact: bool) -> bool {
        let timers = take_values(self.model, case);
        let Some((first, _)) = timers.first() else {
            return false;
        };
        let dues = Vec::from_iter(timers.iter().map(|(_, value)| due(value)));
        let source = |due: &Due| match *due {
            Due::Kept(k) => Some((TIMERS + k, 0)),
            Due::After(delay) => Some((NOW, delay)),
            Due::Date(_) | Due::Unknown => None,
        };
        let sources = [Some((ORIGIN, 0)), Some((NOW, 0))].into_iter();
        let mut zone = (self.zone).mapped(&Vec::from_iter(sources.chain(dues.iter().map(source))));
        let mut is_loose = false;
        for (k, due) in (TIMERS..).zip(&dues).filter(|(_, it)| source(it).is_none()) {
            zone.limit(NOW, k, 0);
            match (*due, zone.bound(ORIGIN, NOW), zone.bound(NOW, ORIGIN)) {
                (Due::Date(date), Some(minus_earliest), Some(latest)) => {
                    zone.limit(ORIGIN, k, -date);
                    zone.limit(k, ORIGIN, date.max(latest));
                    zone.limit(k, NOW, (date + minus_earliest).max(0));
                }
                _ => is_loose = true,
            }
        }
        let delays = dues.iter().filter_map(|due| match due {
            Due::After(delay @ 1..) if !is_exact => Some(*delay),
            _ => None,
        });
        is_loose |= (delays.min()).is_some_and(|least| zone.round(least));

        let mut bytes = vec![BITS];
        bytes.extend(&timers.len().to_le_bytes()[..2]);
        bytes.extend(keys(case, &timers).as_flattened());
        zone.write(&mut bytes);
        *slot(self.model, case, first) = Value::Text(bytes.into());
        is_loose
    }
}
