//! Failures on disk: a model, and beside it a record of the steps.

mod draw;
mod steps;

pub use steps::{SpeltStep, read_timed, read_trace, spell_timed, spell_trace};

pub(crate) use steps::spell_skip;

pub(super) use draw::draw;
pub(super) use steps::read_step;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use alloy_primitives::{hex, keccak256};
use instar_core::oracle::Rule;
use instar_models::rows::ROWS_EXTENSION;
use instar_models::saved::{FORMAT, from_json, to_json, unusable};
use instar_models::{Error, ModelFiles, files};
use serde::{Deserialize, Serialize};

use super::governed::{self, SavedFiles};
use super::shrink::{Form, Shrunk};
use super::{Failure, Testbed};

/// A record's name ends in this, so that other JSON in its folder is left alone.
const RECORD_SUFFIX: &str = ".failure.json";

#[derive(Serialize, Deserialize)]
struct Record {
    format: u32,
    /// The name of the model's file, in the same folder.
    model: PathBuf,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    process: Option<String>,
    /// If the steps change the model or need roles, the files that they call `model0`, `policy0` and so on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    files: Option<SavedFiles>,
    steps: Vec<SpeltStep>,
    /// What tells its fault from others.
    #[serde(default)]
    signature: BTreeSet<String>,
    /// These two are for people, and are not read.
    #[serde(default)]
    divergence: String,
    #[serde(default)]
    command: String,
}

/// Where a failure is saved.
pub(super) struct Files {
    pub(super) model: ModelFiles,
    pub(super) record: PathBuf,
    saved_files: Option<SavedFiles>,
}

/// A saved failure that still fails.
pub(super) struct Saved {
    pub(super) failure: Failure,
    pub(super) marks: BTreeSet<String>,
    pub(super) files: Files,
}

impl Files {
    /// `instar run` stops at a refusal. What needs one on the way is shown by replaying its folder.
    pub(super) fn command(&self, failure: &Failure, flags: &[String]) -> String {
        let folder = self.record.parent().unwrap_or(Path::new("."));
        let Failure { model, timed, .. } = failure;
        let rules = &failure.mismatch.oracle.rules;
        if rules.contains(&Rule::RefuseEarly) || failure.needs_the_fuzzer() {
            // `instar run` would wait for the timer, or leave something out.
        } else if let Some((governed, saved_files)) =
            failure.governed.as_ref().zip(self.saved_files.as_ref())
        {
            if let Some(command) = governed.run_command(folder, saved_files, flags) {
                return command;
            }
        } else if instar_generate::walk(model, &timed[..timed.len() - 1])
            .all(|(.., it)| it.outcome.is_ok())
        {
            let steps = spell_timed(model, timed)
                .into_iter()
                .map(|spelt| spelt.in_its_case());
            return self.model.run_command(flags, &Vec::from_iter(steps));
        }
        let folder = folder.display().to_string();
        let words = ["instar", "fuzz", "--models", "0", "--failures", &folder];
        shlex::try_join(words.into_iter().chain(flags.iter().map(String::as_str)))
            .unwrap_or_default()
    }
}

/// Saves a failure under a name made from its content.
pub(super) fn save(
    folder: &Path,
    shrunk: &Shrunk,
    marks: &BTreeSet<String>,
    flags: &[String],
) -> Result<Files, Error> {
    let Shrunk { failure, form } = shrunk;
    let (text, extension, process) = match form {
        Form::Diagram(diagram) => {
            let is_plain = diagram
                .definitions()
                .is_ok_and(|all| all.select(None).is_ok());
            let root = (!is_plain).then(|| diagram.processes[0].id.clone());
            (diagram.to_xml(), "bpmn", root)
        }
        Form::Rows(rows) => (to_json(rows), ROWS_EXTENSION, None),
        Form::GovernedTrace(_) => (format!("{:?}", failure.governed), "", None),
        Form::Unwritable => return Err(Error::new("its scripts are too long to write out")),
    };
    let steps = failure.steps();
    let hash = keccak256([text.as_str(), &to_json(&steps)].concat());
    let aspect = to_json(&failure.mismatch.aspect);
    let name = format!(
        "{}-{}",
        aspect.trim_matches(['"', '\n']),
        hex::encode(&hash[..4])
    );
    fs::create_dir_all(folder).map_err(|error| Error::io(folder, "make", &error))?;
    // The models first, so that no record is ever without them.
    let (model, saved_files) = match (form, &failure.governed) {
        (Form::GovernedTrace(diagrams), Some(governed)) => {
            let saved_files = governed::save(governed, diagrams.as_deref(), folder, &name)?;
            (saved_files.models[0].clone(), Some(saved_files))
        }
        _ => {
            let model = PathBuf::from(format!("{name}.{extension}"));
            files::write(&folder.join(&model), text.as_bytes())?;
            (model, None)
        }
    };
    let files = Files {
        model: ModelFiles {
            process: process.clone(),
            ..ModelFiles::new(folder.join(&model))
        },
        record: folder.join(name + RECORD_SUFFIX),
        saved_files: saved_files.clone(),
    };
    let record = Record {
        format: FORMAT,
        model,
        process,
        files: saved_files,
        steps,
        signature: marks.clone(),
        divergence: failure.mismatch.aspect.to_string(),
        command: files.command(failure, flags),
    };
    files::write(&files.record, to_json(&record).as_bytes())?;
    Ok(files)
}

/// The records in a folder, by name. A folder that does not exist has none.
pub(super) fn records(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let paths =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = match paths {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
        paths => paths.map_err(|error| Error::io(folder, "list", &error))?,
    };
    paths.retain(|path| path.to_string_lossy().ends_with(RECORD_SUFFIX));
    paths.sort();
    Ok(paths)
}

/// Runs the steps of a record.
pub(super) fn replay(testbed: &mut dyn Testbed, path: &Path) -> Result<Option<Saved>, Error> {
    let bytes = fs::read(path).map_err(|error| Error::io(path, "read", &error))?;
    let record: Record = from_json(path, &bytes)?;
    let files = Files {
        model: ModelFiles {
            process: record.process,
            ..ModelFiles::new(path.parent().unwrap_or(path).join(record.model))
        },
        record: path.to_owned(),
        saved_files: record.files,
    };
    let failure = match &files.saved_files {
        Some(saved_files) => {
            let steps = record.steps.into_iter().map(|spelt| spelt.step).collect();
            let governed = governed::load(path.parent().unwrap_or(path), saved_files, steps)?;
            governed.check().map_err(|why| unusable(path, why))?;
            governed.find(testbed)
        }
        None => {
            let model = files.model.load()?.model;
            let trace = read_timed(&model, &record.steps).map_err(|why| unusable(path, why))?;
            Failure::find(testbed, &model, &trace)
        }
    };
    Ok(failure.map(|failure| Saved {
        failure,
        files,
        marks: record.signature,
    }))
}
