//! The model that a command works on, and the files that it came from.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};
use instar_semantics::access::{Performers, Policy};
use instar_semantics::bpmn::{self, Definitions, Source};
use instar_semantics::encoding::Model;

use crate::engine::Build;
use crate::picture::Picture;
use crate::{Error, fuzz};

const MAX_POLICY_BYTES: usize = 1 << 20;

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
    /// The file of its role-binding policy. With none, any account may do any task.
    pub policy: Option<PathBuf>,
}

/// A model that is ready to run.
#[derive(Clone, Debug)]
pub struct Subject {
    /// Its encoding.
    pub model: Model,
    /// What the reader had to assume.
    pub warnings: Vec<String>,
    /// Its policy, if it has one.
    pub policy: Option<Policy>,
    pub(crate) files: ModelFiles,
    pub(crate) staffing: Arc<Staffing>,
}

/// What a [`Policy`] is made from. Each version of a model needs one made anew, with its own indexes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Staffing {
    pub(crate) policy: Option<PolicyFile>,
    pub(crate) performers: Performers,
}

#[derive(Clone, Debug)]
pub(crate) struct PolicyFile {
    pub(crate) name: String,
    pub(crate) text: String,
}

/// Where the files that steps name are.
pub(crate) trait Shelf {
    /// A model, with no policy.
    fn subject(&self, name: &str) -> Result<Subject, Error>;

    fn policy(&self, name: &str) -> Result<PolicyFile, Error>;

    fn build(&self, name: &str) -> Result<Build, Error> {
        Build::named(Path::new(name))
    }
}

/// Further models are read as the first one was.
impl Shelf for ModelFiles {
    fn subject(&self, name: &str) -> Result<Subject, Error> {
        let (path, policy) = (name.into(), None);
        Self {
            path,
            policy,
            ..self.clone()
        }
        .load()
    }

    fn policy(&self, name: &str) -> Result<PolicyFile, Error> {
        let text =
            text_of(&read(Path::new(name))?).map_err(|why| Error::new(format!("{name}{why}")))?;
        Ok(PolicyFile {
            name: name.to_owned(),
            text,
        })
    }
}

impl Staffing {
    /// The policy for a model, if there is to be one.
    pub(crate) fn policy(
        &self,
        model: &Model,
        last: Option<&Policy>,
    ) -> Result<Option<Policy>, String> {
        let read = |PolicyFile { name, text }: &PolicyFile| {
            Policy::read(text, model, &self.performers, last)
                .map_err(|error| format!("{name}: {error}"))
        };
        self.policy.as_ref().map(read).transpose()
    }
}

impl Subject {
    /// Its diagram, from its files if they can be read again, and else from its encoding.
    pub fn picture(&self) -> Picture {
        (self.files.picture()).unwrap_or_else(|| Picture::of_model(&self.model))
    }

    pub(crate) fn without_roles(model: Model, files: ModelFiles) -> Self {
        Self {
            model,
            warnings: Vec::new(),
            policy: None,
            files,
            staffing: Arc::default(),
        }
    }

    pub(crate) fn new(model: Model, staffing: Staffing, files: ModelFiles) -> Result<Self, Error> {
        Ok(Self {
            policy: staffing.policy(&model, None).map_err(Error::new)?,
            model,
            warnings: Vec::new(),
            files,
            staffing: Arc::new(staffing),
        })
    }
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
        let (model, performers, warnings) =
            if self.path.extension() == Some(fuzz::ROWS_EXTENSION.as_ref()) {
                let (model, performers) = fuzz::read_rows(&self.path, &read(&self.path)?)?;
                (model, performers, Vec::new())
            } else {
                let definitions = self.definitions()?;
                let process = definitions.select(self.process.as_deref())?;
                let warnings = process.warnings.iter().map(ToString::to_string).collect();
                (process.model.clone()?, process.performers.clone(), warnings)
            };
        let policy = self
            .policy
            .as_ref()
            .map(|path| Shelf::policy(self, &path.to_string_lossy()));
        let staffing = Staffing {
            policy: policy.transpose()?,
            performers,
        };
        Ok(Subject {
            warnings,
            ..Subject::new(model, staffing, self.clone())?
        })
    }

    pub(crate) fn definitions(&self) -> Result<Definitions, Error> {
        let options = bpmn::Options {
            auto_tasks: self.auto_tasks,
        };
        self.with_sources(|sources| Ok(bpmn::read(sources, options)?))
    }

    pub(crate) fn picture(&self) -> Option<Picture> {
        // A pipe can be read only once.
        let are_files = self.paths().all(|path| path.is_file());
        are_files.then(|| self.with_sources(Picture::read).ok())?
    }

    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        std::iter::once(&self.path).chain(&self.callees)
    }

    fn with_sources<T>(
        &self,
        take: impl FnOnce(&[Source]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let files = self
            .paths()
            .map(|path| Ok((path.display().to_string(), read(path)?)));
        let files: Vec<(String, Vec<u8>)> = files.collect::<Result<_, Error>>()?;
        let sources = files.iter().map(|(name, bytes)| Source { name, bytes });
        take(&Vec::from_iter(sources))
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
        words.extend(
            self.policy
                .iter()
                .map(|path| format!("--policy={}", text(path))),
        );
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

pub(crate) fn read(path: &Path) -> Result<Vec<u8>, Error> {
    // One byte too many is enough for the reader to refuse the file by its size.
    let enough = bpmn::MAX_FILE_BYTES as u64 + 1;
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(enough).read_to_end(&mut bytes))
        .map_err(|error| Error::io(path, "read", &error))?;
    Ok(bytes)
}

/// Plain text as an editor saves it, with every line ending as `\n`. A failure is to follow the file's name.
fn text_of(bytes: &[u8]) -> Result<String, String> {
    if bytes.len() > MAX_POLICY_BYTES {
        return Err(
            ": the file is larger than 1 MiB, which no policy is; check the path".to_owned(),
        );
    }
    let unmarked = match bytes {
        [1..=0xff, 0, ..] => UTF_16LE,
        [0, 1..=0xff, ..] => UTF_16BE,
        _ => UTF_8,
    };
    let (text, encoding, is_malformed) = unmarked.decode(bytes);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    match text
        .find(char::REPLACEMENT_CHARACTER)
        .filter(|_| is_malformed)
    {
        Some(at) => Err(format!(
            ":{}: the file is not {} text; save it as UTF-8",
            1 + text[..at].matches('\n').count(),
            encoding.name()
        )),
        None => Ok(text),
    }
}
