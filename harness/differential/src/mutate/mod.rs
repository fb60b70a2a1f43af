//! `instar mutate`: plants faults in the contracts, and counts those that the fuzzer finds.
//! `docs/mutation.md` describes it.

mod locations;
mod mutants;
mod report;
mod runs;

pub use locations::SourceLocation;
pub use report::{Kill, MutantReport, MutateReport};

use std::num::NonZeroUsize;
use std::path::PathBuf;

use alloy_primitives::keccak256;
use instar_lockstep::engine::Build;
use instar_models::Error;
use instar_util::{Progress, parallel};

use self::mutants::{Mutant, mutants};
use self::runs::{baseline_run, run_mutant};
use crate::fuzz::EvmTestbed;

/// Which mutants to try, and how hard.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MutateOptions {
    /// It chooses the mutants, and is the fuzzer's seed.
    pub seed: u64,
    /// How many to draw. A larger sample begins with the smaller.
    pub mutants: usize,
    /// The names of the mutants to try, in place of a sample.
    pub only: Vec<String>,
    /// How many of the fuzzer's steps to look through for episodes that reach a mutant.
    pub steps: u64,
    /// How many steps of such episodes a mutant has to survive.
    pub patience: u64,
    /// The Solidity that the build was compiled from. Without it, places have no lines.
    pub sources: PathBuf,
    /// How many threads to use, or one for each core.
    pub jobs: Option<NonZeroUsize>,
}

impl Default for MutateOptions {
    fn default() -> Self {
        Self {
            seed: 0,
            mutants: 200,
            only: Vec::new(),
            steps: 400_000,
            patience: 60_000,
            sources: "onchain/contracts".into(),
            jobs: None,
        }
    }
}

/// Fuzzes each mutant until it diverges from the oracle or reaches the bound.
pub fn mutate(
    build: &Build,
    options: &MutateOptions,
    progress: &dyn Progress,
) -> Result<MutateReport, Error> {
    let contracts = build.contracts().describe();
    let all = contracts.iter().enumerate();
    let all = Vec::from_iter(all.flat_map(|(position, contract)| mutants(position, contract)));
    if all.is_empty() {
        return Err(Error::new(
            "these artifacts have no source maps; `npm run build` in onchain/ writes some that have",
        ));
    }
    let chosen = choose(&all, options)?;

    progress.begin("steps of the build itself", Some(options.steps));
    let runs = baseline_run(build, &chosen, options, progress)?;

    progress.begin("fuzzing mutants", Some(chosen.len() as u64));
    let judge = |testbed: &mut EvmTestbed, n: usize| {
        let (mutant, (_, files)) = (chosen[n], contracts[chosen[n].contract.0].source_map);
        let kill = run_mutant(testbed, mutant, &runs[n]);
        progress.advance(1);
        MutantReport {
            name: mutant.name(),
            operator: mutant.patch.operator,
            place: SourceLocation::find(&options.sources, &files[mutant.span.file], mutant.span),
            survived: kill.is_none().then_some(runs[n].steps),
            kill,
        }
    };
    let results = parallel::spread(chosen.len(), options.jobs, || {
        let mut testbed = EvmTestbed::new(build);
        move |n| {
            testbed
                .as_mut()
                .map(|it| judge(it, n))
                .map_err(|it| it.clone())
        }
    });
    let mutants: Vec<MutantReport> = results.into_iter().collect::<Result<_, _>>()?;
    Ok(MutateReport {
        seed: options.seed,
        population: all.len(),
        killed: mutants.iter().filter(|it| it.kill.is_some()).count(),
        mutants,
    })
}

fn choose<'m>(all: &'m [Mutant], options: &MutateOptions) -> Result<Vec<&'m Mutant>, Error> {
    if options.only.is_empty() {
        let mut sample = Vec::from_iter(all);
        sample
            .sort_by_cached_key(|mutant| keccak256(format!("{} {}", options.seed, mutant.name())));
        sample.truncate(options.mutants);
        return Ok(sample);
    }
    let find = |name: &String| {
        let found = all.iter().find(|mutant| mutant.name() == *name);
        found.ok_or_else(|| {
            Error::new(format!(
                "this build has no mutant {name:?}; take a name from a report on the same build"
            ))
        })
    };
    options.only.iter().map(find).collect()
}
