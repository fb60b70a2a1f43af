//! A model as a request brings it.

use instar_bpmn::{Definitions, INFER_INPUTS, InferredInput, Process};
use instar_client::ledger::{Document, Sources};
use instar_core::access::Policy;
use instar_core::encoding::Model;
use instar_core::world::Edition;
use instar_diagram::picture::Picture;
use rustc_hash::FxHashMap;
use serde::Deserialize;
use utoipa::ToSchema;

use crate::failure::{Failure, Result};
use crate::schemas::{Assumption, Problem};

/// A model, and how to read it.
#[derive(Default, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct Source {
    /// The text of the BPMN file.
    pub(crate) bpmn: String,
    /// Further files, with processes that it calls or forms that it links.
    #[serde(default)]
    pub(crate) callees: Vec<String>,
    /// The id of the process or collaboration, if the file has several that could be meant.
    pub(crate) process: Option<String>,
    /// Whether plain, send, manual and rule tasks pass by themselves.
    #[serde(default)]
    pub(crate) auto_tasks: bool,
    /// Whether tasks and starts ask for the fields of their forms, and for what is read and never given.
    #[serde(default)]
    pub(crate) infer_inputs: bool,
    /// The text of a role-binding policy.
    pub(crate) policy: Option<String>,
    /// Whether a model with assumptions is refused.
    #[serde(default)]
    pub(crate) strict: bool,
}

/// A model that can run.
pub(crate) struct Runnable {
    pub(crate) model: Model,
    pub(crate) policy: Option<Policy>,
    pub(crate) warnings: Vec<Problem>,
    pub(crate) assumptions: Vec<Assumption>,
    pub(crate) inferred: Vec<InferredInput>,
}

impl From<Source> for Sources {
    fn from(source: Source) -> Self {
        let document = |(position, text): (usize, String)| {
            // The text is decoded already, so a mark overrules whatever encoding it still declares.
            let needs_mark = !text.is_ascii() && !text.starts_with('\u{feff}');
            let mark = if needs_mark { "\u{feff}" } else { "" };
            Document {
                name: file_name(position),
                bytes: format!("{mark}{text}").into_bytes(),
            }
        };
        let texts = std::iter::once(source.bpmn).chain(source.callees);
        let setting = source.infer_inputs.then(|| Document {
            name: INFER_INPUTS.name.to_owned(),
            bytes: INFER_INPUTS.bytes.to_vec(),
        });
        Self {
            files: texts.enumerate().map(document).chain(setting).collect(),
            process: source.process,
            auto_tasks: source.auto_tasks,
            policy: source.policy.filter(|text| !text.trim().is_empty()),
        }
    }
}

pub(crate) fn file_name(position: usize) -> String {
    match position {
        0 => "the model".to_owned(),
        _ => format!("callee {position}"),
    }
}

pub(crate) fn files(sources: &Sources) -> Vec<instar_bpmn::Source<'_>> {
    let files = sources.files.iter();
    let files = files.map(|Document { name, bytes }| instar_bpmn::Source { name, bytes });
    files.collect()
}

pub(crate) fn definitions(sources: &Sources) -> Result<Definitions> {
    Ok(sources.definitions(Edition::CURRENT)?)
}

/// What was deployed under an earlier reading has to be shown even if today's refuses it.
pub(crate) fn process(sources: &Sources) -> Result<Process> {
    match sources.process()? {
        refused if refused.model.is_err() => Ok(sources.process_as(Edition::FIRST)?),
        process => Ok(process),
    }
}

pub(crate) fn svg(sources: &Sources) -> Result<String> {
    match Picture::read(&files(sources)) {
        Ok(picture) => Ok(picture.svg()),
        Err(error) => Err(Failure::bad_model(vec![Problem::new(error)])),
    }
}

impl Runnable {
    pub(crate) fn read(sources: &Sources, is_strict: bool) -> Result<Self> {
        Self::select(&definitions(sources)?, sources, is_strict)
    }

    pub(crate) fn select(
        definitions: &Definitions,
        sources: &Sources,
        is_strict: bool,
    ) -> Result<Self> {
        let selected = definitions.select(sources.process.as_deref());
        let Process {
            model,
            performers,
            warnings,
            assumptions,
            inferred,
            ..
        } = selected.map_err(|mut problem| {
            problem.remedy = problem
                .remedy
                .map(|it| it.replace("--process", "`process`"));
            instar_bpmn::Problems::from(problem)
        })?;
        let model = model.clone()?;
        if is_strict && !assumptions.is_empty() {
            let refused = |it: &instar_bpmn::Assumption| Problem {
                element: Some(it.element.clone()),
                ..Problem::new(format!("a strict reading refuses this: {}", it.text))
            };
            return Err(Failure::bad_model(
                assumptions.iter().map(refused).collect(),
            ));
        }
        let read = |text: &String| Policy::read(text, &model, performers, None);
        let policy = (sources.policy.as_ref().map(read).transpose()).map_err(|error| {
            Failure::bad_model(vec![Problem::new(format!("the policy: {error}"))])
        })?;
        let warnings = warnings.iter().map(Problem::from).collect();
        Ok(Self {
            model,
            policy,
            warnings,
            assumptions: Assumption::all(assumptions),
            inferred: inferred.clone(),
        })
    }
}

/// What workers call each task that has such a name, by its id.
pub(crate) fn job_types(sources: &Sources) -> FxHashMap<String, String> {
    let mut types = FxHashMap::default();
    for definitions in files(sources)
        .iter()
        .filter_map(|it| instar_bpmn::tags(it).ok())
    {
        instar_bpmn::add_job_types(&definitions, &mut types);
    }
    types
}
