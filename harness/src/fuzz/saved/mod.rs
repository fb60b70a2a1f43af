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

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use alloy_primitives::{hex, keccak256};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::shrink::{Form, Shrunk};
use super::{Bench, Failure};
use crate::{Error, ModelFiles, generate};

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
}

/// A saved failure that still fails.
pub(super) struct Saved {
    pub(super) failure: Failure,
    pub(super) marks: BTreeSet<String>,
    pub(super) files: Files,
}

impl Files {
    /// `instar run` takes one case and stops at a refusal. What needs more is shown by replaying its folder.
    pub(super) fn command(
        &self,
        Failure { model, trace, .. }: &Failure,
        flags: &[String],
    ) -> String {
        let mut earlier = generate::walk(model, &trace[..trace.len() - 1]);
        if trace.iter().all(|sent| sent.case == 0) && earlier.all(|(.., it)| it.outcome.is_ok()) {
            let steps = spell_trace(model, trace)
                .into_iter()
                .map(|spelt| spelt.step);
            return self.model.run_command(flags, &Vec::from_iter(steps));
        }
        let folder = self
            .record
            .parent()
            .unwrap_or(Path::new("."))
            .display()
            .to_string();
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
        Form::Unwritable => return Err(Error::new("its scripts are too long to write out")),
    };
    let steps = spell_trace(&failure.model, &failure.trace);
    let hash = keccak256([text.as_str(), &to_json(&steps)].concat());
    let aspect = to_json(&failure.mismatch.aspect);
    let name = format!(
        "{}-{}",
        aspect.trim_matches(['"', '\n']),
        hex::encode(&hash[..4])
    );
    let model = PathBuf::from(format!("{name}.{extension}"));
    let files = Files {
        model: ModelFiles {
            process: process.clone(),
            ..ModelFiles::new(folder.join(&model))
        },
        record: folder.join(name + RECORD_SUFFIX),
    };
    let record = Record {
        format: FORMAT,
        model,
        process,
        steps,
        signature: marks.clone(),
        divergence: failure.mismatch.aspect.to_string(),
        command: files.command(failure, flags),
    };
    fs::create_dir_all(folder).map_err(|error| Error::io(folder, "make", &error))?;
    // The model first, so that no record is ever without one.
    write(folder, &files.model.path, &text)?;
    write(folder, &files.record, &to_json(&record))?;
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
    };
    let model = files.model.load()?.model;
    let trace = read_trace(&model, &record.steps).map_err(|why| unusable(path, why))?;
    Ok(Failure::find(bench, &model, &trace).map(|failure| Saved {
        failure,
        files,
        marks: record.signature,
    }))
}

fn write(folder: &Path, path: &Path, text: &str) -> Result<(), Error> {
    let write = || {
        // Made as any other file is, so that it gets the usual permissions.
        let mut file =
            tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
        file.write_all(text.as_bytes())?;
        file.persist(path).map(drop).map_err(io::Error::from)
    };
    write().map_err(|error| Error::io(path, "write", &error))
}

fn to_json(value: &impl Serialize) -> String {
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
