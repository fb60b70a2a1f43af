//! Spreads independent pieces of work over threads.

use std::num::NonZeroUsize;

use rayon::ThreadPoolBuilder;
use rayon::iter::{ParallelBridge, ParallelIterator};

/// How many threads `--jobs` stands for: by default, one for each core.
pub fn threads(jobs: Option<NonZeroUsize>) -> usize {
    (jobs.or_else(|| std::thread::available_parallelism().ok())).map_or(1, usize::from)
}

/// Does pieces `0..count` on up to `jobs` threads, and returns their results in order.
///
/// Each thread makes one worker, which need not be `Send`, and keeps it for all its pieces.
pub fn spread<T: Send, W: FnMut(usize) -> T>(
    count: usize,
    jobs: Option<NonZeroUsize>,
    worker: impl Fn() -> W + Sync,
) -> Vec<T> {
    spread_during(|| (), count, jobs, worker)
}

/// The same, while this thread does `errand`.
pub fn spread_during<T: Send, W: FnMut(usize) -> T>(
    errand: impl FnOnce(),
    count: usize,
    jobs: Option<NonZeroUsize>,
    worker: impl Fn() -> W + Sync,
) -> Vec<T> {
    let threads = threads(jobs).min(count);
    let pool = (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads).build());
    let Some(Ok(pool)) = pool else {
        errand();
        return (0..count).map(worker()).collect();
    };
    let mut results = Vec::new();
    pool.in_place_scope(|scope| {
        // Unlike a range, a bridge is split only once for each thread, so no more workers are made than that.
        let pieces = (0..count).par_bridge();
        let numbered = pieces.map_init(&worker, |work, piece| (piece, work(piece)));
        scope.spawn(|_| results = numbered.collect());
        errand();
    });
    results.sort_by_key(|(piece, _)| *piece);
    results.into_iter().map(|(_, result)| result).collect()
}
