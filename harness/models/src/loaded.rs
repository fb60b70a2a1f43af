//! The model that a command works on, and the files that it came from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use instar_bpmn::{Assumption, Definitions, INFER_INPUTS, Source};
use instar_core::access::Policy;
use instar_core::encoding::Model;
use instar_core::world::Edition;
use instar_diagram::picture::Picture;

use crate::policy::barred_starts;
use crate::policy::{PolicyFile, RoleSetup};
use crate::rows::{ROWS_EXTENSION, read_rows};
use crate::{Error, MigrationSetup, files, forms, refuse_assumptions};

/// Stands for [`INFER_INPUTS`] among the further files. No file can have this name.
const INFER_INPUTS_PATH: &str = "\0infer-inputs";

/// Where a model is, and how to read it.
#[derive(Clone, Debug, Default)]
pub struct ModelFiles {
    /// The BPMN file, or an `.iflow` file of rows that `instar fuzz` saved.
    pub path: PathBuf,
    /// Further files, with processes that it calls or forms that it links.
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
#[non_exhaustive]
pub struct LoadedModel {
    /// Its encoding.
    pub model: Model,
    /// What the reader had to assume.
    pub warnings: Vec<String>,
    /// All that bears on its behaviour and is not executed as drawn.
    pub assumptions: Vec<Assumption>,
    /// Its policy, if it has one.
    pub policy: Option<Policy>,
    #[doc(hidden)]
    pub files: ModelFiles,
    #[doc(hidden)]
    pub role_setup: Arc<RoleSetup>,
    /// How its cases are carried over when it is changed.
    #[doc(hidden)]
    pub migration_setup: MigrationSetup,
    /// Whether a model that it is changed to is refused if it has assumptions.
    #[doc(hidden)]
    pub is_strict: bool,
    /// Whether the sources of its scripts and conditions are Solidity.
    #[doc(hidden)]
    pub is_solidity: bool,
}

impl LoadedModel {
    /// Its diagram, from its files if they can be read again, and else from its encoding.
    pub fn diagram(&self) -> Picture {
        (self.files.picture()).unwrap_or_else(|| Picture::of_model(&self.model))
    }

    #[doc(hidden)]
    pub fn without_roles(model: Model, files: ModelFiles) -> Self {
        Self {
            is_solidity: model.is_plain_solidity(),
            model,
            warnings: Vec::new(),
            assumptions: Vec::new(),
            policy: None,
            files,
            role_setup: Arc::default(),
            migration_setup: MigrationSetup::default(),
            is_strict: false,
        }
    }

    /// The same, unless the reading is strict and it has assumptions.
    #[doc(hidden)]
    pub fn strictly(self, is_strict: bool) -> Result<Self, Error> {
        if is_strict {
            refuse_assumptions(self.files.path.display(), &self.assumptions)?;
        }
        Ok(Self { is_strict, ..self })
    }

    /// The same with no policy, so that any account may do any task.
    #[doc(hidden)]
    pub fn open_to_all(&self) -> Self {
        let mut open = self.clone();
        (open.policy, open.files.policy, open.role_setup) = (None, None, Arc::default());
        open
    }

    /// The shell command that runs these steps of it, with `flags` as well.
    #[doc(hidden)]
    pub fn run_command(&self, flags: &[String], steps: &[String]) -> String {
        (self.files).run_command(&[flags, &self.migration_setup.flags].concat(), steps)
    }

    #[doc(hidden)]
    pub fn new(model: Model, role_setup: RoleSetup, files: ModelFiles) -> Result<Self, Error> {
        Ok(Self {
            policy: role_setup.policy(&model, None).map_err(Error::new)?,
            role_setup: Arc::new(role_setup),
            ..Self::without_roles(model, files)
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

    /// Whether tasks and starts ask for the fields of their forms, and for what is read and never given.
    #[must_use]
    pub fn infer_inputs(mut self, infers: bool) -> Self {
        self.callees.retain(|it| it != Path::new(INFER_INPUTS_PATH));
        self.callees
            .extend(infers.then(|| INFER_INPUTS_PATH.into()));
        self
    }

    fn infers_inputs(&self) -> bool {
        self.callees
            .iter()
            .any(|it| it == Path::new(INFER_INPUTS_PATH))
    }

    /// Reads the files and encodes the chosen process.
    pub fn load(&self) -> Result<LoadedModel, Error> {
        self.load_as(Edition::CURRENT)
    }

    /// The same, as an edition reads them.
    #[doc(hidden)]
    pub fn load_as(&self, reading: Edition) -> Result<LoadedModel, Error> {
        let (model, performers, warnings, assumptions, is_solidity) =
            if self.path.extension() == Some(ROWS_EXTENSION.as_ref()) {
                let (model, performers) = read_rows(&self.path, &files::read(&self.path)?)?;
                (model, performers, Vec::new(), Vec::new(), None)
            } else {
                let definitions = self.definitions_as(reading)?;
                let process = definitions.select(self.process.as_deref())?;
                let warnings = Vec::from_iter(process.warnings.iter().map(ToString::to_string));
                (
                    process.model.clone()?,
                    process.performers.clone(),
                    warnings,
                    process.assumptions.clone(),
                    Some(process.is_solidity),
                )
            };
        let policy = self.policy.as_deref().map(PolicyFile::read);
        let role_setup = RoleSetup {
            policy: policy.transpose()?,
            performers,
        };
        let loaded = LoadedModel::new(model, role_setup, self.clone())?;
        let barred = (loaded.policy.iter()).flat_map(|policy| barred_starts(&loaded.model, policy));
        Ok(LoadedModel {
            warnings: warnings.into_iter().chain(barred).collect(),
            assumptions,
            is_solidity: is_solidity.unwrap_or(loaded.is_solidity),
            ..loaded
        })
    }

    #[doc(hidden)]
    pub fn definitions(&self) -> Result<Definitions, Error> {
        self.definitions_as(Edition::CURRENT)
    }

    fn definitions_as(&self, reading: Edition) -> Result<Definitions, Error> {
        let options = instar_bpmn::Options {
            auto_tasks: self.auto_tasks,
        };
        self.with_sources(|sources| Ok(instar_bpmn::read_as(sources, options, reading)?))
    }

    #[doc(hidden)]
    pub fn picture(&self) -> Option<Picture> {
        // A pipe can be read only once.
        let are_files = self.paths().all(|path| path.is_file());
        are_files.then(|| self.with_sources(|it| Ok(Picture::read(it)?)).ok())?
    }

    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        let further = self
            .callees
            .iter()
            .filter(|it| *it != Path::new(INFER_INPUTS_PATH));
        std::iter::once(&self.path).chain(further)
    }

    /// The name and the content of each source.
    #[doc(hidden)]
    pub fn contents(&self) -> Result<Vec<(String, Vec<u8>)>, Error> {
        let read = |path: &PathBuf| Ok((path.display().to_string(), files::read(path)?));
        let mut all: Vec<_> = self.paths().map(read).collect::<Result<_, Error>>()?;
        if self.infers_inputs() {
            all.extend(forms::linked(self.paths(), &all));
            all.push((INFER_INPUTS.name.to_owned(), INFER_INPUTS.bytes.to_vec()));
        }
        Ok(all)
    }

    fn with_sources<T>(
        &self,
        take: impl FnOnce(&[Source]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let files = self.contents()?;
        let sources = files.iter().map(|(name, bytes)| Source { name, bytes });
        take(&Vec::from_iter(sources))
    }

    /// The shell command that runs these steps of this model, with `flags` as well.
    #[doc(hidden)]
    pub fn run_command(&self, flags: &[String], steps: &[String]) -> String {
        let text = |path: &PathBuf| path.display().to_string();
        let mut words = vec!["instar".to_owned(), "run".to_owned(), text(&self.path)];
        for callee in self.paths().skip(1) {
            words.extend(["--with".to_owned(), text(callee)]);
        }
        words.extend(self.process.iter().map(|id| format!("--process={id}")));
        words.extend(self.auto_tasks.then(|| "--auto-tasks".to_owned()));
        words.extend(self.infers_inputs().then(|| INFER_INPUTS.name.to_owned()));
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
