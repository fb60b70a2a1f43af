//! Starts, check-ins and resumes.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use instar_core::encoding::{Arcs, ElementIndex, ElementRef, Model, Node, NodeIndex};
use instar_core::oracle::Transition;
use instar_core::script::encode_values;
use instar_core::step::{self, Action, Emitted, MAX_KEY_BYTES, Refusal, Start, Stop};
use instar_core::versions::{History, Request};
use instar_core::world::Transaction;
use instar_models::describe;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::case_view::Case;
use crate::engine::Handle;
use crate::failure::{Failure, Result};
use crate::http::{Body, Path};
use crate::schemas::{Account, Hash, Scalar};
use crate::state::{InstanceRef, ModelClient};

/// For each open split that the step meets, in order, the ids of the flows to take.
#[derive(Default, Deserialize, ToSchema)]
struct Decisions(Vec<Vec<String>>);

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct NewCase {
    /// The id of the start event, if there are several.
    start: Option<String>,
    /// A value for each of the start event's `input`.
    #[serde(default)]
    input_parameters: Vec<Scalar>,
    /// A business key, which no other case of the model has.
    key: Option<String>,
    /// Whom the sender nominates, in order.
    #[serde(default)]
    parties: Vec<Party>,
    #[serde(default)]
    decisions: Decisions,
    /// Only asks whether the step would be done.
    #[serde(default)]
    dry_run: bool,
    sender: Option<Account>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Party {
    role: String,
    actor: Account,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct CheckIn {
    /// A value for each of the work item's `input`.
    #[serde(default)]
    input_parameters: Vec<Scalar>,
    #[serde(default)]
    decisions: Decisions,
    /// Only asks whether the step would be done.
    #[serde(default)]
    dry_run: bool,
    sender: Option<Account>,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Resume {
    #[serde(default)]
    decisions: Decisions,
    /// Only asks whether the step would be done.
    #[serde(default)]
    dry_run: bool,
    sender: Option<Account>,
}

/// A step that was done. A dry run has only `messages` and `collisions`.
#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct Step {
    transaction_hash: Option<Hash>,
    gas: u64,
    /// The root of the case.
    p_case: Option<Account>,
    /// The case afterwards. It is missing if the node failed once the step was mined.
    state: Option<Case>,
    /// The message events that were thrown, in words.
    messages: Vec<String>,
    /// The ids of the elements at which tokens merged.
    collisions: Vec<String>,
}

/// Starts a case
#[utoipa::path(post, path = "/i-flow/p-cases/{cfAddress}", params(("cfAddress" = Account, Path)),
    request_body = NewCase,
    responses((status = 201, description = "The new case", body = Step),
        (status = 200, description = "A dry run", body = Step)))]
pub(super) async fn start_case(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
    Body(new): Body<NewCase>,
) -> Result<(StatusCode, Json<Step>)> {
    let status = if new.dry_run {
        StatusCode::OK
    } else {
        StatusCode::CREATED
    };
    let step = engine.run(move |state| {
        let sender = state.sender(new.sender)?;
        let mut client = state.at_root(flow)?;
        let request = Request::Step(step::Step {
            sender,
            action: new.start(client.model.history())?.into(),
            decisions: Vec::new(),
        });
        take(&mut client, None, &request, &new.decisions, new.dry_run)
    });
    Ok((status, Json(step.await?)))
}

impl NewCase {
    fn start(&self, history: &History) -> Result<Start> {
        let (model, node) = (history.last(), NodeIndex::ROOT);
        let element = start_event(model.root(), self.start.as_deref())?;
        let mut start = Start::new(
            element,
            inputs(model, ElementRef { node, element }, &self.input_parameters)?,
        );
        if self
            .key
            .as_ref()
            .is_some_and(|key| !(1..=MAX_KEY_BYTES).contains(&key.len()))
        {
            return Err(Failure::bad_inputs(format!(
                "a key has 1 to {MAX_KEY_BYTES} bytes"
            )));
        }
        start.key = self.key.clone().unwrap_or_default().into_bytes();
        for Party { role, actor } in &self.parties {
            let found = history.policy().and_then(|policy| policy.role(role));
            let missing = || Failure::bad_inputs(format!("the model has no role {role:?}"));
            start.parties.push((found.ok_or_else(missing)?, actor.0));
        }
        Ok(start)
    }
}

fn start_event(root: &Node, id: Option<&str>) -> Result<ElementIndex> {
    let is_meant = |at: &ElementIndex| id.is_none_or(|id| root[*at].label.id == id);
    if let [only] = root.start_events().filter(is_meant).collect::<Vec<_>>()[..] {
        return Ok(only);
    }
    let ids: Vec<_> = root
        .start_events()
        .map(|at| root[at].label.id.as_str())
        .collect();
    let message = format!("`start` must be one of {}", ids.join(", "));
    Err(Failure::unusable("not-a-start", message))
}

/// Checks in a task or an event, after any timers that are due in its case
#[utoipa::path(patch, path = "/i-data/{pcAddress}/i-flow/{eIndex}",
    params(("pcAddress" = Account, Path), ("eIndex" = u8, Path, maximum = 255)), request_body = CheckIn,
    responses((status = 200, description = "The step", body = Step)))]
pub(super) async fn check_in(
    State(engine): State<Handle>,
    Path((address, element)): Path<(Account, u8)>,
    Body(body): Body<CheckIn>,
) -> Result<Json<Step>> {
    let element = ElementIndex(element);
    let step = engine.run(move |state| {
        let sender = state.sender(body.sender)?;
        let (mut client, mut place) = state.at_instance(address)?;
        if !body.dry_run && client.model.ledger.due_timer(place.case).is_some() {
            client.report_timers(place.case, sender, (address.0, element))?;
            // They may have moved the instance, or ended it.
            (client, place) = state.at_instance(address)?;
        }
        let InstanceRef { case, instance } = place;
        let now = client.model.now(case);
        let node = now.case.instances[instance].node;
        let model = client.model.history().model(now.version);
        let inputs = inputs(model, ElementRef { node, element }, &body.input_parameters)?;
        let request = Request::Step(step::Step {
            sender,
            action: Action::CheckIn {
                instance,
                element,
                inputs,
            },
            decisions: Vec::new(),
        });
        take(
            &mut client,
            Some(case),
            &request,
            &body.decisions,
            body.dry_run,
        )
    });
    step.await.map(Json)
}

fn inputs(model: &Model, at: ElementRef, given: &[Scalar]) -> Result<Vec<u8>> {
    let Some(row) = model.element(at).filter(|_| model.is_performed(at)) else {
        return Ok(Vec::new());
    };
    if given.len() != row.imports().len() {
        let wanted: Vec<_> = row.imports().iter().map(ToString::to_string).collect();
        let (task, wanted, given) = (&row.label, wanted.join(", "), given.len());
        let message = format!("{task} takes ({wanted}), and `inputParameters` has {given}");
        return Err(Failure::unusable("bad-inputs", message));
    }
    let values = given.iter().zip(row.imports());
    let values: Result<Vec<_>> = values
        .map(|(value, import)| value.value_for(import).map_err(Failure::bad_inputs))
        .collect();
    Ok(encode_values(&values?))
}

/// Lets a case move to a later version, and do what that has enabled
#[utoipa::path(post, path = "/i-data/{pcAddress}/resume", params(("pcAddress" = Account, Path)),
    request_body = Resume, responses((status = 200, description = "The step", body = Step)))]
pub(super) async fn resume_case(
    State(engine): State<Handle>,
    Path(address): Path<Account>,
    Body(body): Body<Resume>,
) -> Result<Json<Step>> {
    let step = engine.run(move |state| {
        let request = Request::Resume {
            sender: state.sender(body.sender)?,
            decisions: Vec::new(),
        };
        let (mut client, place) = state.at_instance(address)?;
        take(
            &mut client,
            Some(place.case),
            &request,
            &body.decisions,
            body.dry_run,
        )
    });
    step.await.map(Json)
}

/// `case` is `None` for a start.
fn take(
    client: &mut ModelClient,
    case: Option<usize>,
    request: &Request,
    decisions: &Decisions,
    is_dry: bool,
) -> Result<Step> {
    let (ledger, history) = (&client.model.ledger, client.model.history());
    let version = case.map_or(history.latest(), |case| client.model.now(case).version);
    let model = history.model(version);
    let with = |arcs: &[Arcs]| {
        Transaction::Case(
            case.unwrap_or_default(),
            request.with_decisions(arcs.to_vec()),
        )
    };
    let transaction = with(&decisions.arcs(model, |arcs| ledger.predict(&with(arcs)))?);
    if is_dry {
        let outcome = ledger.predict(&transaction).outcome;
        return Ok(Step::of(
            model,
            &outcome.map_err(|stop| client.refusal(&transaction, stop))?,
        ));
    }
    let (sent, receipt) = client.send(&transaction)?;
    let case = sent.case.and_then(|root| client.model.ledger.case_at(root));
    Ok(Step {
        transaction_hash: receipt.transaction_hash,
        gas: receipt.gas,
        p_case: sent.case.map(Account),
        state: case.and_then(|case| Case::at(client, InstanceRef { case, instance: 0 }).ok()),
        ..Step::of(
            client.model.history().model(version),
            &sent.outcome.unwrap_or_default(),
        )
    })
}

impl Decisions {
    /// An id names an arc only within its split's node, so each is read once the oracle has come there.
    fn arcs(&self, model: &Model, predict: impl Fn(&[Arcs]) -> Transition) -> Result<Vec<Arcs>> {
        let mut decided = Vec::new();
        for ids in &self.0 {
            let Err(Stop::Refused(Refusal::DecisionMissing(at))) = predict(&decided).outcome else {
                // The step is refused: for this one, which is left over, or for a reason of its own.
                decided.push(Arcs::EMPTY);
                break;
            };
            let arc = |id: &String| {
                let found = model[at.node].arcs().find(|(_, flow)| flow.id == *id);
                found.map(|(arc, _)| arc)
            };
            let arcs: Option<Arcs> = ids.iter().map(arc).collect();
            decided.push(
                arcs.ok_or_else(|| Failure::stopped(model, Refusal::DecisionInvalid(at).into()))?,
            );
        }
        Ok(decided)
    }
}

impl Step {
    fn of(model: &Model, log: &[Emitted]) -> Self {
        let mut step = Self::default();
        for emitted in log {
            match emitted {
                Emitted::Message(_) => step.messages.push(describe::emitted(model, emitted)),
                Emitted::Collision { at, .. } => {
                    (step.collisions).extend(model.element(*at).map(|row| row.label.id.clone()));
                }
            }
        }
        step
    }
}
