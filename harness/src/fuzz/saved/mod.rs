//! Failures on disk: a model, and beside it a record of the steps.

mod draw;
mod rows;
mod solidity;
mod steps;

pub use steps::{SpeltStep, read_trace, spell_trace};

pub(crate) use rows::{ROWS_EXTENSION, read_rows};

pub(super) use draw::draw;
pub(super) use rows::Rows;
pub(super) use solidity::operator;
pub(super) use steps::read_step;

use std::collections::BTreeSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use alloy_primitives::{hex, keccak256};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::shrink::{Form, Shrunk};
use super::story::{self, Library};
use super::{Bench, Failure};
use crate::{Error, ModelFiles, files, generate};

/// The version of records and of rows files.
const FORMAT: u32 = 1;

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
    files: Option<Library>,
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
    library: Option<Library>,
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
        let Failure { model, trace, .. } = failure;
        if let Some((story, library)) = failure.story.as_ref().zip(self.library.as_ref()) {
            if let Some(command) = story.run_command(folder, library, flags) {
                return command;
            }
        } else if generate::walk(model, &trace[..trace.len() - 1])
            .all(|(.., it)| it.outcome.is_ok())
        {
            let steps = spell_trace(model, trace)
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
        Form::Story(_) => (format!("{:?}", failure.story), "", None),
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
    let (model, library) = match (form, &failure.story) {
        (Form::Story(diagrams), Some(story)) => {
            let library = story::save(story, diagrams.as_deref(), folder, &name)?;
            (library.models[0].clone(), Some(library))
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
        library: library.clone(),
    };
    let record = Record {
        format: FORMAT,
        model,
        process,
        files: library,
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
pub(super) fn replay(bench: &mut dyn Bench, path: &Path) -> Result<Option<Saved>, Error> {
    let bytes = fs::read(path).map_err(|error| Error::io(path, "read", &error))?;
    let record: Record = from_json(path, &bytes)?;
    let files = Files {
        model: ModelFiles {
            process: record.process,
            ..ModelFiles::new(path.parent().unwrap_or(path).join(record.model))
        },
        record: path.to_owned(),
        library: record.files,
    };
    let failure = match &files.library {
        Some(library) => {
            let steps = record.steps.into_iter().map(|spelt| spelt.step).collect();
            let story = story::load(path.parent().unwrap_or(path), library, steps)?;
            story.check().map_err(|why| unusable(path, why))?;
            story.find(bench)
        }
        None => {
            let model = files.model.load()?.model;
            let trace = read_trace(&model, &record.steps).map_err(|why| unusable(path, why))?;
            Failure::find(bench, &model, &trace)
        }
    };
    Ok(failure.map(|failure| Saved {
        failure,
        files,
        marks: record.signature,
    }))
}

pub(super) fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("records and rows are plain data") + "\n"
}

fn from_json<T: DeserializeOwned>(path: &Path, bytes: &[u8]) -> Result<T, Error> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }

    match serde_json::from_slice(bytes).map_err(|error| unusable(path, error))? {
        Versioned { format: FORMAT } => {
            serde_json::from_slice(bytes).map_err(|error| unusable(path, error))
        }
        Versioned { format } => Err(Error::new(format!(
            "{}: it has format {format}, and this release reads format {FORMAT}; use the release that wrote it",
            path.display()
        ))),
    }
}

fn unusable(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "{}: it is not as `instar fuzz` saves it: {why}; restore or remove it",
        path.display()
    ))
}
