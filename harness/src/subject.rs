//! The model that a command works on, and the files that it came from.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use instar_semantics::bpmn::{self, Definitions, Source};
use instar_semantics::encoding::Model;

use crate::{Error, fuzz};

/// Where a model is, and how to read it.
#[derive(Clone, Debug, Default)]
pub struct ModelFiles {
    /// The BPMN file, or an `.iflow` file of rows that `instar fuzz` saved.
    pub path: PathBuf,
    /// Further files, with processes that it calls.
    pub callees: Vec<PathBuf>,
    /// The id of the process, if it is not the only one that could be meant.
    pub process: Option<String>,
    /// Whether plain, send, manual and rule tasks pass by themselves.
    pub auto_tasks: bool,
}

/// A model that is ready to run.
#[derive(Clone, Debug)]
pub struct Subject {
    /// Its encoding.
    pub model: Model,
    /// What the reader had to assume.
    pub warnings: Vec<String>,
    pub(crate) files: ModelFiles,
}

impl ModelFiles {
    /// One file, read in the default way.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            ..Self::default()
        }
    }

    /// Reads the files and encodes the chosen process.
    pub fn load(&self) -> Result<Subject, Error> {
        if self.path.extension() == Some(fuzz::ROWS_EXTENSION.as_ref()) {
            return Ok(Subject {
                model: fuzz::read_rows(&self.path, &read(&self.path)?)?,
                warnings: Vec::new(),
                files: self.clone(),
            });
        }
        let definitions = self.definitions()?;
        let process = definitions.select(self.process.as_deref())?;
        Ok(Subject {
            model: process.model.clone()?,
            warnings: process.warnings.iter().map(ToString::to_string).collect(),
            files: self.clone(),
        })
    }

    pub(crate) fn definitions(&self) -> Result<Definitions, Error> {
        let paths = std::iter::once(&self.path).chain(&self.callees);
        let files = paths.map(|path| Ok((path.display().to_string(), read(path)?)));
        let files: Vec<(String, Vec<u8>)> = files.collect::<Result<_, Error>>()?;
        let sources: Vec<Source> = (files.iter())
            .map(|(name, bytes)| Source { name, bytes })
            .collect();
        let options = bpmn::Options {
            auto_tasks: self.auto_tasks,
        };
        Ok(bpmn::read(&sources, options)?)
    }

    /// The shell command that runs these steps of this model, with `flags` as well.
    pub(crate) fn run_command(&self, flags: &[String], steps: &[String]) -> String {
        let text = |path: &PathBuf| path.display().to_string();
        let mut words = vec!["instar".to_owned(), "run".to_owned(), text(&self.path)];
        for callee in &self.callees {
            words.extend(["--with".to_owned(), text(callee)]);
        }
        words.extend(self.process.iter().map(|id| format!("--process={id}")));
        words.extend(self.auto_tasks.then(|| "--auto-tasks".to_owned()));
        words.extend_from_slice(flags);
        words.extend(
            steps
                .iter()
                .any(|step| step.starts_with('-'))
                .then(|| "--".to_owned()),
        );
        words.extend_from_slice(steps);
        let quoter = shlex::Quoter::new().allow_nul(true);
        quoter
            .join(words.iter().map(String::as_str))
            .unwrap_or_default()
    }
}

fn read(path: &Path) -> Result<Vec<u8>, Error> {
    // One byte too many is enough for the reader to refuse the file by its size.
    let enough = bpmn::MAX_FILE_BYTES as u64 + 1;
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(enough).read_to_end(&mut bytes))
        .map_err(|error| Error::io(path, "read", &error))?;
    Ok(bytes)
}
