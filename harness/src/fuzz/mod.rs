//! `instar fuzz`: random models and traces in lockstep. `docs/fuzzing.md` describes it.
//!
//! [`fuzz`] is the command. [`first_divergence`] only looks for a failure, and [`one`] is for libFuzzer.

pub mod readers;

mod bench;
pub(crate) mod bytecode;
mod caterpillar;
mod constructs;
mod coverage;
mod episode;
mod focus;
mod options;
mod report;
mod saved;
mod shrink;
mod story;
mod triage;
mod trial;

pub use bench::{Bench, EvmBench};
pub use coverage::{BranchReport, Branches, Direction};
pub use options::{FuzzOptions, Shard, parse_time};
pub use report::{Fault, FuzzReport};
pub use saved::{SpeltStep, read_trace, spell_trace};
pub use trial::Failure;

pub(crate) use episode::{Episode, episodes};
pub(crate) use focus::Focused;
pub(crate) use saved::{ROWS_EXTENSION, read_rows};
pub(crate) use story::Sample;
pub(crate) use triage::Triage;

use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use instar_semantics::encoding::Model;

use self::triage::Signature;
use self::trial::{Tally, Trial};
use crate::engine::{Build, EngineError};
use crate::generate::{self, Unstructured};
use crate::{Error, Progress, Subject, workers};

/// Fuzzes a build of the contracts with generated models, or with traces of `subject`.
pub fn fuzz(
    subject: Option<&Subject>,
    build: &Build,
    options: &FuzzOptions,
    progress: &dyn Progress,
) -> Result<FuzzReport, Error> {
    if let Some(artifacts) = build.caterpillar_artifacts() {
        return caterpillar::fuzz(subject, artifacts, &build.flags(), options, progress);
    }
    fuzz_on(subject, || EvmBench::new(build), options, progress)
}

/// The same for any engine. Each thread makes one bench.
pub fn fuzz_on<B: Bench>(
    subject: Option<&Subject>,
    bench: impl Fn() -> Result<B, EngineError> + Sync,
    options: &FuzzOptions,
    progress: &dyn Progress,
) -> Result<FuzzReport, Error> {
    let model = subject.map(|subject| &subject.model);
    let mut own = bench()?;
    if let Some(model) = model {
        own.deploy(model)?;
    }
    let mut triage = Triage::new(options.failures.as_deref());
    let replayed = triage.replay(&mut own)?;

    let (tally, branches, suspects) = search(model, &bench, options, progress)?;

    progress.begin("shrinking", Some(suspects.len() as u64));
    for (number, signature) in &suspects {
        if triage.is_worth_shrinking(&own, signature) {
            let trial = Trial::seeded(options.seed, *number, model, &options.generate);
            let failure = trial.run(&mut own, &mut Tally::default());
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
        models: tally.models,
        skipped: tally.skipped,
        steps: tally.steps(),
        accepted: tally.accepted,
        refused: tally.refused,
        out_of_budget: tally.out_of_budget,
        rules: tally.rules(),
        branches: branches.map(|branches| branches.report()),
        replayed,
        failed_models: suspects.len(),
        divergences,
        warnings,
    })
}

/// What ran, and the number of each model that failed with the signature of its failure, in order.
type Searched = (Tally, Option<Branches>, Vec<(u64, Signature)>);

fn search<B: Bench>(
    model: Option<&Model>,
    bench: &(impl Fn() -> Result<B, EngineError> + Sync),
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
        let (mut bench, mut tally, mut suspects) = (bench()?, Tally::default(), Vec::new());
        bench.record_branches();
        while let Some(number) = draw() {
            let trial = Trial::seeded(options.seed, number, model, &options.generate);
            let failure = trial.run(&mut bench, &mut tally);
            suspects.extend(failure.map(|failure| (number, Signature::on(&bench, &failure))));
            progress.advance(1);
        }
        let mut all = searched.lock().unwrap_or_else(PoisonError::into_inner);
        all.0.add(&tally);
        all.1 = (all.1.take().into_iter().chain(bench.branches())).reduce(Branches::union);
        all.2.append(&mut suspects);
        Ok(())
    };
    let threads = options
        .jobs
        .or_else(|| std::thread::available_parallelism().ok());
    let count = threads.map_or(1, usize::from);
    let results = workers::spread(count, threads, || |_| Some(work()));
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
    bench: &mut dyn Bench,
    seed: u64,
    options: &generate::Options,
    steps: u64,
) -> Search {
    let (mut tally, mut failure) = (Tally::default(), None);
    while failure.is_none() && tally.steps() < steps {
        failure = Trial::seeded(seed, tally.models, None, options).run(bench, &mut tally);
    }
    tally.into_search(failure)
}

/// Runs the model and traces that `bytes` give on the built-in contracts, which each thread deploys once.
///
/// The branches are those that this input alone took.
pub fn one(bytes: &[u8]) -> (Search, Branches) {
    thread_local! {
        static BENCH: RefCell<EvmBench> =
            RefCell::new(EvmBench::new(&Build::builtin()).expect("the built-in contracts deploy"));
    }
    let options = generate::Options::default();
    let trial = Trial::new(&mut Unstructured::new(bytes), None, &options);
    BENCH.with_borrow_mut(|bench| {
        let mut tally = Tally::default();
        bench.record_branches();
        let failure = trial.run(bench, &mut tally);
        (tally.into_search(failure), bench.taken())
    })
}

/// Shrinks a failure that `bench` showed, and saves it in `folder`.
pub fn shrink_and_save(
    bench: &mut dyn Bench,
    failure: Failure,
    folder: &std::path::Path,
) -> Result<Fault, Error> {
    let mut triage = Triage::new(Some(folder));
    triage.shrink(bench, failure, None);
    match triage.save(&bench.flags()) {
        (mut faults, warnings) if warnings.is_empty() => Ok(faults.remove(0)),
        (_, warnings) => Err(Error::new(warnings.join("\n"))),
    }
}
