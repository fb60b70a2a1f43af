//! Scenario files: how they are read, played, and held against their snapshots.

mod expectation;
mod play;
mod read;
pub(crate) mod snapshot;

pub(crate) use expectation::{Expectation, listed};
pub(crate) use play::{Played, play};
pub(crate) use read::CURLY_QUOTES;

use std::path::{Path, PathBuf};

use instar_models::Error;
use serde::Serialize;

pub(crate) const FOLDER: &str = "scenarios";
pub(crate) const EXTENSION: &str = "scenario";

pub(crate) struct Scenario {
    pub(crate) path: PathBuf,
    setup: Setup,
    lines: Vec<Line>,
}

/// What a scenario says before its first step.
#[derive(Debug, Default, PartialEq)]
struct Setup {
    /// The model that is deployed first, if that is not the project's.
    from: Option<PathBuf>,
    follows_tasks: bool,
    map: Option<PathBuf>,
    values: Vec<String>,
}

#[derive(Debug, PartialEq)]
struct Line {
    /// From 1.
    number: usize,
    text: String,
    statement: Statement,
}

#[derive(Debug, PartialEq)]
enum Statement {
    Do(String),
    /// A step, and each thing that the reason must say.
    Refuse(String, Vec<String>),
    Expect(Expectation),
}

/// Where a scenario is not borne out.
#[derive(Clone, Debug, Serialize)]
pub struct Failure {
    /// The scenario's file, or its snapshot's.
    pub file: String,
    /// The line in it, from 1.
    pub line: usize,
    /// What that line says.
    pub text: String,
    /// What should be so.
    pub expected: Vec<String>,
    /// What is so.
    pub got: Vec<String>,
    /// What may help.
    pub hint: Option<String>,
}

/// The files with this extension in the folder of scenarios and below it, in order.
pub(crate) fn files(extension: &str) -> Result<Vec<PathBuf>, Error> {
    let (mut found, mut folders) = (Vec::new(), vec![PathBuf::from(FOLDER)]);
    while let Some(folder) = folders.pop().filter(|it| it.exists()) {
        let fault = |error| Error::io(&folder, "list", &error);
        for entry in folder.read_dir().map_err(fault)? {
            let entry = entry.map_err(fault)?;
            let path = entry.path();
            if entry.file_name().to_string_lossy().starts_with('.') {
                continue;
            } else if entry.file_type().map_err(fault)?.is_dir() {
                folders.push(path);
            } else if (path.extension()).is_some_and(|it| it.eq_ignore_ascii_case(extension)) {
                found.push(path);
            }
        }
    }
    found.sort();
    Ok(found)
}

/// A path as it is shown on any system.
pub(crate) fn shown(path: &Path) -> String {
    (path.to_string_lossy()).replace(std::path::MAIN_SEPARATOR, "/")
}
