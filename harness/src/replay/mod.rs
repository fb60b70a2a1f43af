//! `instar replay`: a whole log, in lockstep.

mod casting;
mod on_node;
mod report;
mod tasks;
mod verdict;
mod wishes;
mod worker;

pub use on_node::replay_on;
pub use report::{CaseDivergence, ReplayGas, ReplayReport};
pub use tasks::TaskReport;
pub use verdict::{Misfit, UnfitCase};

pub(crate) use wishes::{Vocabulary, input_attributes};

use std::fs::File;
use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::path::Path;

use self::worker::Worker;
use crate::engine::Build;
use crate::log::{Log, LogOptions};
use crate::{Error, Progress, Subject, workers};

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
    subject: &Subject,
    build: Option<&Build>,
    path: &Path,
    options: &ReplayOptions,
    progress: &dyn Progress,
) -> Result<ReplayReport, Error> {
    with_vocabulary(subject, path, options, progress, |log, vocabulary| {
        // Sorted, the traces that begin alike are neighbours.
        let mut order: Vec<usize> = (0..log.traces.len()).collect();
        let activities = |trace: usize| log.traces[trace].events.iter().map(|event| event.activity);
        order.sort_by(|a, b| activities(*a).cmp(activities(*b)));
        let batches: Vec<&[usize]> = order.chunks(TRACES_PER_BATCH).collect();

        progress.begin("replaying", Some(order.len() as u64));
        let results = workers::spread(batches.len(), options.jobs, || {
            let mut worker = Worker::new(subject, build, log, vocabulary);
            let batches = &batches;
            move |batch| {
                let worker = worker.as_mut().map_err(|error| error.clone());
                Some(worker.map(|worker| worker.replay(batches[batch], progress)))
            }
        });
        let results = results.into_iter().collect::<Result<Vec<_>, _>>()?;
        Ok(ReplayReport::new(&subject.model, log, results))
    })
}

fn with_vocabulary(
    subject: &Subject,
    path: &Path,
    options: &ReplayOptions,
    progress: &dyn Progress,
    replay: impl FnOnce(&Log, &Vocabulary) -> Result<ReplayReport, Error>,
) -> Result<ReplayReport, Error> {
    let mut attributes = wishes::input_attributes(&subject.model);
    attributes.extend(options.actors.clone());
    let log_options = LogOptions {
        attributes,
        jobs: options.jobs,
        ..options.log.clone()
    };
    let log = read_log(path, &log_options, progress)?;
    let mut vocabulary = Vocabulary::new(&subject.model, &log, &log_options.attributes);
    if let Some(name) = &options.actors {
        vocabulary.actors = Some(log_options.attributes.len() - 1);
        let mut events = log.traces.iter().flat_map(|trace| &trace.events);
        if !events.any(|event| vocabulary.actor(event).is_some()) {
            return Err(Error::new(format!(
                "{}: no event has the attribute or column {name:?}; name the one that holds the actor, as in --actors=Resource",
                path.display()
            )));
        }
    }
    replay(&log, &vocabulary)
}

pub(crate) fn read_log(
    path: &Path,
    options: &LogOptions,
    progress: &dyn Progress,
) -> Result<Log, Error> {
    struct Counted<'p>(File, &'p dyn Progress);

    impl Read for Counted<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0
                .read(buffer)
                .inspect(|bytes| self.1.advance(*bytes as u64))
        }
    }

    let file = File::open(path).map_err(|error| Error::io(path, "read", &error))?;
    let size = file
        .metadata()
        .ok()
        .filter(|file| file.is_file())
        .map(|file| file.len());
    progress.begin("reading", size);
    Ok(Log::read(
        &path.display().to_string(),
        Counted(file, progress),
        options,
    )?)
}
