//! Deployed models, their IFlow trees and their versions.

use axum::Json;
use axum::extract::State;
use instar_core::encoding::{
    Element, ElementIndex, Gateway, Instances, Kind, Node, Position, SubProcessKind,
};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::engine::Handle;
use crate::failure::{Failure, Result};
use crate::http::{Page, Path, Query, Tagged, Window};
use crate::schemas::{Account, Admission, Field, Hash, Label, Tag};
use crate::view::{Origin, Status};

/// A deployed model, as its last version has it.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct Deployment {
    i_flow: Account,
    #[serde(flatten)]
    label: Label,
    model_hash: Hash,
    version: usize,
    /// How many cases it has.
    cases: usize,
    /// How many of them have not ended.
    running: usize,
    etag: Tag,
}

/// Lists the deployed models, those of other parties included
#[utoipa::path(get, path = "/i-flow", params(Window),
    responses((status = 200, description = "Root IFlows", body = Page<Deployment>)))]
pub(super) async fn list_flows(
    State(engine): State<Handle>,
    Query(window): Query<Window>,
) -> Json<Page<Deployment>> {
    Json(
        window
            .of(&engine.snapshot().models)
            .map(|model| Deployment {
                i_flow: Account(model.flow()),
                label: model.history.last().root().label().into(),
                model_hash: model.model_hash(model.history.latest()),
                version: model.history.latest(),
                cases: model.cases.len(),
                running: model.running,
                etag: model.tag(),
            }),
    )
}

/// One process or sub-process of a deployed model.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct Flow {
    i_flow: Account,
    root: Account,
    /// Its index in the model. The root's is 0.
    node: u16,
    #[serde(flatten)]
    label: Label,
    version: usize,
    model_hash: Hash,
    etag: Tag,
    /// Whether the model has timers, pools or shared variables, so that no raw operation can change its rows.
    tied: bool,
    /// Given only for the last version.
    factory_address: Option<Account>,
    /// Given only for the last version.
    interpreter_address: Option<Account>,
    variables: Vec<Field>,
    starts: Vec<Start>,
    sub_processes: Vec<SubProcess>,
    element_info: Vec<ElementInfo>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Start {
    e_ind: u8,
    #[serde(flatten)]
    label: Label,
    /// Its imports, in the order of `inputParameters`.
    input: Vec<Field>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SubProcess {
    sub_proc_index: u8,
    i_flow_address: Account,
    /// The child's element at which an instance begins.
    entry: u8,
    #[serde(flatten)]
    label: Label,
}

/// One row.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ElementInfo {
    e_ind: u8,
    id: String,
    e_name: String,
    /// `typeInfo` in words.
    kind: &'static str,
    /// Its incoming arcs, as a number in decimal with a bit for each.
    pre_c: String,
    /// Its outgoing arcs likewise.
    post_c: String,
    type_info: u32,
    /// The elements to which those lead.
    next: Vec<u8>,
    /// For a multi-instance activity.
    count_instances: Option<u16>,
    /// The activity of a boundary event.
    attached_to: Option<u8>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct At {
    /// The default is the last.
    version: Option<usize>,
}

/// Gives the elements, the children and the factory of an IFlow
#[utoipa::path(get, path = "/i-flow/{cfAddress}", params(("cfAddress" = Account, Path), At),
    responses((status = 200, description = "The IFlow", body = Flow)))]
pub(super) async fn get_flow(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
    Query(At { version }): Query<At>,
) -> Result<Tagged<Flow>> {
    let snapshot = engine.snapshot_with(flow).await?;
    let (model, index) = snapshot.at_flow(flow)?;
    let version = version.unwrap_or(model.history.latest());
    let node = (model.history.version(version))
        .and_then(|version| version.model.node(index))
        .ok_or_else(|| Failure::not_found(format!("version {version} of this IFlow")))?;
    let last = Some(model.version(version)).filter(|_| version == model.history.latest());
    let sub_process = |(at, row): (ElementIndex, &Element)| match row.kind {
        Kind::SubProcess { child, entry, .. } => Some(SubProcess {
            sub_proc_index: at.0,
            i_flow_address: Account(*model.flows.get(usize::from(child.0))?),
            entry: entry.0,
            label: (&row.label).into(),
        }),
        _ => None,
    };
    let start = |at: ElementIndex| Start {
        e_ind: at.0,
        label: (&node[at].label).into(),
        input: Field::without_values(node[at].imports()),
    };
    let etag = Tag::of_model(version, &model.council);
    let found = Flow {
        i_flow: flow,
        root: Account(model.flow()),
        node: index.0,
        label: node.label().into(),
        version,
        model_hash: model.model_hash(version),
        etag: etag.clone(),
        tied: model.history.model(version).is_tied(),
        factory_address: last
            .and_then(|it| it.factories.get(usize::from(index.0)).copied().map(Account)),
        interpreter_address: last.map(|it| Account(it.interpreter)),
        variables: Field::of_node(node, &[]),
        starts: node.start_events().map(start).collect(),
        sub_processes: node.elements().filter_map(sub_process).collect(),
        element_info: (node.elements().map(|(at, row)| info(node, at, row))).collect(),
    };
    Ok(Tagged(etag, found))
}

fn info(node: &Node, at: ElementIndex, row: &Element) -> ElementInfo {
    let next = node
        .elements()
        .filter(|(_, other)| other.pre.meets(row.post));
    ElementInfo {
        e_ind: at.0,
        id: row.label.id.clone(),
        e_name: row.label.text().to_owned(),
        kind: in_words(row.kind),
        pre_c: row.pre.word().to_string(),
        post_c: row.post.word().to_string(),
        type_info: row.type_info(),
        next: next.map(|(index, _)| index.0).collect(),
        count_instances: match row.instances() {
            Instances::One => None,
            several => Some(several.times()),
        },
        attached_to: match row.kind {
            Kind::Catch(catch) if let Position::Boundary { host, .. } = catch.position => {
                Some(host.0)
            }
            _ => None,
        },
    }
}

fn in_words(kind: Kind) -> &'static str {
    match kind {
        Kind::Task { waits: true, .. } => "task",
        Kind::Task { .. } => "automatic task",
        Kind::SubProcess { kind, .. } => match kind {
            SubProcessKind::Embedded => "sub-process",
            SubProcessKind::Call => "call activity",
            SubProcessKind::Handler => "event sub-process",
        },
        Kind::Unlinked { .. } => "unlinked sub-process",
        Kind::Vacant => "vacant",
        Kind::Gateway(Gateway::Exclusive) => "exclusive gateway",
        Kind::Gateway(Gateway::Parallel) => "parallel gateway",
        Kind::Gateway(Gateway::Inclusive) => "inclusive gateway",
        Kind::Gateway(Gateway::EventBased) => "event-based gateway",
        Kind::Start(_) => "start event",
        Kind::Link => "link event",
        Kind::Throw { end: true, .. } => "end event",
        Kind::Throw { .. } => "throw event",
        Kind::Catch(catch) => match catch.position {
            Position::Intermediate => "catch event",
            Position::Boundary { .. } => "boundary event",
            Position::HandlerTrigger { .. } => "start of an event sub-process",
        },
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct Version {
    version: usize,
    /// The last file that was published, up to this version.
    model_hash: Hash,
    /// Whether raw operations have made it differ from that file.
    edited: bool,
    admission: Admission,
    origin: Option<Origin>,
    /// How many cases run on it.
    running: usize,
}

/// Lists the versions of a deployed model
#[utoipa::path(get, path = "/i-flow/{cfAddress}/versions", params(("cfAddress" = Account, Path), Window),
    responses((status = 200, description = "Versions", body = Page<Version>)))]
pub(super) async fn list_versions(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
    Query(window): Query<Window>,
) -> Result<Json<Page<Version>>> {
    let snapshot = engine.snapshot_with(flow).await?;
    let model = snapshot.at_root(flow)?;
    let mut running = vec![0; model.history.latest()];
    for case in model.cases.iter().filter(|it| it.status != Status::Ended) {
        running[case.now.version - 1] += 1;
    }
    let all = (1..=model.history.latest())
        .filter_map(|number| Some((number, model.history.version(number)?)));
    Ok(Json(window.of(Vec::from_iter(all)).map(
        |(number, version)| Version {
            version: number,
            model_hash: model.model_hash(number),
            edited: model.version(number).is_edited,
            admission: (&version.admission).into(),
            origin: model.version(number).origin.clone(),
            running: running[number - 1],
        },
    )))
}
