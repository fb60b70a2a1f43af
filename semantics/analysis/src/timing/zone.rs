//! A set of times, as bounds on their differences: a difference bound matrix over whole seconds.

use std::ops::RangeInclusive;

use super::MUCH_SHORTER;

/// No bound.
const ANY: i64 = i64::MAX;
/// So many of the highest bits of a bound stay when it is rounded.
const KEPT_BITS: u32 = 5;

/// "Before" is one second less. Where timers keep overlapping those seconds add up, and each sum would be a state.
/// So a bound that is so far short of a whole minute goes back to just above this range.
const DRIFT: RangeInclusive<i64> = 3..=9;
const MINUTE: i64 = 60;

/// It is closed: each bound is the tightest that the others imply.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Zone {
    size: usize,
    bounds: Vec<i64>,
}

fn plus(a: i64, b: i64) -> i64 {
    if a == ANY || b == ANY {
        ANY
    } else {
        a.saturating_add(b)
    }
}

impl Zone {
    /// So many times, of which nothing is known.
    pub(super) fn free(size: usize) -> Self {
        Self::from_fn(size, |_, _| ANY)
    }

    fn from_fn(size: usize, bound: impl Fn(usize, usize) -> i64) -> Self {
        let pairs = (0..size).flat_map(|a| (0..size).map(move |b| (a, b)));
        let bounds = pairs.map(|(a, b)| if a == b { 0 } else { bound(a, b) });
        let bounds = bounds.collect();
        Self { size, bounds }
    }

    /// The most that time `a` can be later than time `b`.
    pub(super) fn bound(&self, a: usize, b: usize) -> Option<i64> {
        Some(self.at(a, b)).filter(|it| *it != ANY)
    }

    fn at(&self, a: usize, b: usize) -> i64 {
        self.bounds[a * self.size + b]
    }

    /// Keeps the points in which `a` is at most so much later than `b`, if there are any.
    pub(super) fn limit(&mut self, a: usize, b: usize, most: i64) -> Option<()> {
        (plus(most, self.at(b, a)) >= 0).then_some(())?;
        if most < self.at(a, b) {
            *self = Self::from_fn(self.size, |x, y| {
                let through = plus(plus(self.at(x, a), most), self.at(b, y));
                self.at(x, y).min(through)
            });
        }
        Some(())
    }

    /// Lets a time be any later one too.
    pub(super) fn delay(&mut self, a: usize) {
        *self = Self::from_fn(self.size, |x, y| if x == a { ANY } else { self.at(x, y) });
    }

    /// The zone of other times, each of which is so much after one of these, or else is not known.
    pub(super) fn mapped(&self, sources: &[Option<(usize, i64)>]) -> Self {
        Self::from_fn(sources.len(), |a, b| match (sources[a], sources[b]) {
            (Some((a, after_a)), Some((b, after_b))) => plus(self.at(a, b), after_a - after_b),
            _ => ANY,
        })
    }

    /// Loosens the bounds that are far beyond a `delay` or have drifted, and tells whether that has added any point.
    pub(super) fn round(&mut self, delay: i64) -> bool {
        let far = MUCH_SHORTER * delay;
        let rounded = |bound: i64| {
            let short = (-bound).rem_euclid(MINUTE);
            let dropped = (bound.unsigned_abs().checked_ilog2())
                .map_or(0, |highest| (highest + 1).saturating_sub(KEPT_BITS));
            match bound {
                ANY => ANY,
                _ if bound.abs() > far => -(-bound >> dropped << dropped),
                _ if delay % MINUTE == 0 && DRIFT.contains(&short) => {
                    bound + short - (DRIFT.start() - 1)
                }
                _ => bound,
            }
        };
        let mut wider = Self::from_fn(self.size, |a, b| rounded(self.at(a, b)));
        for via in 0..self.size {
            wider = Self::from_fn(self.size, |a, b| {
                (wider.at(a, b)).min(plus(wider.at(a, via), wider.at(via, b)))
            });
        }
        std::mem::replace(self, wider) != *self
    }

    /// Most bounds are absent or small, and take a few bytes.
    pub(super) fn write(&self, out: &mut Vec<u8>) {
        for bound in &self.bounds {
            let mut rest = match *bound {
                ANY => 0,
                bound => 1 + (bound.unsigned_abs() << 1 | u64::from(bound < 0)),
            };
            while rest >= 0x80 {
                out.push(rest.to_le_bytes()[0] | 0x80);
                rest >>= 7;
            }
            out.push(rest.to_le_bytes()[0]);
        }
    }

    pub(super) fn read(size: usize, bytes: &[u8]) -> Option<Self> {
        let bound = |digits: &[u8]| {
            let number = (digits.iter().rev()).fold(0, |high, it| high << 7 | i64::from(it & 0x7f));
            match number - 1 {
                -1 => ANY,
                odd if odd & 1 == 1 => -(odd >> 1),
                even => even >> 1,
            }
        };
        let bounds = Vec::from_iter(bytes.split_inclusive(|it| *it < 0x80).map(bound));
        (bounds.len() == size * size).then_some(Self { size, bounds })
    }
}
