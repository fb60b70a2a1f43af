//! Starts, check-ins and resumes.

use alloy_primitives::Address;
use axum::response::Response;
use instar_core::encoding::{Arcs, ElementIndex, ElementRef, Model, Node, NodeIndex};
use instar_core::oracle::Transition;
use instar_core::script::encode_values;
use instar_core::step::{self, Action, MAX_KEY_BYTES, Refusal, Start, Stop};
use instar_core::versions::{Fingerprint, History, Request};
use instar_core::world::{Edition, Transaction};
use instar_onchain::Call;
use serde::Deserialize;
use utoipa::ToSchema;

use crate::engine::{Claim, Outcome};
use crate::failure::{Answer, Failure, Result};
use crate::http::{Body, Conditional, IfMatch, Path, Signable, Writer};
use crate::plan::{Plan, Purpose, Step};
use crate::schemas::{Account, Scalar};
use crate::state::Deployed;
use crate::view::{CaseRecord, InstanceRef, withdrawn_by};

/// The most timers that are reported before one check-in.
const MAX_REPORTS: usize = 1_000;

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

/// Starts a case
#[utoipa::path(post, path = "/i-flow/p-cases/{cfAddress}", params(("cfAddress" = Account, Path), Conditional, Signable),
    request_body = NewCase,
    responses((status = 201, description = "The new case", body = Step),
        (status = 200, description = "A dry run", body = Step)))]
pub(super) async fn start_case(
    writer: Writer,
    if_match: IfMatch,
    Path(flow): Path<Account>,
    Body(new): Body<NewCase>,
) -> Result<Response> {
    let sender = writer.sender(new.sender)?;
    let flow = writer.engine.root_flow(flow).await?;
    let claim = Claim::Start {
        flow,
        key: new.key.clone(),
    };
    let started = writer.send(unless_dry(new.dry_run, claim), move |state| {
        let model = &*state.at_root(flow)?.model;
        let seen = if_match.check(|| model.view.tag())?;
        let start = new.start(model.history())?;
        if !start.is_plain() && model.ledger.flow_edition() == Edition::FIRST {
            return Err(instar_onchain::Error::NeedsNewDeployment.into());
        }
        let request = Request::Step(step::Step {
            sender,
            action: start.clone().into(),
            decisions: Vec::new(),
        });
        let call = |decisions: &[Arcs]| match Call::start(sender, flow, &start, decisions) {
            call if seen.is_some() => model.bind_to_version(call),
            call => call,
        };
        let step = Draft::new(model, None, &request, &new.decisions)?;
        match new.dry_run {
            true => step.dry_run(),
            false => Ok(Outcome::Send(
                step.plan(call, Purpose::Start).seeing(seen, None),
            )),
        }
    });
    started.await
}

fn unless_dry(is_dry: bool, claim: Claim) -> Claim {
    if is_dry { Claim::Nothing } else { claim }
}

/// The root IFlow and the root of the case that an instance belongs to.
pub(super) async fn case_of(writer: &Writer, instance: Account) -> Result<(Address, Address)> {
    let snapshot = writer.engine.snapshot_with(instance).await?;
    let place = snapshot.at_instance(instance)?;
    Ok((place.model.flow(), place.case.root()))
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
    params(("pcAddress" = Account, Path), ("eIndex" = u8, Path, maximum = 255), Conditional, Signable),
    request_body = CheckIn, responses((status = 200, description = "The step", body = Step)))]
pub(super) async fn check_in(
    writer: Writer,
    if_match: IfMatch,
    Path((address, element)): Path<(Account, u8)>,
    Body(body): Body<CheckIn>,
) -> Result<Response> {
    let (sender, element) = (writer.sender(body.sender)?, ElementIndex(element));
    let (flow, root) = case_of(&writer, address).await?;
    let reports_timers = !body.dry_run && !writer.is_unsigned;
    // How long the case's history was before each report. If it has not grown, the report has failed.
    let mut reported = Vec::new();
    let checked_in = writer.send(
        unless_dry(body.dry_run, Claim::Case { flow, root }),
        move |state| {
            let model = &*state.at_root(flow)?.model;
            let InstanceRef { case, instance, .. } = model.view.at_instance(address)?;
            let seen = if_match.check(|| case.tag())?;
            if reports_timers
                && reported.len() < MAX_REPORTS
                && reported.last() != Some(&case.entries.len())
                && let Some((timer, report)) = model.due_report(case.number, sender)
                && (report.to, timer) != (Some(address.0), element)
            {
                reported.push(case.entries.len());
                return Ok(Outcome::After(Plan::on(
                    model,
                    [report],
                    Purpose::Report { root },
                )));
            }
            let at = ElementRef {
                node: case.now.case.instances[instance].node,
                element,
            };
            let inputs = inputs(model.view.model_of(case), at, &body.input_parameters)?;
            let request = Request::Step(step::Step {
                sender,
                action: Action::CheckIn {
                    instance,
                    element,
                    inputs: inputs.clone(),
                },
                decisions: Vec::new(),
            });
            let call = |decisions: &[Arcs]| match Call::check_in(
                sender, address.0, element, &inputs, decisions,
            ) {
                call if seen.is_some() => bind_to_state(model, case, call),
                call => call,
            };
            let step = Draft::new(model, Some(case), &request, &body.decisions)?;
            let purpose = Purpose::Step {
                root,
                task: Some((address.0, element.0)),
            };
            match body.dry_run {
                true => step.dry_run(),
                false => Ok(Outcome::Send(
                    step.plan(call, purpose).seeing(seen, Some(root)),
                )),
            }
        },
    );
    checked_in.await
}

/// The chain then refuses a check-in unless the case is as it is now. The interpreter of release 0.1.0 cannot.
fn bind_to_state(model: &Deployed, case: &CaseRecord, call: Call) -> Call {
    let seen = (case.now.version, Fingerprint::with_data(&case.now.case));
    let bound = Call::check_in_all(case.root(), Some(seen), std::slice::from_ref(&call));
    bound
        .filter(|_| model.ledger.world().edition() > Edition::FIRST)
        .unwrap_or(call)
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
#[utoipa::path(post, path = "/i-data/{pcAddress}/resume", params(("pcAddress" = Account, Path), Conditional, Signable),
    request_body = Resume, responses((status = 200, description = "The step", body = Step)))]
pub(super) async fn resume_case(
    writer: Writer,
    if_match: IfMatch,
    Path(address): Path<Account>,
    Body(body): Body<Resume>,
) -> Result<Response> {
    let sender = writer.sender(body.sender)?;
    let (flow, root) = case_of(&writer, address).await?;
    let resumed = writer.send(
        unless_dry(body.dry_run, Claim::Case { flow, root }),
        move |state| {
            let model = &*state.at_root(flow)?.model;
            let case = model.view.at_instance(address)?.case;
            if_match.check(|| case.tag())?;
            let request = Request::Resume {
                sender,
                decisions: Vec::new(),
            };
            let step = Draft::new(model, Some(case), &request, &body.decisions)?;
            let call = |decisions: &[Arcs]| Call::resume(sender, root, decisions);
            match body.dry_run {
                true => step.dry_run(),
                false => Ok(Outcome::Send(
                    step.plan(call, Purpose::Step { root, task: None }),
                )),
            }
        },
    );
    resumed.await
}

/// A step with its decisions.
struct Draft<'m> {
    deployed: &'m Deployed,
    model: &'m Model,
    case: Option<&'m CaseRecord>,
    transaction: Transaction,
    decisions: Vec<Arcs>,
}

impl<'m> Draft<'m> {
    /// A start has no case.
    fn new(
        deployed: &'m Deployed,
        case: Option<&'m CaseRecord>,
        request: &Request,
        decisions: &Decisions,
    ) -> Result<Self> {
        let model = case.map_or(deployed.history().last(), |it| deployed.view.model_of(it));
        let number = case.map_or(0, |it| it.number);
        let with = |arcs: &[Arcs]| Transaction::Case(number, request.with_decisions(arcs.to_vec()));
        let decisions = decisions.arcs(model, |arcs| deployed.ledger.predict(&with(arcs)))?;
        let transaction = with(&decisions);
        Ok(Self {
            deployed,
            model,
            case,
            transaction,
            decisions,
        })
    }

    fn dry_run(self) -> Result<Outcome> {
        let outcome = self.deployed.ledger.predict(&self.transaction).outcome;
        let log = outcome.map_err(|stop| self.deployed.refusal(&self.transaction, stop))?;
        let mut step = Step::of(self.model, &log);
        if let (Some(case), Transaction::Case(_, request)) = (self.case, &self.transaction) {
            let time = self.deployed.ledger.world().time();
            step.withdraws = withdrawn_by(&self.deployed.view, case, request, time);
        }
        Ok(Outcome::Done(Answer::ok(&step)))
    }

    fn plan(self, call: impl FnOnce(&[Arcs]) -> Call, purpose: Purpose) -> Plan {
        Plan::of(
            self.deployed,
            self.transaction,
            call(&self.decisions),
            purpose,
        )
    }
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
