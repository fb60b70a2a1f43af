//! What the builds are tried on: the corpus, the user's models and logs, and generated models.

use std::path::Path;

use indexmap::IndexSet;
use instar_semantics::bpmn::{self, Source};
use instar_semantics::search::{Extent, Fit, Planner};

use super::UpgradeOptions;
use crate::act::Act;
use crate::fuzz::Sample;
use crate::log::{Log, LogOptions};
use crate::replay::{Vocabulary, input_attributes, read_log};
use crate::subject::Staffing;
use crate::{Error, ModelFiles, Progress, Subject, generate};

/// So many traces of a log are one piece of work.
const TRACES_AT_ONCE: usize = 8;

/// How many rounds of random traces a user's model gets. One of the corpus gets one.
const ROUNDS: u64 = 4;

macro_rules! corpus {
    ($path:literal) => {
        ($path, include_bytes!(concat!("../../../corpus/", $path)))
    };
}

/// A file's name and content.
type File = (&'static str, &'static [u8]);

/// Each model with its log, if it has one. They are part of the binary.
const CORPUS: [(File, Option<File>); 4] = [
    (
        corpus!("models/order-to-cash.bpmn"),
        Some(corpus!("logs/order-to-cash.csv")),
    ),
    (
        corpus!("models/letter-of-credit.bpmn"),
        Some(corpus!("logs/letter-of-credit.csv")),
    ),
    (corpus!("models/paper-fig1.bpmn"), None),
    (corpus!("models/tender.bpmn"), None),
];

/// The samples of the user's files and of the corpus, and how many models those are.
pub(super) fn given(
    options: &UpgradeOptions,
    warnings: &mut Vec<String>,
    progress: &dyn Progress,
) -> Result<(Vec<Sample>, u64), Error> {
    let mut all: Vec<(Subject, Option<Log>)> = Vec::new();
    for (files, log) in &options.inputs {
        let subject = files.load()?;
        let reading = LogOptions {
            jobs: options.jobs,
            ..reading(&subject, &options.log)
        };
        let read = |path: &Path| read_log(path, &reading, progress);
        let log = log.as_deref().map(read).transpose()?;
        warnings.extend(subject.warnings.iter().cloned());
        all.push((subject, log));
    }
    for &((name, bytes), log) in CORPUS.iter().filter(|_| options.corpus) {
        let definitions = bpmn::read(&[Source { name, bytes }], bpmn::Options::default())?;
        let model = definitions.select(None)?.model.clone()?;
        let subject = Subject::new(model, Staffing::default(), ModelFiles::new(name))?;
        let options = reading(&subject, &LogOptions::default());
        let log = log.map(|(name, bytes)| Log::read(name, bytes, &options));
        all.push((subject, log.transpose()?));
    }

    let mut samples = Vec::new();
    for (position, (subject, log)) in all.iter().enumerate() {
        let (model, everything) = (&subject.model, generate::Options::default());
        let rounds = 0..if position < options.inputs.len() {
            ROUNDS
        } else {
            1
        };
        samples.extend(
            rounds.flat_map(|round| Sample::seeded(options.seed, round, Some(model), &everything)),
        );
        let traces = log.iter().flat_map(|log| traces_of(subject, log));
        let traces = Vec::from_iter(traces);
        let sample = |traces: &[Vec<Act>]| Sample::new(model, traces.to_vec());
        samples.extend(traces.chunks(TRACES_AT_ONCE).map(sample));
    }
    Ok((samples, all.len() as u64))
}

fn reading(subject: &Subject, options: &LogOptions) -> LogOptions {
    LogOptions {
        attributes: input_attributes(&subject.model),
        ..options.clone()
    }
}

/// The different lists of transactions that `instar replay` would send.
fn traces_of(subject: &Subject, log: &Log) -> Vec<Vec<Act>> {
    let attributes = input_attributes(&subject.model);
    let vocabulary = Vocabulary::new(&subject.model, log, &attributes);
    let mut planner = Planner::new(&subject.model, vocabulary.silent_events());
    let plans = log.traces.iter().map(|trace| {
        let plan = vocabulary.with_wishes(&trace.events, |it| planner.plan(it, Extent::Whole));
        let refused = match plan.fit {
            Fit::Stops { attempt, .. } => attempt.map(|(step, _)| step),
            _ => None,
        };
        Vec::from_iter(plan.steps.into_iter().chain(refused))
    });
    let acts = |steps: Vec<_>| steps.into_iter().map(Act::from).collect();
    IndexSet::<_>::from_iter(plans)
        .into_iter()
        .map(acts)
        .collect()
}
