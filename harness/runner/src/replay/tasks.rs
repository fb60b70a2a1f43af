//! What a log's cases did at each task, and what that cost.

use indexmap::IndexMap;
use instar_core::encoding::{ElementRef, Model};
use instar_log::Log;
use serde::Serialize;

use super::worker::{Replayed, Verdict};

/// A task, a catch event or a start event, over all cases as far as they fit.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TaskReport {
    /// Its id.
    pub id: String,
    /// Its name, or else its id.
    pub name: String,
    /// How often it was checked in, or began a case.
    pub times: u64,
    /// How many unfit cases it is the last step of that fits.
    pub last_to_fit: u64,
    /// The mean cost of its transaction, if the EVM ran it.
    pub gas: Option<u64>,
}

#[derive(Default)]
struct Counts {
    times: u64,
    last_to_fit: u64,
    gas: u64,
    priced: u64,
}

/// Everything that waits, and the start events that were used, the most frequent first.
pub(super) fn counts(model: &Model, log: &Log, traces: &[Replayed]) -> Vec<TaskReport> {
    let mut cases = vec![0; traces.len()];
    log.cases.iter().for_each(|case| cases[case.trace] += 1);
    let waiting = model.elements().filter(|(_, row)| row.waits());
    let mut tallies: IndexMap<ElementRef, Counts> =
        waiting.map(|(at, _)| (at, Counts::default())).collect();
    for (replayed, cases) in traces.iter().zip(cases) {
        for (at, gas) in &replayed.done {
            let counts = tallies.entry(*at).or_default();
            counts.times += cases;
            if let Some(gas) = gas {
                counts.gas += gas * cases;
                counts.priced += cases;
            }
        }
        if let (Verdict::Unfit(_), Some((last, _))) = (&replayed.verdict, replayed.done.last()) {
            tallies[last].last_to_fit += cases;
        }
    }
    tallies.sort_by(|_, a, _, b| b.times.cmp(&a.times));
    let report = |(at, counts): (ElementRef, Counts)| TaskReport {
        id: model[at].label.id.clone(),
        name: model[at].label.text().to_owned(),
        times: counts.times,
        last_to_fit: counts.last_to_fit,
        gas: (counts.gas + counts.priced / 2).checked_div(counts.priced),
    };
    tallies.into_iter().map(report).collect()
}
