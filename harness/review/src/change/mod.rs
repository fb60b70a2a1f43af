//! `instar change`: what a change of model does to running cases. `docs/change.md` describes it.
//!
//! [`change`] works on files. A [`Plan`] is for a deployed model, whose cases are known, and also gives
//! what to send.

pub mod chain;
mod cohorts;
mod comparison;
mod demands;
pub mod differences;
mod groups;
mod known_case;
mod plan;
mod properties;
mod report;
mod reporter;
mod running;
mod text;
mod words;

pub use comparison::{Comparison, Performer, Terms};
pub use known_case::KnownCase;
pub use plan::{Plan, resume};
pub use properties::KeptProperty;
pub use report::{Behind, ChangeReport, Cost, Operation, PolicyReach, RepairReport, StateReport};

use std::path::Path;
use std::sync::Arc;

use instar_analysis::change::{Aligned, Assessment, Limits, migrate};
use instar_core::encoding::Model;
use instar_core::versions::{History, Migration, Versioned};
use instar_lockstep::engine::Build;
use instar_log::{LogDialect, LogOptions};
use instar_models::{Error, LoadedModel};
use instar_steps::events::{input_attributes, read_log, with_numbers};
use instar_util::Progress;

use self::demands::Demands;
use self::reporter::Reporter;
use self::running::Running;
use crate::check::property::{Property, Versions};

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
    change_as(old, new, build, cases, &LogDialect::default(), progress)
}

/// The same for a log in some dialect.
pub fn change_as(
    old: &LoadedModel,
    new: &LoadedModel,
    build: Option<&Build>,
    cases: Option<(&Path, &LogOptions)>,
    dialect: &LogDialect,
    progress: &dyn Progress,
) -> Result<ChangeReport, Error> {
    change_keeping(old, new, build, cases, dialect, &[], progress)
}

/// The same, where a move is also unsafe if the case can then break one of the properties, and the guard keeps it back.
pub fn change_keeping(
    old: &LoadedModel,
    new: &LoadedModel,
    build: Option<&Build>,
    cases: Option<(&Path, &LogOptions)>,
    dialect: &LogDialect,
    properties: &[Property],
    progress: &dyn Progress,
) -> Result<ChangeReport, Error> {
    let migration = &old.migration_setup.migration;
    let aligned = migrate(&old.model, &new.model, migration);
    let aligned =
        aligned.map_err(|error| Error::new(format!("{}: {error}", new.files.path.display())))?;
    let terms = terms(old, new, &aligned)?;
    let comparison = Comparison::of(&old.model, &aligned, terms.each_ref());
    let (history, followed) = (
        History::new(old.model.clone(), old.policy.clone()),
        followed(&old.model, &new.model, migration),
    );
    let versions = Versions {
        history: &history,
        new: &aligned.model,
        policy: terms[1].policy(),
        has_open_cases: false,
    };
    let (demands, obligations) = Demands::new(properties, &versions)?;
    let assess = |known: &[_]| {
        let (aligned, obligations) = (aligned.clone(), obligations.clone());
        Assessment::keeping(
            &history,
            aligned,
            known,
            &[],
            obligations,
            Limits::default(),
        )
    };
    // A witness has no steps that bind roles.
    let open = old.open_to_all();
    let reporter = |assessment| Reporter {
        assessment,
        demands: &demands,
        followed: followed.as_ref(),
        build,
        old: Some(&open),
        new_file: &new.files.path,
    };
    let (assessment, attributes);
    let Some((path, options)) = cases else {
        assessment = assess(&[]);
        let mut report = ChangeReport::new(&assessment, comparison);
        let guarded = (&reporter(&assessment), &assessment.version().admission);
        demands.judge(guarded, |duty| Ok(duty.in_every_state()), &mut report)?;
        return reporter(&assessment).on_all_states(report);
    };
    attributes = input_attributes(&old.model);
    let options = LogOptions {
        attributes: attributes.clone(),
        ..options.clone()
    };
    let (log, listing) = read_log(path, &options, &with_numbers(&old.model, dialect), progress)?;
    let mut running = Running::find(&old.model, &aligned, &log, &attributes, &obligations);
    let states = running.states();
    let on_first = |case| Versioned { version: 1, case };
    assessment = assess(&Vec::from_iter(states.iter().cloned().map(on_first)));
    let mut report = ChangeReport::new(&assessment, comparison);
    report.warnings.clone_from(&log.warnings);
    let guarded = (&reporter(&assessment), &assessment.version().admission);
    demands.judge(guarded, |duty| running.standings(duty), &mut report)?;
    let groups = running.judge(&assessment, &states, listing, &mut report)?;
    if let Some(PolicyReach { reached, unreached }) = &mut report.policy {
        let ids = groups.iter().flat_map(|group| group.cases.clone());
        if old.policy.is_some() {
            reached
        } else {
            unreached
        }
        .extend(ids);
    }
    reporter(&assessment).on_groups(report, groups)
}

/// As on a chain, a model that brings no policy has the last one, with its own lanes.
fn terms(old: &LoadedModel, new: &LoadedModel, aligned: &Aligned) -> Result<[Terms; 2], Error> {
    let mut new = new.clone();
    if new.role_setup.policy.is_none() {
        (Arc::make_mut(&mut new.role_setup).policy).clone_from(&old.role_setup.policy);
    }
    let policy = new.role_setup.policy(&aligned.model, old.policy.as_ref());
    Ok([
        Terms::of_loaded(old, old.policy.clone()),
        Terms::of_loaded(&new, policy.map_err(Error::new)?),
    ])
}

/// The new model as it would be aligned if tasks were followed too, unless they are.
fn followed(last: &Model, new: &Model, migration: &Migration) -> Option<Aligned> {
    let mut following = migration.clone();
    following.follows_tasks = true;
    (!migration.follows_tasks).then(|| migrate(last, new, &following).ok())?
}
