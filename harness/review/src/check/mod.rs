//! `instar check`: can a case of this model get stuck, go round for ever, or merge two tokens?

pub mod property;
mod remedy;
mod report;
pub(crate) mod words;

pub use report::{CheckReport, FindingReport, ProcessReport};

use std::num::NonZeroUsize;

use indexmap::IndexSet;
use instar_analysis::explore;
use instar_bpmn::Process;
use instar_core::encoding::{Label, Model};
use instar_lockstep::engine::Build;
use instar_models::{Error, LoadedModel, ModelFiles};

use self::property::Property;

/// How to check.
#[derive(Clone, Copy, Debug)]
pub struct CheckOptions {
    /// Whether to leave out orders of steps that cannot change the verdict.
    pub reduce: bool,
    /// The verdict is `unknown` if there are more states than this, and no fault among them.
    pub max_states: NonZeroUsize,
}

impl Default for CheckOptions {
    fn default() -> Self {
        let options = explore::Options::default();
        Self {
            reduce: options.reduce,
            max_states: NonZeroUsize::new(options.max_states).unwrap_or(NonZeroUsize::MIN),
        }
    }
}

impl CheckOptions {
    pub(crate) fn of_search(self) -> explore::Options {
        explore::Options {
            reduce: self.reduce,
            max_states: self.max_states.get(),
            keep_values: false,
        }
    }
}

/// Checks a model that is in no file. The commands in its findings call it `model.bpmn`.
pub fn check_model(model: &Model, options: &CheckOptions) -> ProcessReport {
    check_process(
        &ModelFiles::new("model.bpmn"),
        model.root().label(),
        model,
        options,
    )
}

/// The same under its policy, if it has one. Nothing is confirmed on the EVM.
#[doc(hidden)]
pub fn check_loaded(loaded: &LoadedModel, options: &CheckOptions) -> Result<ProcessReport, Error> {
    let mut report = check_model(&loaded.model, options);
    report.govern(loaded, property::vacancy(loaded, options, None)?);
    Ok(report)
}

/// Checks a model that was read from `files`.
pub fn check_process(
    files: &ModelFiles,
    label: &Label,
    model: &Model,
    options: &CheckOptions,
) -> ProcessReport {
    ProcessReport::new(
        files,
        label,
        model,
        &explore::check(model, options.of_search()),
    )
}

fn is_pool(collaborations: &[ProcessReport], process: &Process) -> bool {
    let mut nodes = collaborations.iter().flat_map(|it| it.loaded.model.nodes());
    nodes.any(|(_, node)| node.label().id == process.label.id)
}

/// Checks the process that `files` names, or each collaboration and each process that no other calls. It fails if none of those can run.
pub fn check(files: &ModelFiles, options: &CheckOptions) -> Result<CheckReport, Error> {
    let definitions = files.definitions()?;
    let all = [definitions.collaborations(), definitions.main_processes()].concat();
    let processes = match (files.process.as_deref(), all) {
        (None, several) if several.len() > 1 => several,
        (id, _) => vec![definitions.select(id)?],
    };
    // Two processes with one callee both repeat what is said of it.
    let (mut problems, mut warnings) = (IndexSet::new(), IndexSet::new());
    let (mut checked, mut collaborations) = (Vec::new(), Vec::new());
    let mut assumptions = Vec::new();
    for process in &processes {
        warnings.extend(process.warnings.iter().map(ToString::to_string));
        let mut files = files.clone();
        if processes.len() > 1 {
            files.process = Some(process.label.id.clone());
        }
        match &process.model {
            Ok(model) => {
                let mut report = check_process(&files, &process.label, model, options);
                let mut own = process.assumptions.clone();
                report.is_alone = !process.is_collaboration && is_pool(&collaborations, process);
                // What its collaboration executes is no assumption of the whole verdict.
                own.retain(|it| !report.is_alone || assumptions.contains(it));
                assumptions.extend(own);
                match process.is_collaboration {
                    true => collaborations.push(report),
                    false => checked.push(report),
                }
            }
            Err(found) => problems.extend(found.0.iter().map(ToString::to_string)),
        }
    }
    let problems = Vec::from_iter(problems);
    if checked.is_empty() && collaborations.is_empty() {
        return Err(Error::new(problems.join("\n")));
    }
    Ok(CheckReport {
        processes: checked,
        collaborations,
        problems,
        warnings: Vec::from_iter(warnings),
        assumptions,
    })
}

/// The same, with the policy that `files` names, and each property in every process that has what it names.
///
/// What is said of a collaboration is not asked again of its pools alone. With no build, nothing is confirmed on the EVM.
pub fn check_with(
    files: &ModelFiles,
    properties: &[Property],
    options: &CheckOptions,
    build: Option<&Build>,
) -> Result<CheckReport, Error> {
    let governed = files.policy.as_ref().map(|_| files.load()).transpose()?;
    let policy = None;
    let mut report = check(
        &ModelFiles {
            policy,
            ..files.clone()
        },
        options,
    )?;
    let mut shares = vec![Vec::new(); report.all().count()];
    for property in properties {
        let (mut is_taken, mut is_in_collaboration, mut errors) = (false, false, IndexSet::new());
        for (number, (process, share)) in report.all().zip(&mut shares).enumerate() {
            match property.meaning(&process.loaded.model) {
                Ok(_) if process.is_alone && is_in_collaboration => {}
                Ok(_) => {
                    share.push(property.clone());
                    is_taken = true;
                    is_in_collaboration |= number < report.collaborations.len();
                }
                Err(error) => _ = errors.insert(error.to_string()),
            }
        }
        if !is_taken {
            return Err(Error::new(Vec::from_iter(errors).join("\n")));
        }
    }
    let all = report
        .collaborations
        .iter_mut()
        .chain(&mut report.processes);
    for (process, share) in all.zip(shares) {
        let label = process.loaded.model.root().label();
        let is_own = |it: &&LoadedModel| it.model.root().label() == label;
        if let Some(governed) = governed.as_ref().filter(is_own) {
            process.govern(governed, property::vacancy(governed, options, build)?);
        }
        let loaded = process.governed.as_ref().unwrap_or(&process.loaded);
        process.properties = property::check(loaded, &share, options, build)?;
    }
    Ok(report)
}
