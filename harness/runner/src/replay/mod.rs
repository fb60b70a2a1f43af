//! `instar replay`: a whole log, in lockstep.

mod deadlines;
mod on_node;
mod properties;
mod report;
mod tasks;
mod worker;

pub use on_node::{replay_on, replay_on_as};
pub use properties::LoggedProperty;
pub use report::{CaseDivergence, FailedCase, ReplayGas, ReplayReport};
pub use tasks::TaskReport;

use std::num::NonZeroUsize;
use std::path::Path;

use instar_lockstep::engine::Build;
use instar_log::{Log, LogDialect, LogOptions, LoggedCase};
use instar_models::{Error, LoadedModel};
use instar_review::property::Property;
use instar_steps::events::{EventMatcher, Listing, input_attributes, read_log, with_numbers};
use instar_util::{Progress, parallel};

use self::worker::Worker;

/// Traces share transactions within a batch only, so that the count does not depend on the number of jobs.
const TRACES_PER_BATCH: usize = 128;

/// How to replay a log.
#[derive(Clone, Debug, Default)]
pub struct ReplayOptions {
    /// How to read the log. Its `attributes` are set from the model, and its `jobs` are those below.
    pub log: LogOptions,
    /// The event attribute that names who did it, such as `org:resource`. With none, the log names nobody.
    pub actors: Option<String>,
    /// How many threads to use; by default one for each core.
    pub jobs: Option<NonZeroUsize>,
}

/// Replays every case of the log at `path`. With no build, the oracle runs alone.
pub fn replay(
    loaded: &LoadedModel,
    build: Option<&Build>,
    path: &Path,
    options: &ReplayOptions,
    progress: &dyn Progress,
) -> Result<ReplayReport, Error> {
    replay_as(
        loaded,
        build,
        path,
        options,
        &LogDialect::default(),
        progress,
    )
}

/// The same for a log in some dialect.
pub fn replay_as(
    loaded: &LoadedModel,
    build: Option<&Build>,
    path: &Path,
    options: &ReplayOptions,
    dialect: &LogDialect,
    progress: &dyn Progress,
) -> Result<ReplayReport, Error> {
    replay_against(loaded, build, path, options, dialect, &[], progress)
}

/// The same, and lists the cases that break each property.
pub fn replay_against(
    loaded: &LoadedModel,
    build: Option<&Build>,
    path: &Path,
    options: &ReplayOptions,
    dialect: &LogDialect,
    properties: &[Property],
    progress: &dyn Progress,
) -> Result<ReplayReport, Error> {
    properties::require_meanings(&loaded.model, options, properties)?;
    let replay = |log: &Log, matcher: &EventMatcher, listing| {
        // Sorted, the traces that begin alike are neighbours.
        let mut order: Vec<usize> = (0..log.traces.len()).collect();
        let activities = |trace: usize| log.traces[trace].events.iter().map(|event| event.activity);
        order.sort_by(|a, b| activities(*a).cmp(activities(*b)));
        let batches: Vec<&[usize]> = order.chunks(TRACES_PER_BATCH).collect();

        progress.begin("replaying", Some(order.len() as u64));
        let results = parallel::spread(batches.len(), options.jobs, || {
            let mut worker = Worker::new(loaded, build, log, matcher);
            let batches = &batches;
            move |batch| {
                let worker = worker.as_mut().map_err(|error| error.clone());
                worker.map(|worker| worker.replay(batches[batch], progress))
            }
        });
        let results = results.into_iter().collect::<Result<Vec<_>, _>>()?;
        let mut report = ReplayReport::new(&loaded.model, log, results, listing)?;
        report.properties = properties::judge(&loaded.model, (log, matcher), &report, properties)?;
        Ok(report)
    };
    with_matcher(loaded, path, options, dialect, progress, replay)
}

fn with_matcher(
    loaded: &LoadedModel,
    path: &Path,
    options: &ReplayOptions,
    dialect: &LogDialect,
    progress: &dyn Progress,
    replay: impl FnOnce(&Log, &EventMatcher, Listing) -> Result<ReplayReport, Error>,
) -> Result<ReplayReport, Error> {
    let mut attributes = input_attributes(&loaded.model);
    attributes.extend(loaded.model.is_timed().then(|| instar_log::TIME.to_owned()));
    attributes.extend(options.actors.clone());
    let log_options = LogOptions {
        attributes,
        jobs: options.jobs,
        ..options.log.clone()
    };
    let (log, listing) = read_log(
        path,
        &log_options,
        &with_numbers(&loaded.model, dialect),
        progress,
    )?;
    let mut matcher = EventMatcher::new(&loaded.model, &log, &log_options.attributes);
    (loaded.policy.iter()).for_each(|policy| matcher.start_under(policy));
    matcher.is_timed = dialect.is_timed;
    let is_undated = |case: &&LoggedCase| {
        let mut events = log.traces[case.trace].events.iter();
        events.any(|event| matcher.time(event).is_none())
    };
    if let Some(case) =
        (log.cases.iter().find(is_undated)).filter(|_| dialect.is_timed && loaded.model.is_timed())
    {
        return Err(Error::new(format!(
            "{}: --timed needs a date and time for every event, and case {:?} has one without; name their column with --timestamp-column",
            path.display(),
            case.id
        )));
    }
    if let Some(name) = &options.actors {
        matcher.actors = Some(log_options.attributes.len() - 1);
        let mut events = log.traces.iter().flat_map(|trace| &trace.events);
        if !events.any(|event| matcher.actor(event).is_some()) {
            return Err(Error::new(format!(
                "{}: no event has the attribute or column {name:?}; name the one that holds the actor, as in --actors=Resource",
                path.display()
            )));
        }
    }
    replay(&log, &matcher, listing)
}
