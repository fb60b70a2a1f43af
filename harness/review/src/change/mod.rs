//! `instar change`: what a change of model does to running cases. `docs/change.md` describes it.
//!
//! [`change`] works on files. A [`Plan`] is for a deployed model, whose cases are known, and also gives
//! what to send.

pub mod chain;
mod groups;
mod plan;
mod report;
mod running;
mod text;
pub mod words;

pub use plan::{KnownCase, Plan, resume};
pub use report::{Behind, ChangeReport, Operation, RepairReport, StateReport};

use std::path::Path;

use instar_analysis::change::{self, Assessment, Limits};
use instar_core::versions::History;
use instar_lockstep::engine::Build;
use instar_log::LogOptions;
use instar_models::{Error, LoadedModel};
use instar_steps::events::{input_attributes, read_log};
use instar_util::Progress;

use self::report::Reporter;
use self::running::Running;

/// Judges the change in every reachable state, or for the running cases of the log at `cases`.
///
/// With no build, the oracle runs alone: there is no gas, and nothing is confirmed on the EVM.
pub fn change(
    old: &LoadedModel,
    new: &LoadedModel,
    build: Option<&Build>,
    cases: Option<(&Path, &LogOptions)>,
    progress: &dyn Progress,
) -> Result<ChangeReport, Error> {
    let too_large = |error| Error::new(format!("{}: {error}", new.files.path.display()));
    let history = History::new(old.model.clone(), None);
    let assess = |known: &[_]| Assessment::new(&history, &new.model, known, Limits::default());
    let reporter = |assessment| Reporter {
        assessment,
        build,
        old_files: Some(&old.files),
        new_file: &new.files.path,
    };
    let (assessment, attributes);
    let Some((path, options)) = cases else {
        assessment = assess(&[]).map_err(too_large)?;
        return reporter(&assessment).on_all_states();
    };
    attributes = input_attributes(&old.model);
    let options = LogOptions {
        attributes: attributes.clone(),
        ..options.clone()
    };
    let log = read_log(path, &options, progress)?;
    let aligned = change::align(&old.model, &new.model).map_err(too_large)?;
    let running = Running::find(&old.model, &aligned, &log, &attributes);
    let states = running.states();
    assessment = assess(&states).map_err(too_large)?;
    let mut report = ChangeReport::new(&assessment);
    report.warnings.clone_from(&log.warnings);
    let groups = running.judge(&assessment, &states, &mut report);
    reporter(&assessment).on_groups(report, groups)
}
