//! The Process Repository, and what can be asked of a model that is not in it.

use std::collections::BTreeSet;

use axum::Json;
use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use instar_analysis::explore::Verdict;
use instar_client::ledger::Sources;
use instar_core::encoding::{Element, ElementIndex, Model, Node};
use instar_models::{LoadedModel, ModelFiles};
use instar_review::check::{self, CheckOptions, FindingReport};
use instar_review::property::{self, Property};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::analysis::{analyse, blocking};
use crate::engine::Handle;
use crate::failure::{Failure, Result};
use crate::http::{Body, Page, Path, Query, Window};
use crate::schemas::{
    Account, Assumption, Field, Hash, Label, Problem, PropertyVerdict, properties,
};
use crate::source::{self, Runnable, Source};
use crate::store::{Listing, Stored};
use crate::view::Snapshot;

/// The most states that a check explores, so that an editor can wait for it.
const MAX_STATES: std::num::NonZeroUsize = std::num::NonZeroUsize::new(200_000).unwrap();

#[derive(Default, Serialize, ToSchema)]
pub(super) struct Check {
    verdict: Soundness,
    findings: Vec<Finding>,
    /// One for each that was asked about, unless the model is `invalid`. They do not bear on `verdict`.
    properties: Vec<PropertyVerdict>,
    /// Why it cannot run.
    problems: Vec<Problem>,
    /// What the reader found odd.
    warnings: Vec<Problem>,
    /// The verdict rests on these.
    assumptions: Vec<Assumption>,
    /// The bounds on data within which it holds.
    bounds: Vec<String>,
    /// What keeps the verdict `unknown`, and what would help.
    cause: Option<String>,
    /// What is asked for only because the model reads it and nothing gives it.
    inferred: Vec<InferredInput>,
    /// The names of the variables of all its scopes.
    variables: BTreeSet<String>,
    /// The collaborations and processes that `process` could name.
    processes: Vec<Label>,
}

/// Whether anything can go wrong in a case. A model with `problems` is `invalid`.
#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Soundness {
    Sound,
    Unsound,
    Unknown,
    #[default]
    Invalid,
}

/// As `instar check` reports it.
#[derive(Serialize, ToSchema)]
struct Finding {
    kind: &'static str,
    /// The ids of the elements to blame.
    elements: Vec<String>,
    explanation: Vec<String>,
    witness: Vec<String>,
    /// The witness in words.
    story: Vec<String>,
    certain: bool,
}

/// As `instar encode` lists it.
#[derive(Serialize, ToSchema)]
struct InferredInput {
    /// The id of the task or start event that asks for it.
    element: String,
    name: String,
}

/// The fields of a `Source`, and one more.
#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct NewCheck {
    bpmn: String,
    #[serde(default)]
    callees: Vec<String>,
    process: Option<String>,
    #[serde(default)]
    auto_tasks: bool,
    #[serde(default)]
    infer_inputs: bool,
    policy: Option<String>,
    #[serde(default)]
    strict: bool,
    /// What else must be true of every run, such as `Precedence[Deliver, Pay]`.
    #[serde(default)]
    properties: Vec<String>,
}

/// Checks a model, and stores nothing
#[utoipa::path(post, path = "/interpreter/checks", request_body = NewCheck,
    responses((status = 200, description = "The verdict", body = Check)))]
pub(super) async fn check_model(Body(new): Body<NewCheck>) -> Result<Json<Check>> {
    let asked =
        properties(new.properties.iter().map(String::as_str)).map_err(Failure::malformed)?;
    let source = Source {
        bpmn: new.bpmn,
        callees: new.callees,
        process: new.process,
        auto_tasks: new.auto_tasks,
        infer_inputs: new.infer_inputs,
        policy: new.policy,
        strict: new.strict,
    };
    analyse(move || checked(source, &asked).map(Json)).await
}

fn checked(source: Source, asked: &[Property]) -> Result<Check> {
    let (is_strict, sources) = (source.strict, &source.into());
    let mut answer = Check::default();
    let runnable = source::definitions(sources).and_then(|definitions| {
        let processes =
            (definitions.collaborations().into_iter()).chain(definitions.main_processes());
        answer.processes = processes.map(|process| (&process.label).into()).collect();
        Runnable::select(&definitions, sources, is_strict)
    });
    match runnable {
        Err(failure) => answer.problems = failure.problems,
        Ok(Runnable {
            model,
            policy,
            warnings,
            assumptions,
            inferred,
        }) => {
            let options = CheckOptions {
                max_states: MAX_STATES,
                ..CheckOptions::default()
            };
            let mut loaded = LoadedModel::without_roles(model, ModelFiles::new("model.bpmn"));
            loaded.policy = policy;
            let report = check::check_loaded(&loaded, &options)?;
            let finding = |found: FindingReport| Finding {
                kind: found.kind,
                elements: found.elements,
                explanation: found.explanation,
                witness: found.witness,
                story: found.story,
                certain: found.certain,
            };
            answer.verdict = match report.soundness() {
                Verdict::Sound => Soundness::Sound,
                Verdict::Unsound => Soundness::Unsound,
                Verdict::Unknown => Soundness::Unknown,
            };
            (answer.bounds, answer.cause) = (report.bounds, report.cause);
            let input = |it: instar_bpmn::InferredInput| InferredInput {
                element: it.element,
                name: it.name,
            };
            answer.inferred = inferred.into_iter().map(input).collect();
            let variables = loaded.model.nodes().flat_map(|(_, node)| node.variables());
            let shown = variables.filter(|it| !it.is_hidden());
            answer.variables = shown.map(|it| it.name.clone()).collect();
            answer.findings = report.findings.into_iter().map(finding).collect();
            (answer.warnings, answer.assumptions) = (warnings, assumptions);
            let verdicts = property::check(&loaded, asked, &options, None)?;
            answer.properties = verdicts.into_iter().map(PropertyVerdict::from).collect();
        }
    }
    Ok(answer)
}

/// Draws a model, and stores nothing
#[utoipa::path(post, path = "/interpreter/diagrams", request_body = Source,
    responses((status = 200, description = "The diagram", body = String, content_type = "image/svg+xml")))]
pub(super) async fn draw_model(Body(source): Body<Source>) -> Result<impl IntoResponse> {
    drawn(source.into()).await
}

/// Draws a model of the repository
#[utoipa::path(get, path = "/interpreter/models/{mHash}/diagram", params(("mHash" = Hash, Path)),
    responses((status = 200, description = "The diagram", body = String, content_type = "image/svg+xml")))]
pub(super) async fn get_diagram(
    State(engine): State<Handle>,
    Path(hash): Path<Hash>,
) -> Result<impl IntoResponse> {
    let stored = engine.read(move |store| store.model(hash.0)).await?;
    drawn(stored.sources).await
}

async fn drawn(sources: Sources) -> Result<impl IntoResponse> {
    let svg = blocking(move || source::svg(&sources)).await?;
    Ok(([(header::CONTENT_TYPE, "image/svg+xml")], svg))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct ModelSummary {
    model_hash: Hash,
    #[serde(rename = "processID")]
    process_id: String,
    process_name: String,
    /// The root IFlows of which it is a version.
    i_flows: Vec<Account>,
}

impl ModelSummary {
    fn of(snapshot: &Snapshot, listing: &Listing) -> Self {
        let users = (snapshot.models.iter())
            .filter(|it| it.versions.iter().any(|it| it.hash == listing.hash));
        Self {
            model_hash: Hash(listing.hash),
            process_id: listing.process_id.clone(),
            process_name: listing.process_name.clone(),
            i_flows: users.map(|model| Account(model.flow())).collect(),
        }
    }
}

/// Lists the models of the repository
#[utoipa::path(get, path = "/interpreter/models", params(Window),
    responses((status = 200, description = "Models", body = Page<ModelSummary>)))]
pub(super) async fn list_models(
    State(engine): State<Handle>,
    Query(window): Query<Window>,
) -> Result<Json<Page<ModelSummary>>> {
    let snapshot = engine.snapshot();
    let page = engine.read(move |store| {
        let summary = |earlier| Ok(ModelSummary::of(&snapshot, &store.listing(earlier + 1)?));
        window.of(0..store.model_count()?).try_map(summary)
    });
    page.await.map(Json)
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct StoredModel {
    #[serde(flatten)]
    summary: ModelSummary,
    /// The text of its file.
    bpmn_model: String,
    callees: Vec<String>,
    process: Option<String>,
    auto_tasks: bool,
    infer_inputs: bool,
    policy: Option<String>,
    /// The root's elements, with the indexes of a first version.
    index_to_element: Vec<ElementData>,
    /// Its sub-processes and callees, at any depth.
    children: Vec<Child>,
    i_data: Compilation,
    assumptions: Vec<Assumption>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ElementData {
    e_ind: u8,
    id: String,
    /// Its name.
    element: String,
    input: Vec<Field>,
    output: Vec<Field>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Child {
    #[serde(flatten)]
    label: Label,
    index_to_element: Vec<ElementData>,
}

/// What `instar compile` writes. Both texts are empty for a model that it refuses.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Compilation {
    contract_name: String,
    solidity: String,
}

/// Gives a model, its artifacts and its root IFlows
#[utoipa::path(get, path = "/interpreter/models/{mHash}", params(("mHash" = Hash, Path)),
    responses((status = 200, description = "The model", body = StoredModel)))]
pub(super) async fn get_model(
    State(engine): State<Handle>,
    Path(hash): Path<Hash>,
) -> Result<Json<StoredModel>> {
    let stored = engine.read(move |store| store.model(hash.0)).await?;
    let summary = ModelSummary::of(&engine.snapshot(), &stored.listing);
    blocking(|| described(summary, stored).map(Json)).await
}

fn described(summary: ModelSummary, stored: Stored) -> Result<StoredModel> {
    let sources = stored.sources;
    let process = source::process(&sources)?;
    let model: Model = process.model?;
    let (settings, files): (Vec<_>, Vec<_>) = (source::files(&sources).into_iter())
        .partition(|it| it.bytes == instar_bpmn::INFER_INPUTS.bytes);
    let infer_inputs = !settings.is_empty();
    let texts: std::result::Result<Vec<_>, _> = files.iter().map(instar_bpmn::text).collect();
    let mut texts = texts.map_err(instar_bpmn::Problems::from)?.into_iter();
    let child = |(_, node): (_, &Node)| Child {
        label: node.label().into(),
        index_to_element: elements(node),
    };
    Ok(StoredModel {
        summary,
        assumptions: Assumption::all(&process.assumptions),
        bpmn_model: texts.next().unwrap_or_default(),
        callees: texts.collect(),
        process: sources.process,
        auto_tasks: sources.auto_tasks,
        infer_inputs,
        policy: sources.policy,
        index_to_element: elements(model.root()),
        children: model.nodes().skip(1).map(child).collect(),
        i_data: Compilation {
            contract_name: stored.contract_name,
            solidity: stored.solidity,
        },
    })
}

fn elements(node: &Node) -> Vec<ElementData> {
    let data = |(index, row): (ElementIndex, &Element)| ElementData {
        e_ind: index.0,
        id: row.label.id.clone(),
        element: row.label.text().to_owned(),
        input: Field::without_values(row.imports()),
        output: (row.exports.iter())
            .map(|variable| &node.variables()[usize::from(variable.0)])
            .filter(|variable| !variable.is_hidden())
            .map(|variable| Field::new(variable, None))
            .collect(),
    };
    node.elements().map(data).collect()
}
