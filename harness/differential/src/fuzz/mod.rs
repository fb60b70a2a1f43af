//! `instar fuzz`: random models and traces in lockstep. `docs/fuzzing.md` describes it.
//!
//! [`fuzz`] is the command. [`first_divergence`] only looks for a failure, and [`one`] is for libFuzzer.

pub mod lean;
pub mod readers;

pub(crate) mod bytecode;
mod campaign;
mod caterpillar;
mod constructs;
mod coverage;
mod features;
mod focus;
mod governed;
mod options;
mod report;
mod saved;
mod shrink;
mod steering;
mod testbed;
mod triage;
mod trial;

pub use coverage::{BranchReport, Branches, Direction};
pub use options::{FuzzOptions, Shard, parse_time};
pub use report::{ContractFault, FuzzReport};
pub use saved::{SpeltStep, read_timed, read_trace, spell_timed, spell_trace};
pub use testbed::{EvmTestbed, Testbed};
pub use trial::Failure;

pub(crate) use campaign::Campaign;
pub(crate) use focus::Focused;
pub(crate) use governed::Sample;
pub(crate) use saved::spell_skip;
pub(crate) use triage::Triage;
pub(crate) use trial::Trial;

use std::cell::RefCell;
use std::time::Instant;

use instar_generate::{Choose, Source, Unstructured};
use instar_lockstep::engine::{Build, EngineError};
use instar_models::{Error, LoadedModel};
use instar_util::Progress;

use self::triage::Signature;
use self::trial::Counts;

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

/// The same for any engine. Each thread makes its own testbeds.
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

    let total = options.models.map(|models| options.shard.share(models));
    progress.begin("fuzzing models", total.filter(|_| options.time.is_none()));
    let (mut campaign, began) = (Campaign::new(model, options.clone()), Instant::now());
    let (mut counts, mut suspects) = (Counts::default(), Vec::new());
    loop {
        let has_time = || options.time.is_none_or(|time| began.elapsed() < time);
        let round = campaign.round(&testbed, has_time, |testbed, _, _, failure| {
            progress.advance(1);
            failure.map(|failure| Signature::on(testbed, &failure))
        })?;
        if round.is_empty() {
            break;
        }
        for (tried, signature) in round {
            tried.add_to(&mut counts);
            suspects.extend(signature.map(|signature| (tried.recipe, signature)));
        }
    }

    progress.begin("shrinking", Some(suspects.len() as u64));
    for (recipe, signature) in &suspects {
        if triage.is_worth_shrinking(&own, signature) {
            let ((.., failure), number) =
                (campaign.attempt(&mut own, recipe.clone()), recipe.number);
            let failure = failure.ok_or_else(|| {
                Error::new(format!(
                    "model {number} diverged once and not again, so the engine is not deterministic"
                ))
            })?;
            triage.shrink(&mut own, failure, Some(number));
        }
        progress.advance(1);
    }
    let (divergences, warnings) = triage.save(&own.flags());
    let report = FuzzReport {
        seed: options.seed,
        models: counts.models,
        skipped: counts.skipped,
        steps: counts.steps(),
        accepted: counts.accepted,
        refused: counts.refused,
        out_of_budget: counts.out_of_budget,
        rules: counts.rules(),
        features: counts.features(),
        probes: counts.probes,
        branches: campaign.branches.as_ref().map(Branches::report),
        replayed,
        failed_models: suspects.len(),
        divergences,
        warnings,
    };
    // A report would pass for clean with a program that reads only its divergences.
    match campaign.require_no_panic() {
        Ok(()) => Ok(report),
        Err(error) => Err(Error::new(format!(
            "{error}\nof the others, {}",
            report.in_brief()
        ))),
    }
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
/// It shrinks nothing and saves nothing.
pub fn first_divergence(
    testbed: &mut dyn Testbed,
    seed: u64,
    options: &instar_generate::Options,
    steps: u64,
) -> Search {
    let options = FuzzOptions {
        seed,
        models: None,
        generate: *options,
        ..FuzzOptions::default()
    };
    let (mut campaign, mut counts) = (Campaign::new(None, options), Counts::default());
    testbed.record_branches();
    loop {
        for recipe in campaign.plan() {
            if counts.steps() >= steps {
                return counts.into_search(None);
            }
            let (tried, _, failure) = campaign.attempt(testbed, recipe);
            tried.add_to(&mut counts);
            if failure.is_some() {
                return counts.into_search(failure);
            }
            campaign.learn(&tried);
        }
    }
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
    let source = Source::of(u.below(24) as u64);
    let trial = Trial::new(u, None, &options, source);
    TESTBED.with_borrow_mut(|testbed| {
        let mut counts = Counts::default();
        counts.models = 1;
        testbed.record_branches();
        let failure = (0..Trial::PARTS).find_map(|part| trial.run_part(part, testbed, &mut counts));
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
