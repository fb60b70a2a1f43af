//! How much to ask for at once. Providers' limits differ, few say what they are, and some pass.

/// After so many successes in a row, twice as much is tried.
const STREAK: u32 = 16;

#[derive(Clone, Copy)]
pub(super) struct Size {
    now: usize,
    most: usize,
    streak: u32,
}

impl Size {
    pub(super) fn up_to(most: usize) -> Self {
        Self {
            now: most,
            most,
            streak: 0,
        }
    }

    pub(super) fn get(self) -> usize {
        self.now
    }

    /// So much was too much.
    pub(super) fn refused(&mut self, size: usize) {
        (self.now, self.streak) = ((size / 2).max(1), 0);
    }

    pub(super) fn accepted(&mut self) {
        self.streak = (self.streak + 1) % STREAK;
        if self.streak == 0 {
            self.now = self.most.min(self.now * 2);
        }
    }
}
