//! A state of `instar verify`, and which states count as one.

use std::hash::{Hash, Hasher};

use alloy_primitives::U256;
use instar_core::oracle;
use instar_core::script::Value;
use instar_core::versions::{History, Versioned};
use instar_core::world::EPOCH;

/// A case at a time, and which change has been made, if one has.
///
/// Two are equal if they differ only in the time, and their timers are in the same order and the same phases.
#[derive(Clone)]
pub(super) struct State {
    pub(super) change: Option<usize>,
    pub(super) at: Versioned,
    pub(super) time: u64,
    /// If timers run, the case with the rank and the phase of each in place of its due time.
    outline: Option<Versioned>,
}

impl State {
    pub(super) const FIRST: Self = Self {
        change: None,
        at: Versioned::NONE,
        time: EPOCH,
        outline: None,
    };

    pub(super) fn new(history: &History, change: Option<usize>, at: Versioned, time: u64) -> Self {
        let (mut outline, timers) = (None::<Versioned>, timers(history, &at));
        for timer in &timers {
            let rank = timers.partition_point(|it| it.due < timer.due);
            // Overdue, due this second, due the next second, or due later.
            let phase = timer.due.clamp(time - 1, time + 2) - (time - 1);
            let node = &history.model(at.version)[timer.at.node];
            let counter = node.timer(timer.at.element).expect("it is a timer");
            let case = &mut outline.get_or_insert_with(|| at.clone()).case;
            case.instances[timer.instance].variables[usize::from(counter.0)] =
                Value::Word(U256::from_limbs([phase, rank as u64, 1, 0]));
        }
        Self {
            change,
            at,
            time,
            outline,
        }
    }

    fn key(&self) -> (Option<usize>, &Versioned) {
        (self.change, self.outline.as_ref().unwrap_or(&self.at))
    }
}

impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for State {}

impl Hash for State {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.key().hash(hasher);
    }
}

/// The running timers of a case, which need not have started.
pub(super) fn timers(history: &History, at: &Versioned) -> Vec<oracle::Timer> {
    match at.case.instances.is_empty() {
        true => Vec::new(),
        false => oracle::timers(history.model(at.version), &at.case),
    }
}
