//! Keeps the memory that a log takes in proportion to its file, however well that is packed.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use crate::error::LogFault;

const ANY_FILE_BYTES: u64 = 128 << 20;
/// The shortest row of CSV is within this, so a log that is not packed has room for any number of events.
const MAX_RATIO: u64 = 500;

/// What a case takes, with its entry in a report.
pub(super) const CASE: usize = 384;
/// What an event takes each time that it is kept: as a row, as a distinct event, or in a distinct trace.
pub(super) const EVENT: usize = 96;
/// What a replay takes for each event of the case that it is at.
const STEP: usize = 1 << 10;
/// Any file may have a case this long. One that only repeats itself packs to almost nothing.
const FREE_STEPS: usize = 200_000;

/// The most bytes that may be held for a log whose file has this size.
pub fn allowance(file_bytes: u64) -> u64 {
    ANY_FILE_BYTES.saturating_add(file_bytes.saturating_mul(MAX_RATIO))
}

/// Why a log is past its [`allowance`], and what to do. `what` would take the memory.
pub fn past_allowance(what: &str) -> String {
    format!(
        "{what} would take more memory than the limit of {} MiB and {MAX_RATIO} times the size of the file; \
         if it really is a log, unpack it first or split it by case",
        ANY_FILE_BYTES >> 20
    )
}

/// What a text takes. Steps and messages copy it several times, which matters once it is long.
pub(super) fn weight(text: &str) -> usize {
    64 + 8 * text.len().saturating_sub(32)
}

/// What a log has taken so far, and what the part of its file that has been read allows.
#[derive(Default)]
pub(super) struct Account {
    file_bytes: Rc<Cell<u64>>,
    held: u64,
    /// Those events of the longest case that are not free.
    steps: usize,
    /// Once it is, it stays so, since what did not fit is lost.
    is_overdrawn: bool,
}

impl Account {
    /// The file, whose bytes count as they are read.
    pub(super) fn counting<R: Read>(&self, file: R) -> impl Read + use<R> {
        Counted(file, self.file_bytes.clone())
    }

    /// Whether there is room for so many more bytes.
    pub(super) fn has_room(&mut self, bytes: usize) -> bool {
        self.is_overdrawn |=
            self.held.saturating_add(bytes as u64) > allowance(self.file_bytes.get());
        !self.is_overdrawn
    }

    /// Takes that room, and tells whether there was any.
    pub(super) fn take(&mut self, bytes: usize) -> bool {
        self.held = self.held.saturating_add(bytes as u64);
        self.has_room(0)
    }

    /// Notes that some case has this many events.
    pub(super) fn note_case(&mut self, events: usize) {
        let steps = events.saturating_sub(FREE_STEPS);
        if steps > self.steps {
            self.take(STEP.saturating_mul(steps - self.steps));
            self.steps = steps;
        }
    }

    pub(super) fn check(&self) -> Result<(), LogFault> {
        match self.is_overdrawn {
            true => Err(LogFault::new(past_allowance("its cases and events"))),
            false => Ok(()),
        }
    }
}

struct Counted<R>(R, Rc<Cell<u64>>);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.set(self.1.get() + count as u64);
        Ok(count)
    }
}
