//! Runs the fuzzer's models, round after round.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

use instar_core::encoding::Model;
use instar_lockstep::engine::EngineError;
use instar_models::Error;
use instar_onchain::Way;
use instar_util::parallel;
use instar_util::text::count;

use super::steering::{Mark, Parent, Recipe, Steering};
use super::trial::{Counts, Trial};
use super::{Branches, Failure, FuzzOptions, Testbed};

/// What came of one part of a model. That is one deployment, on which no other bears.
pub(crate) struct Episode {
    pub(crate) part: usize,
    pub(super) counts: Counts,
    /// Ascending. There are none unless the testbed records them.
    pub(crate) ways: Vec<Way>,
    span: Range<usize>,
}

impl Episode {
    pub(crate) fn steps(&self) -> u64 {
        self.counts.steps()
    }
}

/// What came of one model, up to its first divergence.
pub(crate) struct Tried {
    pub(super) recipe: Recipe,
    pub(crate) episodes: Vec<Episode>,
}

impl Tried {
    pub(super) fn add_to(&self, counts: &mut Counts) {
        counts.models += 1;
        self.episodes.iter().for_each(|it| counts.add(&it.counts));
    }
}

pub(crate) struct Campaign<'m> {
    model: Option<&'m Model>,
    options: FuzzOptions,
    steering: Steering,
    /// All that its testbeds have recorded.
    pub(super) branches: Option<Branches>,
    /// The numbers of the models on which Instar itself panicked.
    panicked: Vec<u64>,
}

impl<'m> Campaign<'m> {
    pub(crate) fn new(model: Option<&'m Model>, options: FuzzOptions) -> Self {
        Self {
            model,
            steering: Steering::new(options.seed, options.shard),
            options,
            branches: None,
            panicked: Vec::new(),
        }
    }

    /// Fails if a model was left out of its round, so that no verdict passes over it.
    pub(crate) fn require_no_panic(&self) -> Result<(), Error> {
        let Some(first) = self.panicked.first() else {
            return Ok(());
        };
        Err(Error::new(format!(
            "Instar itself panicked on {} of seed {}, first on model {first}; please report that",
            count(self.panicked.len(), "model"),
            self.options.seed
        )))
    }

    /// The models of the next round, as far as the options have room for them.
    pub(super) fn plan(&mut self) -> Vec<Recipe> {
        let FuzzOptions { models, shard, .. } = self.options;
        let left = models.map(|it| shard.share(it).saturating_sub(self.steering.turns));
        let mut recipes = self.steering.plan();
        recipes.truncate(left.and_then(|it| it.try_into().ok()).unwrap_or(usize::MAX));
        recipes
    }

    pub(super) fn attempt(
        &self,
        testbed: &mut dyn Testbed,
        recipe: Recipe,
    ) -> (Tried, Trial<'m>, Option<Failure>) {
        let trial = Trial::of(
            self.options.seed,
            &recipe,
            self.model,
            &self.options.generate,
        );
        let mut episodes = Vec::new();
        let mut parts = (0..Trial::PARTS).filter(|part| recipe.part.is_none_or(|it| it == *part));
        let failure = parts.find_map(|part| {
            let (span, mut counts) = (trial.span(part)?, Counts::default());
            let failure = trial.run_part(part, testbed, &mut counts);
            let ways = testbed.take_ways();
            episodes.push(Episode {
                part,
                counts,
                ways,
                span,
            });
            failure
        });
        (Tried { recipe, episodes }, trial, failure)
    }

    pub(super) fn learn(&mut self, tried: &Tried) {
        for episode in &tried.episodes {
            let parent = Parent {
                recipe: tried.recipe.clone(),
                part: episode.part,
                span: episode.span.clone(),
            };
            let ways = episode.ways.iter().copied().map(Mark::Way);
            (self.steering).learn(parent, episode.counts.fired().map(Mark::Rule).chain(ways));
        }
    }

    /// Runs the next round, and gives its models in order, each with what `keep` made of it. There are none at the end.
    ///
    /// A model is begun only while `goes_on`, so those that ran are always the first so many.
    /// One that panics is left out, so that a long campaign goes on. Ask [`Self::require_no_panic`] in the end.
    pub(crate) fn round<B: Testbed, T: Send>(
        &mut self,
        testbed: &(impl Fn() -> Result<B, EngineError> + Sync),
        goes_on: impl Fn() -> bool + Sync,
        keep: impl Fn(&B, &Tried, Trial<'m>, Option<Failure>) -> T + Sync,
    ) -> Result<Vec<(Tried, T)>, EngineError> {
        let (recipes, next) = (self.plan(), AtomicUsize::new(0));
        let recording = || -> Result<B, EngineError> {
            let mut testbed = testbed()?;
            testbed.record_branches();
            Ok(testbed)
        };
        let work = |_| {
            let (mut testbed, mut results) = (recording()?, Vec::new());
            while goes_on()
                && let turn = next.fetch_add(1, Ordering::Relaxed)
                && let Some(recipe) = recipes.get(turn)
            {
                let result = catch_unwind(AssertUnwindSafe(|| {
                    let (tried, trial, failure) = self.attempt(&mut testbed, recipe.clone());
                    let kept = keep(&testbed, &tried, trial, failure);
                    (tried, kept)
                }));
                if result.is_err() {
                    // It may have been stopped halfway through a transaction.
                    testbed = recording()?;
                }
                results.push((turn, result.ok()));
            }
            Ok::<_, EngineError>((results, testbed.branches()))
        };
        let threads = parallel::threads(self.options.jobs).min(recipes.len().max(1));
        let mut all = Vec::new();
        for result in parallel::spread(threads, self.options.jobs, || work) {
            let (mut results, branches) = result?;
            all.append(&mut results);
            self.branches = self
                .branches
                .take()
                .into_iter()
                .chain(branches)
                .reduce(Branches::union);
        }
        all.sort_by_key(|(turn, _)| *turn);
        let panicked = all.iter().filter(|(_, result)| result.is_none());
        (self.panicked).extend(panicked.map(|(turn, _)| recipes[*turn].number));
        let all = Vec::from_iter(all.into_iter().filter_map(|(_, result)| result));
        all.iter().for_each(|(tried, _)| self.learn(tried));
        Ok(all)
    }
}
