//! The files of a story.

use std::path::{Path, PathBuf};

use instar_semantics::encoding::Model;

use super::Story;
use crate::fuzz::Bench;
use crate::fuzz::saved::{self, ROWS_EXTENSION, Rows};
use crate::generate::diagram::Diagram;
use crate::subject::Shelf;
use crate::{Error, ModelFiles, files};

/// The names of a story's files, in the folder of its record.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(in crate::fuzz) struct Library {
    pub(in crate::fuzz) models: Vec<PathBuf>,
    policies: Vec<PathBuf>,
    has_policy: bool,
}

impl Story {
    /// Its models as BPMN, if it still fails once they are drawn and read back.
    pub(in crate::fuzz) fn drawn(
        &self,
        bench: &mut dyn Bench,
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
        Some((diagrams, drawn.find(bench)?))
    }

    fn draw(&self, model: &Model) -> Option<Diagram> {
        let mut diagram = saved::draw(model)?;
        diagram.for_each_scope(|scope| {
            for shape in &mut scope.shapes {
                let mut rows = model
                    .elements()
                    .filter(|(_, row)| row.waits() && row.label.id == shape.id);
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
        library: &Library,
        flags: &[String],
    ) -> Option<String> {
        let paths = |prefix: &'static str, names: &[PathBuf]| {
            let path = |(number, name)| (format!("={prefix}{number}"), folder.join(name));
            Vec::from_iter(names.iter().enumerate().map(path))
        };
        let paths = [
            paths("model", &library.models),
            paths("policy", &library.policies),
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
            .then(|| library.first(folder).run_command(flags, &steps))
    }
}

impl Library {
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
    story: &Story,
    diagrams: Option<&[Diagram]>,
    folder: &Path,
    name: &str,
) -> Result<Library, Error> {
    let write = |number: usize, extension: &str, text: &str| {
        let file = PathBuf::from(format!("{name}-{number}.{extension}"));
        files::write(&folder.join(&file), text.as_bytes()).map(|()| file)
    };
    let model = |(number, model): (usize, &Model)| match diagrams {
        Some(diagrams) => write(number, "bpmn", &diagrams[number].to_xml()),
        None => write(
            number,
            ROWS_EXTENSION,
            &saved::to_json(&Rows::of(model).cast(&story.performers)),
        ),
    };
    let is_used = story.has_policy || story.steps.iter().any(|step| step.contains("=policy"));
    let policies = story.policies.iter().filter(|_| is_used).enumerate();
    Ok(Library {
        models: story
            .models
            .iter()
            .enumerate()
            .map(model)
            .collect::<Result<_, _>>()?,
        policies: policies
            .map(|(number, text)| write(number, "policy", text))
            .collect::<Result<_, _>>()?,
        has_policy: story.has_policy,
    })
}

pub(in crate::fuzz) fn load(
    folder: &Path,
    library: &Library,
    steps: Vec<String>,
) -> Result<Story, Error> {
    let mut story = Story {
        models: Vec::new(),
        policies: Vec::new(),
        has_policy: library.has_policy,
        performers: Default::default(),
        successor: None,
        steps,
    };
    for name in &library.models {
        let subject = ModelFiles::new(folder.join(name)).load()?;
        story.performers.extend(subject.staffing.performers.clone());
        story.models.push(subject.model);
    }
    for name in &library.policies {
        let file = ModelFiles::default().policy(&folder.join(name).to_string_lossy())?;
        story.policies.push(file.text);
    }
    Ok(story)
}
