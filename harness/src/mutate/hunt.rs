//! Runs the fuzzer on mutants. Where the build itself does not come to a mutant's instruction the mutant behaves
//! the same, so those episodes are counted and not run.

use instar_onchain::Contracts;

use super::mutants::Mutant;
use super::{Kill, MutateOptions};
use crate::engine::Build;
use crate::fuzz::{Bench, Episode, EvmBench, episodes};
use crate::{Error, Progress};

/// The episodes that reach a mutant.
#[derive(Clone, Default)]
pub(super) struct Leads {
    /// Each with the number of steps that the fuzzer takes before it.
    episodes: Vec<(u64, Episode)>,
    pub(super) steps: u64,
}

/// Fuzzes the build itself, and gives the leads of each mutant.
pub(super) fn scout(
    build: &Build,
    mutants: &[&Mutant],
    options: &MutateOptions,
    progress: &dyn Progress,
) -> Result<Vec<Leads>, Error> {
    let mut bench = EvmBench::new(build)?;
    let (mut all, mut steps) = (vec![Leads::default(); mutants.len()], 0);
    for episode in episodes(options.seed) {
        if steps >= options.steps || all.iter().all(|leads| leads.steps >= options.patience) {
            break;
        }
        bench.record_branches();
        let search = episode.run(&mut bench);
        if search.failure.is_some() {
            return Err(Error::new(format!(
                "the contracts diverge with no mutation, so no kill would count; see `instar fuzz --seed {}`",
                options.seed
            )));
        }
        for (mutant, leads) in mutants.iter().zip(&mut all) {
            if leads.steps < options.patience
                && mutant
                    .blocks
                    .iter()
                    .all(|pc| bench.entered(mutant.part, *pc))
            {
                leads.episodes.push((steps, episode.clone()));
                leads.steps += search.steps;
            }
        }
        steps += search.steps;
        progress.advance(search.steps);
    }
    Ok(all)
}

pub(super) fn hunt(mutated: Contracts, leads: &Leads) -> Result<Option<Kill>, Error> {
    let mut bench = EvmBench::new(&mutated.into())?;
    Ok(leads.episodes.iter().find_map(|(before, episode)| {
        let search = episode.run(&mut bench);
        search.failure.map(|failure| Kill {
            steps: before + search.steps,
            aspect: failure.mismatch.aspect,
        })
    }))
}
