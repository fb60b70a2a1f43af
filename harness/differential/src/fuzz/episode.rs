//! The fuzzer's work, in pieces that can be run alone.

use std::sync::Arc;

use instar_generate::Options;

use super::trial::{Counts, Trial};
use super::{Search, Testbed};

/// One deployment of a model, with all that is sent to it. No other episode bears on how it goes.
#[derive(Clone)]
pub(crate) struct Episode {
    trial: Arc<Trial<'static>>,
    part: usize,
}

/// What `instar fuzz` runs for this seed, in its order and without end.
pub(crate) fn episodes(seed: u64) -> impl Iterator<Item = Episode> {
    (0..u64::MAX).flat_map(move |number| {
        let trial = Arc::new(Trial::seeded(seed, number, None, &Options::default()));
        (0..Trial::PARTS).map(move |part| Episode {
            trial: trial.clone(),
            part,
        })
    })
}

impl Episode {
    pub(crate) fn run(&self, testbed: &mut dyn Testbed) -> Search {
        let mut counts = Counts::default();
        let failure = self.trial.run_part(self.part, testbed, &mut counts);
        counts.into_search(failure)
    }
}
