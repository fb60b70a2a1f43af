//! `instar fuzz`: random models and traces in lockstep. `docs/fuzzing.md` describes it.
//!
//! [`fuzz`] is the command. [`first_divergence`] only looks for a failure, and [`one`] is for libFuzzer.

pub mod lean;
pub mod readers;

pub(crate) mod bytecode;
mod caterpillar;
mod constructs;
mod coverage;
mod episode;
mod features;
mod focus;
mod governed;
mod options;
mod report;
mod saved;
mod shrink;
mod testbed;
mod triage;
mod trial;

pub use coverage::{BranchReport, Branches, Direction};
pub use options::{FuzzOptions, Shard, parse_time};
pub use report::{ContractFault, FuzzReport};
pub use saved::{SpeltStep, read_timed, read_trace, spell_timed, spell_trace};
pub use testbed::{EvmTestbed, Testbed};
pub use trial::Failure;

pub(crate) use episode::{Episode, episodes};
pub(crate) use focus::Focused;
pub(crate) use governed::Sample;
pub(crate) use saved::spell_skip;
pub(crate) use triage::Triage;

use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use instar_core::encoding::Model;
use instar_generate::{Choose, Unstructured};
use instar_lockstep::engine::{Build, EngineError};
use instar_models::{Error, LoadedModel};
use instar_util::{Progress, parallel};

use self::triage::Signature;
use self::trial::{Counts, Trial};

/// Fuzzes a build of the contracts with generated models, or with traces of `loaded`.
pub fn fuzz(
    loaded: Option<&LoadedModel>,
    build: &Build,
    options: &FuzzOptions,
    progress: &dyn Progress,
) -> Result<FuzzReport, Error> {
    if let Some(artifacts) = build.caterpillar_artifacts() {
        return caterpillar::fuzz(loaded, artifacts, &build.flags(), options, progress);
    }
    fuzz_on(loaded, || EvmTestbed::new(build), options, progress)
}

/// The same for any engine. Each thread makes one testbed.
pub fn fuzz_on<B: Testbed>(
    loaded: Option<&LoadedModel>,
    testbed: impl Fn() -> Result<B, EngineError> + Sync,
    options: &FuzzOptions,
    progress: &dyn Progress,
) -> Result<FuzzReport, Error> {
    let model = loaded.map(|loaded| &loaded.model);
    let mut own = testbed()?;
    if let Some(model) = model {
        own.deploy(model)?;
    }
    let mut triage = Triage::new(options.failures.as_deref());
    let replayed = triage.replay(&mut own)?;

    let (counts, branches, suspects) = search(model, &testbed, options, progress)?;

    progress.begin("shrinking", Some(suspects.len() as u64));
    for (number, signature) in &suspects {
        if triage.is_worth_shrinking(&own, signature) {
            let trial = Trial::seeded(options.seed, *number, model, &options.generate);
            let failure = trial.run(&mut own, &mut Counts::default());
            let failure = failure.ok_or_else(|| {
                Error::new(format!(
                    "model {number} diverged once and not again, so the engine is not deterministic"
                ))
            })?;
            triage.shrink(&mut own, failure, Some(*number));
        }
        progress.advance(1);
    }
    let (divergences, warnings) = triage.save(&own.flags());
    Ok(FuzzReport {
        seed: options.seed,
        models: counts.models,
        skipped: counts.skipped,
        steps: counts.steps(),
        accepted: counts.accepted,
        refused: counts.refused,
        out_of_budget: counts.out_of_budget,
        rules: counts.rules(),
        features: counts.features(),
        branches: branches.map(|branches| branches.report()),
        replayed,
        failed_models: suspects.len(),
        divergences,
        warnings,
    })
}

/// What ran, and the number of each model that failed with the signature of its failure, in order.
type Searched = (Counts, Option<Branches>, Vec<(u64, Signature)>);

fn search<B: Testbed>(
    model: Option<&Model>,
    testbed: &(impl Fn() -> Result<B, EngineError> + Sync),
    options: &FuzzOptions,
    progress: &dyn Progress,
) -> Result<Searched, EngineError> {
    let total = options.models.map(|models| options.shard.share(models));
    progress.begin("fuzzing models", total.filter(|_| options.time.is_none()));
    let (began, next) = (Instant::now(), AtomicU64::new(0));
    let searched = Mutex::new(Searched::default());
    // A number is drawn only while there is time, so the models that ran are always the first so many.
    let draw = || {
        let has_time = options.time.is_none_or(|time| began.elapsed() < time);
        let turn = has_time.then(|| next.fetch_add(1, Ordering::Relaxed))?;
        (total.is_none_or(|total| turn < total)).then(|| options.shard.model(turn))
    };
    let work = || {
        let (mut testbed, mut counts, mut suspects) = (testbed()?, Counts::default(), Vec::new());
        testbed.record_branches();
        while let Some(number) = draw() {
            let trial = Trial::seeded(options.seed, number, model, &options.generate);
            let failure = trial.run(&mut testbed, &mut counts);
            suspects.extend(failure.map(|failure| (number, Signature::on(&testbed, &failure))));
            progress.advance(1);
        }
        let mut all = searched.lock().unwrap_or_else(PoisonError::into_inner);
        all.0.add(&counts);
        all.1 = (all.1.take().into_iter().chain(testbed.branches())).reduce(Branches::union);
        all.2.append(&mut suspects);
        Ok(())
    };
    let results = parallel::spread(parallel::threads(options.jobs), options.jobs, || |_| work());
    results.into_iter().collect::<Result<(), EngineError>>()?;
    let mut searched = searched
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner);
    searched.2.sort();
    Ok(searched)
}

/// How far a search got.
#[derive(Debug)]
#[non_exhaustive]
pub struct Search {
    /// How many models it tried.
    pub models: u64,
    /// How many steps it compared, a divergent one included.
    pub steps: u64,
    /// The divergence at which it stopped, not shrunk.
    pub failure: Option<Failure>,
}

/// Tries the models that [`fuzz`] would, in order on this thread, until one diverges or `steps` have been compared.
///
/// It shrinks nothing, saves nothing and records no branches.
pub fn first_divergence(
    testbed: &mut dyn Testbed,
    seed: u64,
    options: &instar_generate::Options,
    steps: u64,
) -> Search {
    let (mut counts, mut failure) = (Counts::default(), None);
    while failure.is_none() && counts.steps() < steps {
        failure = Trial::seeded(seed, counts.models, None, options).run(testbed, &mut counts);
    }
    counts.into_search(failure)
}

/// Runs the model and traces that `bytes` give on the built-in contracts, which each thread deploys once.
///
/// The branches are those that this input alone took.
pub fn one(bytes: &[u8]) -> (Search, Branches) {
    thread_local! {
        static TESTBED: RefCell<EvmTestbed> =
            RefCell::new(EvmTestbed::new(&Build::builtin()).expect("the built-in contracts deploy"));
    }
    let options = instar_generate::Options::default();
    let u = &mut Unstructured::new(bytes);
    let is_timed = u.one_in(3);
    let trial = Trial::new(u, None, &options, is_timed);
    TESTBED.with_borrow_mut(|testbed| {
        let mut counts = Counts::default();
        testbed.record_branches();
        let failure = trial.run(testbed, &mut counts);
        (counts.into_search(failure), testbed.taken())
    })
}

/// Shrinks a failure that `testbed` showed, and saves it in `folder`.
pub fn shrink_and_save(
    testbed: &mut dyn Testbed,
    failure: Failure,
    folder: &std::path::Path,
) -> Result<ContractFault, Error> {
    let mut triage = Triage::new(Some(folder));
    triage.shrink(testbed, failure, None);
    match triage.save(&testbed.flags()) {
        (mut faults, warnings) if warnings.is_empty() => Ok(faults.remove(0)),
        (_, warnings) => Err(Error::new(warnings.join("\n"))),
    }
}
