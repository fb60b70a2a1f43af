//! Runs the fuzzer on mutants. Where the build itself does not come to a mutant's instruction the mutant behaves
//! the same, so those episodes are counted and not run.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use instar_lockstep::engine::Build;
use instar_models::Error;
use instar_util::Progress;
use rustc_hash::FxHashSet;

use super::mutants::Mutant;
use super::{Kill, MutateOptions};
use crate::fuzz::{Campaign, EvmTestbed, FuzzOptions, Trial};

/// The episodes that reach a mutant.
#[derive(Clone, Default)]
pub(super) struct ReachingRuns {
    /// Each is a part of a trial, after the number of steps that the fuzzer takes before it.
    episodes: Vec<(u64, Arc<Trial<'static>>, usize)>,
    pub(super) steps: u64,
}

/// Fuzzes the build itself, and gives the runs that reach each mutant.
///
/// Past a mutant's patience, those are only the ones that are the first to go some way in its contract.
pub(super) fn baseline_run(
    build: &Build,
    mutants: &[&Mutant],
    options: &MutateOptions,
    progress: &dyn Progress,
) -> Result<Vec<ReachingRuns>, Error> {
    let fuzzing = FuzzOptions {
        seed: options.seed,
        models: None,
        jobs: options.jobs,
        ..FuzzOptions::default()
    };
    let (mut campaign, run) = (Campaign::new(None, fuzzing), AtomicU64::new(0));
    let (mut all, mut steps) = (vec![ReachingRuns::default(); mutants.len()], 0);
    let mut known = FxHashSet::default();
    while steps < options.steps {
        let goes_on = || run.load(Ordering::Relaxed) < options.steps;
        let round = campaign.round(
            &|| EvmTestbed::new(build),
            goes_on,
            |_, tried, trial, failure| {
                let steps = tried.episodes.iter().map(|it| it.steps()).sum();
                run.fetch_add(steps, Ordering::Relaxed);
                progress.advance(steps);
                failure.is_none().then(|| Arc::new(trial))
            },
        )?;
        campaign.require_no_panic()?;
        for (tried, trial) in round {
            // Other threads may have run more than was needed.
            if steps >= options.steps {
                break;
            }
            let trial = trial.ok_or_else(|| {
                Error::new(format!(
                    "the contracts diverge with no mutation, so no kill would count; see `instar fuzz --seed {}`",
                    options.seed
                ))
            })?;
            for episode in &tried.episodes {
                let went = |way| episode.ways.binary_search(way).is_ok();
                let new = episode.ways.iter().filter(|way| known.insert(**way));
                let opened = BTreeSet::from_iter(new.map(|way| way.contract()));
                for (mutant, runs) in mutants.iter().zip(&mut all) {
                    let is_worth_it =
                        runs.steps < options.patience || opened.contains(&mutant.contract.0);
                    if is_worth_it && mutant.way.iter().all(went) {
                        runs.episodes.push((steps, trial.clone(), episode.part));
                        runs.steps += episode.steps();
                    }
                }
                steps += episode.steps();
            }
        }
    }
    Ok(all)
}

pub(super) fn run_mutant(
    testbed: &mut EvmTestbed,
    mutant: &Mutant,
    runs: &ReachingRuns,
) -> Option<Kill> {
    let search = |testbed: &mut EvmTestbed| {
        runs.episodes.iter().find_map(|(before, trial, part)| {
            let search = trial.search(*part, testbed);
            search.failure.map(|failure| Kill {
                steps: before + search.steps,
                aspect: failure.mismatch.aspect,
            })
        })
    };
    testbed.patched(mutant.contract.0, |code| mutant.apply(code), search)
}
