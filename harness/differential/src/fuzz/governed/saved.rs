//! The files of a governed trace.

use std::path::{Path, PathBuf};

use instar_core::encoding::Model;
use instar_generate::diagram::Diagram;
use instar_models::rows::{ROWS_EXTENSION, Rows};
use instar_models::saved::to_json;
use instar_models::{Error, ModelFiles, PolicyFile, files};

use super::GovernedTrace;
use crate::fuzz::{Testbed, saved};
use crate::probe::Probe;

/// The names of a governed trace's files, in the folder of its record.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(in crate::fuzz) struct SavedFiles {
    pub(in crate::fuzz) models: Vec<PathBuf>,
    policies: Vec<PathBuf>,
    has_policy: bool,
    /// What comes after the last step.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    probe: Option<Probe>,
}

impl GovernedTrace {
    /// Its models as BPMN, if it still fails once they are drawn and read back.
    pub(in crate::fuzz) fn drawn(
        &self,
        testbed: &mut dyn Testbed,
    ) -> Option<(Vec<Diagram>, crate::fuzz::Failure)> {
        let diagrams: Vec<Diagram> = self
            .models
            .iter()
            .map(|model| self.draw(model))
            .collect::<Option<_>>()?;
        let mut drawn = Self {
            models: Vec::new(),
            performers: Default::default(),
            ..self.clone()
        };
        for diagram in &diagrams {
            let definitions = diagram.definitions().ok()?;
            let process = definitions.select(None).ok()?;
            drawn.models.push(process.model.clone().ok()?);
            drawn.performers.extend(process.performers.clone());
        }
        Some((diagrams, drawn.find(testbed)?))
    }

    fn draw(&self, model: &Model) -> Option<Diagram> {
        let mut diagram = saved::draw(model)?;
        diagram.for_each_scope(|scope| {
            for shape in &mut scope.shapes {
                let mut rows = model
                    .elements()
                    .filter(|(at, row)| model.is_performed(*at) && row.label.id == shape.id);
                let role = rows.find_map(|(at, _)| {
                    self.performers
                        .get(&(model[at.node].label().id.clone(), shape.id.clone()))
                });
                shape.solidity.insert_str(
                    0,
                    &role.map_or_else(String::new, |role| format!("@ {role} @ ")),
                );
            }
        });
        Some(diagram)
    }

    /// The model and the steps for `instar run`, if that comes to the last step.
    pub(in crate::fuzz) fn run_command(
        &self,
        folder: &Path,
        saved_files: &SavedFiles,
        flags: &[String],
    ) -> Option<String> {
        let paths = |prefix: &'static str, names: &[PathBuf]| {
            let path = |(number, name)| (format!("={prefix}{number}"), folder.join(name));
            Vec::from_iter(names.iter().enumerate().map(path))
        };
        let paths = [
            paths("model", &saved_files.models),
            paths("policy", &saved_files.policies),
        ]
        .concat();
        let with_path = |step: &String| {
            let named = paths
                .iter()
                .find_map(|(name, path)| Some((step.strip_suffix(name)?, path)));
            named.map_or(step.clone(), |(head, path)| {
                format!("{head}={}", path.display())
            })
        };
        let steps = Vec::from_iter(self.steps.iter().map(with_path));
        self.runs_through()
            .then(|| saved_files.first(folder).run_command(flags, &steps))
    }
}

impl SavedFiles {
    pub(in crate::fuzz) fn first(&self, folder: &Path) -> ModelFiles {
        ModelFiles {
            policy: self
                .policies
                .first()
                .filter(|_| self.has_policy)
                .map(|name| folder.join(name)),
            ..ModelFiles::new(folder.join(self.models.first().cloned().unwrap_or_default()))
        }
    }
}

/// Writes its models, as these diagrams or else as rows, and its policies, under names that begin with `name`.
pub(in crate::fuzz) fn save(
    governed: &GovernedTrace,
    diagrams: Option<&[Diagram]>,
    folder: &Path,
    name: &str,
) -> Result<SavedFiles, Error> {
    let write = |number: usize, extension: &str, text: &str| {
        let file = PathBuf::from(format!("{name}-{number}.{extension}"));
        files::write(&folder.join(&file), text.as_bytes()).map(|()| file)
    };
    let model = |(number, model): (usize, &Model)| match diagrams {
        Some(diagrams) => write(number, "bpmn", &diagrams[number].to_xml()),
        None => write(
            number,
            ROWS_EXTENSION,
            &to_json(&Rows::of(model).with_roles(&governed.performers)),
        ),
    };
    let is_used = governed.has_policy || governed.steps.iter().any(|step| step.contains("=policy"));
    let policies = governed.policies.iter().filter(|_| is_used).enumerate();
    Ok(SavedFiles {
        models: governed
            .models
            .iter()
            .enumerate()
            .map(model)
            .collect::<Result<_, _>>()?,
        policies: policies
            .map(|(number, text)| write(number, "policy", text))
            .collect::<Result<_, _>>()?,
        has_policy: governed.has_policy,
        probe: governed.probe,
    })
}

pub(in crate::fuzz) fn load(
    folder: &Path,
    saved_files: &SavedFiles,
    steps: Vec<String>,
) -> Result<GovernedTrace, Error> {
    let mut governed = GovernedTrace {
        models: Vec::new(),
        policies: Vec::new(),
        has_policy: saved_files.has_policy,
        performers: Default::default(),
        successor: None,
        steps,
        probe: saved_files.probe,
    };
    for name in &saved_files.models {
        let loaded = ModelFiles::new(folder.join(name)).load()?;
        governed
            .performers
            .extend(loaded.role_setup.performers.clone());
        governed.models.push(loaded.model);
    }
    for name in &saved_files.policies {
        let file = PolicyFile::read(&folder.join(name))?;
        governed.policies.push(file.text);
    }
    Ok(governed)
}
