//! `instar sweep`: the same proof for every small model.

mod models;

use std::fmt;
use std::num::NonZeroUsize;
use std::path::Path;

use indexmap::IndexMap;
use instar_lockstep::engine::Build;
use instar_models::{Error, LoadedModel, ModelFiles, files};
use instar_steps::Divergence;
use instar_util::text::{count, thousands};
use instar_util::{Progress, parallel};
use serde::Serialize;

use super::{Findings, VerifyOptions, compare};

/// Each size has over ten times the models of the last, and they are all listed first.
const MAX_SIZE: usize = 6;

/// How many models were compared, and whether the two sides agreed.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct SweepReport {
    /// The most elements and flows that a model had, start events aside.
    pub size: usize,
    /// How many models there are of that size.
    pub models: usize,
    /// Whether every state of every model was checked.
    pub complete: bool,
    /// How many states were checked.
    pub states: usize,
    /// How many steps both sides accepted.
    pub accepted: u64,
    /// How many both refused, or found out of budget.
    pub refused: u64,
    /// The divergence of each kind that has the smallest model.
    pub divergences: Vec<Divergence>,
}

/// Verifies every model of up to `size` elements and flows. A model that diverges is saved in `folder`.
pub fn sweep(
    size: usize,
    build: &Build,
    jobs: Option<NonZeroUsize>,
    folder: &Path,
    progress: &dyn Progress,
) -> Result<SweepReport, Error> {
    if size > MAX_SIZE {
        return Err(Error::new(format!(
            "a sweep of size {size} has too many models; give at most {MAX_SIZE}"
        )));
    }
    let sketches = models::up_to(size);
    let alone = VerifyOptions {
        jobs: NonZeroUsize::new(1),
        ..VerifyOptions::default()
    };
    let model = |number: usize| sketches[number].diagram().model();
    progress.begin("comparing", Some(sketches.len() as u64));
    let results = parallel::spread(sketches.len(), jobs, || {
        |number| {
            progress.advance(1);
            model(number)
                .map_err(Error::from)
                .and_then(|model| compare(&model, &[], build, &alone, &()))
        }
    });

    let mut report = SweepReport {
        size,
        models: sketches.len(),
        complete: true,
        ..SweepReport::default()
    };
    let mut smallest = IndexMap::new();
    for (number, result) in results.into_iter().enumerate() {
        let Findings {
            is_bounded,
            states,
            accepted,
            refused,
            mismatches,
        } = result?;
        report.complete &= !is_bounded;
        report.states += states;
        report.accepted += accepted;
        report.refused += refused;
        for (kind, found) in mismatches {
            smallest.entry(kind).or_insert((number, found));
        }
    }
    for (number, (steps, mismatch)) in smallest.into_values() {
        let path = folder.join(format!("sweep-{number}.bpmn"));
        std::fs::create_dir_all(folder).map_err(|error| Error::io(folder, "make", &error))?;
        files::write(&path, sketches[number].diagram().to_xml().as_bytes())?;
        let loaded: LoadedModel = ModelFiles::new(path).load()?;
        report
            .divergences
            .push(Divergence::new(&loaded, Some(build), &steps, &mismatch));
    }
    Ok(report)
}

impl fmt::Display for SweepReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (models, states) = (count(self.models, "model"), count(self.states, "state"));
        let (accepted, refused) = (count(self.accepted, "step"), thousands(self.refused));
        writeln!(
            f,
            "{models}, {states}: {accepted} accepted and {refused} refused on both sides"
        )?;
        self.divergences
            .iter()
            .try_for_each(|divergence| write!(f, "{divergence}"))?;
        match (self.complete, self.divergences.is_empty()) {
            (true, true) => writeln!(
                f,
                "Proved: the contracts agree with the oracle on every model of up to {} elements and flows.",
                self.size
            ),
            (true, false) => Ok(()),
            (false, _) => writeln!(
                f,
                "Not a proof: the search stopped at a bound on some model."
            ),
        }
    }
}
