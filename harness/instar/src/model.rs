//! A process, read from its files.

use std::path::PathBuf;

use instar_models::{LoadedModel, ModelFiles};

use crate::Error;

/// A BPMN process that is ready to run.
#[derive(Clone, Debug)]
pub struct Model(pub(crate) LoadedModel);

/// Where a [`Model`] is, and how to read it.
#[derive(Clone, Debug)]
#[must_use]
pub struct ModelBuilder(ModelFiles);

impl Model {
    /// Reads the only process of a BPMN file that no other calls.
    pub fn load(path: impl Into<PathBuf>) -> Result<Self, Error> {
        Self::builder(path).load()
    }

    /// The same, with options.
    pub fn builder(path: impl Into<PathBuf>) -> ModelBuilder {
        ModelBuilder(ModelFiles::new(path))
    }

    /// The id of the process.
    pub fn id(&self) -> &str {
        &self.0.model.root().label().id
    }

    /// What the reader had to assume. Every result for this model rests on it.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// Its diagram.
    pub fn svg(&self) -> String {
        self.0.diagram().svg()
    }
}

impl ModelBuilder {
    /// Takes the process with this id.
    pub fn process(mut self, id: impl Into<String>) -> Self {
        self.0.process = Some(id.into());
        self
    }

    /// Adds a BPMN file with processes that the model calls.
    pub fn with_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.0.callees.push(path.into());
        self
    }

    /// Whether plain, send, manual and rule tasks pass by themselves. By default they wait.
    pub fn auto_tasks(mut self, pass: bool) -> Self {
        self.0.auto_tasks = pass;
        self
    }

    /// Enforces roles under the policy in this file. With none, any account may do any task.
    pub fn policy(mut self, path: impl Into<PathBuf>) -> Self {
        self.0.policy = Some(path.into());
        self
    }

    /// Reads the files.
    pub fn load(&self) -> Result<Model, Error> {
        self.0.load().map(Model).map_err(Error::input)
    }
}
