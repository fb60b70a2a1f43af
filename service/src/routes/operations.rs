//! The paper's raw operations, which move every running case.

use axum::response::Response;
use instar_client::ledger::Motion;
use instar_core::encoding::{ElementIndex, ElementRef, Kind, Model, NodeIndex};
use instar_core::oracle;
use instar_core::versions::Change;
use serde::Deserialize;
use utoipa::ToSchema;

use super::deciding::decision;
use super::impact::Question;
use super::registering::register;
use super::row::Row;
use crate::analysis::Watchdog;
use crate::engine::{Claim, Outcome};
use crate::failure::{Failure, Result};
use crate::http::{Body, Conditional, IfMatch, Path, Signable, Writer};
use crate::plan::{Edited, Plan, Purpose};
use crate::schemas::{Account, Created};
use crate::source::Source;
use crate::state::ModelClient;

/// The least that a model can be.
const EMPTY_MODEL: &str = r#"<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL">
  <process id="Process"><startEvent id="Start"/></process>
</definitions>"#;

/// The cases are judged on the engine's thread, so that none of this service's moves in between.
async fn edit(
    (writer, if_match): (Writer, IfMatch),
    flow: Account,
    (sender, is_forced): (Option<Account>, bool),
    operation: impl Fn(&mut ModelClient, NodeIndex) -> Result<Change> + Send + 'static,
) -> Result<Response> {
    let sender = writer.sender(sender)?;
    let root = writer
        .engine
        .snapshot_with(flow)
        .await?
        .at_flow(flow)?
        .0
        .flow();
    let watchdog = Watchdog::start();
    let limit = watchdog.limit();
    let edited = writer.send(Claim::Model(root), move |state| {
        let (mut client, node) = state.at_flow(flow)?;
        client.require_sync()?;
        let seen = if_match.check(|| client.model.view.tag())?;
        let operation = operation(&mut client, node)?;
        client.require_governor(sender)?;
        let (_, made) = oracle::change(&mut client.model.history().clone(), &operation);
        made.map_err(|_| malformed_by(client.model.history().last()))?;
        let new_node = (operation == Change::AddNode).then_some(client.model.view.flows.len());
        let proposed = client
            .model
            .ledger
            .propose(client.node, Motion::Edit(operation))?;
        let question = Question::new(client.model, &proposed)?;
        let impact = limit.run(|| question.answer())?.allow(is_forced)?;
        let (calls, enacts) = decision(&mut client, sender, &proposed, true)?;
        let purpose = Purpose::Edit {
            digest: proposed.digest,
            impact: serde_json::json!(impact),
            enacts,
            new_node,
        };
        Ok(Outcome::Send(
            Plan::on(client.model, calls, purpose).seeing(seen, None),
        ))
    });
    edited.await
}

/// Why the oracle has refused an operation on this model.
fn malformed_by(model: &Model) -> Failure {
    let message = match model.is_tied() {
        true => {
            "raw operations cannot change a model with timers, pools or shared variables; propose a model instead"
        }
        false => {
            "the model would not be well-formed afterwards, as when one flow leads to two gateways or an index is skipped"
        }
    };
    Failure::unusable("malformed", message)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct NewFlow {
    /// The model that gets a node for a sub-process. With none, it is the root of a new model, with only a start event.
    root: Option<Account>,
    sender: Option<Account>,
}

/// Makes an empty IFlow
#[utoipa::path(post, path = "/i-flow", params(Conditional, Signable), request_body = NewFlow,
    responses((status = 201, description = "The IFlow", body = Created),
        (status = 202, description = "It waits for more governors", body = Edited)))]
pub(super) async fn create_flow(
    writer: Writer,
    if_match: IfMatch,
    Body(new): Body<NewFlow>,
) -> Result<Response> {
    let Some(root) = new.root else {
        if_match.refuse_any()?;
        let source = Source {
            bpmn: EMPTY_MODEL.to_owned(),
            ..Source::default()
        };
        return register(writer, new.sender, source.into(), |_, _| Ok(None)).await;
    };
    writer.engine.snapshot_with(root).await?.at_root(root)?;
    edit((writer, if_match), root, (new.sender, false), |_, _| {
        Ok(Change::AddNode)
    })
    .await
}

/// Replaces or adds a row
#[utoipa::path(patch, path = "/i-flow/element/{cfAddress}", params(("cfAddress" = Account, Path), Conditional, Signable),
    request_body = Row,
    responses((status = 200, description = "The new version", body = Edited),
        (status = 202, description = "It waits for more governors", body = Edited)))]
pub(super) async fn set_element(
    writer: Writer,
    if_match: IfMatch,
    Path(flow): Path<Account>,
    Body(row): Body<Row>,
) -> Result<Response> {
    let edited = edit(
        (writer, if_match),
        flow,
        (row.sender, row.force),
        move |client, node| {
            let at = ElementRef {
                node,
                element: ElementIndex(row.e_ind),
            };
            let new = row.replacing(client.model.history().last().element(at))?;
            Ok(Change::SetElement(at, Box::new(new)))
        },
    );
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
#[utoipa::path(patch, path = "/i-flow/child/{cfAddress}", params(("cfAddress" = Account, Path), Conditional, Signable),
    request_body = Link,
    responses((status = 200, description = "The new version", body = Edited),
        (status = 202, description = "It waits for more governors", body = Edited)))]
pub(super) async fn link_child(
    writer: Writer,
    if_match: IfMatch,
    Path(flow): Path<Account>,
    Body(link): Body<Link>,
) -> Result<Response> {
    edit(
        (writer, if_match),
        flow,
        (link.sender, link.force),
        move |client, node| link.operation(client, node),
    )
    .await
}

impl Link {
    fn operation(&self, client: &ModelClient, node: NodeIndex) -> Result<Change> {
        let malformed = |message: &str| Failure::unusable("malformed", message);
        let (model, element) = (client.model.history().last(), ElementIndex(self.p_ind));
        let at = ElementRef { node, element };
        let row = (model.element(at))
            .filter(|row| matches!(row.kind, Kind::SubProcess { .. } | Kind::Unlinked { .. }))
            .ok_or_else(|| malformed("`pInd` is not the index of a sub-process"))?;
        let child = client.model.view.node_at(self.c_flow_inst).ok_or_else(|| {
            malformed("`cFlowInst` is no IFlow of this model; POST /i-flow with `root` makes one")
        })?;
        let first = || model.node(child)?.start_events().next();
        let entry = (self.entry.map(ElementIndex).or_else(first)).ok_or_else(|| {
            malformed("the child has no start event at which an instance could begin")
        })?;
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
#[utoipa::path(patch, path = "/i-flow/factory/{cfAddress}", params(("cfAddress" = Account, Path), Conditional, Signable),
    request_body = NewFactory,
    responses((status = 200, description = "The new version", body = Edited),
        (status = 202, description = "It waits for more governors", body = Edited)))]
pub(super) async fn set_factory(
    writer: Writer,
    if_match: IfMatch,
    Path(flow): Path<Account>,
    Body(new): Body<NewFactory>,
) -> Result<Response> {
    let factory = new.i_factory_address;
    let edited = edit(
        (writer, if_match),
        flow,
        (new.sender, false),
        move |client, node| {
            let head = client.node.head()?.number;
            let found = client.node.accounts(head, &[factory.0])?;
            if found.iter().all(|account| account.code.is_empty()) {
                let message = format!("there is no contract at {factory}");
                return Err(Failure::unusable("malformed", message));
            }
            Ok(Change::SetFactory(node, factory.0))
        },
    );
    edited.await
}
