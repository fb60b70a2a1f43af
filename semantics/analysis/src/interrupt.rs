//! Stopping a search from another thread.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

thread_local! {
    static SIGNAL: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) };
}

/// Does `work`, whose searches give up once `signal` is set. What it then comes to is of no use, and is not given.
pub fn interruptible<T>(signal: &Arc<AtomicBool>, work: impl FnOnce() -> T) -> Option<T> {
    /// Puts the outer signal back, even after a panic.
    struct Outer(Option<Arc<AtomicBool>>);

    impl Drop for Outer {
        fn drop(&mut self) {
            SIGNAL.set(self.0.take());
        }
    }

    let _outer = Outer(SIGNAL.replace(Some(signal.clone())));
    Some(work()).filter(|_| !is_interrupted())
}

/// A search takes this as it takes its limit on states.
pub(crate) fn is_interrupted() -> bool {
    SIGNAL.with_borrow(|it| it.as_ref().is_some_and(|it| it.load(Ordering::Relaxed)))
}
