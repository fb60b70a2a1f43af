//! What a run of the fuzzer is told.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use instar_models::Error;

/// What to try, and for how long.
#[derive(Clone, Debug)]
pub struct FuzzOptions {
    /// The models and traces depend on this, and the steered ones also on the shard and the engine.
    pub seed: u64,
    /// How many models all shards try together. With none, only `time` ends the run.
    pub models: Option<u64>,
    /// How long to go on beginning models.
    pub time: Option<Duration>,
    /// Which of the models to try.
    pub shard: Shard,
    /// How many threads to use, or one for each core.
    pub jobs: Option<NonZeroUsize>,
    /// The folder in which failures are saved, and from which they are replayed first.
    pub failures: Option<PathBuf>,
    /// Which models to generate.
    pub generate: instar_generate::Options,
}

impl Default for FuzzOptions {
    fn default() -> Self {
        Self {
            seed: 0,
            models: Some(1_000),
            time: None,
            shard: Shard { first: 0, step: 1 },
            jobs: None,
            failures: None,
            generate: instar_generate::Options::default(),
        }
    }
}

/// One of several parts of a run, which share no model. It is written `I/N`, with `I` from 1 to `N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    first: u64,
    step: u64,
}

impl Shard {
    /// How many of so many models are its own.
    pub(crate) fn share(self, models: u64) -> u64 {
        models.saturating_sub(self.first).div_ceil(self.step)
    }

    /// The number of the model that it tries at this turn.
    pub(crate) fn model(self, turn: u64) -> u64 {
        turn.wrapping_mul(self.step).wrapping_add(self.first)
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let read = || {
            let (index, count) = text.split_once('/')?;
            let (first, step) = (
                index.parse::<u64>().ok()?.checked_sub(1)?,
                count.parse().ok()?,
            );
            (first < step).then_some(Self { first, step })
        };
        read().ok_or_else(|| Error::new("expected I/N with I from 1 to N, such as 2/4"))
    }
}

/// Reads a number of seconds, or a time with units such as `10m` or `1h30m`.
pub fn parse_time(text: &str) -> Result<Duration, Error> {
    let seconds = || Duration::try_from_secs_f64(text.parse().ok()?).ok();
    let with_units = || text.parse::<jiff::SignedDuration>().ok()?.try_into().ok();
    (seconds().or_else(with_units))
        .ok_or_else(|| Error::new("expected seconds, or a time such as 90s, 10m or 1h"))
}
