//! What the builds are tried on: the corpus, the user's models and logs, and generated models.

use std::path::Path;

use indexmap::IndexSet;
use instar_analysis::search::{Fit, Planner};
use instar_analysis::timing::schedule;
use instar_bpmn::Source;
use instar_core::world::EPOCH;
use instar_log::{Log, LogDialect, LogOptions};
use instar_models::{Error, LoadedModel, ModelFiles, RoleSetup};
use instar_steps::RunStep;
use instar_steps::events::{EventMatcher, input_attributes, read_log, with_numbers};
use instar_util::Progress;

use super::{UpgradeOptions, UpgradeReport};
use crate::fuzz::Sample;

/// So many traces of a log are one piece of work.
const TRACES_AT_ONCE: usize = 8;

/// How many rounds of random traces a user's model gets. One of the corpus gets one.
const ROUNDS: u64 = 4;

/// The samples of the user's files and of the corpus, and how many models those are.
pub(super) fn given(
    options: &UpgradeOptions,
    dialect: &LogDialect,
    report: &mut UpgradeReport,
    progress: &dyn Progress,
) -> Result<(Vec<Sample>, u64), Error> {
    let mut all: Vec<(LoadedModel, Option<Log>)> = Vec::new();
    for (files, log) in &options.inputs {
        let loaded = files.load()?;
        let reading = LogOptions {
            jobs: options.jobs,
            ..reading(&loaded, &options.log)
        };
        let read = |path: &Path| {
            read_log(
                path,
                &reading,
                &with_numbers(&loaded.model, dialect),
                progress,
            )
        };
        let log = log.as_deref().map(read).transpose()?.map(|(log, _)| log);
        report.assumptions.extend_from_slice(&loaded.assumptions);
        report.warnings.extend(loaded.warnings.iter().cloned());
        report
            .warnings
            .extend(log.iter().flat_map(|log| &log.warnings).cloned());
        all.push((loaded, log));
    }
    for &((name, bytes), log) in instar_corpus::SAMPLES.iter().filter(|_| options.corpus) {
        let definitions =
            instar_bpmn::read(&[Source { name, bytes }], instar_bpmn::Options::default())?;
        let model = definitions.select(None)?.model.clone()?;
        let loaded = LoadedModel::new(model, RoleSetup::default(), ModelFiles::new(name))?;
        let options = reading(&loaded, &LogOptions::default());
        let log = log.map(|(name, bytes)| Log::read(name, bytes, &options));
        all.push((loaded, log.transpose()?));
    }

    let mut samples = Vec::new();
    for (position, (loaded, log)) in all.iter().enumerate() {
        let (model, everything) = (&loaded.model, instar_generate::Options::default());
        let rounds = 0..if position < options.inputs.len() {
            ROUNDS
        } else {
            1
        };
        samples.extend(
            rounds.flat_map(|round| Sample::seeded(options.seed, round, Some(model), &everything)),
        );
        let traces = log.iter().flat_map(|log| traces_of(loaded, log));
        let traces = Vec::from_iter(traces);
        let sample = |traces: &[Vec<RunStep>]| Sample::new(model, traces.to_vec());
        samples.extend(traces.chunks(TRACES_AT_ONCE).map(sample));
    }
    Ok((samples, all.len() as u64))
}

fn reading(loaded: &LoadedModel, options: &LogOptions) -> LogOptions {
    LogOptions {
        attributes: input_attributes(&loaded.model),
        ..options.clone()
    }
}

/// The different lists of transactions that `instar replay` would send.
fn traces_of(loaded: &LoadedModel, log: &Log) -> Vec<Vec<RunStep>> {
    let attributes = input_attributes(&loaded.model);
    let matcher = EventMatcher::new(&loaded.model, log, &attributes);
    let mut planner = Planner::new(&loaded.model, matcher.silent_events());
    let plans = log.traces.iter().map(|trace| {
        let plan = matcher.with_partial_steps(&trace.events, |it| {
            planner.plan_log(it, matcher.extent(&trace.events))
        });
        let refused = match plan.fit {
            Fit::Stops { attempt, .. } => attempt.map(|(step, _)| step),
            _ => None,
        };
        let mut times = schedule(&loaded.model, &plan.steps).unwrap_or_default();
        times.resize(plan.steps.len() + 1, times.last().copied().unwrap_or(EPOCH));
        (Vec::from_iter(plan.steps.into_iter().chain(refused)), times)
    });
    IndexSet::<_>::from_iter(plans)
        .into_iter()
        .map(|(steps, times)| RunStep::timed(steps, &times))
        .collect()
}
