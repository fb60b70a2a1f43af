//! Spreads independent pieces of work over threads.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// Does pieces `0..count` on up to `jobs` threads, all cores by default, and returns their results in order.
///
/// Each thread makes one worker, which need not be `Send`, and keeps it for all its pieces. A thread
/// stops at the first piece for which its worker returns `None`.
pub(crate) fn spread<T: Send, W: FnMut(usize) -> Option<T>>(
    count: usize,
    jobs: Option<NonZeroUsize>,
    worker: impl Fn() -> W + Sync,
) -> Vec<T> {
    spread_after(|| (), count, jobs, worker)
}

/// The same, but this thread does `errand` before it joins the others.
pub(crate) fn spread_after<T: Send, W: FnMut(usize) -> Option<T>>(
    errand: impl FnOnce(),
    count: usize,
    jobs: Option<NonZeroUsize>,
    worker: impl Fn() -> W + Sync,
) -> Vec<T> {
    let jobs = jobs.or_else(|| thread::available_parallelism().ok());
    let next = AtomicUsize::new(0);
    let work = || {
        let mut worker = worker();
        std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|piece| *piece < count)
            .map_while(|piece| Some((piece, worker(piece)?)))
            .collect::<Vec<_>>()
    };
    let mut results: Vec<(usize, T)> = thread::scope(|scope| {
        let threads = jobs.map_or(1, NonZeroUsize::get).min(count);
        let others: Vec<_> = (1..threads).map(|_| scope.spawn(work)).collect();
        errand();
        let mut results = work();
        for other in others {
            results.extend(
                other
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            );
        }
        results
    });
    results.sort_by_key(|(piece, _)| *piece);
    results.into_iter().map(|(_, result)| result).collect()
}
