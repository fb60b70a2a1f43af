//! Runs the fuzzer on mutants. Where the build itself does not come to a mutant's instruction the mutant behaves
//! the same, so those episodes are counted and not run.

use instar_lockstep::engine::Build;
use instar_models::Error;
use instar_onchain::Contracts;
use instar_util::Progress;

use super::mutants::Mutant;
use super::{Kill, MutateOptions};
use crate::fuzz::{Episode, EvmTestbed, Testbed, episodes};

/// The episodes that reach a mutant.
#[derive(Clone, Default)]
pub(super) struct ReachingRuns {
    /// Each with the number of steps that the fuzzer takes before it.
    episodes: Vec<(u64, Episode)>,
    pub(super) steps: u64,
}

/// Fuzzes the build itself, and gives the runs that reach each mutant.
pub(super) fn baseline_run(
    build: &Build,
    mutants: &[&Mutant],
    options: &MutateOptions,
    progress: &dyn Progress,
) -> Result<Vec<ReachingRuns>, Error> {
    let mut testbed = EvmTestbed::new(build)?;
    let (mut all, mut steps) = (vec![ReachingRuns::default(); mutants.len()], 0);
    for episode in episodes(options.seed) {
        if steps >= options.steps || all.iter().all(|runs| runs.steps >= options.patience) {
            break;
        }
        testbed.record_branches();
        let search = episode.run(&mut testbed);
        if search.failure.is_some() {
            return Err(Error::new(format!(
                "the contracts diverge with no mutation, so no kill would count; see `instar fuzz --seed {}`",
                options.seed
            )));
        }
        for (mutant, runs) in mutants.iter().zip(&mut all) {
            if runs.steps < options.patience
                && mutant
                    .blocks
                    .iter()
                    .all(|pc| testbed.entered(mutant.part, *pc))
            {
                runs.episodes.push((steps, episode.clone()));
                runs.steps += search.steps;
            }
        }
        steps += search.steps;
        progress.advance(search.steps);
    }
    Ok(all)
}

pub(super) fn run_mutant(mutated: Contracts, runs: &ReachingRuns) -> Result<Option<Kill>, Error> {
    let mut testbed = EvmTestbed::new(&mutated.into())?;
    Ok(runs.episodes.iter().find_map(|(before, episode)| {
        let search = episode.run(&mut testbed);
        search.failure.map(|failure| Kill {
            steps: before + search.steps,
            aspect: failure.mismatch.aspect,
        })
    }))
}
