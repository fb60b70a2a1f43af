//! `instar.toml`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use instar_models::{Error, ModelFiles, files};
use serde::Deserialize;

const FORMAT: u32 = 1;

/// What a folder's commands work on. Its paths are from that folder.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Project {
    format: u32,
    model: PathBuf,
    process: Option<String>,
    policy: Option<PathBuf>,
    #[serde(default)]
    with: Vec<PathBuf>,
    #[serde(default)]
    auto_tasks: bool,
    #[serde(default)]
    infer_inputs: bool,
    /// Whether a model with assumptions is refused.
    #[serde(default)]
    pub strict: bool,
    /// What must hold of every run, each as `--property` takes it.
    #[serde(default)]
    pub properties: Vec<String>,
    /// The bound of the searches over all runs.
    pub max_states: Option<NonZeroUsize>,
    #[serde(default)]
    pub(crate) skip_soundness: bool,
}

/// All that a file of any format has.
#[derive(Deserialize)]
struct Versioned {
    format: u32,
}

impl Project {
    /// The name of its file.
    pub const FILE: &str = "instar.toml";

    /// That of the current folder, if that has one.
    pub fn here() -> Result<Option<Self>, Error> {
        let path = Path::new(Self::FILE);
        path.exists().then(|| Self::read(path)).transpose()
    }

    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(&files::read_text(path)?)
            .map_err(|(line, why)| Error::new(format!("{}:{line}: {why}", path.display())))
    }

    fn parse(text: &str) -> Result<Self, (usize, String)> {
        let line_at = |offset| 1 + text.bytes().take(offset).filter(|it| *it == b'\n').count();
        let fault = |error: toml::de::Error| {
            let line = line_at(error.span().map_or(0, |span| span.start));
            let own = text.lines().nth(line - 1).unwrap_or_default();
            let hint = if own.contains(['“', '”', '„', '‘', '’']) {
                "; write straight quotes (\") for the curly ones"
            } else if own.contains('\u{a0}') {
                "; write a plain space for the no-break one"
            } else if own.contains('\\') {
                "; write / between folders"
            } else {
                ""
            };
            let why = error.message().replace(" field `", " key `");
            (line, format!("{why}{hint}"))
        };
        match toml::from_str(text).map_err(fault)? {
            Versioned { format: FORMAT } => toml::from_str(text).map_err(fault),
            Versioned { format } => Err((
                line_at(text.find("\nformat").map_or(0, |at| at + 1)),
                format!(
                    "it has format {format}, and this Instar reads format {FORMAT}; use a newer Instar"
                ),
            )),
        }
    }

    /// A new project, which infers inputs.
    pub fn new(files: ModelFiles, strict: bool) -> Self {
        let files = files.infer_inputs(false);
        let here = std::env::current_dir().unwrap_or_default();
        let portable = |path: PathBuf| path.strip_prefix(&here).unwrap_or(&path).to_owned();
        Self {
            format: FORMAT,
            model: portable(files.path),
            process: files.process,
            policy: files.policy.map(portable),
            with: files.callees.into_iter().map(portable).collect(),
            auto_tasks: files.auto_tasks,
            infer_inputs: true,
            strict,
            ..Self::default()
        }
    }

    /// Its model, with its policy.
    pub fn files(&self) -> ModelFiles {
        ModelFiles {
            path: self.model.clone(),
            callees: self.with.clone(),
            process: self.process.clone(),
            auto_tasks: self.auto_tasks,
            policy: self.policy.clone(),
        }
        .infer_inputs(self.infer_inputs)
    }

    /// The model's file, the further ones, and the policy's.
    pub(crate) fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        (std::iter::once(&mut self.model).chain(&mut self.with)).chain(&mut self.policy)
    }

    /// The file of a new project.
    pub(crate) fn text(&self) -> String {
        // A string of JSON is one of TOML.
        let quoted = |text: &str| serde_json::Value::from(text).to_string();
        let path = |path: &PathBuf| {
            quoted(&(path.to_string_lossy()).replace(std::path::MAIN_SEPARATOR, "/"))
        };
        let optional = |key: &str, value: Option<String>, example: &str| match value {
            Some(value) => format!("{key} = {value}"),
            None => format!("# {key} = {example}"),
        };
        let with = Vec::from_iter(self.with.iter().map(path)).join(", ");
        [
            "# What `instar test` tests, and what other commands work on when they name no model.".to_owned(),
            format!("format = {FORMAT}"),
            format!("model = {}", path(&self.model)),
            optional("process", self.process.as_deref().map(quoted), "\"Process_1\""),
            optional("policy", self.policy.as_ref().map(path), "\"roles.policy\""),
            format!("with = [{with}]"),
            format!("infer-inputs = {}", self.infer_inputs),
            format!("auto-tasks = {}", self.auto_tasks),
            format!("strict = {}", self.strict),
            String::new(),
            "# What must hold of every run, such as \"Precedence[Deliver, Pay]\" or \"Always[paid <= amount]\".".to_owned(),
            "properties = []\n".to_owned(),
        ]
        .join("\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_project_reads_back() {
        let mut files = ModelFiles::new("models/an \"order\".bpmn");
        files.callees.push("pay.bpmn".into());
        (files.policy, files.process) = (Some("a.policy".into()), Some("P".to_owned()));
        let project = Project::new(files, true);
        assert_eq!(Project::parse(&project.text()), Ok(project));
    }

    #[test]
    fn a_fault_names_its_line() {
        for (text, line, words) in [
            (
                "format = 1\nmodel = 'a'\npolcy = 'b'",
                3,
                "unknown key `polcy`",
            ),
            ("format = 1\nmodel = “a”", 2, "straight quotes"),
            (
                "format = 1\nmodel = \"my\\order.bpmn\"",
                2,
                "/ between folders",
            ),
            ("# later\nformat = 2\nmodels = []", 2, "a newer Instar"),
            ("model = 'a'", 1, "missing key `format`"),
        ] {
            let (own, why) = Project::parse(text).expect_err(text);
            assert!(own == line && why.contains(words), "{own}: {why}");
        }
    }
}
