//! When to read blocks again. A lagging backend answers for logs that it does not have yet, and gives no error.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

/// Each block is read again so long after it was first seen.
const DELAYS: [Duration; 2] = [Duration::from_secs(3), Duration::from_secs(60)];
/// At the start, so many blocks count as new.
const RECENT: u64 = 64;

#[derive(Default)]
pub(super) struct Rechecks {
    /// For each delay, the blocks that wait for it and since when.
    waiting: [Option<(RangeInclusive<u64>, Instant)>; DELAYS.len()],
    /// For each delay, the first block that has not waited yet.
    next: [Option<u64>; DELAYS.len()],
}

impl Rechecks {
    /// Blocks that are to be read again now.
    pub(super) fn due(&mut self, head: u64) -> Option<RangeInclusive<u64>> {
        for (waiting, next) in self.waiting.iter_mut().zip(&mut self.next) {
            let first = next.unwrap_or(head.saturating_sub(RECENT));
            if waiting.is_none() {
                *waiting = (first <= head).then(|| (first..=head, Instant::now()));
                *next = Some(head + 1);
            }
        }
        let is_due = |(waiting, delay): (&Option<(RangeInclusive<u64>, Instant)>, Duration)| {
            let (blocks, since) = waiting.as_ref()?;
            (since.elapsed() >= delay).then(|| blocks.clone())
        };
        self.waiting.iter().zip(DELAYS).find_map(is_due)
    }

    pub(super) fn done(&mut self, blocks: &RangeInclusive<u64>) {
        let own = self
            .waiting
            .iter_mut()
            .find(|it| it.as_ref().is_some_and(|(own, _)| own == blocks));
        own.into_iter().for_each(|it| *it = None);
    }
}
