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
pub struct ModelBuilder {
    files: ModelFiles,
    is_strict: bool,
}

/// Something in a model's file that bears on behaviour and is not executed as drawn.
#[derive(Clone, Debug)]
pub struct Assumption(instar_models::Assumption);

impl Model {
    /// Reads the only process of a BPMN file that no other calls.
    pub fn load(path: impl Into<PathBuf>) -> Result<Self, Error> {
        Self::builder(path).load()
    }

    /// The same, with options.
    pub fn builder(path: impl Into<PathBuf>) -> ModelBuilder {
        ModelBuilder {
            files: ModelFiles::new(path),
            is_strict: false,
        }
    }

    /// The id of the process.
    pub fn id(&self) -> &str {
        &self.0.model.root().label().id
    }

    /// All that it draws and does not execute. Every result for this model rests on them.
    pub fn assumptions(&self) -> Vec<Assumption> {
        self.0.assumptions.iter().cloned().map(Assumption).collect()
    }

    /// What the reader found odd.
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
        self.files.process = Some(id.into());
        self
    }

    /// Adds a file with processes that the model calls, or with a form that it links.
    pub fn with_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.files.callees.push(path.into());
        self
    }

    /// Whether plain, send, manual and rule tasks pass by themselves. By default they wait.
    pub fn auto_tasks(mut self, pass: bool) -> Self {
        self.files.auto_tasks = pass;
        self
    }

    /// Whether tasks and starts ask for the fields of their forms, and for what is read and never given.
    pub fn infer_inputs(mut self, infers: bool) -> Self {
        self.files = self.files.infer_inputs(infers);
        self
    }

    /// Enforces roles under the policy in this file. With none, any account may do any task.
    pub fn policy(mut self, path: impl Into<PathBuf>) -> Self {
        self.files.policy = Some(path.into());
        self
    }

    /// Whether to refuse a model that has assumptions.
    pub fn strict(mut self, is_strict: bool) -> Self {
        self.is_strict = is_strict;
        self
    }

    /// Reads the files.
    pub fn load(&self) -> Result<Model, Error> {
        let loaded = self.files.load().and_then(|it| it.strictly(self.is_strict));
        loaded.map(Model).map_err(Error::input)
    }
}

impl Assumption {
    /// The id of the element.
    pub fn element(&self) -> &str {
        &self.0.element
    }

    /// What it is about, such as `timer` or `condition`.
    pub fn kind(&self) -> &str {
        self.0.kind
    }

    /// What the file says, and what is done instead.
    pub fn text(&self) -> &str {
        &self.0.text
    }
}
