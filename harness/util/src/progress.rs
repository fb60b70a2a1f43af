//! Tells how far a long job has come.

/// Hears of progress, from any thread.
pub trait Progress: Sync {
    /// A stage begins, with this much to do if that is known.
    fn begin(&self, stage: &'static str, total: Option<u64>);

    /// This much more of the stage is done.
    fn advance(&self, amount: u64);
}

/// Shows nothing.
impl Progress for () {
    fn begin(&self, _: &'static str, _: Option<u64>) {}

    fn advance(&self, _: u64) {}
}
