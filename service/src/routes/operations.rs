//! The paper's raw operations, which move every running case.

use alloy_primitives::Address;
use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use instar_client::ledger::Motion;
use instar_core::encoding::{ElementIndex, ElementRef, Kind, NodeIndex};
use instar_core::oracle;
use instar_core::versions::Change;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::impact::Question;
use super::row::Row;
use crate::engine::Handle;
use crate::failure::{Failure, Result};
use crate::http::{Body, Path};
use crate::schemas::{Account, Created, Hash, Impact, Receipt};
use crate::source::Source;
use crate::state::ModelClient;

/// The least that a model can be.
const EMPTY_MODEL: &str = r#"<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL">
  <process id="Process"><startEvent id="Start"/></process>
</definitions>"#;

/// An operation that was made, or with 202 one that was approved and waits for more governors.
#[derive(Serialize, ToSchema)]
pub(super) struct Edited {
    #[serde(flatten)]
    receipt: Receipt,
    /// The version that it made.
    version: Option<usize>,
    /// What other governors approve.
    digest: Hash,
    impact: Impact,
}

impl IntoResponse for Edited {
    fn into_response(self) -> Response {
        let status = self
            .version
            .map_or(StatusCode::ACCEPTED, |_| StatusCode::OK);
        (status, Json(self)).into_response()
    }
}

/// The cases are judged on the engine's thread, so that none of this service's moves in between.
fn edit(
    client: &mut ModelClient,
    sender: Address,
    operation: Change,
    is_forced: bool,
) -> Result<Edited> {
    client.require_governor(sender)?;
    let (_, made) = oracle::change(&mut client.model.history().clone(), &operation);
    made.map_err(|refusal| client.model.refusal(refusal))?;
    let proposed = client
        .model
        .ledger
        .propose(client.node, Motion::Edit(operation))?;
    let impact = Question::new(client.model, &proposed)?
        .answer()?
        .allow(is_forced)?;
    let (receipt, is_enacted) = client.support(sender, &proposed)?;
    Ok(Edited {
        receipt,
        version: is_enacted.then(|| client.model.history().latest()),
        digest: Hash(proposed.digest),
        impact,
    })
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct NewFlow {
    /// The model that gets a node for a sub-process. With none, it is the root of a new model, with only a start event.
    root: Option<Account>,
    sender: Option<Account>,
}

/// Makes an empty IFlow
#[utoipa::path(post, path = "/i-flow", request_body = NewFlow,
    responses((status = 201, description = "The IFlow", body = Created),
        (status = 202, description = "It waits for more governors", body = Edited)))]
pub(super) async fn create_flow(
    State(engine): State<Handle>,
    Body(new): Body<NewFlow>,
) -> Result<Response> {
    let created = |contract, gas| {
        let contract = Account(contract);
        (StatusCode::CREATED, Json(Created { contract, gas })).into_response()
    };
    let response = engine.run(move |state| {
        let sender = state.sender(new.sender)?;
        let Some(root) = new.root else {
            let source = Source {
                bpmn: EMPTY_MODEL.to_owned(),
                ..Source::default()
            };
            let (flow, gas) = state.register(sender, &source.into())?;
            return Ok(created(flow, gas));
        };
        let mut client = state.at_root(root)?;
        let node = client.model.history().last().nodes().count();
        let edited = edit(&mut client, sender, Change::AddNode, false)?;
        Ok(match edited.version.and(client.model.flows.get(node)) {
            Some(flow) => created(*flow, edited.receipt.gas),
            None => edited.into_response(),
        })
    });
    response.await
}

/// Replaces or adds a row
#[utoipa::path(patch, path = "/i-flow/element/{cfAddress}", params(("cfAddress" = Account, Path)),
    request_body = Row,
    responses((status = 200, description = "The new version", body = Edited),
        (status = 202, description = "It waits for more governors", body = Edited)))]
pub(super) async fn set_element(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
    Body(row): Body<Row>,
) -> Result<Edited> {
    let edited = engine.run(move |state| {
        let sender = state.sender(row.sender)?;
        let (mut client, node) = state.at_flow(flow)?;
        let element = ElementIndex(row.e_ind);
        let at = ElementRef { node, element };
        let new = row.replacing(client.model.history().last().element(at))?;
        edit(
            &mut client,
            sender,
            Change::SetElement(at, Box::new(new)),
            row.force,
        )
    });
    edited.await
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Link {
    /// The index of the sub-process.
    #[schema(minimum = 1, maximum = 255)]
    p_ind: u8,
    /// The child's IFlow, which must be of the same model.
    c_flow_inst: Account,
    /// The indexes of the boundary events to attach.
    #[serde(default)]
    #[schema(value_type = Vec<u16>)]
    attached_evt: Vec<u8>,
    /// For a multi-instance sub-process. By default it stays as it is.
    #[schema(maximum = 65535)]
    count_instances: Option<u16>,
    /// The child's element at which an instance begins. The default is its first start event.
    #[schema(maximum = 255)]
    entry: Option<u8>,
    /// Makes the change even if it leaves cases inconsistent.
    #[serde(default)]
    force: bool,
    sender: Option<Account>,
}

/// Links a child IFlow to a sub-process
#[utoipa::path(patch, path = "/i-flow/child/{cfAddress}", params(("cfAddress" = Account, Path)),
    request_body = Link,
    responses((status = 200, description = "The new version", body = Edited),
        (status = 202, description = "It waits for more governors", body = Edited)))]
pub(super) async fn link_child(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
    Body(link): Body<Link>,
) -> Result<Edited> {
    let edited = engine.run(move |state| {
        let sender = state.sender(link.sender)?;
        let (mut client, node) = state.at_flow(flow)?;
        let operation = link.operation(&client, node)?;
        edit(&mut client, sender, operation, link.force)
    });
    edited.await
}

impl Link {
    fn operation(&self, client: &ModelClient, node: NodeIndex) -> Result<Change> {
        let malformed = |message: &str| Failure::unusable("malformed", message);
        let (model, element) = (client.model.history().last(), ElementIndex(self.p_ind));
        let at = ElementRef { node, element };
        let row = (model.element(at))
            .filter(|row| matches!(row.kind, Kind::SubProcess { .. } | Kind::Unlinked { .. }))
            .ok_or_else(|| malformed("`pInd` is not the index of a sub-process"))?;
        let child = client.model.node_at(self.c_flow_inst).ok_or_else(|| {
            malformed("`cFlowInst` is no IFlow of this model; POST /i-flow with `root` makes one")
        })?;
        let first = || model.node(child)?.start_events().next();
        let entry = (self.entry.map(ElementIndex).or_else(first))
            .ok_or_else(|| malformed("the child has no start event; add one, or give `entry`"))?;
        Ok(Change::Link {
            at,
            child,
            entry,
            times: self.count_instances.unwrap_or(row.instances().times()),
            attached: self
                .attached_evt
                .iter()
                .copied()
                .map(ElementIndex)
                .collect(),
        })
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct NewFactory {
    i_factory_address: Account,
    sender: Option<Account>,
}

/// Gives an IFlow another factory for its later instances
#[utoipa::path(patch, path = "/i-flow/factory/{cfAddress}", params(("cfAddress" = Account, Path)),
    request_body = NewFactory,
    responses((status = 200, description = "The new version", body = Edited),
        (status = 202, description = "It waits for more governors", body = Edited)))]
pub(super) async fn set_factory(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
    Body(new): Body<NewFactory>,
) -> Result<Edited> {
    let edited = engine.run(move |state| {
        let (sender, factory) = (state.sender(new.sender)?, new.i_factory_address);
        let (mut client, node) = state.at_flow(flow)?;
        let head = client.node.head()?.number;
        let found = client.node.accounts(head, &[factory.0])?;
        if found.iter().all(|account| account.code.is_empty()) {
            let message = format!("there is no contract at {factory}");
            return Err(Failure::unusable("malformed", message));
        }
        edit(
            &mut client,
            sender,
            Change::SetFactory(node, factory.0),
            false,
        )
    });
    edited.await
}
